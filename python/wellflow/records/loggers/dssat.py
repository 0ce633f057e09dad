"""A weather file of the DSSAT crop models: dates such as 82001, and rain in millimetres."""

import re
from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table

_HEADER = r"^@ *DATE\s+\w"


def recognises(text: Text) -> bool:
    return bool(text.find(_HEADER, within=30))


def read(text: Text) -> Table:
    header = text.find(_HEADER)[0]
    start = text.offset(header + 1)
    rows = re.sub(rb"(?m)^(\d\d|\d{4})(\d{3})\b", _date, text.data[start:])
    names = text.head[header].lstrip("@ ").split()
    table = find_table(replace(text, data=text.data[:start] + rows), header, names)
    return replace(table, format="DSSAT").with_headings(_with_unit)


def _date(found: re.Match[bytes]) -> bytes:
    """A year and a day of the year, as 1982-001."""
    year = int(found[1])
    return b"%d-%b" % (year + (0 if year > 99 else 2000 if year < 41 else 1900), found[2])


def _with_unit(heading: Heading) -> Heading:
    return replace(heading, unit="mm") if heading.name in ("RAIN", "EVAP") else heading

"""OTT's MIS files: for each sensor a line of tags, then rows of a date, a time and a value.

The tags name neither the quantity nor its unit, unless a sensor's name happens to.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.tables import Row, Table, Text, find_table

_TAG = re.compile(r"<(\w+)>([^<]*)</")
_DIGITS = {"YYYYMMDD": r"\1\2-\3-\4", "DDMMYYYY": r"\3\4-\2-\1", "MMDDYYYY": r"\3\4-\1-\2"}


def recognises(text: Text) -> bool:
    return bool(text.find(r"^\W*<STATION>[^<]*</STATION>\s*<SENSOR>", within=3))


def read(text: Text) -> Table:
    rows = Text.of_rows(text.source, _rows(text), first=0)
    table = find_table(rows, 0)
    *headings, sensor = table.headings
    return replace(table, headings=[*headings, replace(sensor, role="well")], format="OTT")


def _rows(text: Text) -> Iterator[Row]:
    yield 0, ["Date", "Time", "Value", "Station", "Sensor"]
    tags: dict[str, str] = {}
    for number, line, _ in text.lines():
        if "<" in line:
            tags = {tag.upper(): value.strip() for tag, value in _TAG.findall(line)}
            continue
        date, time, value, *_ = (*(cell.strip(' "\r') for cell in line.split(";")), "", "")
        if (form := tags.get("DATEFORMAT", "YYYYMMDD")) in _DIGITS:
            date = re.sub(r"^(\d\d)(\d\d)(\d\d)(\d\d)$", _DIGITS[form], date)
        elif date.isdecimal():
            raise InputError(
                f"{text.source}, line {number}: dates in the form {form!r:.40} are not read; "
                "export them as YYYYMMDD"
            )
        time = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3", time)
        series = [tags.get("STATION", ""), tags.get("SENSOR", "")]
        yield number, [date, time, value, *series]

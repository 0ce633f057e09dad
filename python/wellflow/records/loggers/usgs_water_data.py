"""The CSV of the US Geological Survey's Water Data services: a value to a row, with its code."""

from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.loggers.usgs_rdb import CODES
from wellflow.records.tables import Heading, Table, Text, find_table
from wellflow.records.tables.cutting import read_columns

_HEADER = r"^(?=.*\bmonitoring_location_id\b)(?=.*\bvalue\b).*\bparameter_code\b"
_SERIES = ("monitoring_location_id", "parameter_code", "statistic_id", "vertical_datum")


def recognises(text: Text) -> bool:
    return bool(text.find(_HEADER, within=9))


def read(text: Text) -> Table:
    table = find_table(text, text.find(_HEADER, within=9)[0])
    places = [i for i, h in enumerate(table.headings) if h.text.lower() == "parameter_code"]
    if not places:
        raise InputError(f"{text.source}: its names do not match its columns; export it as CSV")
    codes = [code for cells in read_columns(table, places).values() for code in cells.distinct()[0]]
    # Where codes of several kinds are mixed, the one that will be chosen is not yet known.
    roles = {CODES.get(code.zfill(5), ("", ""))[0] for code in codes if code}
    role = roles.pop() if len(roles) == 1 else ""

    def field(heading: Heading) -> Heading:
        name = heading.text.lower()
        if name == "value":
            return Heading(name, name, role, measure=role if role in ("depth", "head") else None)
        if name in ("time", "unit_of_measure"):
            return heading
        return Heading(name, name, "well" if name in _SERIES else "other")

    return replace(table, format="USGS Water Data", absolute=False).with_headings(field)

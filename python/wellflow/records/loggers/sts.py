"""The text export of an STS DL/N logger, whose ``Pressure_Type`` says whether it is vented."""

from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table


def recognises(text: Text) -> bool:
    return bool(text.find(r"\bSN/TD:|\bPressure_Type=", within=9))


def read(text: Text) -> Table:
    table = find_table(text, text.find_first(r"^\W*time\W+date\b", within=20))
    absolute = {"rel": False, "abs": True}.get(text.value(r"Pressure_Type=\W*(\w{3})").lower())
    table = replace(table, format="STS", date_order="dmy", absolute=absolute)
    return table.with_headings(Heading.as_height)

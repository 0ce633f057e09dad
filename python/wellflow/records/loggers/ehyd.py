"""A series from eHYD, Austria's national archive.

The station's history stands above ``Werte:``, with dates and figures of its own. The readings below
have no header: ``Exportzeitreihe`` names their quantity, and ``Einheit`` their unit.
"""

from dataclasses import replace

from wellflow.records.tables import Table, Text, find_table, parse_heading

_START = r"^\W*werte:\W*$"


def recognises(text: Text) -> bool:
    return bool(text.find(r"^\W*(messstelle|hzb-nummer):", within=9) and text.find(_START))


def read(text: Text) -> Table:
    table = find_table(text, text.find(_START)[-1], names=())
    name = text.value(r"^\W*exportzeitreihe:[\W\d]*([^\W\d]+)")
    unit = text.value(r"^\W*einheit:[\s;,\"\[]*([^\];\"]+)")
    series = parse_heading(f"{name} ({unit})" if unit else name).as_height()
    return replace(table.with_channels([series]), format="eHYD", date_order="dmy", absolute=False)

"""The exports of KISTERS' WISKI: its CSV, that of its web service, and ZRXP.

The column is only "Value". The lines above say what was measured, and in what unit.
"""

import re
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.tables import GAPS, Heading, Table, Text, find_table, parse_heading

_VALUE = r'[\s:;,|"]+([^;,|"\t]+)'
_UNITS = (rf"ts_unitsymbol{_VALUE}", rf"time series unit{_VALUE}", rf"ts_unitname{_VALUE}")
_NAMES = (rf"parameter[ _]?(?:type_)?name{_VALUE}", rf"parametertype_name{_VALUE}")
_ZRXP = r"^#.*(ZRXPVERSION|REXCHANGE|CUNIT).*[|;]\*[|;]"
_HEADER = r"^\W*(timestamp|date\W+time|datum)\W.*\b(value|wert|waarde)"


def recognises(text: Text) -> bool:
    return bool(text.find(rf"^\W*(ts_(unit|id|name|path)|time series (unit|name):)|{_ZRXP}"))


def read(text: Text) -> Table:
    for mark in (b"#ts_id", b"#station_name", b"Time series Unit", b"CUNIT"):
        if text.data.count(mark) > 1:
            raise InputError(f"{text.source}: it holds several series; export one to a file")
    unit = next(filter(None, map(text.value, (*_UNITS, r"CUNIT([^|;]+)"))), "")
    name = next(filter(None, map(text.value, (*_NAMES, r"CNAME([^|;]+)"))), "")
    if text.find(_ZRXP):
        table = find_table(text, text.find("^#")[-1], names=())
        others = [Heading(role="other")] * len(table.headings)
        headings = [parse_heading("Timestamp"), Heading("Value", "Value"), *others[2:]]
        table = replace(table, headings=headings)
    else:
        table = find_table(text, text.find_first(_HEADER))

    def channel(heading: Heading) -> Heading:
        if not re.match(r"(?i)(value|wert|waarde)\b", heading.text):
            return heading
        # A parameter of one letter, such as S for stage, is no drawdown.
        said = heading.read_as(f"{name if len(name) > 2 else ''} ({unit or heading.unit})")
        text = heading.text if heading.unit or not unit else f"{heading.text} ({unit})"
        return replace(said.as_height(), text=text)

    gaps = GAPS | {"-777"}
    return replace(table, format="WISKI", absolute=False, gaps=gaps).with_headings(channel)

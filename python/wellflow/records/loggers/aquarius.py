"""The exports of Aquatic Informatics' AQUARIUS: a series, a data set, and a portal's bulk export.

The column is only "Value". What was measured is said above it, as ``Parameter.Label@Location``.
"""

import re
from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table, split

_MARK = (
    r"^\W*(time.series identifier:|bulk export -|data set export -)|\bby AQUARIUS\b"
    r"|^\W*date-time\W+value\W+grade\W+approval"
)
_HEADER = r"^\W*(iso 8601|time ?stamp|date-time|start of interval)\b.*\bvalue\b"
_CLOCK = r"(?i)time ?stamp|date-time|end of interval"


def recognises(text: Text) -> bool:
    return bool(text.find(_MARK, within=30) and text.find(_HEADER))


def read(text: Text) -> Table:
    header = text.find(_HEADER)[0]
    table = find_table(text, header)
    above = [split(line, table.separator) for n, line in text.head.items() if n < header]
    # Version 3 has a row of the dates' form and the units, below the series' names.
    form = re.match(r"(?i)(mm.dd|dd.mm).yy", above[-1][0]) if above else None
    units = above.pop() if form else []
    names = above[-1] if above else []
    name = text.value(r'(?:value parameter:|data set export -) *([^\t;"]+)')
    unit = text.value(r'value units: *([^\t,;"]+)')
    values = [i for i, h in enumerate(table.headings) if re.match(r"(?i)value\b", h.text)]
    headings = [
        heading if re.match(_CLOCK, heading.text) else replace(heading, role="other")
        for heading in table.headings
    ]
    for i in values:
        series = name or "".join(names[i : i + 1] or names[-1:])
        heading = _series(table.headings[i], series, unit or "".join(units[i : i + 1]))
        headings[i] = replace(heading, name=series.strip()) if values[1:] else heading
    order = form and ("mdy" if form[1][0] in "mM" else "dmy")
    return replace(table, headings=headings, format="AQUARIUS", date_order=order or None)


def _series(heading: Heading, series: str, unit: str) -> Heading:
    """Each agency names its own parameters, so a mere "level" may be counted up or down."""
    text = f"{heading.text} ({unit.strip()})" if unit.strip() else heading.text
    parameter = re.split("[.@]", series)[0].strip(" ,")
    said = replace(heading, text=text).read_as(parameter + text[len("value") :])
    return said.as_height() if said.role == "head" else said

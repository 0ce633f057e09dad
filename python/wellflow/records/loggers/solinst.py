"""The CSV of Solinst's Levelogger software.

Above the table, each channel's name leads a block of its settings. Version 4 writes ``UNIT: m``.
Version 3 writes ``Unit`` and its value on two lines, or gives the unit only with ``Offset``.
"""

import re
from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table
from wellflow.records.tables.headings import unit_in

_HEADER = r"\bdate\W+time\W+(100 )?ms\W+\w"
_SETTING = r"\b{}\b[\s:=,;\"|]*(?:[-+]?\d[\d.,]*\s*)?([^\s,;\"|]+)"


def recognises(text: Text) -> bool:
    serial = text.find(r"^\W*serial[_ ]number\W*$", within=9) and text.find(r"^\W*(unit|offset)")
    return bool(serial or text.find(rf"solinst|^\W*serial_number:|{_HEADER}", within=60))


def read(text: Text) -> Table:
    header = text.find_first(_HEADER)
    if header and text.find(r"^offset: -?\d+,\d+ \w+$") and "ms," in text.head[header]:
        text = _with_points(text, text.head[header].partition("ms,")[2].count(",") + 1)
    table = find_table(text, header)
    names = {heading.name.lower() for heading in table.headings} - {""}
    blocks: dict[str, str] = {}
    name = ""
    for line in table.preamble.split("\n"):
        label = re.sub(r"^channel \d+\W+", "", line.strip(' \t,;:|"').lower())
        if label in names:
            name = label
        else:
            blocks[name] = f"{blocks.get(name, '')}\n{line}"

    def channel(heading: Heading) -> Heading:
        block = blocks.get(heading.name.lower(), "") if heading.name else ""
        return replace(heading, unit=heading.unit or channel_unit(block)).as_height()

    return replace(table, format="Solinst").with_headings(channel)


def _with_points(text: Text, channels: int) -> Text:
    """Where the decimal mark is a comma, the software may put commas between the cells too."""
    row = re.compile(rb"(?m)(:\d\d[^,\n]{0,6},\d+)" + rb",(-?\d+),(\d+)" * channels + b"$")
    cells = b"".join(b",\\g<%d>.\\g<%d>" % (2 * n + 2, 2 * n + 3) for n in range(channels))
    return replace(text, data=row.sub(rb"\g<1>" + cells, text.data))


def channel_unit(settings: str) -> str | None:
    """A channel's unit from its settings. That of its altitude is no guide."""
    for key in ("unit", "offset", "reference(?: level)?", "range"):
        found = re.search(_SETTING.format(key), settings, re.IGNORECASE)
        if found and (unit := unit_in(found[1])):
            return unit
    return None

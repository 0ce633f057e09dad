"""The CSV and workbooks of HOBOware and HOBOconnect.

A heading is the series, a comma, its unit, and the serial numbers in brackets. The first column,
of row numbers, is headed by a bare ``#``.
"""

import re
from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table, parse_heading

_HEADER = r'^\W*#"?\s*[,;\t|]\W*(date|fecha|dat[au])|LGR S/N|^\W*date.time[, -]+GMT'


def recognises(text: Text) -> bool:
    return bool(text.find(rf"^\W*plot title|{_HEADER}", within=9))


def read(text: Text) -> Table:
    table = find_table(text, text.find_first(_HEADER, within=9))
    named = re.search(r"(?i)plot title|LGR S/N|GMT|date-time \(|abs\w* pres", table.preamble)
    if not named:  # anyone may number their rows under a #
        return table
    table = replace(table, format="HOBO").with_headings(_series)
    return table.preferring(r"^[^(]*water level[^-]*(\(|$)", r"^[^(]*sensor depth")


def _series(heading: Heading) -> Heading:
    """A heading without its serial numbers and its label, whose words could mislead."""
    bare = parse_heading(re.sub(r"\((LGR|SEN) S/N.*|\bc:\d.*", "", heading.text))
    return replace(bare, text=heading.text).as_height()

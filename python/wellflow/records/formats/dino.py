"""A series from DINOloket, the Dutch national database.

The filter's history stands above the readings. Each is given below the measuring point (MP), below
the ground (MV) and above the datum (NAP). Only the last holds when a pipe is cut or lengthened.
"""

from dataclasses import replace

from wellflow.records.table import Table, find_table
from wellflow.records.text import Text

_HEADER = r"^\W*locatie\W.*\bpeildatum\W.*\bstand\b"


def recognises(text: Text) -> bool:
    return bool(text.find(_HEADER))


def read(text: Text) -> Table:
    table = find_table(text, text.find(_HEADER)[0])
    table = replace(table, format="DINO", date_order="dmy", absolute=False)
    table = table.with_headings(lambda h: h.as_height() if h.role == "head" else h)
    return table.preferring(r"^stand.*\bNAP\b", r"^stand.*\bMP\b", r"^stand.*\bMV\b")

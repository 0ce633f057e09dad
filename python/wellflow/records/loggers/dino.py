"""A series from DINOloket, the Dutch national database.

The filter's history stands above the readings. Each is given below the measuring point (MP), below
the ground (MV) and above the datum (NAP). Only the last holds when a pipe is cut or lengthened.
"""

import re
from dataclasses import replace

from wellflow.records.tables import Heading, Table, Text, find_table

_HEADER = r"^\W*locatie\W.*\bpeil ?datum\W.*\bstand\b"


def recognises(text: Text) -> bool:
    return bool(text.find(_HEADER))


def read(text: Text) -> Table:
    table = find_table(text, text.find(_HEADER)[0])
    table = replace(table, format="DINO", date_order="dmy", absolute=False)
    references = r"^stand.*\bNAP\b", r"^stand.*\bMP\b", r"^stand.*\bMV\b"
    return table.with_headings(_field).preferring(*references)


def _field(heading: Heading) -> Heading:
    """Older exports name only the reference, as "STAND (MV)", and are in centimetres too."""
    if bare := re.fullmatch(r"(?i)stand \((NAP|MV|MP)\)", heading.text):
        heading = heading.read_as(f"Stand (cm t.o.v. {bare[1]})")
    elif re.match(r"(?i)peil ?datum", heading.text):
        heading = replace(heading, role="date")
    return heading.as_height() if heading.role == "head" else heading

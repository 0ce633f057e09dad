"""Field files: from a typed sheet, a workbook or a logger's export to times and drawdowns.

``text``, ``workbook`` and ``solinst`` each yield rows of cells. ``table`` finds the header and the
readings among them, ``columns`` chooses what to read, ``numbers`` and ``times`` read it, and
``levels`` turns it into drawdown. Each step records what it assumed.
"""

from wellflow.records.reader import read_record
from wellflow.records.readings import Readings, read_field_file, to_readings
from wellflow.records.record import Record

__all__ = ["Readings", "Record", "read_field_file", "read_record", "to_readings"]

"""The exports of loggers and databases: a module for each maker, chosen by a file's content.

To add one, write a module with the two functions of ``Format``, and list it in ``FORMATS``.
``sts`` is the shortest example. ``read`` calls ``find_table``, and then says what the format knows
and a plain table does not: its name, each heading's unit, which way its level counts, the order
of its dates, its zone, and whether its pressure is absolute.
"""

from typing import Protocol

from wellflow.records.loggers import (
    aquarius,
    campbell,
    dino,
    diver,
    dssat,
    ehyd,
    hobo,
    in_situ,
    ott,
    solinst,
    solinst_xle,
    sts,
    usgs_rdb,
    usgs_water_data,
    wiski,
)
from wellflow.records.tables import Table, Text


class Format(Protocol):
    """The shape of each module."""

    def recognises(self, text: Text) -> bool:
        """Whether the first lines bear this maker's marks."""

    def read(self, text: Text) -> Table:
        """The file's table, with what the format says of it."""


#: The first that recognises a file reads it, so those with the looser marks come last.
FORMATS: tuple[Format, ...] = (
    *(solinst_xle, ott, campbell),
    *(usgs_rdb, usgs_water_data, aquarius, dino, ehyd, wiski, dssat),
    *(diver, solinst, in_situ, hobo, sts),
)

"""Tables in text and in workbooks. These names are what a logger's format is written with."""

from wellflow.records.tables.cells import GAPS, Row
from wellflow.records.tables.finding import find_table
from wellflow.records.tables.headings import Heading, parse_heading
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import Text, split

__all__ = ["GAPS", "Heading", "Row", "Table", "Text", "find_table", "parse_heading", "split"]

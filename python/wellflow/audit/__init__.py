"""Audits of old printouts: is this what the program computes, and was the program right?"""

from wellflow.audit.archive import Archive, Entry, audit_folder
from wellflow.audit.comparison import Comparison, compare
from wellflow.audit.differences import Difference, Source
from wellflow.audit.judge import assert_matches, audit
from wellflow.audit.results import Audit
from wellflow.classic.findings import Finding

__all__ = [
    "Archive",
    "Audit",
    "Comparison",
    "Difference",
    "Entry",
    "Finding",
    "Source",
    "assert_matches",
    "audit",
    "audit_folder",
    "compare",
]

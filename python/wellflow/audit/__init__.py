"""Audits of old printouts: is this what the program computes, and was the program right?"""

from wellflow.audit.archive import Archive, audit_folder
from wellflow.audit.judge import assert_matches, audit, compare
from wellflow.audit.results import Audit, Comparison, Difference, Finding

__all__ = [
    "Archive",
    "Audit",
    "Comparison",
    "Difference",
    "Finding",
    "assert_matches",
    "audit",
    "audit_folder",
    "compare",
]

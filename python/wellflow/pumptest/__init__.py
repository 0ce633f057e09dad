"""Pumping tests: read field files, fit aquifers to them, and say how far to trust the result.

Each name is imported on first use, so that a command loads only the libraries that it needs.
"""

from wellflow import _lazy

_HOMES = {
    ".description": ("PumpingTest", "read_test"),
    "wellflow.records": ("Readings", "read_field_file"),
    ".fitting.keywords": ("fit",),
    ".fitting.result": ("Candidate", "FitResult"),
    ".hand.methods": (
        "cooper_jacob",
        "cooper_jacob_distance",
        "dupuit",
        "step_test",
        "theis_recovery",
        "thiem",
    ),
    ".hand.slugs": ("bouwer_rice", "hvorslev"),
    ".observation": ("Discharge", "Observation"),
    ".quantities": ("DIMENSIONS", "MODELS", "TOPS", "UnitNames"),
    ".results": ("Estimate",),
    ".hand.result": ("HandResult",),
    ".hand.whole_test": ("HAND_METHODS", "by_hand"),
}

__all__, __getattr__, __dir__ = _lazy.exports(__name__, _HOMES)

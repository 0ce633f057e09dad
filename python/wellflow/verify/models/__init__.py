"""The cases of the compiled models: a module for each subject, which lists them in ``CASES``.

A case is a function that runs a model, and yields an ``Against`` for its NumPy twin and another
for a closed form or a published table. ``leaky`` in ``aquifers`` is the case ``aquifers/leaky``.
Keep each to a few tenths of a second, and give the reason for any tolerance of its own.
"""

SUBJECTS = (
    "aquifers",
    "fields",
    "constant_heads",
    "capture",
    "wells",
    "ensembles",
    "aquifer_tests",
    "statistics",
    "grid",
    "layered_grid",
    "near_well",
    "soil",
    "ruston",
)

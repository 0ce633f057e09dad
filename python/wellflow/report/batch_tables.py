"""A batch of tests as tables for a spreadsheet, and as JSON."""

import json

from wellflow._version import VERSION
from wellflow.pumptest.batch import SUMMARISED, Batch
from wellflow.pumptest.quantities import axis_label
from wellflow.report.tables import READINGS, as_csv, reading_rows

#: Raised when a key is removed or changes its meaning; new keys may appear without that.
FORMAT_VERSION = 1


def results_csv(batch: Batch) -> str:
    """A row for each test, with every estimate and its range in the first test's units."""
    found = (name for _, its in batch.rows for name, entry in its.items() if not entry["fixed"])
    names, units = list(dict.fromkeys([*SUMMARISED, *found])), batch.units
    ends = {"value": "", "low": " low", "high": " high"}
    rows = []
    for outcome, estimates in batch.rows:
        job, result = outcome.job, outcome.result
        cited = "; ".join(each.authors for each in result.solutions) if result else ""
        row: list[object] = [job.name, job.file, outcome.status, cited]
        row += [estimates.get(name, {}).get(end) for name in names for end in ends]
        rmse = None  # that of discharges is no length
        if result and getattr(result, "quantity", "length") == "length":
            rmse = result.rmse * batch.conversion("length", result.units)
        warnings = " ".join(outcome.warnings)
        rows.append([*row, rmse, result and result.readings, job.remarks, warnings, outcome.reason])
    figures = [axis_label(name + words, name, units) for name in names for words in ends.values()]
    last = (axis_label("rmse", "length", units), "readings", "remarks", "warnings", "reason")
    return as_csv(("name", "file", "status", "solution", *figures, *last), rows)


def readings_csv(batch: Batch) -> str:
    """Every reading of every test, in its own units. ``x is`` says what it is set against."""
    rows = []
    for outcome in batch.outcomes:
        abscissa, own = reading_rows(outcome.result) if outcome.result else ("", [])
        rows += [(outcome.job.name, well, abscissa, *figures) for well, *figures in own]
    return as_csv(("test", "well", "x is", "x", *READINGS), rows)


def results_json(batch: Batch) -> str:
    """Each test's result as ``wellflow fit`` writes it, and the statistics."""
    tests = [
        {"name": each.job.name, "file": each.job.file, "status": each.status}
        | {"reason": each.reason, "result": each.result and each.result.to_dict()}
        for each in batch.outcomes
    ]
    content = {"format": "wellflow-batch", "version": FORMAT_VERSION, "wellflow": VERSION}
    content |= {"statistics": batch.statistics, "tests": tests}
    return json.dumps(content, indent=2, allow_nan=False) + "\n"

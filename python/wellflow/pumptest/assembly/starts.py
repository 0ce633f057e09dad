"""``start = "auto"``: one start for all the wells that share a clock."""

from collections.abc import Sequence

from wellflow.descriptions.values import AUTO
from wellflow.errors import Caveat, InputError
from wellflow.pumptest.assembly.wells import WellFiles
from wellflow.records.corrections import series
from wellflow.records.corrections.onset import as_start
from wellflow.records.tables.cells import option


def settle_starts(wells: Sequence[WellFiles], *, injection: bool) -> str | None:
    """Give a start to each well whose own is "auto", and return the test's if it is a stamp.

    Files with dates share the test's clock, unless their table has a start of its own.
    """
    groups: dict[str | int, list[WellFiles]] = {}
    for number, well in enumerate(wells):
        if well.start == AUTO:
            raw = well.raw
            shared = "" if raw.clock == "dated" else raw.source
            groups.setdefault(number if well.table.start else shared, []).append(well)
    starts = {key: _settle(group, injection=injection) for key, group in groups.items()}
    for key, group in groups.items():
        if starts[key] is not None:
            continue
        # A sheet that was timed from the start needs none, where another well has shown it.
        # So is any record of a slug or constant-head test that shows nothing before it.
        timed = group[0].raw.clock == "elapsed" and any(starts.values())
        if not timed and not any(well.displaced for well in group):
            raise InputError(
                f"{', '.join(well.name for well in group)}: the pump's start cannot be found, for "
                f"the level does not lie still and then {'rise' if injection else 'fall'}; "
                f"give {option('start')} as a time",
                option="start",
            )
        for well in group:
            well.start = None
            well.notes.append("the level is never still, so the file's time zero is the start")
    return starts.get("")


def _settle(wells: Sequence[WellFiles], *, injection: bool) -> str | None:
    """The start by the well that shows it most sharply."""
    found = [(onset, well) for well in wells if (onset := well.onset(injection=injection))]
    if not found:
        return None
    onset, best = min(found, key=lambda each: (not each[1].displaced, each[0].doubt))
    start = as_start(best.raw, onset)
    what = "test" if best.slug or best.constant_head else "pump"
    when, error = best.raw.stamp(onset.instant), series.span(onset.doubt)
    doubt = f"the start is uncertain by {error}, and the errors of a fit do not include that; "
    doubt += f"give {option('start')} if it is known"
    for well in wells:
        well.start = start
        well.notes.append(f"the {what}'s start is found in {best.name}, at {when} +/- {error}")
        length = well.raw.instants[-1] - onset.instant
        if onset.doubt > max(length / 200, 0) > 0 and not well.slug:
            well.warnings.append(Caveat("start-uncertain", doubt))
    return start

"""The rates of a well, from the table that describes its pumping."""

from wellflow.models.schedule import Schedule
from wellflow.pumptest.description.quantities import Quantities
from wellflow.pumptest.description.sections import Section, list_of, pair


def read_schedule(pumping: Section, values: Quantities, first: float = 0.0) -> Schedule | None:
    rate, stop = pumping.get("rate", values.rate), pumping.get("stop", values.time)
    step = pair(values.time, values.rate, '[["60 min", "12 L/s"], ...]')
    changes = pumping.get("changes", list_of(step)) or []
    if "rate" not in pumping:
        pumping.complain('needs a rate, such as rate = "788 m3/d"')
    if rate is None:
        return None
    steps = [(first, rate), *changes, *([] if stop is None else [(stop, 0.0)])]
    times = [time for time, _ in steps]
    if times != sorted(set(times)):
        pumping.complain("must have each change after the start and the one before, then the stop")
        return None
    return Schedule(times, [rate for _, rate in steps])

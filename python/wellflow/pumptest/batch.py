"""Many tests analysed side by side, and the statistics of their results."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wellflow import _core
from wellflow._progress import Advance
from wellflow.descriptions.document import Document
from wellflow.errors import WellflowError
from wellflow.pumptest.assembly.pumping_test import PumpingTest
from wellflow.pumptest.assembly.reading import describe
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.hand.result import HandResult
from wellflow.pumptest.quantities import UnitNames, in_metres_and_days
from wellflow.pumptest.tables import Content, estimates_of

MAX_TESTS = 10_000
#: What statistics are given of.
SUMMARISED = ("conductivity", "transmissivity")
_MOST_WORKERS = 61  # which Windows can wait for

#: More work for the process that made a result, such as drawing it.
Finish: TypeAlias = Callable[[FitResult | HandResult, PumpingTest], Any]


class Job(NamedTuple):
    """One test: its description, or the reason why it has none."""

    name: str
    file: str
    source: str  #: the table or the TOML file that lists it
    document: Document | None
    reason: str = ""
    remarks: str = ""


class Outcome(NamedTuple):
    """One test's result and what was made of it, or the reason why it failed."""

    job: Job
    result: FitResult | HandResult | None = None
    reason: str = ""
    project: Mapping[str, str] = {}
    checksums: Mapping[str, str] = {}
    finished: Any = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.result.warnings if self.result else ()

    @property
    def status(self) -> str:
        return "failed" if self.result is None else "warning" if self.warnings else "ok"


class Batch:
    """The outcomes, with their estimates and statistics in the units of the first result."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = outcomes
        self.results = [each.result for each in outcomes if each.result]
        self.units = self.results[0].units if self.results else UnitNames()
        #: Each outcome, and its parameters and derived quantities as its JSON has them.
        self.rows = [(it, self._estimates(it.result) if it.result else {}) for it in outcomes]
        #: Of each of ``SUMMARISED``, over the tests that estimated it.
        self.statistics: dict[str, Content] = {}
        for name in SUMMARISED:
            if values := [entry["value"] for _, entry in self.estimated(name)]:
                self.statistics[name] = {"unit": self.units.of(name)[0], **_statistics(values)}

    def estimated(self, name: str) -> list[tuple[str, Content]]:
        """The name of each test that estimated a quantity, and that estimate."""
        found = ((outcome.job.name, estimates.get(name)) for outcome, estimates in self.rows)
        return [(test, entry) for test, entry in found if entry and not entry["fixed"]]

    def statistic_rows(self, written: Callable[[float], str]) -> list[list[str]]:
        """Each statistic's name, and its value for each quantity."""
        columns = list(self.statistics.values())
        return [
            [key, *("" if it[key] is None else written(it[key]) for it in columns)]
            for key in columns[0]
            if key != "unit"
        ]

    def conversion(self, name: str, own: UnitNames) -> float:
        """From a quantity in one result's units to the same as the batch shows it."""
        size, common = (in_metres_and_days(name, 1.0, each) or 1.0 for each in (own, self.units))
        return size / common * self.units.of(name)[1]

    def _estimates(self, result: FitResult | HandResult) -> Content:
        found = estimates_of(result.to_dict())
        for name, entry in found.items():
            factor = self.conversion(name, result.units) / result.units.of(name)[1]
            entry |= {key: entry[key] and entry[key] * factor for key in ("value", "low", "high")}
        return found


def _statistics(values: list[float]) -> Content:
    logs = np.log10(values)
    return {
        "tests": len(values),
        "minimum": float(min(values)),
        "geometric mean": float(10 ** logs.mean()),
        "median": float(np.median(values)),
        "arithmetic mean": float(np.mean(values)),
        "maximum": float(max(values)),
        "standard deviation of log10": float(logs.std(ddof=1)) if logs.size > 1 else None,
    }


def _analyse(job: Job, finish: Finish | None) -> Outcome:
    if job.document is None:
        return Outcome(job, reason=job.reason)
    test = None
    try:
        test = describe(job.document)
        result = test.by_hand() if test.method else test.fit()
        finished = finish(result, test) if finish else None
    except Exception as error:  # whatever befalls one test, the rest go on
        reason = str(error) if isinstance(error, WellflowError) else f"unexpected {error!r}"
        return Outcome(job, None, " ".join(reason.split()), {}, test.checksums if test else {})
    return Outcome(job, result, "", test.project, test.checksums, finished)


def run(jobs: Sequence[Job], advance: Advance, workers: int | None, finish: Finish | None) -> Batch:
    """Analyse every test. By default there is a worker for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or cores or 1, len(jobs), _MOST_WORKERS)
    outcomes: dict[int, Outcome] = {}
    for index, outcome in _as_they_finish(jobs, workers, finish):
        outcomes[index] = outcome
        advance(len(outcomes), len(jobs), outcome.job.name)
    return Batch([outcomes[index] for index in range(len(jobs))])


def _as_they_finish(
    jobs: Sequence[Job], workers: int, finish: Finish | None
) -> Iterator[tuple[int, Outcome]]:
    if workers < 2:
        yield from enumerate(_analyse(job, finish) for job in jobs)
        return
    pool = ProcessPoolExecutor(workers, initializer=_core.set_threads, initargs=(1,))
    try:
        futures = {pool.submit(_in_worker, job, finish): index for index, job in enumerate(jobs)}
        for future in as_completed(futures):
            job = jobs[futures[future]]
            try:
                yield futures[future], future.result()._replace(job=job)
            except BrokenExecutor:
                reason = "a worker was stopped, perhaps for lack of memory; try fewer at once"
                yield futures[future], Outcome(job, reason=reason)
    finally:
        pool.shutdown(cancel_futures=True)


def _in_worker(job: Job, finish: Finish | None) -> Outcome:
    """The job stays behind, for its description now holds every record that was read."""
    return _analyse(job, finish)._replace(job=job._replace(document=None))

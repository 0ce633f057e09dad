"""A run of ``wellflow verify`` as JSON or JUnit XML, and what has moved since an earlier one."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellflow._arrays import Array
from wellflow._files import PathLike
from wellflow.audit import inputs, junit
from wellflow.audit.differences import FORMAT_VERSION, heading
from wellflow.classic.findings import finite
from wellflow.errors import InputError
from wellflow.verify.checks import Check


class Move(NamedTuple):
    """How a check's numbers differ from an earlier run's; the last four tell of the worst."""

    case: str
    witness: str
    cells: int
    moved: int
    tolerance: float
    worst: float  #: in the check's own measure; infinite if the count of numbers has changed
    name: str
    earlier: float
    now: float

    @property
    def passed(self) -> bool:
        return self.worst <= self.tolerance

    @property
    def summary(self) -> str:
        return (
            f"{self.moved:,} of {self.cells:,} numbers moved; the worst is {self.name}, from "
            f"{self.earlier!r} to {self.now!r}"
        )


class Earlier(NamedTuple):
    """A stored run: its build, and the numbers of each (case, witness)."""

    build: dict[str, str]
    values: dict[tuple[str, str], Array]

    def moves(self, checks: Sequence[Check]) -> list[Move]:
        """One for each check whose numbers both runs have."""
        found = []
        for check in checks:
            old, numbers = self.values.get((check.case, check.witness)), check.numbers
            if old is None or numbers is None:
                continue
            new = numbers.values
            if old.size == new.size:
                # JSON has one word for every number that is not finite.
                moved = (old != new) & (np.isfinite(old) | np.isfinite(new))
                errors = np.where(moved, numbers.errors(old), -1.0)
                k, count = int(errors.argmax()), int(moved.sum())
                worst = max(float(errors[k]), 0.0), numbers.name(k), float(old[k]), float(new[k])
            else:
                count, worst = new.size, (math.inf, "the count of numbers", old.size, new.size)
            found.append(Move(check.case, check.witness, new.size, count, check.tolerance, *worst))
        return found


def read(path: PathLike) -> Earlier:
    """What ``wellflow verify --json`` wrote."""
    source, text = inputs.load(path)
    try:
        stored = json.loads(text)
        if stored["format"] != heading("verify")["format"]:
            raise ValueError
        if stored["version"] > FORMAT_VERSION:
            raise InputError(f"{source.name}: a later wellflow wrote this; upgrade to read it")
        build = {str(name): str(value) for name, value in stored["build"].items()}
        values = {
            (str(check["case"]), str(check["witness"])): np.array(check["values"], float).ravel()
            for check in stored["checks"]
            if "values" in check
        }
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{source.name}: this is not a whole file from wellflow verify --json; write it again"
        ) from None
    return Earlier(build, values)


def to_json(checks: Sequence[Check], moves: Sequence[Move] | None = None) -> str:
    """Every check with its numbers, the build, and any moves."""
    stored: dict[str, object] = {
        **heading("verify"),
        "build": inputs.build(),
        "passed": all(check.passed for check in checks) and all(m.passed for m in moves or ()),
        "checks": [_stored(check) for check in checks],
    }
    if moves is not None:
        stored["moves"] = [
            move._asdict()
            | {name: finite(getattr(move, name)) for name in ("worst", "earlier", "now")}
            | {"passed": move.passed}
            for move in moves
        ]
    return json.dumps(stored, allow_nan=False) + "\n"


def to_junit(checks: Sequence[Check], moves: Sequence[Move] | None = None) -> str:
    """A test case for each check, and for each comparison with an earlier run."""
    results: list[tuple[str, Check | Move]] = [(check.kind, check) for check in checks]
    results += [("earlier_run", move) for move in moves or ()]
    outcomes = []
    for group, result in results:
        lines = {"system-out" if result.passed else "failure": [result.summary]}
        outcomes.append(junit.Outcome(group, f"{result.case}: {result.witness}", lines))
    return junit.to_xml("verify", "verify", outcomes)


def _stored(check: Check) -> dict[str, object]:
    fields = vars(check) | {"worst": finite(check.worst), "passed": check.passed}
    del fields["numbers"], fields["table"]
    if check.numbers is not None:
        fields["values"] = [finite(value) for value in check.numbers.values.tolist()]
    return fields

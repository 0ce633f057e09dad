"""An audit's answers, and the record of who judged what."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from wellflow._notebook import Shown
from wellflow._pickles import released_names
from wellflow._wording import counted
from wellflow.audit.differences import Difference, Source, frame, heading, names, plain, to_json
from wellflow.classic.findings import TOLERANCE, Chart, Finding
from wellflow.classic.rounding import FLUSHED, OPTIMISED

if TYPE_CHECKING:
    import pandas

__getattr__ = released_names(__name__)

_ARITHMETICS = {
    FLUSHED: ", for a machine that flushes underflow to zero",
    OPTIMISED: ", for an optimising compiler, which reorders sums and quotients",
}


@dataclass(frozen=True, eq=False)
class Audit(Shown):
    """The answers for one deck: does the printout match, and was the program right?

    Args:
        program: The program's name.
        deck, printout: The files; ``printout`` is None if there was none.
        build: The versions and checksums of this installation.
        titles: The deck's titles.
        cells: How many were compared.
        loose_cells: Those of them that 32-bit arithmetic alone could move by 1 %.
        twin_cells, twin_differences: How many cells of wellflow's Fortran were set against its
            NumPy twin, and how many disagree. If any does, the audit does not pass.
        difference_count, differences: Where the printout is not the run's.
        findings: The old program's faults that touch this printout.
        notes: Warnings about the files.
        charts: Old and corrected curves, for the report.
        arithmetic: ``ieee``, ``flushed`` or ``optimised``: the one that explains the most cells.
        kind: ``as-printed`` or ``corrected``: the run that explains the most cells. A corrected
            printout has none of the findings that were mended.
        default: Whether that run is the one that wellflow prints by default.
        reading: ``restored`` or ``scanned``, if a doubtful line of the listing touches this deck.
        excerpt: The first and the last line of the run's printout that an excerpt covers.
        classes: How many cells are ``agreeing``, agreeing ``as read``, ``differing`` and
            ``illegible``.
        as_read: The damaged cells that agree once their look-alike characters are read.
        illegible: The cells, and the lines of results, that could not be judged.
    """

    program: str
    deck: Source
    printout: Source | None
    build: dict[str, str] = field(repr=False)
    titles: tuple[str, ...]
    cells: int = 0
    loose_cells: int = 0
    twin_cells: int = 0
    twin_differences: int = 0
    difference_count: int = 0
    differences: tuple[Difference, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    arithmetic: str | None = None
    kind: str | None = None
    default: bool | None = None
    reading: str | None = None
    excerpt: tuple[int, int] | None = None
    classes: dict[str, int] = field(default_factory=dict)
    as_read: tuple[Difference, ...] = field(default=(), repr=False)
    illegible: tuple[Difference, ...] = field(default=(), repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"charts": tuple(map(tuple, self.charts))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"charts": tuple(Chart(*each) for each in state["charts"])})

    @property
    def matches(self) -> bool | None:
        """Whether the printout is the run's; None if there is none, or a part is illegible."""
        if self.difference_count:
            return False
        return None if self.illegible or not self.cells else True

    @property
    def right(self) -> bool | None:
        """Whether the program was right on this deck, minor findings aside; None if not judged."""
        major = [finding for finding in self.findings if not finding.minor]
        return None if major and not any(finding.judged for finding in major) else not major

    def passed(self, *, strict: bool = False, allow: Iterable[str] = ()) -> bool:
        """Whether the command's status is 0.

        Args:
            strict: The program must be judged right too, and the printout be whole.
            allow: What does not fail: the codes of findings, ``illegible`` or ``excerpt``.
        """
        return not self.objections(strict=strict, allow=allow)

    def objections(self, *, strict: bool = False, allow: Iterable[str] = ()) -> list[str]:
        """Why the audit does not pass, in a few lines.

        Args:
            strict, allow: As for ``passed``.
        """
        allowed = names(allow)
        lines = [str(difference) for difference in self.differences[:10]]
        if self.difference_count > len(lines):
            lines.append(f"and {self.difference_count - len(lines):,} more differences")
        if "illegible" not in allowed or not self.cells:
            lines += map(str, self.illegible[:10])
        if self.twin_differences:
            lines.append(self.twin_verdict)
        if strict and self.excerpt and "excerpt" not in allowed:
            lines.append("excerpt: the rest of the printout is not judged")
        if strict:
            lines += [str(f) for f in self.findings if not f.minor and f.code not in allowed]
        return lines

    @property
    def match_verdict(self) -> str:
        """The first answer, as a sentence."""
        if self.printout is None:
            return "No printout was given."
        run = _ARITHMETICS.get(self.arithmetic or "", "")
        if self.kind == "corrected":
            run = f", for the corrected run{', which is the default' if self.default else ''}"
        elif self.reading:
            run += f", for the listing as {self.reading}"
        rest = ""
        if self.excerpt:
            rest += " It is an excerpt: lines {:,} to {:,} of the run.".format(*self.excerpt)
        if self.classes.get("as read") or self.classes.get("illegible"):
            rest += f" Cells: {', '.join(f'{n:,} {name}' for name, n in self.classes.items())}."
        cells = counted(self.cells, "cell")
        if self.difference_count:
            found = counted(self.difference_count, "difference")
            if self.cells and [each.kind for each in self.differences] == ["ends early"]:
                rest += " If it is meant as an excerpt, pass --excerpt."
            return f"No: {found}; {cells} compared{run}.{rest}"
        if self.illegible:
            return f"Not judged whole: a part is illegible; no difference in {cells}{run}.{rest}"
        if not self.cells:
            return "Not judged: the file is empty, and the program prints nothing for this deck."
        if self.loose_cells:
            rest = f" 32-bit rounding could move {self.loose_cells:,} of them by 1 % or more.{rest}"
        return f"Yes: all {self.cells:,} cells are within tolerance{run}.{rest}"

    @property
    def twin_verdict(self) -> str:
        """The check of the port itself, as a sentence."""
        if self.twin_differences:
            return (
                f"The port and its NumPy twin disagree in {self.twin_differences:,} of "
                f"{self.twin_cells:,} cells, so this audit cannot be trusted; please report it."
            )
        return f"The port agrees with its NumPy twin in all {self.twin_cells:,} cells."

    @property
    def right_verdict(self) -> str:
        """The second answer, as a sentence."""
        minor = sum(finding.minor for finding in self.findings)
        if self.right is None:
            return "Not judged: the right answer is unknown."
        if not self.right:
            major = counted(len(self.findings) - minor, "finding")
            return f"No: {major}, and {minor} minor." if minor else f"No: {major}."
        if not minor:
            return "Yes: no findings."
        # A finding of any size is minor if it follows from the deck's own choices, or the method's.
        large = [f.code for f in self.findings if (f.relative_error or math.inf) >= TOLERANCE]
        if large:
            said = f"{counted(minor, 'minor finding')}, with larger errors in {' and '.join(large)}"
            return f"Yes, but not to 1 %: {said}."
        return f"Yes, to 1 %: {counted(minor, 'minor finding')}."

    def _repr_facts_(self) -> dict[str, object]:
        return {
            "program": self.program,
            "matches": self.match_verdict,
            "right": self.right_verdict,
            "twin": self.twin_verdict if self.twin_cells else None,
            "findings": [str(finding) for finding in self.findings],
            "notes": self.notes,
        }

    def abridged(self, count: int) -> "Audit":
        """The same verdicts, with only the first few differences and cells, and no charts.

        Args:
            count: How many of each list are kept.
        """
        findings = tuple(replace(f, cells=f.cells.first(count)) for f in self.findings)
        lists = {n: getattr(self, n)[:count] for n in ("differences", "as_read", "illegible")}
        return replace(self, findings=findings, charts=(), **lists)

    def to_dict(self, *, strict: bool = False, allow: Iterable[str] = ()) -> dict[str, object]:
        """Plain data.

        Args:
            strict, allow: What decides the key ``passed``.
        """
        allowed = names(allow)
        answers = {"matches": self.matches, "right": self.right}
        judged = {"passed": self.passed(strict=strict, allow=allowed), "strict": strict}
        return {**heading("audit"), **answers, **judged, "allow": allowed, **plain(self)}

    def to_json(self, *, strict: bool = False, allow: Iterable[str] = ()) -> str:
        """``to_dict`` as JSON.

        Args:
            strict, allow: What decides the key ``passed``.
        """
        return to_json(self.to_dict(strict=strict, allow=allow))

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each difference. Each finding has its own ``to_frame``."""
        return frame(self.differences)

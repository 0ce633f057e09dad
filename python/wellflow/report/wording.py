"""Numbers, units and sentences as a report's reader should meet them."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import PurePath

from wellflow.models.catalogue import PARAMETERS
from wellflow.pumptest.quantities import UnitNames, figures, in_metres_and_days, words
from wellflow.pumptest.tables import Content
from wellflow.records.tables.cells import printable

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_EXPONENT = re.compile(r"(?<![\w.])(?<!\w-)(\d(?:\.\d+)?)e(-?)\+?0*(\d+)(?![\w-]|\.\w)")
_POWER = re.compile(r"\b(m|cm|mm|km|ft|in|d|h|min|s)([2-5])\b")
_UNIT_AFTER_NUMBER = re.compile(r"(?<=\d )(?:[a-z]+\d/[a-z]+\d?|[a-z]+/[a-z]+\d)\b")
#: What is meant for whoever runs the program: an option, a call, or a clause that gives an order.
_ADVICE = re.compile(
    r"\(--[a-z]|(?<!\S)--[a-z]|\bwf\.|[a-z]=\S|^(?:(?:if|to|for) [^,]*, |or |else |otherwise )*"
    r"(?:add|check|correct|fit|fix|free|give|hold|leave|pass|set|try|use|widen|window)\b",
    re.IGNORECASE,
)
_FLAG = re.compile(r"\w+ \(--([a-z-]+)\)|(?<!\S)--([a-z][a-z-]+)")
_KEYS = re.compile(rf"(?<![\w/])({'|'.join(x for x in PARAMETERS if '_' in x)})(?!\.?\w)")
_LABELS = {
    "transmissivity": "Transmissivity, T",
    "storativity": "Storativity, S",
    "conductivity": "Hydraulic conductivity, K",
    "anisotropy": "Anisotropy, Kv/Kh",
    "resistance": "Resistance of the aquitard, c",
    "skin": "Skin factor",
    "linear_loss": "Linear loss coefficient",
    "efficiency": "Efficiency at the highest rate",
    "displacement": "Initial displacement",
}
#: Each unit of time, its number to a day, and the least that one would say in it.
_SPANS = (("d", 1.0, 3.01), ("h", 24.0, 1.99), ("min", 1440.0, 0.99), ("s", 86400.0, 0.0))


def capital(text: str) -> str:
    """The same, with its first letter a capital."""
    return text[:1].upper() + text[1:]


def joined(parts: Iterable[str]) -> str:
    """A list in prose."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def label(name: str) -> str:
    """A parameter's name, for a table."""
    return _LABELS.get(name) or capital(words(name))


def unit(name: str) -> str:
    """A unit with its powers raised."""
    return _POWER.sub(lambda found: found[1] + found[2].translate(_RAISED), name)


def typeset(text: str) -> str:
    """A sentence with its exponents and the powers of its units raised."""
    text = _UNIT_AFTER_NUMBER.sub(lambda found: unit(found[0]), text)
    text = _EXPONENT.sub(lambda x: f"{x[1]}×10{(x[2] + x[3]).translate(_RAISED)}", text)  # noqa: RUF001
    return text.replace(" +/- ", " ± ")


def number(value: float | None, count: int = 3) -> str:
    """An estimate to so many significant figures, with the zeros that are among them."""
    if value is None or not math.isfinite(value):
        return "no limit"
    if not value:
        return "0"
    if not 1e-2 <= abs(value) < 1e6:
        return typeset(f"{value:.{count - 1}e}")
    magnitude = int(f"{value:.{count - 1}e}".partition("e")[2])
    return f"{round(value, count - 1 - magnitude):.{max(0, count - 1 - magnitude)}f}"


def given(value: float) -> str:
    """A value that was stated, and not estimated."""
    return f"{value:.5g}" if 1e-3 <= abs(value) < 1e4 else typeset(figures(value, 5))


def quantity(name: str, value: float, units: UnitNames) -> str:
    """A stated value with its unit."""
    shown, factor = units.of(name)
    return f"{given(value * factor)}\xa0{unit(shown)}".rstrip()


def duration(time: float, units: UnitNames) -> str:
    """A span of time, in the unit in which one would say it."""
    if not time or (days := in_metres_and_days("time", time, units)) is None:
        return given(time)
    spans = [(days * factor, name) for name, factor, least in _SPANS if abs(days) * factor >= least]
    whole = (
        span
        for span in spans
        if abs(span[0]) < 1000 and abs(2 * span[0] - round(2 * span[0])) < 1e-6
    )
    value, name = next(whole, spans[0])
    return f"{figures(value, 3)}\xa0{name}"


def value_and_range(entry: Content) -> tuple[str, str]:
    """An entry of a result's JSON, with enough figures to tell the ends of its range apart."""
    value, low, high = entry["value"], entry["low"], entry["high"]
    if entry["fixed"]:
        return given(value), "given"
    if low is None and high is None:
        return number(value), "not determined"
    width = math.inf if low is None or high is None else high - low
    count = 3 + sum(0 < width < abs(value) * share for share in (0.01, 0.001))
    return number(value, count), f"{number(low, count)} to {number(high, count)}"


def heading(text: str, name: str) -> str:
    """A column's heading, with any unit beneath it."""
    return f"{text}\n({unit(name)})" if name else text


def short_names(paths: Iterable[str]) -> dict[str, str]:
    """Each file by as little of its path as sets it apart, so that no folder is disclosed."""
    parts = {path: PurePath(printable(os.path.normpath(path))).parts for path in paths}
    endings = Counter(own[-n:] for own in set(parts.values()) for n in range(1, len(own) + 1))
    names = {}
    for path, own in parts.items():
        depths = (n for n in range(1, len(own)) if endings[own[-n:]] == 1)
        names[path] = "/".join(own[-next(depths, len(own)) :])
    return names | ({"-": "standard input"} if "-" in names else {})


def for_reader(sentence: str, files: Mapping[str, str]) -> str:
    """A note or a warning without its advice on running the program, and without paths.

    Args:
        sentence: Its first clause says what was found. Advice follows a semicolon or a full stop.
        files: The ``short_names`` of the inputs.
    """
    for path in sorted(files.keys() - {"-"}, key=len, reverse=True):
        sentence = sentence.replace(printable(path), files[path])
    first, *rest = re.split(r"(; |(?<=\.) (?=[A-Z])|: (?=check|use))", sentence)
    advice = False
    for mark, clause in zip(rest[::2], rest[1::2], strict=True):
        advice = (advice and mark != " ") or bool(_ADVICE.search(clause))  # to the sentence's end
        if not advice:
            first += mark + clause
        elif clause.endswith(".") and not first.endswith("."):
            first += "."
    first = _FLAG.sub(lambda found: (found[1] or found[2]).replace("-", " "), first)
    return typeset(_KEYS.sub(lambda found: words(found[1]), first))

"""Columns of labels that divide a table into several wells or series, which are never merged."""

import re
from collections.abc import Collection

import numpy as np

from wellflow._checks import Array, Mask
from wellflow._units import DAY, tidy
from wellflow.errors import InputError
from wellflow.records.record import Record
from wellflow.records.tables.cells import GAPS, option, some_names
from wellflow.records.tables.column import Column
from wellflow.records.tables.headings import LEVEL_ROLES, OTHER_ROLES, Heading, parse_heading
from wellflow.records.tables.table import Table
from wellflow.records.tables.text import HEAD_ROWS
from wellflow.records.tables.words import ANNOTATION, MONTHS, NAMING
from wellflow.records.to_drawdown import WEATHER

_SERIES = re.compile(r"(?i)(parameter|variable|series|sensor|channel|site)([ _]?(id|name|code))?")
_PARAMETER = re.compile(r"(?i)param|variable|channel|measure|quantity|grootheid")
_NEVER_LABELS = ("skip", "zone", "unit", "fraction")
_WELL_NAME = re.compile(
    r"(?i)(pz?|[mopgt]?w|bh?|pb|obs?|gwm|well|bore|piez\w*)[-_ .]?\d{1,3}[a-z]?"
)
#: Words of a heading that serve readings as well as wells; the second, over rows that count up.
_ID, _OF_A_READING = r"(?i)\bid\b|_id$", r"(?i)\bid\b|_id$|^(data.?)?point"
_CALENDAR = re.compile(rf"(?i)(mon|tue|wed|thu|fri|sat|sun|{'|'.join(MONTHS)})")
_MOST_DIPS = 50  # of a round
_MEASURED = ("temperature", "barometer", "rate", "time", "date")


def label_columns(table: Table, taken: Collection[int | None]) -> tuple[int, ...]:
    """The columns that could hold labels: those named so, then text, then figures."""
    found, short = [], table.text.end < HEAD_ROWS
    for index, heading in enumerate(table.headings):
        if index in taken or heading.role in _NEVER_LABELS:
            continue
        cells, kind = table.cells(index), table.kinds[index]
        few = len(set(cells)) <= 0.75 * len(cells) and heading.role not in _MEASURED
        if heading.role == "well" or kind == "t":
            found.append((0 if heading.role == "well" else 1, index))
        elif kind == "n" and few and (not heading.unit or len(set(cells)) in range(2, 20)):
            found.append((2, index))
        elif short and heading.role in ("", "other") and not heading.unit:
            found += [(3, index)] if all(map(str.isdecimal, cells)) else []
    return tuple(index for _, index in sorted(found))


def chosen_rows(
    table: Table, labels: dict[int, Column], keep: Mask, well: str | None, quantity: str
) -> tuple[Mask, str, list[str]]:
    """The rows of the series that ``well`` names, or that alone is a level; its name; and notes."""
    name, notes = "", []
    # A name may be given once, above its readings.
    distinct = {index: column.filled_down().distinct() for index, column in labels.items()}
    for wanted in _wanted(well, [texts for texts, _ in distinct.values()]):
        holders = [index for index, (texts, _) in distinct.items() if _code(wanted, texts) >= 0]
        if not holders:
            names = next((texts for texts, _ in distinct.values()), [])
            if not names and re.search(
                rf"(?i)(^|[/\\]){re.escape(wanted)}(?![^\W_])", table.source
            ):
                continue  # the whole file is that well's
            cure = "no column holds names, so leave out well; a test's own label is its name"
            has = f"it has {some_names(names, 10)}" if names else cure
            raise InputError(f"{table.source}: no rows are of the well {wanted!r:.60}; {has}")
        texts, codes = distinct.pop(holders[0])
        keep, name = keep & (codes == _code(wanted, texts)), wanted
    for index, (texts, codes) in distinct.items():
        present = np.flatnonzero(np.bincount(codes[keep]))
        found = sorted({texts[code] for code in present} - {""})
        roles = {text: parse_heading(text).role for text in found[:100]}
        ours = LEVEL_ROLES if quantity == "level" else (quantity,)
        levels = [text for text, role in roles.items() if role in ours]
        others = [text for text, role in roles.items() if role in OTHER_ROLES and role not in ours]
        heading, full = table.headings[index], not labels[index].empty.any()
        named = heading.role == "well" or _SERIES.fullmatch(heading.name)
        if len(found) < 2:
            # The one name of a parameter says what a column headed Value holds.
            if levels and (_PARAMETER.match(heading.name) or not heading.text):
                name = levels[0]
            continue
        if not (named or (levels and others and full and not ANNOTATION.search(heading.name))):
            continue
        if len(levels) != 1 or len(others) != len(found) - 1:
            raise _several(labels[index], index, found, "series" if others else "wells")
        keep, name = keep & (codes == texts.index(levels[0])), levels[0]
        notes.append(f"of the series in {labels[index].title}, only {name!r} is read")
    return keep, name, notes


def _wanted(well: str | None, columns: list[list[str]]) -> list[str]:
    """The labels that ``well`` gives: one, or several between commas."""
    if well is None:
        return []
    whole = any(_code(tidy(well), texts) >= 0 for texts in columns)
    return [tidy(well)] if whole else [tidy(part) for part in well.split(",")]


def _code(label: str, texts: list[str]) -> int:
    """A label's place among some texts, as written or else in any case; -1 if it has none."""
    if label in texts:
        return texts.index(label)
    alike = [code for code, text in enumerate(texts) if text.lower() == label.lower()]
    return alike[0] if len(alike) == 1 else -1


def refuse_several(table: Table, labels: dict[int, Column], record: Record) -> None:
    """Refuse readings that the labels beside them divide into series, whatever their heading."""
    for index, column in labels.items():
        if _divides(column, table.headings[index], record.instants, record.values):
            raise _several(column, index, sorted(column.filled_down().distinct()[0]), "wells")


def _divides(column: Column, heading: Heading, seconds: Array, values: Array) -> bool:
    texts, codes = column.filled_down().distinct()
    if len(texts) < 2 or "" in texts:
        return False
    if len(texts) > 0.75 * codes.size:
        return not column.empty.any() and _one_dip_each(texts[:100], heading, seconds, values)
    order = np.argsort(codes, kind="stable")
    same, changes = np.diff(codes[order]) == 0, np.diff(codes) != 0
    figures = all(text.lower() in GAPS or re.fullmatch(r"[-+.,\deE]+", text) for text in texts)
    # Figures with decimals are measurements, unless they are few enough to be wells' distances.
    measured = figures and any(re.search(r"[.,]\d*[1-9]", text) for text in texts)
    if measured and (len(texts) > 20 or heading.role == "other"):
        return False
    remarks = bool(ANNOTATION.search(heading.name)) or any(
        ANNOTATION.search(text) or text.lower() in GAPS for text in texts[:100]
    )
    # Series overlap in time: the times go back or stand still, but not within one label.
    steps, steps_within = np.diff(seconds), np.diff(seconds[order])[same]
    forward = np.sign(np.sign(steps_within).sum()) or 1
    if np.any(forward * steps[changes] < 0) or np.mean(steps == 0) > 0.2:
        unordered, within = (np.sum(forward * each <= 0) for each in (steps, steps_within))
        if within <= (0.1 if remarks or figures else 0.75) * unordered:
            return True
    if ANNOTATION.search(heading.name) or heading.unit:
        return False
    if (NAMING.search(heading.name) and not measured) or (
        not (figures or remarks) and all(re.search(r"\d", text) for text in texts)
    ):
        return True
    # Otherwise the level jumps between series by more than it moves within one.
    jumps, moves = np.abs(np.diff(values))[changes], np.abs(np.diff(values[order]))[same]
    # Single figures number wells, unless they are a switch's 0 and 1.
    digits = all(re.fullmatch(r"\d", text) for text in texts) and {*texts} != {"0", "1"}
    if jumps.size < len(texts) + 1:
        names = not figures or all(re.fullmatch(r"\d{2,}", text) for text in texts)
        names = names or (digits and not _are_steps(seconds, values, changes))
        return names and not remarks and bool(np.median(jumps) > 1.5 * moves.max())
    often = jumps.size > codes.size / 4
    if remarks or (figures and not (digits and often)):
        return bool(jumps.mean() > 3 * moves.mean() and often)
    rounds = np.mean(codes[len(texts) :] == codes[: -len(texts)]) > 0.8 and changes.mean() > 0.8
    return bool(jumps.mean() > 1.5 * moves.mean() or (rounds and len(texts) not in (7, 12)))


def _are_steps(seconds: Array, values: Array, changes: Mask) -> bool:
    """Whether the blocks are a test's steps.

    Those follow within hours and with no break; or else the level goes on as it jumped, and slows.
    """
    waits = np.diff(seconds)
    if waits[changes].max() <= waits[~changes].max(initial=0) < DAY / 4:
        return True
    speeds = np.diff(values) / np.maximum(waits, 1.0)
    _, *blocks = np.split(speeds, np.flatnonzero(changes))
    return all(
        each.size > 2 and each[0] * each[1] > 0 and abs(each[1]) > 2 * abs(each[-1])
        for each in blocks
    )


def _one_dip_each(texts: list[str], heading: Heading, seconds: Array, values: Array) -> bool:
    """Whether labels that seldom recur name wells, and are not remarks or the readings' numbers."""
    remarks = any(ANNOTATION.search(text) or text.count(" ") > 2 for text in (heading.name, *texts))
    if remarks or heading.unit or heading.role not in ("", "other"):
        return False
    moves, waits = np.diff(values), np.abs(np.diff(seconds))
    turns = np.count_nonzero(moves[1:] * moves[:-1] < 0)
    if all(re.fullmatch(r"[^\W\d]\D*", text) for text in texts):
        # A remark may have a capital too, but not beside one curve that is read ever less often.
        names = not any(text.islower() for text in texts) and not all(map(_CALENDAR.match, texts))
        lengthen = np.all(np.diff(waits) >= 0) and waits[-1] > 2.5 * waits[0]
        if names and not (turns < 2 and lengthen):
            return len(texts) > 2 and not heading.role
    counter = all(map(str.isdecimal, texts)) and np.all(np.diff(list(map(int, texts))) == 1)
    named = NAMING.search(re.sub(_OF_A_READING if counter else _ID, "", heading.name))
    if named or all(map(_WELL_NAME.fullmatch, texts)):
        return True
    # A round of numbered wells is done within a day, and each takes a minute at the least.
    if counter and (np.ptp(seconds) > DAY or len(texts) > _MOST_DIPS or 0 < np.median(waits) < 60):
        return False
    # One well's level does not leap to and fro, or at one time, by more than the weather could.
    leaps = np.abs(moves) > np.maximum(0.1, 2 * WEATHER * np.sqrt(waits))
    return bool(leaps.mean() > 0.5 and (turns >= max(moves.size / 3, 2) or not np.median(waits)))


def _several(column: Column, index: int, names: list[str], what: str) -> InputError:
    return InputError(
        f"{column.source}, {column.title}: it holds the {what} {some_names(names, 10)}; "
        f"choose with {option('well')}, or if they are one series set {option('roles')} to "
        f"{index + 1}=skip",
        option="well",
        choices=names,
    )

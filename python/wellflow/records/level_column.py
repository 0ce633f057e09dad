"""Which of a table's columns of figures is the level, by their names and by what they hold."""

import re
from collections.abc import Collection

import numpy as np

from wellflow._checks import Array, Indices
from wellflow.records.tables.cells import kind, option
from wellflow.records.tables.headings import LEVEL_ROLES, Heading, without_unit
from wellflow.records.tables.table import Table
from wellflow.records.tables.words import NAMING, STATIC

# Keller's loggers call the difference of their two sensors Pd, or P1-P2.
_COMPENSATED = r"(?i)(?<!un)(compensated|corrected)|\bdiff|\bP1 ?- ?P(2|baro)\b"
_RAW = r"(?i)raw|uncompensated|uncorrected|\babs|^P1\b(?! ?-)"
_MEAN = r"(?i)(?<![a-z])(avg|average|mean)(?![a-z]| sea)"
_SPREAD = r"(?i)(?<![a-z])(?<!\d )(?<!\d)(max|min|maximum|minimum|std|stdev)(?![a-z])"
_ROUNDED = r"(?i)(?<![a-z])rounded(?![a-z])"
_MODELLED = r"(?i)simulated|modell?ed|predicted|theoretical|fitted"
_CALCULATED = r"(?i)calculated|computed"
_MEASURED = r"(?i)observed|measured"
_ELSEWHERE = (
    r"(?i)^(river|stream|creek|lake|pond|canal|tide|weir|flume|orifice|manometer|v.notch)[ _]"
    r"(water[ _])?(stage|level|head|height|elev|depth)"
)
_VALUE = r"(?i)values?|(mess)?wert|(meet)?waarde|meting|valeur|valore?|reading|result"
_WELL_NAME = r"^$|\d|(?i:well|bore|piez)"
_COUNTER = re.compile(r"(?i)^(#|no|nr|record|index|row|id)$|flag|quality|code|status")
_REDUCED = r"(?i)sea|msl|slp|qnh|zeeniveau|reduced|altimeter"
_ROLES = {
    "level": LEVEL_ROLES,
    "barometer": ("barometer", "pressure", "level", "head"),
    "rate": ("rate",),
}
# A well may truly show no drawdown, but a depth or a height that never moves is a datum.
_DATUM_ROLES = ("depth", "head", "level")
#: Columns that are worked out from one series correlate by more than this, even when rounded.
_ALIKE = 0.9


def level_column(
    table: Table, taken: Collection[int | None], quantity: str, notes: list[str]
) -> int:
    """Of the columns of figures that are not taken, the one best fitted to be the quantity."""
    headings = table.headings
    numeric = [i for i, found in enumerate(table.kinds) if found == "n" and i not in taken]
    if quantity == "level":
        numeric = _readings(table, numeric, notes)
    ranks = [[i for i in numeric if headings[i].role == role] for role in _ROLES[quantity]]
    unnamed = [i for i in numeric if not headings[i].role]
    measured = [i for i in unnamed if headings[i].unit]
    values = [i for i in unnamed if re.fullmatch(_VALUE, headings[i].name)]
    # A monitoring well's readings are all static levels, where a test has only the one.
    static = [i for i in numeric if without_static(headings[i]).role in LEVEL_ROLES]
    static = [i for i in static if quantity == "level" and len(_figures(table, i)) > 1]
    # With no unit and no known word, only a well's name or being the only series shows a level.
    series = [i for i in numeric if len(_figures(table, i)) > 1 and headings[i].role != "skip"]
    alone = all(
        headings[i].role in ("", "well") or _COUNTER.search(headings[i].name) for i in series
    )
    unnamed = [i for i in unnamed if alone or re.search(_WELL_NAME, headings[i].name)]
    unnamed = [index for index in unnamed if index in series or not headings[index].text] or unnamed
    wells = [index for index in series if headings[index].role == "well" and len(series) == 1]
    found = next(filter(None, [*ranks, measured, values, unnamed, static, wells]), [])
    if found and headings[found[0]].role == "drawdown":
        cure = f"to use it too, name each column with {option('column')}"
        unread = (i for i in numeric if headings[i].role in ("recovery", "residual-drawdown"))
        notes += (f"{table.title(index)} is not read; {cure}" for index in unread)
    # A series' own readings serve before their mean, and that before their extremes.
    for statistic in (_ROUNDED, _SPREAD, _MEAN):
        rest = [i for i in found if not re.search(statistic, headings[i].name)]
        stems = {_stem(headings[i]) for i in rest}
        found = rest if all(_stem(headings[i]) in stems for i in found) else found
    if any(re.search(_MEASURED, headings[i].text) for i in found):
        found = [i for i in found if not re.search(_CALCULATED, headings[i].text)] or found
    compensated = [i for i in found if re.search(_COMPENSATED, headings[i].text)]
    if len(compensated) == 1 and any(re.search(_RAW, headings[i].text) for i in found):
        return compensated[0]
    if quantity == "barometer":  # the air at the well is not that reduced to sea level
        for lesser in (_REDUCED, _SPREAD):
            found = [i for i in found if not re.search(lesser, headings[i].text)] or found
    copies = len({tuple(table.cells(index)) for index in found}) == 1
    copies = copies and len({headings[i].unit for i in found}) == 1 and len(series) > 1
    if copies or _one_in_several_units([headings[i] for i in found]):
        return found[0]
    if len(found) != 1:
        words = (
            f"{'more than one' if found else 'none'} of the columns {table.listed(found)} "
            f"{'could be the' if found else 'has figures and the name of a'} {quantity}; "
            f"choose with {option('column')}"
        )
        raise table.question(words, "column", found)
    return found[0]


def without_static(heading: Heading) -> Heading:
    """What a heading such as "Static water level" says, if its column is read as a series."""
    bare = re.sub(r"(?i)(?<![a-z])static(?![a-z])", " ", heading.text)
    return heading.read_as(bare) if heading.role == "other" and bare != heading.text else heading


def refuse_doubtful(table: Table, level: int, values: Array) -> None:
    """Refuse a depth or a height, chosen by its name alone, that other columns cast doubt on."""
    heading, cure = table.headings[level], f"choose the well's level with {option('column')}"
    if heading.role not in _DATUM_ROLES:
        return
    lower = LEVEL_ROLES[LEVEL_ROLES.index(heading.role) + 1 : -1]
    for index, other in enumerate(table.headings):
        lesser = any(re.search(each, other.name) for each in (_MODELLED, _ELSEWHERE, _SPREAD))
        if index == level or table.kinds[index] != "n" or lesser:
            continue
        if other.role in lower and 0 < abs(column_correlation(table, level, index)) < _ALIKE:
            words = f"and {table.title(index)} are both levels, and do not move together; {cure}"
            raise table.question(f"{table.title(level)} {words}", "column", [level, index])
        if other.role in ("", *lower) and values.size > 2 and not np.ptp(values):
            words = f"{table.title(level)} never changes, so it may be a datum; {cure}"
            raise table.question(words, "column", range(len(table.headings)))


def column_correlation(table: Table, first: int, second: int) -> float:
    """The correlation of two columns in the sample; zero if it is undefined."""
    pairs = np.array([_within_wells(table, table.figures(index)) for index in (first, second)])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    return correlation(*pairs) if pairs.shape[1] >= 5 else 0.0


def correlation(first: Array, second: Array) -> float:
    """Pearson's coefficient; zero if either series is steady."""
    steady = min(np.ptp(first), np.ptp(second)) < 1e-9
    return 0.0 if steady else float(np.corrcoef(first, second)[0, 1])


def _one_in_several_units(headings: list[Heading]) -> bool:
    """Whether some headings differ only in their units."""
    names = set(map(without_unit, headings))
    return len(names) == 1 and len({h.unit for h in headings} - {None}) == len(headings)


def _readings(table: Table, numeric: list[int], notes: list[str]) -> list[int]:
    """The columns without a model's values, another water's level, extremes or a datum, if a level
    that moves is among the rest.
    """
    headings = table.headings
    order = (*LEVEL_ROLES, "")
    levels = [i for i in numeric if headings[i].role in order]
    levels = [index for index in levels if headings[index].role or headings[index].unit]
    if len(levels) < 2 or len(table.sample) < 3:
        return numeric
    passed = [index for index in levels if re.search(_MODELLED, headings[index].text)]
    moving = [i for i in levels if i not in passed and _moves(table, i)]
    if not moving:
        return numeric
    for lesser in (_ELSEWHERE, _SPREAD):
        aside = [index for index in levels if re.search(lesser, headings[index].name)]
        if rest := [index for index in moving if index not in aside and headings[index].role]:
            moving, passed = rest, passed + aside
    ranks = {index: order.index(headings[index].role) for index in levels}
    best = min(ranks[index] for index in moving)
    # Of two alike, the still one may be a distant well, unless it is named as the static level
    # or the wells have a column of names.
    listed = _wells(table).any()
    fixed = [
        index
        for index in levels
        if headings[index].role in _DATUM_ROLES and index not in (*moving, *passed)
        if ranks[index] < best + bool(listed or STATIC.search(headings[index].text))
    ]
    notes += [
        f"{table.title(index)} is not read, for it does not change; "
        f"if it is the level, give {option('column')}"
        for index in fixed
    ]
    return [index for index in numeric if index not in (*fixed, *passed)]


def _moves(table: Table, index: int) -> bool:
    """Whether a column changes within a well, as the heights of several wells' casings do not."""
    return bool(np.any(np.abs(_within_wells(table, table.figures(index))) > 1e-9)) or (
        not _wells(table).any() and len(_figures(table, index)) > 1
    )


def _wells(table: Table) -> Indices:
    """The well of each row of the sample, by number; all one, unless their names recur."""
    names = [
        table.cells(index)
        for index, heading in enumerate(table.headings)
        if heading.role == "well" or (NAMING.search(heading.name) and table.kinds[index] == "t")
    ]
    rows = ["\t".join(row) for row in zip([""] * len(table.sample), *names, strict=True)]
    found, wells = np.unique(rows, return_inverse=True)
    return wells * (2 * found.size <= wells.size)


def _within_wells(table: Table, figures: Array) -> Array:
    """A sample's figures, each less the mean of its own well's."""
    wells, known = _wells(table), ~np.isnan(figures)
    totals, counts = (np.bincount(wells, each) for each in (np.nan_to_num(figures), known))
    return figures - (totals / np.maximum(counts, 1))[wells]


def _figures(table: Table, index: int) -> set[str]:
    return {cell for cell in set(table.cells(index)) if kind(cell) == "n"}


def _stem(heading: Heading) -> str:
    """A series' name without that of its statistic."""
    bare = re.sub(_MEAN, "", re.sub(_SPREAD, "", re.sub(_ROUNDED, "", heading.name)))
    return re.sub(r"[\W_]|dev\b", "", bare.lower())

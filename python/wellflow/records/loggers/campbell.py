"""Campbell Scientific's TOA5: four rows that give the logger, the names, their units, and how
each value was drawn from the samples.
"""

import re
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.tables import GAPS, Heading, Table, Text, find_table, parse_heading, split
from wellflow.records.tables.cells import is_reading, kinds
from wellflow.records.tables.headings import LEVEL_ROLES, unit_in

_STATISTIC = re.compile(r"_(avg|smp|min|max|std|tot|med|tmn|tmx)(?=(\(\d+\))?$)", re.IGNORECASE)
# The low-resolution format overflows to 7999.
_GAPS = GAPS | {"inf", "-inf", "+inf", "7999", "-7999"}


def recognises(text: Text) -> bool:
    return bool(text.find(r"^\W*(TOA5\b|TS\W+RN\b)", within=9))


def read(text: Text) -> Table:
    first = text.find_first(r"\b(TIMESTAMP|TMSTAMP)\b", within=9)
    if first is None:
        raise InputError(f"{text.source}: this TOA5 file has no TIMESTAMP; export it with them")
    separator = find_table(text, first).separator
    lines = [(n, line) for n, line in text.head.items() if n >= first][:9]
    rows = [(n, list(map(str.strip, split(line, separator)))) for n, line in lines]
    rows = [row for row in rows if any(row[1]) and not is_reading(kinds(row[1]))][:3]
    if not rows:
        raise InputError(f"{text.source}: this TOA5 file has no names; export it with its header")
    names, units, statistics = ([cells for _, cells in rows] + [[], []])[:3]
    blanks = [""] * len(names)
    headings = list(map(_heading, names, units + blanks, statistics + blanks))
    usual = {h.role for h, how in zip(headings, statistics, strict=False) if how in ("Smp", "Avg")}
    for index, how in enumerate(statistics[: len(headings)]):
        if how in ("Min", "Max") and headings[index].role in usual & set(LEVEL_ROLES):
            headings[index] = replace(headings[index], role="other")
    table = find_table(text, rows[-1][0], names)
    headings += table.headings[len(headings) :]
    return replace(table, headings=headings, format="Campbell", gaps=_GAPS)


def _heading(name: str, unit: str, statistic: str) -> Heading:
    plain = _STATISTIC.sub("", name)
    heading = parse_heading(f"{plain} ({unit})" if unit else plain)
    if statistic in ("Std", "Tot", "TMn", "TMx") and heading.role != "rate":
        heading = replace(heading, role="other")
    elif heading.role == "time" and unit != "TS":
        heading = replace(heading, role="other")  # the stamps are the logger's clock
    elif heading.role in LEVEL_ROLES:
        heading = replace(heading, unit=unit_in(unit) if unit else heading.unit).as_height()
    return replace(heading, text=f"{name} ({unit})" if unit else name, name=name)

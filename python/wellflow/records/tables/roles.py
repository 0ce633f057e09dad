"""What columns hold, where their headings do not say: by the user's word, or by a legend."""

import re
from dataclasses import replace

from wellflow._units import SCALE, tidy
from wellflow.errors import InputError
from wellflow.records.tables.cells import option
from wellflow.records.tables.headings import (
    LEVEL_ROLES,
    Heading,
    is_time_unit,
    parse_heading,
    unit_in,
)
from wellflow.records.tables.table import Table

#: Each word of the option ``roles``: the heading's role, and its letter as a part of a stamp.
ROLES = {
    "time": ("time", "t"),
    "date": ("date", "."),
    **{"year": ("skip", "Y"), "month": ("skip", "M"), "day": ("skip", "D")},
    **{"day-of-year": ("skip", "J"), "hour": ("skip", "h"), "minute": ("skip", "m")},
    "second": ("skip", "s"),
    **{role: (role, ".") for role in ("level", "well", "unit", "barometer", "zone", "skip")},
}
_UNIT_LINE = re.compile(r"(?im)^\W*(?:units?|einheit|eenheid|unit[eé]|unidad)\b[\s:;,=\"]+(.+)")


def named_column(table: Table, wanted: str | int, name: str) -> int:
    """A column by its heading, with or without the unit; its well's name; or its number from 1."""
    key = " ".join(tidy(str(wanted)).lower().split())
    found = [i for i, h in enumerate(table.headings) if key in (h.text.lower(), h.name.lower())]
    if (isinstance(wanted, int) or not found) and key.isdecimal():
        found = [int(key) - 1] if 1 <= int(key) <= len(table.headings) else []
    elif not found and key and not parse_heading(key).role:
        # "OW1" is "OW1 depth to water", but "drawdown" must not be "available drawdown".
        found = [i for i, h in enumerate(table.headings) if f" {key} " in f" {h.name.lower()} "]
    if len(found) != 1:
        words = (
            f"{option(name)} is {wanted!r:.60}, which names {'several' if found else 'none'} of "
            f"the columns {table.listed()}; give a heading or a number from 1"
        )
        raise table.question(words, name, range(len(table.headings)) if found else ())
    return found[0]


def with_roles(table: Table, roles: str | None) -> Table:
    """The table with the roles given in order, as ``date,skip,level``, or as ``STN=well``."""
    given = {}
    for place, item in enumerate(roles.split(",") if roles else (), 1):
        column, _, word = (part.strip() for part in item.rpartition("="))
        word = re.sub("[ _]", "-", word.lower())
        if word and word not in ROLES:
            raise InputError(
                f"{option('roles')}: {word!r:.60} is not one of {', '.join(ROLES)}", option="roles"
            )
        if word:
            given[named_column(table, column or place, "roles")] = word
    for word in set(given.values()) - {"well", "skip"}:
        if list(given.values()).count(word) > 1:
            raise InputError(
                f"{option('roles')}: only one column can be the {word}", option="roles"
            )
    headings = list(table.headings)
    for index, heading in enumerate(headings):
        if (word := given.get(index, "")) == "level":
            role = heading.role if heading.role in LEVEL_ROLES else ""
            headings[index] = replace(heading, role=role, part=".")
            table = replace(table, level=index)
        elif word:
            unit = heading.unit if word in ("time", "barometer") else None
            headings[index] = replace(heading, role=ROLES[word][0], part=ROLES[word][1], unit=unit)
        elif heading.role in set(given.values()) - {"level", "well"}:
            headings[index] = replace(heading, role="skip", part=".")
    return replace(table, headings=headings)


def legend(table: Table, index: int) -> str:
    """What the lines above the table say of a column, as in the files of KNMI, ECA&D and NASA."""
    name = re.escape(table.headings[index].text)
    lead = r"(?m)^[# \t]*(?:\d+-\d+ )?"
    entry = rf"{lead}{name}((?: *[:=;]| {{2}}|\t).*(?:\n#?[ \t]{{4,}}[^\W\d][^=\n]*$)*)"
    above = table.preamble.rpartition("\n")[0]  # without the header itself
    found = re.search(entry, above) if name else None
    return tidy(" ".join(found[1].replace("#", " ").split())) if found else ""


def units_in_legend(table: Table, index: int) -> list[str]:
    """What may be a column's unit above the table: in its legend, or on a line headed Unit."""
    text = legend(table, index)
    found = re.findall(r"\(([^()]*)\)", text)
    found += re.findall(rf"\bin ((?:(?:{SCALE}) ?)?[^\s();,]*\w(?: per \w+)?)", text)
    found += re.findall(r"; ?(\w+)$", text)
    series = [i for i, h in enumerate(table.headings) if table.kinds[i] == "n" and h.role != "date"]
    if series == [index] and len(lines := _UNIT_LINE.findall(table.preamble)) == 1:
        found.append(lines[0].strip(' ;,"\t[]()'))
    return found


def with_legends(table: Table) -> Table:
    """The table in which a heading that is a mere code has the unit and role of its legend."""

    def explained(index: int, heading: Heading) -> Heading:
        if heading.unit or table.kinds[index] != "n" or heading.role in ("skip", "date", "time"):
            return heading
        unit = next(filter(None, map(unit_in, units_in_legend(table, index))), None)
        if unit is None or is_time_unit(unit):
            return heading
        role = heading.role or parse_heading(legend(table, index)).role
        return replace(heading, unit=unit, role="other" if role in ("time", "date") else role)

    if table.first_line - table.text.first < 2:
        return table
    return replace(table, headings=[explained(*each) for each in enumerate(table.headings)])

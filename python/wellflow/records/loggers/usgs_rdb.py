"""The RDB tables of the US Geological Survey: comments, names, a row of widths, and readings.

A logged series is named by its parameter's code. Taped levels have fields of their own, and may
lack a time of day or even a day.
"""

import re
from dataclasses import replace

from wellflow.errors import InputError
from wellflow.records.tables import GAPS, Heading, Table, Text, find_table, parse_heading
from wellflow.records.tables.cells import BARE_MONTH, kind, some_lines
from wellflow.records.tables.cutting import read_columns

_WIDTHS = r'^\W*(\d+[sdn]s?[\s,;|"]+)+\d+[sdn]s?\W*$'
_MEANINGS = {
    ("depth", "ft"): "lev_va 72019 61055",
    ("depth", "m"): "30210",
    ("head", "ft"): "sl_lev_va 62610 62611 72020 72150 62600 62614 62615 63160 00065",
    ("head", "m"): "62612 62613 30207",
    ("barometer", "mmHg"): "00025",
    ("rate", "cfs"): "00060",
}
CODES = {code: meaning for meaning, codes in _MEANINGS.items() for code in codes.split()}
# Why a value is missing: equipment, ice, maintenance, season and so on.
_GAPS = GAPS | {"eqp", "ice", "mnt", "ssn", "dis", "bkw", "fld", "rat", "pr", "tst", "zfl", "***"}


def recognises(text: Text) -> bool:
    return _header(text) is not None


def _header(text: Text) -> tuple[int, list[str]] | None:
    """The line of the widths, and the names above them."""
    for widths in text.find(_WIDTHS, within=1000)[:1]:
        above = text.above(widths).rpartition("\n")[2].lower()
        if "agency_cd" in above or "site_no" in above:
            return widths, re.findall(r"\w+", above)
    return None


def read(text: Text) -> Table:
    table = find_table(text, *_header(text) or ())
    if any(heading.text == "lev_dt" for heading in table.headings):
        table = _field_measurements(table)
    table = replace(table, format="USGS RDB", absolute=False, gaps=_GAPS).with_headings(_field)
    return table.preferring(r"^lev_va", r"_72019(_00003)?$", r"^sl_lev_va", r"_6261[0-3]_00003$")


def _field(heading: Heading) -> Heading:
    name = heading.text
    code = re.fullmatch(r"\d+_(\d{5})(?:_\d{5})?", name)
    if meaning := CODES.get(code[1] if code else name):
        role, unit = meaning
        text = f"{name} ({unit})" if role == "rate" else name
        return Heading(text, name, role, unit, role if role in ("depth", "head") else None)
    if name == "sl_datum_cd":
        return Heading(name, name, "well")
    known = name in ("site_no", "datetime", "tz_cd")
    return parse_heading(name) if known else Heading(name, name, "other")


def _field_measurements(table: Table) -> Table:
    """Field measurements, with each date, time and zone as one stamp."""
    place = {heading.text: index for index, heading in enumerate(table.headings)}
    depths = "lev_va" in place and table.kinds[place["lev_va"]] == "n"
    kept = ("site_no", "lev_va") if depths else ("site_no", "sl_lev_va", "sl_datum_cd")
    fields = [name for name in (*kept, "lev_dt", "lev_tm", "lev_tz_cd") if name in place]
    columns = read_columns(table, [place[name] for name in fields])
    lines = columns[place["lev_dt"]].lines.tolist()
    if not lines:
        raise InputError(f"{table.source}: no row has a date or a level; download the file again")
    rows = [dict(zip(fields, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    zone = next(filter(None, (row.get("lev_tz_cd") for row in rows)), "")
    vague, stamped = [], [(lines[0] - 1, ["datetime", *kept])]
    for line, row in zip(lines, rows, strict=True):
        date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", row["lev_dt"])
        if kind(date) != "c" or BARE_MONTH.fullmatch(date):
            vague.append(line)
        elif row.get(kept[1]):
            stamp = f"{date} {row.get('lev_tm') or '12:00'} {row.get('lev_tz_cd') or zone}"
            stamped.append((line, [stamp, *(row.get(name, "") for name in kept)]))
    notes = [f"levels with no full date are left out: {some_lines(vague)}"] if vague else []
    if not all(row.get("lev_tm") for row in rows):
        notes.append("levels with no time of day are taken at noon")
    if len(vague) == len(rows):
        columns[place["lev_dt"]].refuse(0, "is not a date; write 2024-03-25")
    joined = find_table(Text.of_rows(table.source, stamped), lines[0] - 1)
    return replace(joined, notes=tuple(notes))

"""The forms' fields: which key of a description each one edits, and how its text is read."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from wellflow.descriptions.pumping_test import DISCHARGE, EXCLUDED, NORMALISED, PLACES
from wellflow.errors import InputError
from wellflow.models.catalogue import OPTIONS
from wellflow.models.fields.boundaries import BOUNDARIES
from wellflow.records.tables.dates import DATE_ORDERS
from wellflow.records.to_drawdown import MEASURES

_LENGTHS, _TIMES = ("m", "cm", "mm", "ft", "in"), ("min", "s", "h", "d")
_RATES = ("m3/d", "m3/h", "L/s", "L/min", "US gpm", "igpm", "ft3/min", "ft3/d")
_SPANS = ("d", "h", "min", "years")
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\W\d].*)?)")
_BETWEEN = re.compile(r"\s*(?:[;\t=]|,\s|\sto\s|(?<=[a-z]),)\s*")
#: Two lengths with one unit after them, as in "9-11 m".
_SPAN = re.compile(r"(-?[\d.]+)\s*(?:-|\u2013|:|to|,\s)\s*(-?[\d.]+)\s*([a-z]+)")
_YES_NO = {"yes": True, "no": False}
#: Stands in a key for the number of the well in hand.
WELL = "observation.#"


@dataclass(frozen=True)
class Field:
    """One control. With ``units`` it takes a quantity, and with ``choices`` one of them."""

    key: str
    label: str
    units: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    #: A ``pair`` is two values on a line, and ``rows`` has a value or a pair on each line.
    kind: Literal["text", "number", "switch", "pair", "rows", "file"] = "text"
    hint: str = ""
    #: The keys that cannot stand beside it.
    excludes: tuple[str, ...] = ()

    def of_well(self, number: int) -> "Field":
        key, *excludes = (each.replace("#", str(number)) for each in (self.key, *self.excludes))
        return replace(self, key=key, excludes=tuple(excludes))

    def value(self, text: str, unit: str = "") -> Any:
        """What was typed, as the description holds it; ``None`` if that is nothing."""
        if not (text := text.strip()):
            return None
        if self.kind == "switch" or self.choices == tuple(_YES_NO):
            return _YES_NO.get(text)
        if self.kind == "pair":
            if span := _SPAN.fullmatch(text):
                return [f"{end} {span[3]}" for end in span.groups()[:2]]
            return _BETWEEN.split(text)
        if self.kind == "rows":
            rows = [_BETWEEN.split(line.strip()) for line in text.splitlines() if line.strip()]
            return [row[0] if len(row) == 1 else row for row in rows]
        if not ((written := _QUANTITY.fullmatch(text)) and not written[2]):
            return text
        if self.units:
            return f"{text} {unit or self.units[0]}"
        plain = self.kind == "number" and re.fullmatch(r"\d*\.?\d+(e-?\d\d?)?", text)
        return (int(text) if text.isdecimal() else float(text)) if plain else text

    def changes(self, text: str, unit: str) -> dict[str, Any]:
        """The edit that some typing makes. A switch that is off needs no key."""
        value = self.value(text, unit)
        if value is None or (self.kind == "switch" and not value):
            return {self.key: None}
        return {self.key: value} | dict.fromkeys(self.excludes)

    def shown(self, value: Any) -> tuple[str, str]:
        """A description's value, as the control's text and unit."""
        if isinstance(value, dict):
            value = value.get("file")
        if isinstance(value, bool):
            return ("yes" if value else "no"), ""
        between = " to " if self.key.endswith(("screen", "leave_out")) else ", "

        def line(item: Any) -> str:
            return between.join(map(str, item)) if isinstance(item, list) else str(item)

        if self.kind == "rows" and isinstance(value, list):
            return "\n".join(map(line, value)), ""
        text = "" if value is None else line(value)
        written = _QUANTITY.fullmatch(text) if self.units else None
        return (written[1], written[2]) if written else (text, "")


def _drive(key: str, label: str, **details: Any) -> Field:
    excludes = (*(f"pumping.{other}" for other in EXCLUDED[key]), "fit.initial.displacement")
    return Field(f"pumping.{key}", label, excludes=excludes, **details)


def _place(key: str, label: str, **details: Any) -> Field:
    others = tuple(f"{WELL}.{other}" for other in PLACES if other != key)
    return Field(f"{WELL}.{key}", label, excludes=others, **details)


#: Each kind of test, by the key of ``[pumping]`` that makes it one.
KINDS = {
    "rate": "Pumping or recovery",
    "meter": "Metered pumping",
    "slug": "Slug",
    "held_drawdown": "Constant head",
}

_FIELDS = [
    Field("title", "Title"),
    *(Field(f"project.{key}", key.title()) for key in ("client", "site", "analyst", "reference")),
    Field("project.name", "Project"),
    Field("project.date", "Date"),
    _drive("rate", "Rate", units=_RATES),
    _drive("meter", "Meter's file", kind="file"),
    _drive("slug", "Displacement", units=_LENGTHS, hint="or auto"),
    _drive("held_drawdown", "Drawdown held", units=_LENGTHS),
    Field("pumping.changes", "Later rates", kind="rows", hint="2 h, 900 m3/d\n(one on each line)"),
    Field("pumping.stop", "Stopped after", _TIMES),
    Field("pumping.start", "Start", hint="auto, or 2024-03-25 09:00"),
    Field("pumping.period", "Period of oscillation", ("s", "min"), hint="or auto"),
    Field("pumping.rate_unit", "Unit of flow", choices=_RATES),
    Field("pumping.well_radius", "Well's radius", _LENGTHS),
    Field("pumping.casing_radius", "Casing's radius", _LENGTHS),
    Field("pumping.screen", "Screen", kind="pair", hint="3 m to 5 m"),
    Field("site.thickness", "Aquifer's thickness", _LENGTHS),
    Field("site.aquitard_thickness", "Aquitard's thickness", _LENGTHS),
    Field("site.anisotropy", "Kv / Kh", kind="number"),
    Field("site.time_zone", "Time zone", hint="Europe/Amsterdam"),
    *(Field(f"site.{key}", key.title(), choices=it.choices) for key, it in OPTIONS.items()),
    Field("output.length", "Lengths in", choices=("m", "cm", "ft"), hint="m"),
    Field("output.time", "Times in", choices=("d", "h", "min", "s"), hint="d"),
    Field(f"{WELL}.name", "Name"),
    Field(f"{WELL}.file", "Files", kind="rows"),
    _place("distance", "Distance", units=_LENGTHS),
    _place("position", "Or position", kind="pair", hint="60 m, 0 m"),
    _place("pumped", "This is the tested well", kind="switch"),
    Field(f"{WELL}.depth", "Piezometer's depth", _LENGTHS),
    Field(f"{WELL}.screen", "Screen", kind="pair", hint="3 m to 5 m"),
    Field(f"{WELL}.measure", "The figures are", choices=(*MEASURES, DISCHARGE, NORMALISED)),
    Field(f"{WELL}.time_unit", "Unit of time", choices=(*_TIMES, "hh:mm", "mm:ss")),
    Field(f"{WELL}.level_unit", "Unit of level", choices=(*_LENGTHS, "kPa", "hPa", "bar", "psi")),
    Field(f"{WELL}.rate_unit", "Unit of flow", choices=_RATES),
    Field(f"{WELL}.column", "Column to read"),
    Field(f"{WELL}.time_column", "Column of times"),
    Field(f"{WELL}.well", "Well in the file"),
    Field(f"{WELL}.sheet", "Sheet"),
    Field(f"{WELL}.date_order", "Order of dates", choices=tuple(DATE_ORDERS)),
    Field(f"{WELL}.decimal", "Decimal mark", choices=(".", ",")),
    Field(f"{WELL}.time_zone", "Logger's zone", hint="UTC+01:00"),
    Field(f"{WELL}.first_row", "First line", kind="number"),
    Field(f"{WELL}.encoding", "Encoding", hint="cp1250"),
    Field(f"{WELL}.roles", "Columns' roles", hint="date,time,skip,level"),
    Field(f"{WELL}.start", "This well's start", hint="auto, or 2024-03-25 09:00"),
    Field(f"{WELL}.static", "Static level", (*_LENGTHS, "kPa", "psi"), hint="found"),
    Field(f"{WELL}.from", "Use from", _TIMES, hint="the start"),
    Field(f"{WELL}.to", "Use until", _TIMES, hint="the end"),
    Field(f"{WELL}.leave_out", "Left out", kind="rows", hint="times on the file's clock"),
    Field(f"{WELL}.barometer", "Barometer", kind="file"),
    Field(f"{WELL}.vented", "Logger is vented", choices=tuple(_YES_NO)),
    Field(f"{WELL}.barometric_efficiency", "Barometric efficiency", kind="number", hint="found"),
    Field(f"{WELL}.dips", "Dips", kind="file"),
    Field(f"{WELL}.trend", "Trend", choices=("linear", "none"), hint="if beyond doubt"),
    Field(f"{WELL}.spikes", "Spikes", choices=("drop", "warn", "keep"), hint="drop"),
    Field(f"{WELL}.offsets", "Offsets", choices=("auto", "remove", "keep"), hint="auto"),
    Field(f"{WELL}.out_of_water", "Out of water", choices=("drop", "keep"), hint="drop"),
    Field(f"{WELL}.earth_tides", "Take off earth tides", kind="switch"),
    Field("fit.find_boundary", "Boundary", choices=tuple(BOUNDARIES), hint="none"),
    Field("fit.robust", "Give far readings less weight", kind="switch"),
    Field("fit.keep_blunders", "Keep readings that are plainly wrong", kind="switch"),
    Field("fit.accept", "Doubts accepted", kind="rows"),
    Field("line.from", "From", _TIMES, hint="chosen"),
    Field("line.to", "To", _TIMES, hint="chosen"),
    Field("line.at", "Wells read at", _TIMES, hint="the latest"),
    Field("forecast.0.rate", "Rate", _RATES),
    Field("forecast.0.duration", "Forecast for", _SPANS),
    Field("forecast.0.stop", "Stops after", _SPANS, hint="never"),
    Field("safe_yield.available_drawdown", "Drawdown allowed", _LENGTHS),
    Field("safe_yield.duration", "Pumping for", _SPANS),
]
for _table in ("forecast.0", "safe_yield"):
    _at, _away = f"{_table}.position", f"{_table}.distance"
    _FIELDS.append(Field(_away, "At a distance", _LENGTHS, hint="in the well", excludes=(_at,)))
    _FIELDS.append(Field(_at, "Or position", kind="pair", hint="60 m, 0 m", excludes=(_away,)))
FIELDS = {each.key: each for each in _FIELDS}


def field_of(key: str) -> Field:
    """The field that edits a key. A barometer's, dips' or meter's file is read as a well's is."""
    if beside := re.fullmatch(r"(.*\.(?:barometer|dips|meter))\.(\w+)", key):
        field_of(beside[1])
        return replace(field_of(f"observation.0.{beside[2]}"), key=key, excludes=())
    number = re.match(r"observation\.(\d+)", key)
    if (field := FIELDS.get(key.replace(number[0], WELL, 1) if number else key)) is None:
        raise InputError(f"{key!r:.60} has no field; write it in the description's text")
    return field.of_well(int(number[1])) if number else field

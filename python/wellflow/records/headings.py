"""What a column's heading says: the quantity, and its unit."""

import re
from dataclasses import dataclass

from wellflow._units import LENGTH, TIME, WATER_COLUMN, common_unit, tidy

# The first pattern found in a heading gives its role.
_ROLES = {
    "temperature": r"temp(?!s\b|o\b)",
    "barometer": r"baro|atmos|\bair\b",
    "rate": r"\brate\b|flow|discharge|^q$",
    "other": r"\bcond|salin|batter|volt|remark|comment|note|^ms$|screen|radius|\bstatic\b|error"
    r"|uncertain",
    "residual-drawdown": r"resid\w* (draw ?down|ddn?\b)|rabattement r[eé]siduel|restabsenkung",
    "recovery": r"^(?!.*(time|level|depth|head|draw ?down|percent))"
    r".*(recovery|wiederanstieg|remont[eé]e|recuperaci[oó]n)|^rise\b",
    "drawdown": r"draw ?down|^dd?n?$|\bddn?\b|^s\d?$|displacement|absenkung|rabattement|verlaging",
    "head-change": r"(head|level) change|change (in|of) (water )?(head|level)|^(d|delta |δ ?)h$",
    "depth": r"depth to|\bdtw\b|\bbelow\b|\bm?b(gl|gs|toc|ct|mp)\b|abstich",
    "head": r"head|elevation|height|water column|submergence|^h\d?$|\bm?(ahd|aod|asl|amsl|nap)\b",
    "pressure": r"press(ure|ion)|druc?k",
    "level": r"level|depth|\b[sp]?wl\b|niveau|wasserstand|waterstand",
    "date": r"\bdate|datum|stamp|clock|watch|fecha",
    "time": r"\btime\b|elapsed|^t$|^et$|zeit|tijd|\btemps\b|tiempo|\btempo\b",
    "well": r"^((obs|observation) )?(well|bore|borehole|piezometer|location|station)"
    r"( (id|no|name|number))?$|^r$|^distance$",
}
#: The roles of a water level, from the most direct to the least.
LEVEL_ROLES = (
    "drawdown",
    "residual-drawdown",
    "recovery",
    "head-change",
    "depth",
    "head",
    "level",
    "pressure",
)
OTHER_ROLES = ("temperature", "barometer", "rate", "other")
#: The ways to write a time with one colon, and the seconds in its first part.
COLON_UNITS = {"hh:mm": 3600, "h:mm": 3600, "mm:ss": 60, "m:ss": 60, "min:sec": 60}

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_DATUM = r"(?:h2o|wc|b(?:gl|gs|toc|ct|mp)|ahd|aod|asl|amsl|nap)"


@dataclass(frozen=True)
class Heading:
    """A column's name as written, what it holds if the name tells, and any unit in the name."""

    text: str = ""
    name: str = ""
    role: str = ""
    unit: str | None = None


def unit_in(text: str) -> str | None:
    """The unit of time, length or pressure that leads a text such as ``m bgl`` or ``cmH2O``."""
    words = text.lower().strip("()[]{} ").removeprefix("in ").split()
    if not words or (len(words) > 1 and re.match(r"[/\d*x]|per\b", words[1])):
        return None
    word = re.sub(rf"(?<=\w){_DATUM}$", "", words[0].rstrip(".,"))
    unit = common_unit(word)
    known = unit is not None and unit.dimension in (LENGTH, TIME)
    return word if known or word in WATER_COLUMN or word in COLON_UNITS or word == "ms" else None


def is_time_unit(word: str | None) -> bool:
    """Whether a heading's unit is one of time."""
    unit = common_unit(word or "")
    return word in (*COLON_UNITS, "ms") or (unit is not None and unit.dimension == TIME)


def parse_heading(cell: str) -> Heading:
    """Read ``Time (min)``, ``time_min``, ``t/min``, ``Time in minutes`` or plain ``Minutes``."""
    text = " ".join(tidy(cell[:200]).split())
    bracketed = _BRACKETS.findall(text)
    name = _BRACKETS.sub(" ", text).strip()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())
    unit = next(filter(None, map(unit_in, bracketed)), None)
    datum = re.findall(rf"\bm?{_DATUM}\b|\bbelow\b", " ".join(bracketed).lower())
    if unit is None and words and not bracketed:
        # Alone, s is a drawdown and h a head; but Seconds is a time, and says in what.
        unit = unit_in(words[-1]) if len(words) > 1 or len(words[0]) > 2 else None
        if unit == words[-1]:
            words = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
        elif unit is None and len(words[0]) > 2 and is_time_unit(words[0]):
            unit = words[0]
    phrases = (" ".join(words), " ".join(datum))
    role = next((r for r, p in _ROLES.items() if any(re.search(p, x) for x in phrases)), "")
    if role == "recovery" and "%" in text:
        role = "other"
    elif re.fullmatch(r"s ?['\u2032\u2019]", name):
        role = "residual-drawdown"
    if is_time_unit(unit) and role not in (*OTHER_ROLES, "date"):
        role = "time" if role in ("", "time", "recovery") or phrases[0] in ("d", "h", "s") else role
    return Heading(text, name, role, unit)


def counts_from(heading: Heading) -> str | None:
    """Whether a heading says that its times run from the pump's "start" or from its "stop"."""
    text = heading.text.lower()
    if re.search(r"stop|ceas|shut|recovery|\boff\b|\bend(ed)?\b|\bt ?['\u2032\u2019]", text):
        return "stop"
    return "start" if re.search(r"start|began|begin|total", text) else None

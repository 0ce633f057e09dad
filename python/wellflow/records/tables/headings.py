"""What a column's heading says: the quantity, and its unit."""

import functools
import re
from dataclasses import dataclass, replace

from wellflow._units import LENGTH, TIME, WATER_COLUMN, common_unit, symbol, tidy, without_scale
from wellflow.records.tables.words import ABOVE, BELOW, COLUMN, OTHER_UNITS, ROLES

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
OTHER_ROLES = ("temperature", "barometer", "rate", "other", "fraction", "zone", "unit")
#: The ways to write a time with one colon, and the seconds in its first part.
COLON_UNITS = {"hh:mm": 3600, "h:mm": 3600, "mm:ss": 60, "m:ss": 60, "min:sec": 60}

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_DATUM = rf"(?:{COLUMN}|{BELOW}|{ABOVE})"
# Words that make a level the height of the water over a sensor.
_OVER_SENSOR = re.compile(
    r"(sensor|logger|probe|transducer) depth|below (the )?water"
    rf"|\b(c?m|mm|ft|feet|in) ?({COLUMN})\b"
)
# Names of levels that people count down from the ground, or up to it with a minus sign.
_EITHER_WAY = re.compile(
    r"(table|ground ?water|\bgwl?|\bwt)( level)? depth|depth of (the )?(water table|ground ?water)"
    r"|\b(s|p|d)wl\d*\b|(standing|pumping) water level"
)


@dataclass(frozen=True)
class Heading:
    """A column's name as written, what it holds if the name tells, and any unit in the name."""

    text: str = ""
    name: str = ""
    role: str = ""
    unit: str | None = None
    #: What the level is, where the name or the format leaves no doubt.
    measure: str | None = None
    #: Its letter as a part of a stamp, where that is known without its name; a point for none.
    part: str = ""

    def read_as(self, words: str) -> "Heading":
        """The heading, with the role and the unit of other words."""
        return replace(parse_heading(words), text=self.text, name=self.name)

    def as_height(self) -> "Heading":
        """A logger's channel, whose level is a height of water unless its name says not."""
        if self.role not in ("level", "head") and (self.role or not self.unit):
            return self
        if _EITHER_WAY.search(" ".join(_words(self.name))) and self.role != "head":
            return self
        return replace(self, role=self.role or "level", measure="head")


def unit_in(text: str) -> str | None:
    """The unit of time, length or pressure that leads a text such as ``m bgl`` or ``cmH2O``.

    It is given in its usual spelling, so that nothing after this depends on how it was written.
    """
    text = re.sub(r"\b(mm|in)[ _]?hg\b", r"\1hg", tidy(text).lower().strip("()[]{} "))
    scale, text = without_scale(text)
    text = re.sub(rf"^in ?(?={COLUMN})", "inch ", text)
    text = re.sub(r"(?<=[a-z]) ?[-+] ?(?=[a-z]{2})|_|(?<=[a-z]),", " ", text)
    words = text.removeprefix("in ").split()
    if not words or (len(words) > 1 and re.match(r"[/\d*x]|per\b", words[1])):
        return None
    word = words[0].rstrip(",").replace(".", "")
    bare = re.sub(rf"^(m|cm|mm|ft|feet|meters?|metres?){_DATUM}$", r"\1", word)
    bare = "ft" if re.fullmatch(rf"f({BELOW})", word) else bare
    unit = symbol(word) or symbol(bare) or word
    if not (is_time_unit(unit) or is_pressure(unit) or _dimension(unit) == LENGTH):
        return None
    return unit if scale == 1 else None if is_time_unit(unit) else f"{scale:g} {unit}"


def _dimension(word: str) -> tuple[int, int] | None:
    unit = common_unit(word)
    return unit.dimension if unit else None


def is_time_unit(word: str | None) -> bool:
    """Whether a heading's unit is one of time."""
    return word in (*COLON_UNITS, "ms") or _dimension(word or "") == TIME


def is_pressure(unit: str | None) -> bool:
    """Whether a unit is one of pressure, and not a height of water."""
    return without_scale(unit or "")[1].lower() in WATER_COLUMN


def _words(text: str) -> list[str]:
    text = re.sub(r"(?i)\b(?:[a-z]\.){2,}[a-z]\b", lambda dotted: dotted[0].replace(".", ""), text)
    text = re.sub(r"(?i)\+ ?(?=(mv|mp|maaiveld|bkb|gok)\b)", " above ", text)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower())


@functools.lru_cache(maxsize=4096)
def parse_heading(cell: str) -> Heading:
    """Read ``Time (min)``, ``time_min``, ``t/min``, ``Time in minutes`` or plain ``Minutes``."""
    text = " ".join(tidy(cell[:200]).split())
    bracketed = _BRACKETS.findall(text)
    name = _BRACKETS.sub(" ", text).strip()
    words = _words(name)
    unit = next(filter(None, map(unit_in, bracketed)), None)
    before, comma, after = name.rpartition(",")
    if unit is None and comma and (unit := unit_in(after)) and len(after.split()) == 1:
        name, words = before.strip(), words if _role([after]) else _words(before)
    if unit is None and words and not bracketed:
        unit, words = _bare_unit(words)
    aside = [" ".join(_words(part)) for part in bracketed]
    role = _role([" ".join(words)])
    if role in ("", "level", "head") and (datum := _role(aside, ("depth", "head"))):
        role = "depth" if "depth" in (role, datum) else role if role == "head" else datum
    # A level is a length or a pressure, so a unit of another kind shows another quantity.
    foreign = not unit and any(map(OTHER_UNITS.fullmatch, bracketed))
    if (
        (foreign and role in ("", "level", "depth", "head"))
        or ("%" in text and (role == "recovery" or (role == "drawdown" and not unit)))
        or text == "#"
    ):
        role = "other"
    elif re.fullmatch(r"s ?['\u2032\u2019]", name):
        role = "residual-drawdown"
    elif text.lower() in ("ms", "100 ms"):
        role = "fraction"
    elif is_time_unit(unit) and (
        role in ("", "recovery", "fraction") or words in (["d"], ["h"], ["s"])
    ):
        role = "time"
    over = role in ("", "level", "head") and _OVER_SENSOR.search(" ".join(_words(text)))
    return Heading(text, name, role, unit, "head" if over else None)


def _role(phrases: list[str], among: tuple[str, ...] = tuple(ROLES)) -> str:
    return next((role for role in among if any(re.search(ROLES[role], p) for p in phrases)), "")


def _bare_unit(words: list[str]) -> tuple[str | None, list[str]]:
    """A unit that no brackets mark, and the words without it."""
    if words[-2:] == ["of", "day"]:
        return None, words
    if words[-1] == "hg":
        return unit_in("".join(words[-2:])), words[:-2]
    # Alone, s is a drawdown and h a head; but Seconds is a time, and says in what.
    if (len(words) > 1 or len(words[0]) > 2) and (unit := unit_in(words[-1])):
        if not symbol(words[-1]) and words[-1] != unit:
            return unit, words  # it has a datum, as mbgl has
        return unit, words[:-2] if words[-2:-1] == ["in"] else words[:-1]
    if len(words[0]) > 2 and is_time_unit(words[0]):
        return unit_in(words[0]), words
    if words[1:2] == ["of"] and len(words[0]) > 2 and (unit := unit_in(words[0])):
        return unit, words  # as in "Feet of drawdown"
    for before, word, after in zip(["", *words], words, words[1:], strict=False):
        datum = re.fullmatch(rf"{_DATUM}|below|above|tov", after)
        if datum and not before.isdigit() and word != "in" and (unit := unit_in(word)):
            return unit, words
    return None, words


def without_unit(heading: Heading) -> str:
    """A heading's name in lower case, without the unit that ends it, as in head_cm."""
    *words, last = _words(heading.name) or [""]
    return " ".join(words if heading.unit and unit_in(last) == heading.unit else [*words, last])


def counts_from(heading: Heading) -> str | None:
    """Whether a heading says that its times run from the pump's "start" or from its "stop"."""
    text = heading.text.lower()
    if re.search(r"stop|ceas|shut|recovery|\boff\b|\bend(ed)?\b|\bt ?['\u2032\u2019]", text):
        return "stop"
    return "start" if re.search(r"start|began|begin|total", text) else None

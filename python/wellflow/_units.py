"""Units, at the edges only: what a user writes, as a multiple of metres and seconds.

The field's own spellings are listed here, both because Pint lacks or misreads many (to it, every
gallon is American) and because loading it takes longer than a fit. Pint is asked only for
names in full and a few symbols, since it finds a prefix and a unit in nearly any two letters.
"""
# ruff: noqa: RUF001

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from wellflow.errors import InputError

if TYPE_CHECKING:
    import pint

_Values = TypeVar("_Values", float, NDArray[np.float64])

#: Powers of length and of time.
Dimension: TypeAlias = tuple[int, int]
NUMBER, LENGTH, TIME, RATE = (0, 0), (1, 0), (0, 1), (3, -1)


class Unit(NamedTuple):
    """A unit's size in metres and seconds."""

    size: float
    dimension: Dimension


HOUR, DAY = 3600.0, 86400.0
_FOOT, _US_GALLON, _IMPERIAL_GALLON = 0.3048, 0.003785411784, 0.00454609
_SPELLINGS = {
    "m metre metres meter meters metros metro metri mètres mètre meteres м 米 公尺": Unit(
        1.0, LENGTH
    ),
    "cm centimetre centimetres centimeter centimeters см 厘米 公分": Unit(0.01, LENGTH),
    "mm millimetre millimetres millimeter millimeters мм 毫米": Unit(0.001, LENGTH),
    "km kilometre kilometres kilometer kilometers": Unit(1000.0, LENGTH),
    "ft foot feet pies pieds pés": Unit(_FOOT, LENGTH),
    "in ins inch inches": Unit(0.0254, LENGTH),
    "s sec secs second seconds sek seg sekunden seconden secondes segundos secondi с сек 秒 초": (
        Unit(1.0, TIME)
    ),
    "min mins minute minutes mn minuten minutos minuti minuter menit dakika мин 分 分钟 分鐘 분": (
        Unit(60.0, TIME)
    ),
    "h hr hrs hour hours stunden uur uren heures horas ч час 小时 小時": Unit(3600.0, TIME),
    "d day days tage dagen jours días dias giorni сут 天": Unit(DAY, TIME),
    "l litre litres liter liters": Unit(0.001, (3, 0)),
    "kl": Unit(1.0, (3, 0)),
    "usgal usgallon usgallons": Unit(_US_GALLON, (3, 0)),
    "igal igallon igallons": Unit(_IMPERIAL_GALLON, (3, 0)),
    "bbl bbls barrel barrels": Unit(42 * _US_GALLON, (3, 0)),  # the oil field's
    "bpd": Unit(42 * _US_GALLON / DAY, RATE),
    "cumec cumecs": Unit(1.0, RATE),
    "lps": Unit(0.001, RATE),
    "lpm": Unit(0.001 / 60, RATE),
    "cfs cusec cusecs": Unit(_FOOT**3, RATE),
    "cfm": Unit(_FOOT**3 / 60, RATE),
    "usgpm": Unit(_US_GALLON / 60, RATE),
    "usgph": Unit(_US_GALLON / 3600, RATE),
    "usgpd": Unit(_US_GALLON / DAY, RATE),
    "igpm": Unit(_IMPERIAL_GALLON / 60, RATE),
    "igph": Unit(_IMPERIAL_GALLON / 3600, RATE),
    "igpd": Unit(_IMPERIAL_GALLON / DAY, RATE),
}
_WORDS = {word: unit for words, unit in _SPELLINGS.items() for word in words.split()}
_SYMBOLS = {unit: words.split()[0] for words, unit in _SPELLINGS.items()}

# Pint's symbols that mean the same to a hydrogeologist. Its hh is a hundred hours.
_PINT_SYMBOLS = "yd yds mi dm dam hm um μm ms μs a yr yrs ha cc mL cL cl dL dl hL hl GL Gl ML"
# Names whose size depends on the country or the trade.
_TWO_SIZES = re.compile(
    r"(?!us_|imperial_|oil_|beer_|dry_)\w*"
    r"(barrel|gallon|quart|pint|cup|gill|ounce|dram|minim|spoon|bushel|peck|hogshead|shot)",
    re.IGNORECASE,
)
# Spellings whose capitals people do not keep to.
_CAPITALS = {
    "ml": "could be mega- or millilitres; write ML or mL",
    "Ml": "could be mega- or millilitres; write ML or mL",
    "Mm": "could be milli-, mega- or a million; write mm, or hm3 for a million m3",
}

_PSI, _MM_OF_MERCURY = 6894.757293168, 133.322387415
_PASCALS = {
    "Pa pascal pascals": 1.0,
    "daPa": 10.0,
    "hPa hectopascal hectopascals hektopascal гпа": 100.0,
    "kPa kilopascal kilopascals кпа": 1e3,
    "mbar mb millibar millibars": 100.0,
    "dbar decibar decibars": 1e4,
    "bar bars": 1e5,
    "psi": _PSI,
    "psig": _PSI,
    "psia": _PSI,
    "mmHg": _MM_OF_MERCURY,
    "inHg": 25.4 * _MM_OF_MERCURY,
    "Torr": 101325 / 760,
}
#: Metres of fresh water, at 1000 kg/m3 and standard gravity, in one unit of pressure.
WATER_COLUMN = {
    word: pascals / 9806.65 for words, pascals in _PASCALS.items() for word in words.lower().split()
}
_USUAL = {
    word: words.split()[0] for words in (*_SPELLINGS, *_PASCALS) for word in words.lower().split()
} | dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), "ms")
#: What a rate of rain may be per, besides the units of time. Alone, these words are no units.
_PERIODS = {
    "h": "std stunde heure hora",
    "d": "tag dag etmaal j jour día dia",
    "week": "week weeks wk woche semaine semana",
    "month": "month months mo mon monat maand mois mes",
    "year": "year years a y yr jahr jaar an año ano",
}
_SCALES = {
    r"0[.,]1|1/10(?:th)?|tenths?(?: of(?: an?)?)?": 0.1,
    r"0[.,]01|1/100(?:th)?|hundredths?(?: of(?: an?)?)?": 0.01,
}
#: A part of a unit, in which weather services count: 0.1 mm, or tenths of a hPa.
SCALE = "|".join(_SCALES)

_EXAMPLES = {
    LENGTH: "a length, such as m or ft",
    TIME: "a time, such as s, min, h or d",
    RATE: "a rate, such as m3/d, L/s, US gpm or igph",
    (2, -1): "an area per time, such as m2/d or ft2/min",
    (1, -1): "a length per time, such as m/d",
}
_FACTOR = re.compile(r"\s*(/?)\s*([^\W\d]+)\.?(?:\^?(-?\d))?[\s*·]*")
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def tidy(text: str) -> str:
    """Text without superscripts, full-width forms, odd minus signs or outer spaces."""
    if text.isascii():
        return text.strip()
    plain = unicodedata.normalize("NFKC", text)
    return plain.translate({0x2212: "-", 0x2013: "-", 0x200B: None, 0xFEFF: None}).strip()


def common_unit(word: str) -> Unit | None:
    """The unit that one of the field's usual words names."""
    return _WORDS.get(word.lower().rstrip("."))


def symbol(word: str) -> str | None:
    """The usual spelling of one of the field's units, pressures among them: hPa for hectopascal."""
    return _USUAL.get(word.lower().rstrip("."))


def period_symbol(word: str) -> str | None:
    """The usual spelling of the time that follows "per" in a rate."""
    if (unit := common_unit(word)) and unit.dimension == TIME:
        return symbol(word)
    return next((period for period, words in _PERIODS.items() if word in words.split()), None)


def without_scale(text: str) -> tuple[float, str]:
    """The scale that leads a unit such as ``0.1 hPa``, or else 1; and the rest."""
    for pattern, scale in _SCALES.items():
        if found := re.match(rf"(?i)(?:in )?(?:{pattern})(?!\d) ?", text):
            return scale, text[found.end() :]
    return 1.0, text


def parse_unit(text: str, dimension: Dimension, name: str) -> float:
    """The size, in metres and seconds, of a unit that must have the given dimension."""
    unit = _compound(text, name) if isinstance(text, str) and len(text) < 80 else None
    if unit is not None and unit.dimension == dimension:
        return unit.size
    wanted = _EXAMPLES.get(dimension) or f"a unit such as {Units().label(dimension)}"
    fault, code = ("the wrong kind of unit", "wrong-unit") if unit else ("not a known unit", "")
    raise InputError(f"{name}: {text!r:.80} is {fault}; give {wanted}", code=code)


def _compound(text: str, name: str) -> Unit | None:
    rest = re.sub(r"(?i)\bper\b", "/", tidy(text)).replace("**", "^")
    rest = re.sub(r"(?i)\bu\.?s\.?[ _-]*(?=g)", "us", rest)
    rest = re.sub(r"(?i)\b(imperial|imp\.?|uk)[ _-]*(?=g)", "i", rest)
    rest = re.sub(r"(?i)\b(?:cubic|cu\.?) +([a-z]+)", r"\g<1>3", rest)
    rest = re.sub(r"(?i)\b(?:square|sq\.?) +([a-z]+)", r"\g<1>2", rest)
    rest = re.sub(r"\bMM(?=\^?3)", "Mm", rest)
    rest = re.sub(r"^1\s*/", "/", rest)
    size, length, time, divided = 1.0, 0, 0, False
    while rest:
        factor = _FACTOR.match(rest)
        # In m/d m, the last factor could be above or below the line.
        if not factor or (divided and not factor[1]) or not (unit := _word(factor[2], name)):
            return None
        divided = bool(factor[1])
        power = int(factor[3] or 1) * (-1 if divided else 1)
        try:
            size *= unit.size**power
        except OverflowError:
            return None
        length, time = length + power * unit.dimension[0], time + power * unit.dimension[1]
        rest = rest[factor.end() :]
    return Unit(size, (length, time)) if 0 < size < math.inf else None


def _word(word: str, name: str) -> Unit | None:
    if re.fullmatch(r"(?i)gp[mhd]|mgd|[km]?gal(lon)?s?", word):
        raise InputError(
            f"{name}: {word!r} could be US or imperial gallons, which differ by 20 %; "
            "write, say, US gpm, US gal/d, igpm or igph"
        )
    if word in _CAPITALS:
        raise InputError(f"{name}: {word!r} {_CAPITALS[word]}")
    return common_unit(word) or _from_pint(word)


@functools.cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint

    return pint.UnitRegistry()


def _from_pint(word: str) -> Unit | None:
    import pint

    try:
        name = _registry().get_name(word)
        base = _registry().Quantity(1.0, name).to_base_units()
    except (pint.PintError, ValueError):
        return None
    spelled = word.replace("metre", "meter").replace("litre", "liter").replace("feet", "foot")
    in_full = name in (spelled, spelled.removesuffix("s")) or "_" in word
    if not (in_full or word in _PINT_SYMBOLS.split()) or _TWO_SIZES.fullmatch(word.rstrip("s")):
        return None
    powers = {key: float(str(power)) for key, power in base.dimensionality.items()}
    dimension = (int(powers.pop("[length]", 0)), int(powers.pop("[time]", 0)))
    return None if powers or dimension == NUMBER else Unit(float(base.magnitude), dimension)


@dataclass(frozen=True)
class Units:
    """One unit of length and one of time, in which a whole test is stored and reported."""

    length: str = "m"
    time: str = "d"

    def __post_init__(self) -> None:
        for name, dimension in (("length", LENGTH), ("time", TIME)):
            word = getattr(self, name)
            size = parse_unit(word, dimension, f"the output unit of {name}")
            word = _SYMBOLS.get(Unit(size, dimension), word.strip())
            object.__setattr__(self, name, word)
            if not word.replace("_", "").isalpha():
                raise InputError(f"the output unit of {name} must be one word; got {word!r}")

    def label(self, dimension: Dimension) -> str:
        """The unit of a dimension, such as ``m2/d``; empty for a pure number."""
        powers = list(zip((self.length, self.time), dimension, strict=True))
        above, below = (
            [f"{word}{abs(n) if abs(n) > 1 else ''}" for word, n in powers if n * sign > 0]
            for sign in (1, -1)
        )
        return "/".join([" ".join(above) or ("1" if below else ""), *below])

    def convert(self, values: _Values, size: float, dimension: Dimension) -> _Values:
        """Values in a unit of the given size, in these units."""
        own = (
            parse_unit(self.length, LENGTH, "length") ** dimension[0]
            * parse_unit(self.time, TIME, "time") ** dimension[1]
        )
        # Going by way of seconds makes 600 min and 36000 s the very same time, which matters for
        # a reading taken as the rate changes.
        return values if size == own else values * size / own

    def read(self, value: object, dimension: Dimension, name: str) -> float:
        """A quantity such as ``"788 m3/d"``, in these units. A pure number may be unquoted."""
        written = _QUANTITY.fullmatch(tidy(str(value))) if len(str(value)) < 200 else None
        if written is None:
            unit = " and its unit" if dimension != NUMBER else ""
            raise InputError(f"{name} must be a number{unit}; got {value!r:.60}")
        digits, unit = written.groups()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
            raise InputError(
                f"{name}: the comma in {digits} could mark thousands or decimals; "
                f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
            )
        number = float(digits.replace(",", "."))
        if dimension == NUMBER and unit:
            raise InputError(f"{name} is a pure number, with no unit; got {value!r:.60}")
        if dimension != NUMBER and not unit and number != 0:
            example = f'"{digits} {self.label(dimension)}"'
            raise InputError(f"{name} has no unit; write it with one, such as {example}")
        if unit:
            number = self.convert(number, parse_unit(unit, dimension, name), dimension)
        if not math.isfinite(number):
            raise InputError(f"{name} is too large; got {value!r:.60}")
        return number

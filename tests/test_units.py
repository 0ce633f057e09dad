import pint
import pytest

from wellflow import InputError
from wellflow._units import LENGTH, NUMBER, RATE, TIME, WATER_COLUMN, Units

SI = Units("m", "s")


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


# Each is defined exactly, so only rounding may differ from Pint's own definitions.
@pytest.mark.parametrize(
    ("ours", "pints", "dimension"),
    [
        *[(word, word, LENGTH) for word in ("m", "cm", "mm", "km", "ft", "inch", "metres", "yd")],
        *[(word, word, TIME) for word in ("s", "min", "hr", "d", "days", "week", "ms")],
        ("FEET", "ft", LENGTH),
        ("mins.", "min", TIME),
        ("h", "hour", TIME),
        ("m3/d", "m**3/day", RATE),
        ("m³/h", "m**3/hour", RATE),
        ("m^3 s^-1", "m**3/s", RATE),
        ("m³ d⁻¹", "m**3/day", RATE),
        ("cubic feet per minute", "ft**3/min", RATE),
        ("cfm", "ft**3/min", RATE),
        ("cfs", "ft**3/s", RATE),
        ("L/s", "liter/s", RATE),
        ("lps", "liter/s", RATE),
        ("lpm", "liter/min", RATE),
        ("kL/d", "kiloliter/day", RATE),
        ("ML/d", "megaliter/day", RATE),
        ("US gpm", "gallon/min", RATE),
        ("USgph", "gallon/hour", RATE),
        ("U.S. gal/d", "gallon/day", RATE),
        ("igph", "imperial_gallon/hour", RATE),
        ("imperial gpm", "imperial_gallon/min", RATE),
        ("UK gpd", "imperial_gallon/day", RATE),
        ("imperial_gallon/min", "imperial_gallon/min", RATE),
        ("acre_foot/d", "acre_foot/day", RATE),
        ("bbl/d", "oil_barrel/day", RATE),
        ("barrels per hour", "oil_barrel/hour", RATE),
        ("bpd", "oil_barrel/day", RATE),
        ("cumecs", "m**3/s", RATE),
        ("hm3/yr", "hectometer**3/year", RATE),
        ("megalitres/week", "megaliter/week", RATE),
        ("acre_feet/a", "acre_foot/year", RATE),
        ("ft2/min", "ft**2/min", (2, -1)),
        ("US gpd/ft", "gallon/day/ft", (2, -1)),
        ("1/ft", "1/ft", (-1, 0)),
        ("min2/ft5", "min**2/ft**5", (-5, 2)),
    ],
)
def test_spellings_agree_with_pint(registry, ours, pints, dimension):
    expected = registry.Quantity(2.5, pints).to_base_units().magnitude
    assert SI.read(f"2.5 {ours}", dimension, "it") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("ours", "pints"), [("psi", "psi"), ("kpa", "kPa"), ("mbar", "mbar")])
def test_pressures_agree_with_pint(registry, ours, pints):
    metres = registry.Quantity(1, pints).to("cmH2O").magnitude / 100
    assert WATER_COLUMN[ours] == pytest.approx(metres, rel=1e-12)


def test_report_126s_rates():
    # It takes 48,000 igph as 128.2 ft3/min; the exact 128.43 shows its rounded gallon, 0.2 % less.
    assert Units("ft", "min").read("48000 igph", RATE, "rate") == pytest.approx(128.2, abs=0.3)


@pytest.mark.parametrize(
    ("value", "dimension", "message"),
    [
        (30, LENGTH, 'no unit.*"30 m"'),
        ("220 gpm", RATE, "US or imperial"),
        ("220 gal/min", RATE, "US or imperial"),
        ("2 Ml/d", RATE, "mega- or milli"),
        ("1,170 US gpm", RATE, "1170 or 1.170"),
        ("2 Mm3/yr", RATE, "milli-, mega- or a million"),
        ("2 MM3/yr", RATE, "milli-, mega- or a million"),
        # Pint reads each of these, and none as the person who typed it meant.
        *[
            (f"2 {word}", TIME, "not a known")
            for word in ("hh", "dd", "hs", "ds", "Ms", "mh", "yh")
        ],
        *[(f"2 {word}", LENGTH, "not a known") for word in ("nm", "sft", "mft", "pt", "fm", "am")],
        *[(f"2 {word}/d", RATE, "not a known") for word in ("Mbbl", "mbbl", "pint", "cups", "qt")],
        ("30 m", TIME, "wrong kind of unit; give a time"),
        ("30 kg", LENGTH, "not a known unit"),
        ("30 blarg", LENGTH, "not a known unit"),
        ("1 m/d m", (2, -1), "not a known unit"),
        ("1 m**9**9**9", LENGTH, "not a known unit"),
        ("1e999 m", LENGTH, "too large"),
        ("nan m", LENGTH, "must be a number"),
        (True, NUMBER, "must be a number"),
        ("3 m", NUMBER, "pure number"),
    ],
)
def test_doubtful_quantities_are_refused(value, dimension, message):
    with pytest.raises(InputError, match=f"^it.*{message}"):
        Units().read(value, dimension, "it")


def test_one_time_in_two_units_is_one_number():
    assert len({Units().read(t, TIME, "t") for t in ("10 h", "600 min", "36000s")}) == 1
    assert Units("feet", "minutes").read("1385 ft", LENGTH, "r") == 1385
    assert Units().read("0,5 m", LENGTH, "r") == 0.5

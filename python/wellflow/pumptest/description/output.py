"""The ``[output]`` table: the units that a test is held and shown in."""

from wellflow._units import LENGTH, NUMBER, RATE, TIME, Dimension, Units, parse_unit
from wellflow.pumptest.description.sections import Reader, Section, text
from wellflow.pumptest.quantities import DIMENSIONS, UnitNames

_SHOWN = {**DIMENSIONS, "time": TIME, "rate": RATE, "conductivity": (1, -1)}


def read_units(output: Section, usual: Units) -> Units:
    """The units of length and time that are asked for, or else the usual ones."""

    def word(dimension: Dimension) -> Reader[str]:
        def read(value: object, name: str) -> str:
            parse_unit(text(value, name), dimension, name)
            return str(value)

        return read

    return Units(**vars(usual) | output.given(length=word(LENGTH), time=word(TIME)))


def read_output(output: Section) -> tuple[Units, UnitNames]:
    """The units to convert to, and their names."""
    units = read_units(output, Units())

    def shown(dimension: Dimension) -> Reader[tuple[str, float]]:
        return lambda value, name: (
            str(value),
            1 / units.convert(1.0, parse_unit(text(value, name), dimension, name), dimension),
        )

    readers = {name: shown(dimension) for name, dimension in _SHOWN.items() if dimension != NUMBER}
    return units, UnitNames(units.length, units.time, output.table("show").given(**readers))

"""RUSTON's printout: three columns, with no heading."""

from collections.abc import Iterator

from wellflow._arrays import Array
from wellflow.classic.printing import Form, Line, field

DOUBLINGS = 25
FIRST_STEP = 5
#: What is printed of an array by (curve, step).
PRINTED = slice(None), slice(FIRST_STEP - 1, None)

CURVE = Form("curve", *(field(quantity, "E12.4") for quantity in ("TIMEF", "WELLF", "THIESW")))
FORMS = (CURVE,)


def lines(curves: Array, first_step: int) -> Iterator[Line]:
    """A line for each step of each curve, from values by (curve, step, column)."""
    for number, curve in enumerate(curves.tolist(), 1):
        for step, values in enumerate(curve[first_step - 1 :], first_step):
            yield Line(CURVE, values, {"curve": number, "step": step})

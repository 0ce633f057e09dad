"""The ADI program's printout: a page for each step."""

from collections.abc import Iterator

from wellflow._arrays import Array
from wellflow.classic.printing import BLANK, Form, Line, Place, field, wrapped

#: The old form comes first. A corrected run takes a later one for a value that it cannot show.
TIMES = tuple(Form("time", "1 TIME=", field("TIME", each)) for each in ("F6.2", "F13.2", "E13.6"))
HEADS = tuple(
    Form("heads", " " * 10, *[field("H", each)] * 10, along="column")
    for each in ("F10.4", "E20.12")
)
RESIDUAL = Form("residual", field("E", "E20.7"), field("ITER", "I5"))
ROW = Form("row number", field("J", "I5"))
FORMS = (HEADS[0], ROW, *TIMES, RESIDUAL, HEADS[1])


def page(
    place: Place, time: float, residual: float, iterations: int, heads: Array, *, widen: bool
) -> Iterator[Line]:
    """One step. With ``widen``, no value is printed as stars, and no time as zero."""
    time_form, heads_form = TIMES[0], HEADS[0]
    if widen and not 0.005 <= time < 1e9:
        time_form = TIMES[2]
    elif widen and time >= time_form.fields[0].limits[1]:
        time_form = TIMES[1]
    least, most = heads_form.fields[0].limits
    if widen and not least < heads.min() <= heads.max() < most:
        heads_form = HEADS[1]
    yield from (Line(time_form, [time], place), BLANK, BLANK)
    yield from (Line(RESIDUAL, [residual, iterations], place), BLANK, BLANK)
    for row, values in enumerate(heads.tolist(), 1):
        in_row = {**place, "row": row}
        yield from (Line(ROW, [row], in_row), BLANK)
        yield from wrapped(tuple(values), heads_form, in_row)

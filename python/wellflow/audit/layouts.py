"""The lines that each program prints, and what each number on them stands for."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wellflow.audit.forms import Form, fields, heading, number

Place = dict[str, int]
PLACES = ("job", "curve", "image", "well", "step", "column", "row")


class Line(NamedTuple):
    """A line of a printout that was recognised."""

    number: int
    form: Form
    cells: tuple[str, ...]
    text: str


class Label(NamedTuple):
    """What a line holds. If ``counter`` is set, that part of the place rises from cell to cell."""

    quantities: Sequence[str]
    place: Place
    counter: str = ""


CURVE = Form("curve", fields("3E12.4"))

INPUT_HEADING = heading("heading of the inputs", "T1 PHI1 T2 PHI2 RW QP(1) MPUMPT MFINAL")
INPUTS = Form("inputs", fields("6F10.5 2I8"))
STEP_HEADING = heading(
    "heading of the steps",
    "Q1(N) Q2(N) QW(N) S1(J) S2(J) S3(J) WELF1(J) U1(J) UP1(J) WELF2(J) U2(J) UP2(J)",
)
STEP = Form("step", fields("12E11.4"))
ENERGY_HEADING = heading("heading of the energy table", "SUM1 SUM2 RATIO GLEVEL")
ENERGY = Form("energy", fields("4E16.7"))

TIME = Form("time", fields("F6.2"), words=r"1?\s*TIME\s*=")
RESIDUAL = Form("residual", fields("E20.7 I5"))
ROW = Form("row number", fields("I5"))
HEADS = Form("heads", fields("10F10.4"), ragged=True)

COUNTS = Form("counts", fields("2I5"))
WHOLE = Form("images or times", fields("8F10.0"), ragged=True)
TITLE = Form("title")
WELL = Form("well", fields("3F10.2 E15.6 F10.2"))
DRAWDOWN = Form("drawdown", fields("F10.1 E16.6"))
ONE_IMAGE_DRAWDOWN = Form("drawdown", fields("F10.1 F16.6"))

#: Each program's forms, the commonest first.
FORMS = {
    "ruston": (CURVE,),
    "rek4": (STEP, ENERGY, INPUTS, INPUT_HEADING, STEP_HEADING, ENERGY_HEADING),
    "adi": (HEADS, ROW, TIME, RESIDUAL),
    "images": (DRAWDOWN, ONE_IMAGE_DRAWDOWN, WELL, WHOLE, COUNTS),
}

QUANTITIES = {
    CURVE: ("TIMEF", "WELLF", "THIESW"),
    INPUTS: ("T1", "PHI1", "T2", "PHI2", "RW", "QP", "MPUMPT", "MFINAL"),
    STEP: ("Q1", "Q2", "QW", "S1", "S2", "S3", "WELF1", "U1", "UP1", "WELF2", "U2", "UP2"),
    ENERGY: ("SUM1", "SUM2", "RATIO", "GLEVEL"),
    TIME: ("TIME",),
    RESIDUAL: ("E", "ITER"),
    ROW: ("J",),
    HEADS: ("H",) * 10,
    COUNTS: ("NI", "NT"),
    WELL: ("XX", "YY", "TT", "S", "Q"),
    DRAWDOWN: ("T", "SS"),
    ONE_IMAGE_DRAWDOWN: ("T", "SS"),
}

_RUSTON_CURVES, _RUSTON_FIRST_STEP = 25, 5


def _lines_per_curve(lines: Sequence[Line]) -> int:
    """RUSTON prints no step numbers, but each curve's times are twice those of the last."""
    if len(lines) % _RUSTON_CURVES:
        times = [number(line.cells[0]) for line in lines]
        for n in range(1, len(times) - 1):
            if all(math.isclose(times[n + k], 2 * times[k], rel_tol=2e-3) for k in (0, 1)):
                return n
    return math.ceil(len(lines) / _RUSTON_CURVES)


def _label_ruston(lines: Sequence[Line]) -> Iterator[Label]:
    length = _lines_per_curve(lines)
    for index in range(len(lines)):
        curve, step = divmod(index, length)
        yield Label(QUANTITIES[CURVE], {"curve": curve + 1, "step": step + _RUSTON_FIRST_STEP})


def _label_rek4(lines: Sequence[Line]) -> Iterator[Label]:
    counted = {STEP: 0, ENERGY: 0}
    for line in lines:
        place = {}
        if line.form in counted:
            counted[line.form] += 1
            place = {"step" if line.form is STEP else "row": counted[line.form]}
        yield Label(QUANTITIES.get(line.form, ()), place)


def label_adi(lines: Sequence[Line], steps: Sequence[int] = ()) -> Iterator[Label]:
    """Without the ``steps`` of each job, a job is taken to start where the time falls."""
    job, step, row, column = 1, 0, 0, 1
    last_time, last_form = -math.inf, None
    for line in lines:
        if line.form is TIME or (line.form is RESIDUAL and last_form is not TIME):
            step, row = step + 1, 0
        if line.form is TIME:
            time = math.inf if "*" in line.cells[0] else number(line.cells[0])
            if step > steps[job - 1] if steps else time < last_time:
                job, step = job + 1, 1
            last_time = time
        last_form = line.form
        place = {"job": job, "step": step}
        if line.form is ROW:
            row, column = int(line.cells[0]) if line.cells[0].isdigit() else row + 1, 1
            place["row"] = row
        elif line.form is HEADS:
            place |= {"column": column, "row": row}
            column += len(line.cells)
        yield Label(QUANTITIES[line.form], place, "column" if line.form is HEADS else "")


def _label_images(lines: Sequence[Line]) -> Iterator[Label]:
    job = images = image = well = time = 0
    for line in lines:
        if line.form is COUNTS:
            job, image, well, time = job + 1, 0, 0, 0
            images = int(line.cells[0]) if line.cells[0].isdigit() else 0
            yield Label(QUANTITIES[COUNTS], {"job": job})
        elif line.form is WHOLE and image < images and len(line.cells) == 2:
            image += 1
            yield Label(("X", "Y"), {"job": job, "image": image})
        elif line.form is WHOLE:
            yield Label(("T",) * 8, {"job": job, "step": time + 1}, "step")
            time += len(line.cells)
        elif line.form is TITLE:
            yield Label((), {"job": job, "well": well + 1})
        elif line.form is WELL:
            well, time = well + 1, 0
            yield Label(QUANTITIES[WELL], {"job": job, "well": well})
        else:
            time += 1
            yield Label(QUANTITIES[line.form], {"job": job, "well": well, "step": time})


LABELLERS: dict[str, Callable[[Sequence[Line]], Iterator[Label]]] = {
    "ruston": _label_ruston,
    "rek4": _label_rek4,
    "adi": label_adi,
    "images": _label_images,
}

"""The section on what follows from a fit: its forecasts and its safe yield."""

from collections.abc import Iterator

import numpy as np

from wellflow.models.schedule import Schedule
from wellflow.plots.canvas import offscreen
from wellflow.plots.ranges import Band, forecast
from wellflow.pumptest.fitting.result import FitResult
from wellflow.pumptest.fitting.verdict import answers_in_words
from wellflow.pumptest.quantities import UnitNames, axis_label
from wellflow.pumptest.tables import Content
from wellflow.report import wording
from wellflow.report.document import WIDTH, Block, Heading, Paragraph, Plot
from wellflow.report.field_work import rates_in_words, schedule_table

_LIMITS = (
    "Each forecast starts from rest, with no other well pumping. Its band is a 95 % range, found "
    "as the parameters' are. No test can tell what lies beyond its reach: an unseen barrier would "
    "double the growth of drawdown after the test's length, and two would quadruple it."
)
_AT_SAFE_YIELD = (
    " The deep edge of the range ends at the available drawdown. The lines for unseen barriers "
    "start from the best estimate; the rates given for them are safe across the whole range."
)


def forecasts_section(result: FitResult) -> Iterator[Block]:
    """What a description asked for, if anything."""
    if blocks := list(forecasts(result, headed=True)):
        yield from (Heading("Forecasts"), Paragraph(_LIMITS), *blocks)


def forecasts(result: FitResult, *, headed: bool) -> Iterator[Block]:
    """Each forecast with its rate, and then the safe yield."""
    units = result.units
    for words, answer in answers(result).values():
        table: list[Block] = []
        if "schedule" in answer:
            schedule = Schedule(answer["schedule"]["times"], answer["schedule"]["rates"])
            rate = rates_in_words(schedule, units)
            title = f"Pumping at {rate}"
            if np.count_nonzero(schedule.rates) > 1 or schedule.start:
                table = [schedule_table(schedule, units, "The rates of this forecast.")]
        else:
            rate = wording.typeset(units.text("rate", answer["rates"][0]["low"]))
            title = f"Pumping at the safe yield, {rate}"
        yield Heading(title, 2) if headed else Paragraph(f"{title}.", "lead")
        yield from (Paragraph(wording.typeset(words), "lead"), *table)
        band, figure = band_of(answer, units), offscreen(WIDTH, 3.1)
        forecast(figure.subplots(), band, result.duration * units.of("time")[1])
        what = "drawdown" if band.downward else "depletion"
        caption = f"The {what} to come at {rate}, and its 95 % range."
        yield Plot.of(figure, caption if band.limit is None else caption + _AT_SAFE_YIELD)


def answers(result: FitResult) -> dict[str, tuple[str, Content]]:
    """By a name for each forecast, safe yield and depletion: its paragraph, and its figures."""
    asked = result.decisions
    found = {f"forecast-{n}": it for n, it in enumerate(asked.get("forecasts", ()))}
    found |= {"safe-yield": asked["safe_yield"]} if asked.get("safe_yield") else {}
    found |= {f"depletion-{n}": it for n, it in enumerate(asked.get("depletion", ()))}
    paragraphs = zip(found, answers_in_words(asked, result.units), strict=True)
    return {name: (words, found[name]) for name, words in paragraphs}


def band_of(answer: Content, units: UnitNames) -> Band:
    """One of ``answers``, ready to be drawn."""
    what, measure = ("depletion", "rate") if "depletion" in answer else ("drawdown", "length")
    t, factor = np.multiply(answer["times"], units.of("time")[1]), units.of(measure)[1]
    best, low, high = (np.multiply(answer[key], factor) for key in (what, "low", "high"))
    labels = axis_label("time", "time", units), axis_label(what, measure, units)
    limit = answer["available_drawdown"] * factor if "rates" in answer else None
    beside = [np.multiply(curve, factor) for curve in answer.get("with_barriers", ())]
    return Band(t, best, low, high, labels, what == "drawdown", limit, beside)

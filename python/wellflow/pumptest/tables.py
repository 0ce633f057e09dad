"""The content of a result's JSON, as tables of text."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

from wellflow.pumptest.quantities import figures
from wellflow.pumptest.steps import step_rows

Content: TypeAlias = dict[str, Any]


def _missing(number: float | None) -> bool:
    return number is None or not math.isfinite(number)


def estimates_of(content: Content) -> Content:
    """The parameters, and then what is derived from them."""
    return {**content["parameters"], **content.get("derived", {})}


def parameter_rows(content: Content) -> list[tuple[str, ...]]:
    """The table of estimates, headings first."""
    rows: list[tuple[str, ...]] = [("parameter", "value", "unit", "std. error", "95 % interval")]
    for name, item in estimates_of(content).items():
        count = 4
        if item["fixed"]:
            spread = ("fixed", "")
        elif _missing(item["stderr"]):
            spread = ("unknown", "")
        else:
            # A long record's interval is narrow, and needs more figures to show at all.
            sharpness = abs(item["value"]) / item["stderr"] if item["stderr"] else 1.0
            count = max(4, int(math.log10(min(max(sharpness, 1.0), 1e4))) + 3)
            high = "no limit" if _missing(item["high"]) else figures(item["high"], count - 1)
            low = "no limit" if _missing(item["low"]) else figures(item["low"], count - 1)
            spread = (figures(item["stderr"], 2), f"{low} to {high}")
        rows.append((name, figures(item["value"], count), item["unit"], *spread))
    return rows


def ranking_rows(content: Content) -> list[tuple[str, ...]]:
    """The table of the models that were fitted, headings first; empty if none were ranked."""
    rows: list[tuple[str, ...]] = []
    for item in content.get("ranking", ()):
        if not item["problem"]:
            scores = figures(item["rmse"], 3), f"{item['delta']:.1f}", f"{item['weight']:.2f}"
            standing = _standing(item, content["ranking"][0])
            rows.append((item["model"], str(item["estimated"]), *scores, standing))
    headings = ("model", "parameters", "RMSE", "above best", "weight", "standing")
    return [headings, *rows] if rows else []


def _standing(item: Content, best: Content) -> str:
    if item.get("set_aside"):
        return f"{'open, but ' if item['plausible'] else ''}set aside: {item['set_aside']}"
    words = (
        "plausible" if item.get("plausible") else "unlikely" if item["delta"] < 15 else "ruled out"
    )
    needs = f", with {' and '.join(item['flaws']).replace('_', ' ')}" if item.get("flaws") else ""
    same = f"; also {item['same_curve']}" if item.get("same_curve") else ""
    # A ranking that an earlier release stored says nothing of how its models stand.
    return words + needs + same if best.get("plausible") else ""


def headline(content: Content) -> str:
    """The model, the number of readings and the misfit."""
    unit = content["units"]["length"]
    if unit and content.get("quantity") == "rate":
        unit = f"{unit}3/{content['units']['time']}"
    rmse = f"{figures(content['rmse'])} {unit}".rstrip()
    wrong = len(content.get("blunders", ()))
    left_out = f" ({wrong:,} more left out as wrong)" if wrong else ""
    return f"{content['model']}: {content['readings']:,} readings{left_out}, RMSE {rmse}"


def every_table(content: Content) -> list[list[tuple[str, ...]]]:
    """The estimates, the ranking and the steps. The last two may be empty."""
    return [parameter_rows(content), ranking_rows(content), step_rows(content.get("steps", ()))]


def summary(content: Content) -> str:
    """The headline and the tables, for a terminal."""
    tables = every_table(content)
    verdict = textwrap.fill(" ".join(content.get("verdict", ())), 100, break_on_hyphens=False)
    # A ranking leads with what it cannot tell; one model's verdict only repeats its table.
    cited = (f"Solution: {each['title']}" for each in content.get("solutions", ()))
    heading = "\n".join([headline(content), *cited])
    lead = verdict if tables[1] or content.get("optimum") else ""
    return "\n\n".join(filter(None, [lead, heading, *map(aligned, tables)]))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table as lines of text, without its empty columns. The headings come first."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))

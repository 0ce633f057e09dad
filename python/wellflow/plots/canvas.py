"""Axes to draw on, and figures as bytes."""

import io
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wellflow.plots import fonts

IMAGE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")
#: By this the commands know a plot that they may replace.
_SIGNATURE = "Drawn by wellflow"


def axes(ax: Axes | None) -> Axes:
    """The given axes, or new ones in a pyplot window."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def legend_entries(ax: Axes) -> list[Artist]:
    """One of the artists that have each label."""
    return list({each.get_label(): each for each in ax.get_legend_handles_labels()[0]}.values())


def map_ticks(ax: Axes) -> None:
    """Coordinates in full, with room for seven digits."""
    if ax.get_xscale() != "linear":
        return
    ax.ticklabel_format(useOffset=False, style="plain")
    if max(map(abs, ax.get_xlim())) >= 1e4:
        ax.locator_params(axis="x", nbins=4)


def offscreen(width: float = 7.0, height: float = 4.5) -> Figure:
    """A figure for a file: it needs no display, and pyplot keeps no hold on it."""
    return Figure(figsize=(width, height), layout="constrained")


def image(figure: Figure, image_format: str = "png", dpi: int = 130) -> bytes:
    """The figure as the content of an image file."""
    buffer = io.BytesIO()
    signed: dict[str, Any] = {"metadata": {"Creator": _SIGNATURE}}
    if image_format in ("jpg", "jpeg"):
        signed = {"pil_kwargs": {"comment": _SIGNATURE}}
    fonts.supply(figure)
    figure.savefig(buffer, format=image_format, dpi=dpi, **signed)
    return buffer.getvalue()


def literal(text: str) -> str:
    """A user's text as a label that Matplotlib neither reads as mathematics nor hides.

    A letter that no font here has becomes a question mark.
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    printable = printable.translate(dict.fromkeys(map(ord, fonts.missing(printable)), "?"))
    unhidden = "\N{ZERO WIDTH SPACE}" if printable.startswith("_") else ""
    return unhidden + printable.replace("$", r"\$")


def shortened(name: str, most: int = 36, *, number: int | None = None) -> str:
    """A ``literal`` name that leaves room for the plot. Names often differ only at their ends.

    A well whose name no font here can show is given by its ``number``, which counts from 0.
    """
    if number is not None and fonts.missing(name):
        return f"well {number + 1} of the table"
    return literal(name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}")

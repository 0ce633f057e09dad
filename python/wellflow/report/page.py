"""What every HTML page shares: the template engine, the style and embedded figures."""

import base64
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from matplotlib.figure import Figure

from wellflow._version import VERSION
from wellflow.plots.canvas import image


@cache
def templates(package: str) -> jinja2.Environment:
    """Those in a package's folder ``templates``, which escape every value."""
    # PackageLoader needs a real folder, which an editable install does not have.
    folder = files(package) / "templates"
    loader = jinja2.FunctionLoader(lambda name: (folder / name).read_text("utf-8"))
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def encoded(figure: Figure, dpi: int = 130) -> str:
    """A figure as a PNG in base 64."""
    return base64.b64encode(image(figure, dpi=dpi)).decode()


def render(template: str, **values: Any) -> str:
    """Fill a report's template. ``encoded(figure)`` embeds a figure."""
    strict = templates("wellflow.report").overlay(undefined=jinja2.StrictUndefined)
    return strict.get_template(template).render(version=VERSION, encoded=encoded, **values)

"""What every HTML page shares: the template engine, the style and embedded figures."""

import base64
from importlib.resources import files
from typing import Any

import jinja2
from matplotlib.figure import Figure

from wellflow._version import VERSION
from wellflow.plots.canvas import image


def _template(name: str) -> str:
    return files("wellflow.report").joinpath("templates").joinpath(name).read_text("utf-8")


def _data_url(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(image(figure)).decode()


def render(template: str, **values: Any) -> str:
    """Fill a template, escaping every value. ``figure | data_url`` embeds a figure."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_template),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_url"] = _data_url
    return environment.get_template(template).render(version=VERSION, **values)

"""A field's TOML, or its table of wells: each is refused, or gives figures that are numbers."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from click.testing import CliRunner

from wellflow.cli.main import main

#: Small, since every input that is accepted is worked out in full.
FIELD = b"""version = 1
times = ["30 d", "steady"]
[aquifer]
transmissivity = "900 m2/d"
storativity = 0.002
thickness = "25 m"
porosity = 0.25
[[boundary]]
kind = "river"
through = [["0 m", "0 m"], ["0 m", "100 m"]]
[wells]
file = "wellpoints.csv"
[[well]]
name = "North"
position = ["150 m", "160 m"]
rate = "1500 m3/d"
[[point]]
name = "church"
position = ["70 m", "45 m"]
"""
WELLS = b"name,x (m),y (m),rate (m3/d),stop (d)\nW1,80,13,200,20\nW2,90,-13,100,\n"
ADDITIONS = (
    b"",
    b'[regional]\ngradient = 0.001\nangle = 180\n[[capture_zone]]\ntimes = ["5 d"]\n',
    b'[[well]]\nposition = ["50 m", "0 m"]\ndrawdown = "2 m"\nfrom = "1 d"\n',
    b'most_drawdown = "2 m"\n[[well]]\nposition = ["50 m", "0 m"]\n[best_rates]\ntimes = ["9 d"]\n',
)
WORDS = [
    *("nan", "inf", "-1", "0", "1e308", "1e-320", "true", '""', "[]", "{}", "[[1]]", '"steady"'),
    *('"barrier"', '"stream"', 'conductance = "2 m/d"\n', 'model = "leaky"\n', "thinning = true\n"),
    *('screen = ["1 m", "5 m"]\n', "layers = [0]\n", "\n[[layer]]\n", "{ min = 0.2, max = 0.3 }"),
    *(" ft", " L/s", ";", "\t", ",drawdown (m)", ",radius", ",group", ",from", ",screen_top"),
]


def seeds() -> Iterator[bytes]:
    return iter((WELLS, *(FIELD + addition for addition in ADDITIONS)))


def check(data: bytes, folder: Path) -> None:
    field, wells = (data, WELLS) if b"version" in data else (FIELD, data)
    (folder / "field.toml").write_bytes(field)
    (folder / "wellpoints.csv").write_bytes(wells)
    arguments = ["field", str(folder / "field.toml"), "--csv", "-"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if result.exit_code:
        assert "error: " in result.stderr, "it failed, and did not say why"
        return
    values = [row["value"] for row in csv.DictReader(result.stdout.splitlines(keepends=True))]
    assert all(value and math.isfinite(float(value)) for value in values), "a figure is no number"

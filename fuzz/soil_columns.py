"""A column's TOML, or its weather: each is refused, or gives a run that can be started."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wellflow.descriptions.document import Document
from wellflow.descriptions.soil_simulation import soil_simulation

STORED = Path(__file__).resolve().parents[1] / "tests/cli/stored"
FILES = ("column_version_1.toml", "weather.csv")
WORDS = [
    *("nan", "inf", "-1", "0", "1e308", "1e-320", "true", '""', "[]", "{}", "-999", " mm/h"),
    *('"zero"', '"spread"', "\n[[layer]]\n", "year,month,day", "2024-06-20", " 09:00", "\n"),
]


def seeds() -> Iterator[bytes]:
    return ((STORED / name).read_bytes() for name in FILES)


def check(data: bytes, folder: Path) -> None:
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    (folder / FILES[b"[[layer]]" not in data]).write_bytes(data)
    job = soil_simulation(Document.read(folder / FILES[0]))
    run = job.column.simulate(0.0, **vars(job.conditions))
    assert np.isfinite(run.storage).all(), "the storage is not a number"
    forcing = job.conditions.periods(job.times).forcing
    assert all(np.isfinite(each).all() for each in forcing.values()), "a rate is not a number"

"""A drop-in run of a small deck, start to finish, beside ``python -c "import numpy"``.

An editable install looks for changed Fortran at every start, so the commands are timed on a copy
of the package laid out as a wheel installs it.
"""

import compileall
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np

import wellflow
from harness import Row, best_time
from wellflow import _core

CASES = Path(__file__).parents[1] / "reference_outputs"
DECKS = ("ruston/ratio_100", "rek4/table_2_2", "adi/river_fault_two_jobs", "images/site_a")
ROUNDS = 25


def _install(folder: Path) -> Path:
    """An environment that holds the built package and borrows NumPy and Click. Gives its Python."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder, "platbase": folder}))
    shutil.copytree(Path(wellflow.__file__).parent, packages / "wellflow")
    shutil.copy(_core.fortran.__file__, packages / "wellflow")
    compileall.compile_dir(packages, quiet=1)
    homes = {str(Path(module.__file__).parents[1]) for module in (np, click)}
    (packages / "libraries.pth").write_text("\n".join(homes))
    return folder / "bin" / Path(sys.executable).name


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        python = _install(Path(folder))
        commands = {"numpy": [python, "-c", "import numpy"]}
        for deck in DECKS:
            arguments = [deck.partition("/")[0], CASES / f"{deck}.dat", "-o", os.devnull]
            script = "from wellflow.cli.main import main; main()"
            commands[deck] = [python, "-c", script, *arguments]
        launch = partial(subprocess.run, check=True, stderr=subprocess.DEVNULL, cwd=folder)
        # In turns, so that a busy spell slows all alike.
        rounds = [
            [best_time(partial(launch, command), 1) for command in commands.values()]
            for _ in range(ROUNDS)
        ]
    numpy, *ours = np.min(rounds, axis=0).tolist()
    for deck, seconds in zip(DECKS, ours, strict=True):
        detail = f"{seconds * 1e3:.0f} ms against {numpy * 1e3:.0f} ms"
        workload = f"wellflow {deck.replace('/', ', ')}, start to finish"
        yield Row(workload, "times as long as importing NumPy", seconds / numpy, None, 2.0, detail)

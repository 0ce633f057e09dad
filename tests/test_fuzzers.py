"""A fuzzer whose seeds are all refused, or that no longer imports, would find nothing."""

import runpy
from pathlib import Path

import pytest

FUZZ = Path(__file__).parents[1] / "fuzz"


@pytest.mark.filterwarnings("ignore::wellflow.errors.WellflowWarning")
@pytest.mark.parametrize("name", sorted({path.stem for path in FUZZ.glob("*.py")} - {"run"}))
def test_a_harness_accepts_its_first_seed(name, tmp_path):
    harness = runpy.run_path(str(FUZZ / f"{name}.py"))
    assert harness["WORDS"]
    harness["check"](next(iter(harness["seeds"]())), tmp_path)  # raises if it is refused

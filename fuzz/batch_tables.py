"""A batch's table of tests: it is refused, or each row has a result or a reason."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from click.testing import CliRunner

from wellflow.cli.main import main

SLUG = Path(__file__).resolve().parents[1] / "examples/synthetic/slug.csv"
TABLE = b"""name,file,method,slug,well radius (m),casing radius (m),screen top (m),screen bottom (m)
MW-3,slug.csv,hvorslev,auto,0.075,0.025,9,11
"""
WORDS = [
    *("nan", "inf", "-1", "0", "1e308", "1e-320", "auto", ";", "\t", '"', "\n", " ft", ":", " to "),
    *(",thickness", ",remarks", ",start", ",from", ",screen", ",fix", ",show", "bouwer-rice"),
]


def seeds() -> Iterator[bytes]:
    return iter((TABLE, TABLE.replace(b",", b";").replace(b"0.", b"0,"), b"Site 4\n\n" + TABLE))


def check(data: bytes, folder: Path) -> None:
    shutil.copy(SLUG, folder)
    (folder / "tests.csv").write_bytes(data)
    arguments = ["batch", str(folder / "tests.csv"), "--jobs", "1", "--json", "-"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if result.exit_code == 2:
        assert "error: " in result.stderr, "it failed, and did not say why"
        return
    for test in json.loads(result.stdout)["tests"]:
        assert test["result"] or test["reason"], "a row has neither a result nor a reason"
        assert not (test["reason"] or "").startswith("unexpected"), test["reason"]

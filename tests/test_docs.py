"""The manual's examples run, its links lead somewhere, and it names every public name."""

import inspect
import re
import runpy
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from wellflow._pickles import NAMESPACES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.S | re.M)
PUBLIC_MODULES = [f"wellflow{namespace}" for namespace in NAMESPACES]


def name_of(path):
    return path.name


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name_of
)
def test_the_examples_of_a_page_run(page, cli):
    for module in ("emcee", "pastas") if page.name == "recipes.md" else ():
        pytest.importorskip(module)
    assert cli("examples", ".").exit_code == 0
    namespace = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(block, str(page), "exec"), namespace)
            continue
        for line in re.findall(r"^\$ wellflow (.*)", block.replace("\\\n", " "), re.M):
            status = re.search(r"# status (\d)$", line)
            result = cli(*shlex.split(line, comments=True))
            assert result.exit_code == (int(status[1]) if status else 0), f"{line}\n{result.output}"


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=name_of)
def test_an_example_prints_and_draws(script, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    if "dask" in script.name:  # its workers import the script afresh
        subprocess.run([sys.executable, script], check=True, timeout=600)
    else:
        monkeypatch.setattr(sys, "argv", [str(script)])
        runpy.run_path(str(script), run_name="__main__")
    assert capfd.readouterr().out.strip()
    assert list(tmp_path.glob("*.png"))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_public_name_is_documented(module):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    package = import_module(module)
    names = [name for name in package.__all__ if not inspect.ismodule(getattr(package, name))]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []


@pytest.mark.parametrize(
    "page", ["CONTRIBUTING.md", "docs/architecture.md", "docs/numerical-methods.md"]
)
def test_the_files_and_folders_that_a_contributor_is_sent_to_exist(page):
    folders = ("benchmarks", "docs", "fortran", "fuzz", "python", "tests", "tools")
    paths = [f"/{p.relative_to(ROOT).as_posix()}" for f in folders for p in (ROOT / f).rglob("*")]
    paths += [f"/{name}" for name in (*folders, "dist")]
    named = re.findall(
        r"`([a-z0-9_/]+(?:\.(?:py|pyi|f90|md)|/))`", (ROOT / page).read_text("utf-8")
    )
    assert named
    assert [n for n in named if not any(p.endswith(f"/{n.rstrip('/')}") for p in paths)] == []

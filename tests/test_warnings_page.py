"""docs/warnings.md lists the code of every caveat in the source, and no other."""

import ast
import re
from pathlib import Path

import wellflow as wf
from wellflow.records.corrections.history import REFUSED

PAGE = Path(__file__).parents[1] / "docs" / "warnings.md"


def rows(text):
    return [line.split("|")[1:-1] for line in text.splitlines() if line[:3] == "| `"]


ROWS = rows(PAGE.read_text("utf-8"))
#: The calls whose first argument is a code.
MAKERS = ("Caveat", "warn_once", "line.warn", "self.warn")


def listed(rows):
    return [code for row in rows for code in re.findall("`(.+?)`", row[0])]


def written(node):
    """The codes that an expression can give."""
    if isinstance(node, ast.IfExp):
        return written(node.body) | written(node.orelse)
    if isinstance(node, ast.Call):  # a default, as in next(codes, "code")
        return written(node.args[-1])
    return {node.value if isinstance(node, ast.Constant) else f"not a literal: {ast.unparse(node)}"}


def codes_in_the_source():
    for path in Path(wf.__file__).parent.rglob("*.py"):
        if any(f"{maker}(" in (text := path.read_text("utf-8")) for maker in MAKERS):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(MAKERS):
                    yield from written(node.args[0])


def test_the_page_and_the_source_have_the_same_codes():
    passed_on = {"not a literal: kind", "not a literal: code"}  # by those makers themselves
    assert sorted(listed(ROWS)) == sorted(set(codes_in_the_source()) - passed_on)


def test_each_row_is_whole_and_says_whether_it_refuses():
    sections = PAGE.read_text("utf-8").split("\n## ")
    (refusing,) = (rows(text) for text in sections if text.startswith("Doubts that refuse"))
    assert set(listed(refusing)) == set(REFUSED)
    for row in ROWS:
        assert len(row) == 3
        assert all(cell.strip() for cell in row)

"""The description that is being written: its text, edits that keep its comments, and undo."""

import re
from collections import Counter, deque
from collections.abc import Mapping, MutableMapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import tomlkit

from wellflow.descriptions.analysis import dotted
from wellflow.descriptions.document import Content, Document, plain_key
from wellflow.errors import InputError
from wellflow.workbench.folder import Folder

BLANK = "version = 1\n"
#: The tables of ``[fit]`` whose keys are parameters' names, which may have dots of their own.
BY_PARAMETER = ("fit.initial.", "fit.fixed.", "fit.bounds.")
_MOST_UNDONE = 500
_STRING_OR_COMMENT = re.compile(
    r'''(?s)""".*?"""|\'{3}.*?\'{3}|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)'''
)


class Draft:
    """One state of a description. A key is a path, such as ``observation.0.distance``."""

    def __init__(self, name: str, text: str = BLANK) -> None:
        self.name, self.text = name, text
        self.content: Content = Document.parse(text, Path(name).name).content

    def get(self, key: str) -> Any:
        """A key's value, or ``None``."""
        value: Any = self.content
        for step in _steps(key):
            if isinstance(step, int):
                items = value if isinstance(value, list) else [value]
                value = items[step] if step < len(items) else None
            elif isinstance(value, dict):
                value = (dotted(value) if "." in step else value).get(step)
            else:
                return None
        return value

    def listed(self, key: str) -> list[Any]:
        """The value of a key that takes one item or several."""
        value = self.get(key)
        return value if isinstance(value, list) else [] if value is None else [value]

    @cached_property
    def wells(self) -> list[Content]:
        """The ``[[observation]]`` tables."""
        return [each if isinstance(each, dict) else {} for each in self.listed("observation")]

    def edited(self, changes: Mapping[str, Any]) -> Self:
        """With other values for some keys. ``None`` takes a key away, but never its comment."""
        document = tomlkit.parse(self.text)
        for key, value in changes.items():
            if value is not None or self.get(key) is not None:
                _put(document, _steps(key), value, 0)
        text = tomlkit.dumps(document).rstrip("\n") + "\n"
        text = re.sub(r"(?m)^([^#\n].*)\n(?=\[\[?\w+\]\]?$)", r"\1\n\n", text)
        lost = _comments(self.text) - _comments(text)
        return type(self)(self.name, text + "".join(f"{each}\n" for each in lost.elements()))


def _steps(key: str) -> list[str | int]:
    if key.startswith(BY_PARAMETER):
        return [*key.split(".", 2)]
    return [int(step) if step.isdecimal() else step for step in key.split(".")]


def _comments(text: str) -> Counter[str]:
    return Counter(each.rstrip() for each in _STRING_OR_COMMENT.findall(text) if each)


def _put(table: Any, steps: list[str | int], value: Any, depth: int) -> None:
    """Set or remove a key, however the file spells it. Tables come and go as they are needed."""
    if not isinstance(table, MutableMapping):
        raise InputError("the description has a value where a table belongs; correct its text")
    step, *rest = steps
    spelled = {plain_key(key): key for key in table}
    head, _, tail = str(step).partition(".")
    if tail and step not in spelled and isinstance(table.get(spelled.get(head, head)), Mapping):
        step, rest = head, [tail]
    key = spelled.get(str(step), str(step))
    if not rest and value is not None:
        table[key] = value
        return
    if rest and isinstance(rest[0], int):
        _put_in_list(table, key, rest[0], rest[1:], value)
    elif rest:
        if depth and not isinstance(files := table.get(key, {}), Mapping):  # barometer = "air.csv"
            table[key] = tomlkit.inline_table().add("file", files)
        if key not in table:
            nested = depth and (depth > 1 or key not in ("initial", "fixed"))
            table[key] = tomlkit.inline_table() if nested or _is_inline(table) else tomlkit.table()
        _put(table[key], rest, value, depth + 1)
    if key in table and not (rest and table[key]):
        del table[key]


def _is_inline(table: object) -> bool:
    return isinstance(table, tomlkit.items.InlineTable)


def _put_in_list(table: Any, key: str, index: int, rest: list[str | int], value: Any) -> None:
    if not isinstance(table.get(key), list):
        lone, tables = table.pop(key, None), tomlkit.aot()
        tables.extend([] if lone is None else [lone])
        table[key] = tables
    tables = table[key]
    if index > len(tables):
        raise InputError(f"there is no such {key} now; reload the page")
    if index == len(tables):
        tables.append({})
    if rest:
        _put(tables[index], rest, value, 2)
    if not (rest and tables[index]):
        del tables[index]


class History:
    """The current draft, those before and after it, and what has been saved."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.draft = Draft(folder.unused("test.toml"))
        self.past: deque[Draft] = deque(maxlen=_MOST_UNDONE)
        self.future: list[Draft] = []
        self._on_disk: dict[str, str] = {}

    @property
    def unsaved(self) -> bool:
        return self.draft.text != self._on_disk.get(self.draft.name, BLANK)

    def advance(self, draft: Draft) -> None:
        if (draft.name, draft.text) != (self.draft.name, self.draft.text):
            self.past.append(self.draft)
            self.draft, self.future = draft, []

    def undo(self) -> None:
        if self.past:
            self.future.append(self.draft)
            self.draft = self.past.pop()

    def redo(self) -> None:
        if self.future:
            self.past.append(self.draft)
            self.draft = self.future.pop()

    def open(self, name: str) -> None:
        self.advance(Draft(name, self.folder.text(name)))
        self._on_disk[name] = self.draft.text

    def save(self, file: str | None = None) -> None:
        """Write the draft; under another name, it stays beside the files that it names."""
        name = self.draft.name
        if file is not None:
            if not file.strip() or re.search(r"[/\\]", file):
                raise InputError("give a name alone, such as test.toml, with no folder")
            file = file.strip() if Path(file.strip()).suffix else f"{file.strip()}.toml"
            name = (Path(name).parent / file).as_posix()
        own = self._on_disk.get(name) if name == self.draft.name else None
        self.folder.save(name, self.draft.text, replacing=own)
        self.advance(Draft(name, self.draft.text))
        self._on_disk[name] = self.draft.text

    def rescue(self) -> str | None:
        """Write any unsaved work to a new file, whose name is returned."""
        if not self.unsaved:
            return None
        name = self.folder.unused(
            f"{Path(self.draft.name).with_suffix('').as_posix()}-unsaved.toml"
        )
        self.folder.save(name, self.draft.text, replacing=None)
        return name

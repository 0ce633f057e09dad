"""A description's content, where it came from, and the mistakes that are found in it."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

from wellflow import _files
from wellflow._units import Units, tidy
from wellflow.errors import InputError
from wellflow.records.tables.cells import printable

#: A table, as TOML gives it.
Content: TypeAlias = dict[str, Any]
#: The way to a key, as ``("observation", 0, "file")``. That of a whole table ends with ``""``.
Location: TypeAlias = tuple[str | int, ...]
#: Stands in a message for the key's full name, which a validator does not know.
KEY = "\0"

_MOST_MISTAKES = 20
_DEEPEST = 10
_FILE_KEYS = ("file", "barometer", "dips", "meter", "test")


def plain_key(key: str) -> str:
    """A key in lower case, with underscores for its spaces and hyphens."""
    return re.sub("[ -]", "_", tidy(key).lower())


class Mistake(NamedTuple):
    """One thing to correct, and where. If a reader asks a question, these are its ``choices``."""

    message: str
    location: Location = ()
    choices: tuple[str, ...] = ()
    #: The key of another table that would settle it.
    option: str = ""


class Document:
    """One description, on its way through a schema. Validators get it as their context.

    Args:
        content: The tables and keys, which are copied. A value of ``None`` is left out.
        name: What messages call the description.
        folder: Where the files that it names are. By default their names are used as they stand.
    """

    def __init__(
        self, content: Mapping[str, Any], name: str = "the description", folder: Path | None = None
    ) -> None:
        self.name, self.folder = name, folder
        self.content: Content = self._plain(content, 0)
        #: What messages call the keys that were set elsewhere, such as by a command's options.
        self.labels: dict[Location, str] = {}
        #: What quantities are converted to. The schema sets it from ``[output]``.
        self.units = Units()
        #: The names of the aquifer system's layers, which are numbered from 0; empty if unnamed.
        self.layers: list[str] = []
        #: What has been found wrong so far.
        self.mistakes: list[Mistake] = []
        #: The field files, with their checksums. Documents that share this read each file once.
        self.records: dict[object, Any] = {}
        #: The SHA-256 of its own file and of the field files read so far, by their paths.
        self.checksums: dict[str, str] = {}

    @classmethod
    def read(cls, path: _files.PathLike) -> Self:
        """From a TOML file, beside which are the files that it names."""
        with _files.checksums() as checksums:
            text = _files.decode(_files.read_bytes(path, megabytes=10), str(path))
        document = cls.parse(text, printable(path), Path(path).parent)
        document.checksums = checksums
        return document

    @classmethod
    def parse(cls, text: str, name: str = "the description", folder: Path | None = None) -> Self:
        """From TOML text."""
        try:
            content = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            place = re.search(r"at line (\d+)", str(error))
            line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
            cure = 'text and quantities need plain quotes, as in rate = "788 m3/d"'
            if line.startswith("```"):
                cure = "delete the lines of backticks that came with the copy"
            elif "\\" in line:
                cure = "write a path with / between its folders"
            elif re.search("(?i)overwrite|twice|redefine", str(error)):
                cure = "give each key and [table] once, and write [[observation]] for each well"
            shown = f" in {line!r:.80}" if line else ""
            raise InputError(f"{name}: not valid TOML: {error}{shown}; {cure}") from None
        return cls(content, name, folder)

    def _plain(self, value: object, depth: int) -> Any:
        if depth > _DEEPEST:
            raise InputError(f"{self.name}: nested too deeply; check its brackets")
        if isinstance(value, list | tuple):
            return [self._plain(item, depth + 1) for item in value]
        if not isinstance(value, Mapping):
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        table: Content = {}
        for key, item in value.items():
            if (plain := plain_key(str(key))) in table:
                raise InputError(
                    f"{self.name}: {key!r:.60} is given twice in a table; give it once"
                )
            if item is not None:
                table[plain] = self._plain(item, depth + 1)
        return table

    def path(self, file: str) -> str:
        """The path of a file that the description names, whichever system it was written on."""
        return file if self.folder is None else os.fspath(self.folder / file.replace("\\", "/"))

    def named_files(self) -> list[str]:
        """Every file that the content names, in use or not. No output may replace one."""

        def within(value: object, key: str) -> list[str]:
            if isinstance(value, dict):
                return [file for inner, item in value.items() for file in within(item, inner)]
            if isinstance(value, list):
                return [file for item in value for file in within(item, key)]
            return [self.path(str(value))] if key in _FILE_KEYS and "\0" not in str(value) else []

        return within(self.content, "")

    def name_of(self, location: Location) -> str:
        """A key or a table in words, as ``test.toml: [[observation]] 1: file``."""
        bare = tuple(step.strip("'") if isinstance(step, str) else step for step in location)
        for end in range(len(bare), 0, -1):
            if label := self.labels.get(bare[:end]):
                return label
        *tables, key = location
        while isinstance(key, int):  # an item of a list
            key = tables.pop()
        words, last = f"{self.name}:", ""
        for step in tables:
            if isinstance(step, int):
                number = step if last == "layer" and self.layers else step + 1
                words, last = f"{words.removesuffix(f'[{last}]')}[[{last}]] {number}:", ""
            else:
                words, last = f"{words[:-1]}.{step}]" if last else f"{words} [{step}]", step
        return f"{words} {key}".rstrip()

    def complain(self, location: Location | None, message: str, option: str = "") -> None:
        """Keep a mistake for the report. Its location's name goes first, or in place of ``KEY``."""
        if location is not None:
            name = self.name_of(location)
            message = message.replace(KEY, name) if KEY in message else f"{name} {message}"
        self.mistakes.append(Mistake(message, location or (), option=option))

    def ask(self, table: Location, error: InputError) -> None:
        """Keep a reader's error, at the key of a table that would settle it."""
        self.mistakes.append(Mistake(str(error), (*table, *error.option.split(".")), error.choices))

    def stop_if_wrong(self) -> None:
        """Raise one error that lists every mistake so far."""
        mistakes = list(dict.fromkeys(each.message for each in self.mistakes))
        if len(mistakes) > 1:
            listed = "".join(f"\n  {mistake}" for mistake in mistakes[:_MOST_MISTAKES])
            raise InputError(f"{len(mistakes)} things to correct:{listed}") from None
        if mistakes:
            raise InputError(mistakes[0]) from None

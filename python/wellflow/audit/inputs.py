"""Reads the files of an audit, and records them and the build that judges them."""

import hashlib
import platform
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

import wellflow._core as _core
import wellflow._files as _files
from wellflow._version import VERSION
from wellflow._wording import counted, printable
from wellflow.audit.differences import Difference, Source
from wellflow.audit.reading import printout, scans
from wellflow.errors import InputError

_LARGEST_MEGABYTES = 50


def load(path: _files.PathLike, encoding: str | None = None) -> tuple[Source, str]:
    """A file's record and its text."""
    data = _files.read_bytes(path, megabytes=_LARGEST_MEGABYTES)
    source = Source(printable(str(path)), hashlib.sha256(data).hexdigest(), len(data))
    return source, _files.decode(data, source.name, encoding)


def read_printout(program: str, source: Source, text: str) -> printout.ReadPrintout:
    """A printout of the program. An empty file is one, since RUSTON can print nothing."""
    author = printout.recognise(text)
    found = printout.read(program, text)
    if author not in (None, program) and len(found.lines) <= len(found.unread):
        raise InputError(
            f"{source.name}: this is a printout of {author}, not of {program}; name that program"
        )
    doubtful = len({*found.cell_lines[found.illegible]})
    few = len(found.lines) - doubtful < len(found.unread) + doubtful
    if found.unread and (not found.lines or (author is None and few)):
        raise InputError(
            f"{source.name}: this is not a printout of {program} (line {found.unread[0][0]} is "
            f"{found.unread[0][1].strip()!r:.60}); check the program and the order of the files"
        )
    return found


def unread_lines(
    source: Source, unread: Sequence[tuple[int, str]]
) -> tuple[list[Difference], list[str]]:
    """The lines of results that could not be read; and a note on others, such as a banner."""
    illegible, ignored = [], []
    for at, text in unread:
        if scans.looks_like_results(text):
            illegible.append(Difference("illegible", at, "a line", {}, text.strip()[:140], ""))
        else:
            ignored.append((at, text.strip()))
    return illegible, [
        f"{source.name}: ignored {counted(len(ignored), 'line')} that the program does not print, "
        f"starting with line {at}: {text!r:.60}"
        for at, text in ignored[:1]
    ]


@cache
def _digests() -> tuple[str, str]:
    core = hashlib.sha256(Path(_core.fortran.__file__).read_bytes())
    code = hashlib.sha256()
    folders = [files("wellflow")]
    while folders:
        for entry in sorted(folders.pop().iterdir(), key=lambda entry: entry.name):
            if entry.is_dir():
                folders.append(entry)
            elif entry.name.endswith(".py"):
                code.update(entry.read_bytes())
    return core.hexdigest(), code.hexdigest()


def build() -> dict[str, str]:
    """What identifies this installation, down to checksums of its Fortran and its Python."""
    core, code = _digests()
    return {
        "wellflow": VERSION,
        "core": _core.LEVEL,
        "core_sha256": core,
        "code_sha256": code,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "platform": f"{platform.system()} {platform.machine()}",
    }

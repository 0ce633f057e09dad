"""The one place where users' files are read, decoded and written."""

import contextlib
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, TypeAlias

from wellflow.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_WINDOWS = os.name == "nt"
_IGNORES_CASE = _WINDOWS or sys.platform == "darwin"

# Big5, GBK, Shift JIS and Windows-1250 would claim Western headings such as "m³/h" and "°C".
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ENCODINGS += ["cp1251", "cp1252", "cp1253", "euc_kr", "gb2312"]

_EDGE = 100_000  # bytes at each end of a file, by which its kind is known
#: The suffixes that promise a format. An output of another format may not have one.
_FORMATS = {".csv", ".tsv", ".json", ".geojson", ".toml", ".xml", ".html", ".htm", ".pdf"}
_FORMATS |= {".png", ".jpg", ".jpeg", ".svg", ".eps", ".xls", ".xlsx", ".ods", ".doc", ".docx"}
_checksums: ContextVar[dict[str, str] | None] = ContextVar("checksums", default=None)


class Kind(NamedTuple):
    """A kind of output. It may replace a file of its own kind, and no other."""

    name: str
    pattern: str  #: found in such a file, with its bytes read as Latin-1
    suffixes: tuple[str, ...] = ()  #: those that suit its format, if any must

    def check_suffix(self, path: PathLike) -> None:
        """Refuse a name that promises another format."""
        suffix = Path(path).suffix.lower()
        if self.suffixes and suffix in _FORMATS and suffix not in self.suffixes:
            raise InputError(
                f"{path}: this would be {self.name}, which {suffix} contradicts; "
                f"end its name in {self.suffixes[0]}"
            )

    def holds(self, path: Path) -> bool:
        """Whether an existing file is of this kind, or is empty."""
        with path.open("rb") as file:
            ends = file.read(_EDGE)
            file.seek(max(len(ends), path.stat().st_size - _EDGE))
            ends += file.read()
        return not ends or bool(re.search(self.pattern, ends.decode("latin-1")))


def read_bytes(path: PathLike, *, megabytes: int) -> bytes:
    """A file's content, refused if it is larger than the limit. ``-`` is standard input."""
    limit = megabytes * 1_000_000
    try:
        if path == "-" and sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        if path == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(path).stat().st_size > limit:
            data = None
        else:
            with Path(path).open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        cure = _cure(error, "check the path")
        raise InputError(f"{path}: cannot read it ({error.strerror}); {cure}") from None
    if data is None or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {megabytes} MB; split it")
    if (found := _checksums.get()) is not None:
        import hashlib

        found[os.fspath(path)] = hashlib.sha256(data).hexdigest()
    return data


@contextlib.contextmanager
def checksums() -> Iterator[dict[str, str]]:
    """Collect the SHA-256 of the very bytes that ``read_bytes`` gives, by each file's path."""
    token = _checksums.set(found := dict[str, str]())
    try:
        yield found
    finally:
        _checksums.reset(token)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The ``plain`` text of a file. Its ``encoding`` is detected unless it is given."""
    from charset_normalizer import from_bytes

    try:
        found = (
            data.decode(encoding) if encoding else from_bytes(data, cp_isolation=_ENCODINGS).best()
        )
    except LookupError:
        raise InputError(f"encoding {encoding!r} is unknown; give one such as cp1252") from None
    except UnicodeError:
        raise InputError(f"{name}: this is not {encoding} text; give another encoding") from None
    # DOS ends a file with Ctrl-Z, and then pads it.
    text = str(found).removeprefix("\ufeff").partition("\x1a")[0].rstrip("\0")
    if found is None or "\0" in text:
        raise InputError(
            f"{name}: this is not a text file in a known encoding; save it as plain text in UTF-8"
        )
    return plain(text)


def plain(text: str) -> str:
    """Text with ``\\n`` line ends, and blanks for the no-break spaces of word processors."""
    for space in "\xa0\u2007\u202f":
        text = text.replace(space, " ")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _is_device(path: PathLike) -> bool:
    """Whether this is a device or a pipe, such as /dev/null or NUL, which is written in place."""
    if _WINDOWS and os.path.abspath(path).startswith("\\\\.\\"):  # noqa: PTH100
        return True
    target = Path(path)
    return target.exists() and not (target.is_file() or target.is_dir())


def _identity(path: PathLike) -> object:
    """What two names of one file have in common, whether or not it exists yet."""
    try:
        status = Path(path).stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    except ValueError:  # no file's name has a null, or letters that the locale lacks
        return path
    except OSError:
        pass
    name = os.path.realpath(path)
    return unicodedata.normalize("NFC", name).lower() if _IGNORES_CASE else name


def _cure(error: OSError, otherwise: str) -> str:
    if _WINDOWS and isinstance(error, PermissionError):
        return f"close it if another program has it open, or {otherwise}"
    return otherwise


def _unwritable(path: PathLike, error: OSError) -> InputError:
    cure = _cure(error, "choose another")
    return InputError(f"{path}: cannot write it ({error.strerror}); {cure}")


def check_outputs(
    outputs: Iterable[tuple[PathLike | None, Kind | None]],
    inputs: Iterable[PathLike] = (),
    *,
    force: bool | None = None,
) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace another file.

    ``force`` lets an output replace a file of another kind, but never an input. It is ``None``
    where the user has no such option.
    """
    taken = {_identity(path): "an input" for path in inputs if path != "-"}
    for path, kind in outputs:
        if path is None or os.path.normcase(path) == os.devnull:
            continue
        key = "-" if path == "-" else _identity(path)
        if key in taken:
            raise InputError(f"{path}: this is also {taken[key]}; give it a name of its own")
        taken[key] = "another output"
        if kind:
            kind.check_suffix(path)
        if str(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: this is a folder; name a file in it")
        try:
            if path != "-" and not _is_device(path):
                _check_output(Path(path))
                if kind and not force and Path(path).exists() and not kind.holds(Path(path)):
                    cure = "delete it first" if force is None else "replace it with --force"
                    raise InputError(
                        f"{path}: this file exists and is not {kind.name}, so it was kept; "
                        f"name another file for the output, or {cure}"
                    )
        except OSError as error:
            raise _unwritable(path, error) from None


def _check_output(path: Path) -> None:
    # A colon would name a hidden stream of another file.
    if _WINDOWS and (barred := set(path.name) & set('<>:"|?*')):
        raise InputError(f"{path}: Windows allows no {min(barred)} in a name; choose another")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file in it")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it")
    if _WINDOWS and path.exists():  # which replaces no file that is open or read-only
        path.open("r+b").close()


def write(path: PathLike, content: str | bytes) -> None:
    """Write a file whole or not at all. ``-`` is standard output."""
    data = content.encode() if isinstance(content, str) else content
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        if _is_device(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(path, error) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.parent / f".wellflow-{os.urandom(6).hex()}.part"
    try:
        draft.write_bytes(data)
        if target.exists() and not _WINDOWS:  # where a read-only draft could not be removed
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def as_cell(value: object) -> object:
    """A value that a spreadsheet cannot take for a formula."""
    risky = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if risky else value


def csv_text(columns: Mapping[str, Sequence[object]]) -> str:
    """A CSV table at full precision, in which a spreadsheet takes no text for a formula."""
    import csv
    import io

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    writer.writerows(map(as_cell, row) for row in zip(*columns.values(), strict=True))
    return buffer.getvalue()

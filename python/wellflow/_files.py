"""The one place where users' files are read, decoded and written."""

import codecs
import contextlib
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from wellflow.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_WINDOWS = os.name == "nt"
_IGNORES_CASE = _WINDOWS or sys.platform == "darwin"

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "koi8_r", "cp866")
_CODE_PAGES_OF_TWO_BYTES = ("gb18030", "cp932", "cp949", "cp950", "euc_jp")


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
    return data


def decode(
    data: bytes,
    name: str,
    guessed: Callable[[int], None] | None = None,
    *,
    words: re.Pattern[str] | None = None,
) -> str:
    """The ``plain`` text of a file in UTF-8, UTF-16, UTF-32 or a code page.

    The code page is the Western one, unless another shows more of the ``words`` expected.
    A code page is a guess, so ``guessed`` is then called with the first line that is not UTF-8.
    """
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        # Numbers in UTF-16 without a mark have a zero in every other byte.
        head = data[:400]
        odd, even = head[1::2].count(0), head[::2].count(0)
        if abs(odd - even) > len(head) / 4:
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding in ("utf-16", "utf-16-le", "utf-16-be") and len(data) % 2:
        data = data.removesuffix(b"\x1a")
    if encoding is None:  # what follows a Ctrl-Z must not decide the encoding
        data = data.partition(b"\x1a")[0]
    foreign_line = 0
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name}: damaged {encoding} text; save it again as UTF-8") from None
        foreign_line = len(data[: error.start + 1].splitlines())
    if foreign_line:  # out here, the error's copy of the data has been let go
        text = data.decode(_code_page(data[:20_000], words), errors="replace")
    text = text.partition("\x1a")[0].rstrip("\0")  # DOS ends a file with Ctrl-Z, then padding
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as plain text")
    if guessed and foreign_line:
        guessed(foreign_line)
    return plain(text)


def _code_page(head: bytes, words: re.Pattern[str] | None) -> str:
    """A table has too few letters to tell its code page by their frequencies, but words do."""
    if words is None:
        return "cp1252"
    foreign = b"\n".join(line for line in head.splitlines() if not line.isascii())

    def letters_known(codec: str) -> int:
        return sum(len(word[0]) for word in words.finditer(foreign.decode(codec, "replace")))

    return max(("cp1252", *_CODE_PAGES, *_CODE_PAGES_OF_TWO_BYTES), key=letters_known)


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
    with contextlib.suppress(OSError):
        status = Path(path).stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    name = os.path.realpath(path)
    return unicodedata.normalize("NFC", name).lower() if _IGNORES_CASE else name


def _cure(error: OSError, otherwise: str) -> str:
    if _WINDOWS and isinstance(error, PermissionError):
        return f"close it if another program has it open, or {otherwise}"
    return otherwise


def _unwritable(path: PathLike, error: OSError) -> InputError:
    cure = _cure(error, "choose another")
    return InputError(f"{path}: cannot write it ({error.strerror}); {cure}")


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike]) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace another file."""
    taken = {_identity(path): "an input" for path in inputs if path != "-"}
    for path in outputs:
        if path is None or os.path.normcase(path) == os.devnull:
            continue
        key = "-" if path == "-" else _identity(path)
        if key in taken:
            raise InputError(f"{path}: this is also {taken[key]}; give it a name of its own")
        taken[key] = "another output"
        if str(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: this is a folder; name a file in it")
        try:
            if path != "-" and not _is_device(path):
                _check_output(Path(path))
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


def csv_text(columns: Mapping[str, Sequence[object]]) -> str:
    """A CSV table at full precision, in which a spreadsheet takes no text for a formula."""
    import csv
    import io

    def cell(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
        return f"'{value}" if risky else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in zip(*columns.values(), strict=True))
    return buffer.getvalue()

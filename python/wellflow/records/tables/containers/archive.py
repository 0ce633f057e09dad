"""A zip archive, as VuSitu and the data portals send their files, and the limits on unpacking."""

import functools
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from wellflow.errors import InputError
from wellflow.records.tables.text import MAX_MEGABYTES, Parts, Text

UNPACKED_MEGABYTES = 2000
MAX_PARTS = 10_000
#: A logger's file packs to about a tenth, and a sheet to a thirtieth at best.
MAX_PACKING = 200
_DAMAGED = "a damaged workbook or zip archive; save or export it again"
_MOST_FILES = 100
_OTHERS = {
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers or Pages document",
}


def recognises(text: Text) -> bool:
    return text.data.startswith(b"PK\x03\x04")


def read(text: Text) -> Parts:
    for name in _OTHERS.keys() & members(text):
        raise InputError(f"{text.source}: {_OTHERS[name]}; save the readings as xlsx or CSV")
    packed = open_zip(text, MAX_MEGABYTES)
    files = [entry for entry in packed.infolist() if not _is_system_file(entry)]
    if not 0 < len(files) <= _MOST_FILES:
        raise InputError(f"{text.source}: it holds {len(files):,} files; unpack the one to read")
    return {e.filename: functools.partial(_unpacked, text.source, packed, e) for e in files}


def _is_system_file(entry: zipfile.ZipInfo) -> bool:
    name = entry.filename.rpartition("/")[2]
    return not name or name.startswith(".") or name.lower() in ("thumbs.db", "desktop.ini")


def _unpacked(source: str, packed: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Text:
    with undamaged(f"{source}: {_DAMAGED}"), packed.open(entry) as file:
        return Text(f"{source}, file {entry.filename!r}", file.read(entry.file_size))


@contextmanager
def undamaged(complaint: str) -> Iterator[None]:
    """Report what goes wrong inside a container as damage, of which parsers raise every kind."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(complaint) from None


def members(text: Text) -> list[str]:
    """The names in a zip; none for any other file."""
    if not recognises(text):
        return []
    with undamaged(f"{text.source}: {_DAMAGED}"):
        return zipfile.ZipFile(io.BytesIO(text.data)).namelist()


def open_zip(text: Text, megabytes: int = UNPACKED_MEGABYTES) -> zipfile.ZipFile:
    """A zip that stays within the limits, by the sizes that it states, to which it is then held."""
    packed = zipfile.ZipFile(io.BytesIO(text.data))
    entries = packed.infolist()
    size = sum(entry.file_size for entry in entries)
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    faults = {
        f"unpacks to more than {megabytes:,} MB": size > megabytes * 1e6,
        f"unpacks to over {MAX_PACKING} times its size": size > 1e7 + MAX_PACKING * len(text.data),
        f"holds more than {MAX_PARTS:,} files": len(entries) > MAX_PARTS,
        "is locked with a password": any(entry.flag_bits & 1 for entry in entries),
        "is packed by a rare method": any(entry.compress_type not in usual for entry in entries),
    }
    for fault in filter(faults.get, faults):
        raise InputError(f"{text.source}: it {fault}; save the readings as CSV")
    with undamaged(f"{text.source}: {_DAMAGED}"):
        if packed.testzip():  # which unpacks in small pieces, and no further than those sizes
            raise zipfile.BadZipFile
    return packed

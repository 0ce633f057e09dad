"""The one folder that the workbench reads and writes. No field file in it is ever replaced."""

import itertools
import os
import re
import tomllib
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from wellflow import _files
from wellflow.descriptions.document import Document
from wellflow.errors import InputError

_MOST_LISTED = 300
_NOT_FIELD_FILES = (".toml", ".html", ".pdf", ".png", ".jpg", ".json", ".py", ".md", ".docx")


class Folder:
    """Files are named from ``root``, and no name or link may lead out of it."""

    def __init__(self, root: _files.PathLike) -> None:
        self.root = Path(os.path.realpath(root))

    def path(self, name: _files.PathLike) -> Path:
        """Where a name leads, if that is within the folder."""
        path = self.root / name
        if "\0" in str(name) or not Path(os.path.realpath(path)).is_relative_to(self.root):
            raise InputError(
                f"{name}: this is outside the workbench's folder; move it there, or start the "
                "workbench in a folder that holds it"
            )
        if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (it never raises)
            raise InputError(f"{name}: this is not an ordinary file; name one")
        return path

    def text(self, name: str) -> str:
        """A description's text."""
        return _files.decode(_files.read_bytes(self.path(name), megabytes=10), name)

    def unused(self, name: str) -> str:
        """The name, with a number if it is taken."""
        return next(each for each in _numbered(name) if not self._taken(each))

    def keep(self, name: str, data: bytes, beside: str = "") -> str:
        """Store a file that was dropped in, under a name of its own, which is returned."""
        plain = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
        plain = f"{Path(plain).stem[:60] or 'readings'}{Path(plain).suffix[:10]}"
        names = _numbered((Path(beside).parent / plain).as_posix())
        name = next(each for each in names if not self._taken(each) or self._holds(each, data))
        if not self._taken(name):
            _files.write(self.path(name), data)
        return name

    def save(self, name: str, text: str, *, replacing: str | None) -> None:
        """Write a description. It replaces only a file that holds the text ``replacing``."""
        if Path(name).suffix.lower() != ".toml":
            raise InputError(f"{name}: a description's name must end in .toml")
        path = self.path(name)
        _files.check_outputs([(path, None)], Document.parse(text, name, path.parent).named_files())
        if path.exists() and self.text(name) not in (replacing, text):
            why = "exists" if replacing is None else "has been changed by another program"
            raise InputError(f"{name} {why}, so it was kept; save under another name")
        windows = path.exists() and b"\r\n" in path.read_bytes()
        _files.write(path, text.replace("\n", "\r\n") if windows else text)

    def descriptions(self) -> list[str]:
        """The TOML files in the folder, and in those just within it."""
        return [name for name in self._listed(self.root) if name.lower().endswith(".toml")]

    def field_files(self, beside: str) -> list[str]:
        """What could be field files, named from a description's own folder."""
        names = self._listed(self.path(beside).parent)
        return [name for name in names if not name.lower().endswith(_NOT_FIELD_FILES)]

    def _listed(self, folder: Path) -> list[str]:
        found = itertools.chain(folder.glob("[!.]*"), folder.glob("[!.]*/[!.]*"))
        return sorted(
            name
            for path in itertools.islice(found, _MOST_LISTED)
            if (name := path.relative_to(folder).as_posix()).isprintable()
            and Path(os.path.realpath(path)).is_relative_to(self.root)
            and path.is_file()
        )

    def copy_example(self, name: str) -> str:
        """Put an example and its field files in a folder of their own; return its description."""
        if name not in examples():
            raise InputError(f"there is no example {name!r:.60}")
        group, file = name.split("/")
        source = files("wellflow") / "examples" / group
        named = Document.parse((source / file).read_text("utf-8")).named_files()
        content = {each: source.joinpath(each).read_bytes() for each in (file, *named)}
        title = group if file == "test.toml" else Path(file).stem
        for folder in _numbered(f"example-{title}"):
            intact = all(self._holds(f"{folder}/{each}", data) for each, data in content.items())
            if intact or not self._taken(folder):
                break
        for each, data in () if intact else content.items():
            try:
                (path := self.path(f"{folder}/{each}")).parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{folder}: cannot make it ({error.strerror})") from None
            _files.write(path, data)
        return f"{folder}/{file}"

    def _taken(self, name: str) -> bool:
        return os.path.lexists(self.root / name)

    def _holds(self, name: str, data: bytes) -> bool:
        try:
            path = self.path(name)
            return path.stat().st_size == len(data) and path.read_bytes() == data
        except (InputError, OSError):
            return False


def _numbered(name: str) -> Iterator[str]:
    yield name
    stem, suffix = os.path.splitext(name)  # noqa: PTH122
    yield from (f"{stem}-{number}{suffix}" for number in itertools.count(2))


def examples() -> dict[str, str]:
    """The title of each test that comes with wellflow, by its name."""
    groups: Iterator[Traversable] = (files("wellflow") / "examples").iterdir()
    found = {
        f"{group.name}/{file.name}": tomllib.loads(file.read_text("utf-8"))
        for group in groups
        if group.is_dir()
        for file in group.iterdir()
        if file.name.endswith(".toml")
    }
    tests = (name for name in sorted(found) if "observation" in found[name])
    return {name: found[name].get("title", name) for name in tests}

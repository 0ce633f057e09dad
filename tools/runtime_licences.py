"""Gather the licences of a compiler's runtimes from the system that holds them.

usage: runtime_licences.py OUTPUT required|optional COMPILER...

A wheel has those runtimes inside it: linked in on Windows, and copied in when it is repaired on
Linux and macOS.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

RUNTIMES = ("libgfortran", "libgomp", "libquadmath", "libgcc", "libwinpthread", "libmingw32")
#: The packages that hold them in RPM systems, MSYS2 and conda, as folders of share/licenses.
PACKAGES = re.compile(r"(lib)?(gcc|gfortran|gomp|quadmath|winpthreads?)\b.*|crt")
#: Without this and the licence that it modifies, what was found is not GCC's terms.
NEEDED = ("GCC RUNTIME LIBRARY EXCEPTION", "GNU GENERAL PUBLIC LICENSE")


def _answer(*command: str) -> str:
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else ""


def _libraries(compiler: list[str]) -> Iterator[Path]:
    for name in RUNTIMES:
        for suffix in (".a", ".so", ".dylib"):
            path = Path(_answer(*compiler, f"-print-file-name={name}{suffix}"))
            if path.is_absolute():
                yield path.resolve()
                break


def _licences(library: Path) -> list[Path]:
    if package := _answer("dpkg-query", "--search", str(library)).partition(":")[0]:
        notice = Path("/usr/share/doc", package, "copyright")
        text = notice.read_text("utf-8", "replace") if notice.is_file() else ""
        cited = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text)
        return [notice, *map(Path, cited)]
    for prefix in library.parents:
        # Homebrew keeps them at the top of the package's own folder.
        found = sorted(prefix.glob("COPYING*")) + [
            path
            for folder in (*prefix.glob("share/licenses/*"), *prefix.glob("usr/share/licenses/*"))
            if PACKAGES.fullmatch(folder.name)
            for path in sorted(folder.rglob("*"))
        ]
        if any("RUNTIME" in path.name.upper() for path in found):
            return found
    return []


def main(output: str, need: str, *compiler: str) -> None:
    libraries = list(_libraries(list(compiler)))
    paths = (path.resolve() for library in libraries for path in _licences(library))
    texts = {path.read_text("utf-8", "replace"): path for path in paths if path.is_file()}
    version = _answer(*compiler, "--version").partition("\n")[0]
    names = ", ".join(library.name.partition(".")[0] for library in libraries)
    parts = [
        f"This build of wellflow was made with {version}.\n"
        f"A wheel of it may hold code of these runtimes: {names}.\n"
        "Their source is at https://gcc.gnu.org, and for Windows also at https://www.mingw-w64.org.\n"
    ]
    if not all(any(words in text.upper() for text in texts) for words in NEEDED):
        if need == "required":
            sys.exit(f"the licences of {names or 'the runtimes'} were not found on this system")
        parts.append("Their licences were not found; add them before passing this build on.\n")
    parts += [f"{'=' * 79}\n{path}\n{'=' * 79}\n{text}" for text, path in texts.items()]
    Path(output).write_text("\n".join(parts), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])

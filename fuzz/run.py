"""Fuzz one of wellflow's parsers for a while: ``python fuzz/run.py HARNESS [--seconds N]``.

A harness is a module beside this one, with:

``seeds()``
    Sound inputs to start from.
``WORDS``
    Pieces of its language, for the fuzzer to splice in.
``check(data, folder)``
    Reads one input, in an empty folder of its own. Any exception but a ``WellflowError`` is a
    failure; so are a warning of NumPy's, a run of over ``SLOW_SECONDS``, and too much memory.
"""

import argparse
import hashlib
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import atheris

HARNESSES = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - {"run"})
SLOW_SECONDS = 60
LARGEST_INPUT = 8192


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz one of wellflow's parsers.")
    parser.add_argument("harness", choices=HARNESSES)
    parser.add_argument("--seconds", type=int, default=600, help="how long to run (600)")
    parser.add_argument("--seeds", type=Path, help="a folder of further files to start from")
    parser.add_argument("--replay", type=Path, help="run this one saved input, and stop")
    options = parser.parse_args()
    # To the end, since much of wellflow is imported on first use.
    with atheris.instrument_imports(include=["wellflow"], enable_loader_override=False):
        _run(options)


def _run(options: argparse.Namespace) -> None:
    harness = import_module(options.harness)
    work = Path(__file__).resolve().parents[1] / "build" / "fuzz" / options.harness
    if options.replay:
        with tempfile.TemporaryDirectory() as folder:
            _strictly(harness.check, options.replay.read_bytes(), Path(folder))
        return

    corpus, failures, scratch = (work / name for name in ("corpus", "failures", "scratch"))
    for folder in (corpus, failures, scratch):
        folder.mkdir(parents=True, exist_ok=True)
    for old in failures.iterdir():  # tried again, so that only those that still fail are listed
        old.replace(corpus / old.name)
    given = sorted(options.seeds.iterdir()) if options.seeds else []
    as_seed = getattr(harness, "as_seed", Path.read_bytes)
    for seed in (*harness.seeds(), *(as_seed(path) for path in given if path.is_file())):
        (corpus / hashlib.sha256(seed).hexdigest()[:16]).write_bytes(seed[:LARGEST_INPUT])
    words = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in harness.WORDS)
    (work / "words").write_text("".join(f'"{word}"\n' for word in words))

    flags = {
        "max_total_time": options.seconds,
        "timeout": SLOW_SECONDS,
        "max_len": LARGEST_INPUT,
        "rss_limit_mb": 2048,
        "dict": work / "words",
        "artifact_prefix": f"{failures}{os.sep}",
        "verbosity": 0,
        "print_final_stats": 1,
    }
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # an input may name "-" as a file
    arguments = [sys.argv[0], *(f"-{flag}={value}" for flag, value in flags.items()), str(corpus)]
    atheris.Setup(arguments, lambda data: _record(harness.check, data, scratch, failures))
    atheris.Fuzz()


def _strictly(check: Callable[[bytes, Path], None], data: bytes, folder: Path) -> None:
    from wellflow.errors import WellflowError, WellflowWarning

    with warnings.catch_warnings(), suppress(WellflowError):
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", WellflowWarning)
        check(data, folder)


def _record(check: Callable[[bytes, Path], None], data: bytes, scratch: Path, found: Path) -> None:
    """Keep the shortest input that fails at each place, and go on."""
    try:
        _strictly(check, data, scratch)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if "wellflow" in Path(frame.filename).parts[-4:-1]]
        frame = (ours or frames)[-1]
        path = found / f"{Path(frame.filename).stem}-{frame.lineno}-{type(error).__name__}"
        if not path.exists():
            print(f"failed: {path}", file=sys.stderr)
            traceback.print_exc(limit=-3)
        if not path.exists() or len(data) < path.stat().st_size:
            path.write_bytes(data)


if __name__ == "__main__":
    main()

"""Decks: each is refused, or runs, prints and is audited. The first byte picks the program."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wellflow.audit import audit
from wellflow.classic import PROGRAMS, registry
from wellflow.errors import collecting

REFERENCES = Path(__file__).resolve().parents[1] / "reference_outputs"
WORDS = [*",\t\n-.", "E+", "E-", "D", "1E38", "1E-44", "1E21", "1E-20", "0.", " " * 10, "\xa0"]


def seeds() -> Iterator[bytes]:
    for index, program in enumerate(PROGRAMS):
        for path in sorted((REFERENCES / program).glob("*.dat")):
            yield bytes([index]) + path.read_bytes()
    yield b"\x001.,.1,.001,100.,.1,5.,\n5,\n"
    yield b"\x01500.,100.,.01,.002,.1,500.,1,6,97.,\n2.,\n"
    yield b"\x023,1.,.01,\n3,2,10.,100.,5.,0.,\n2,1,\n10.,5.,90.,4.,20.,\n\n\n"
    yield b"\x032,2,\n-480.,0.,\n960.,0.,\n1.,43.,\n-50.,13.,\n7.5,.0004,128.,\n\n\n\n\n"


def check(data: bytes, folder: Path) -> None:
    program = PROGRAMS[sum(data[:1]) % len(PROGRAMS)]
    path, printout = folder / "deck.dat", folder / "deck.out"
    path.write_bytes(data[1:])
    with collecting():
        deck = registry.program(program).read(path)
        if deck.result_count > 600:  # larger decks take the same paths, and would slow the search
            return
        old, new = deck.run(as_printed=True), deck.run(corrected=True)
        deck.from_cards(deck.to_cards())
    for run in (old, new):
        printout.write_text(run.printout(), "utf-8")
        audited = audit(program, path, printout, encoding="utf-8")  # detection is not ours
        audited.to_json()
        expected = True if run.printout().strip() else None  # an empty file is not judged
        assert audited.matches is expected, audited.objections()
        assert not audited.twin_differences, audited.twin_verdict
    numbers = [v for column in new.to_columns().values() for v in column if isinstance(v, float)]
    assert np.isfinite(numbers).all(), "a corrected result is not a number"

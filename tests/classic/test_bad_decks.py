"""Decks as people save them give the clean result; bad ones give every error at once."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wellflow.classic.engines import ENGINES
from wellflow.classic.registry import program as deck_class
from wellflow.errors import InputError, collecting

CASES = Path(__file__).parents[2] / "reference_outputs"
SAMPLES = {
    "ruston": "ratio_10",
    "rek4": "table_2_2",
    "adi": "river_fault_two_jobs",
    "images": "one_barrier",
}


def sample(program, suffix=".dat"):
    return (CASES / program / (SAMPLES[program] + suffix)).read_text()


def sequence_numbers(text):
    # REK4's first card has fields as far as column 78.
    cards = [(card, f"DECK{k:04d}") for k, card in enumerate(text.splitlines())]
    return "".join(f"{card:72}{number * (len(card) <= 72)}\n" for card, number in cards).encode()


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "sequence numbers": sequence_numbers,
    "no closing cards": lambda text: text.rstrip().encode(),
    "trailing tabs": lambda text: text.replace("0\n", "0\t\n").encode(),
    "extra blank cards": lambda text: (text + "\n\n\n").encode(),
}


@pytest.mark.parametrize("program", SAMPLES)
@pytest.mark.parametrize("way", SAVED)
def test_a_deck_reads_the_same_however_it_is_saved(cli, program, way):
    Path("deck").write_bytes(SAVED[way](sample(program)))
    with collecting() as caveats:
        deck = deck_class(program).read("deck")
    assert deck == deck_class(program).from_cards(sample(program))
    assert not caveats


GRID = "         2       1.0      0.01\n    3    3     100.0     500.0       0.0       0.0\n"
NODE = "     100.0     100.0     500.0       0.0      50.0\n"
WELL = "      7.52       0.000383     128.2\n          A WELL\n\n"


@pytest.mark.parametrize(
    ("program", "deck", "messages"),
    [
        (
            "ruston",
            "  -0.01000   0.1O000   0.01000 100.00000   0.10000\n1.5\n",
            [
                "4 errors",
                "line 1, columns 1-10 (T1): must be positive, and is -0.01",
                "line 1, columns 11-20 (SY): '0.1O000' is not a number",
                "line 1, columns 51-60 (QP): must not be zero, and is blank",
                "line 2, columns 1-3 (NTIME): '1.5' is not a whole number",
            ],
        ),
        ("ruston", "0.01\t0.1\t0.01\t100.\t0.1\t1.\n 10\n", ["line 1", "(T1): a tab in column 5"]),
        ("ruston", "0.01 0.1 0.01 100. 0.1 1.\n 10\n", ["end it with a comma"]),
        ("ruston", "", ["line 1: the deck ends before the aquifer card"]),
        ("rek4", "0.,1.,.1,.1,.1,5.,1,9,2.\n", ["(T1): must be positive", "line 2", "(RC)"]),
        ("rek4", "5.,1.,.1,.1,.1,5.,1,9,-1.E30\n1.\n", ["(GLEVEL): must be at least"]),
        ("rek4", "1.E-9,1.,.1,.1,.1,5.,1,9,2.\n1.\n", ["singular", "check the units"]),
        ("adi", GRID.replace("    3    3", "9999999999"), ["line 2", "(NC): 99999 x 99999"]),
        ("adi", GRID.replace("         2", "9999999999"), ["(NSTEPS): the limit is 2,000"]),
        ("adi", GRID.replace("100.0", "  0.0"), ["line 2, columns 11-20 (TT): must be positive"]),
        ("adi", GRID.replace("500.0", "  0.0"), ["(S1): must be positive"]),
        (
            "adi",
            GRID + "    4    1\n" + NODE + "    0    2\n" + NODE + "    1   -1\n" + NODE,
            ["3 errors", "line 3, columns 1-5 (I): column 4 is off", "line 5", "(J): row -1"],
        ),
        ("adi", GRID + "    1    1\n", ["line 4: the deck ends before the node's values"]),
        ("adi", "\n" + GRID, ["line 1, columns 1-10 (NSTEPS)", "no job"]),
        ("adi", "A TITLE\n" + GRID, ["line 1, columns 1-10 (NSTEPS): 'A TITLE'"]),
        ("images", "    1    2\n100.,0.\n10.\n", ["line 3", "(T): must be positive, and is blank"]),
        ("images", "    1    1\n100.,0.\n10.\n100.,0.\n" + WELL, ["line 4", "infinite"]),
        ("images", "    2    1\n100.,0.\n0.,90.\n10.\n0.,0.\n" + WELL, ["line 5", "infinite"]),
        ("images", "    1    1\n100.,0.\n10.\n5.,0.\n7.5,.1,1.\n", ["before the title card"]),
        ("images", "99999    1\n100.,0.\n", ["line 3: the deck ends before the image card"]),
        ("images", "    x    1\n", ["(NI): 'x' is not a whole number"]),
        (
            "images",
            "    1    1\n100.,0.\n10.\n5.,0.\n" + WELL[:-1] + "6.,0.\n" + WELL,
            ["line 7: the card after a title is skipped"],
        ),
    ],
)
def test_a_bad_deck_names_its_errors_and_writes_nothing(cli, program, deck, messages):
    Path("bad.dat").write_text(deck)
    run = cli(program, "bad.dat", "-o", "out", "--csv", "table.csv")
    assert run.exit_code == 2
    for message in messages:
        assert message in run.stderr
    assert [path.name for path in Path().iterdir()] == ["bad.dat"]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_node_with_no_storage_and_no_links_has_no_solution(cli, engine):
    run = cli("adi", "--engine", engine, stdin=GRID + "    1    1\n0.,0.,0.,0.,5.\n")
    assert (run.exit_code, run.stdout) == (1, "")
    assert "no storage" in run.stderr


def test_cards_after_the_end_are_noted(cli):
    run = cli("adi", stdin=GRID + "\n\n" + GRID)
    assert run.stdout.count("TIME=") == 2
    assert "line 5: this card and any after it are not read" in run.stderr


@pytest.mark.parametrize("program", SAMPLES)
@given(data=st.data())
def test_a_damaged_deck_is_read_or_refused_but_never_crashes(program, data):
    deck = list(sample(program))
    for _ in range(data.draw(st.integers(1, 6))):
        deck[data.draw(st.integers(0, len(deck) - 1))] = data.draw(
            st.sampled_from(["", *"\n\t ,.-E09x"])
        )
    try:
        with collecting() as notes:
            deck_class(program).from_cards("".join(deck), name="name")
        notes = [note for note in notes if note.code != "storage-above-one"]
    except InputError as error:
        notes = [str(error)]
    assert all(note.startswith("name: ") and "line " in note for note in notes)


def each_card(change):
    return lambda text: "".join(change(card) + "\n" for card in text.splitlines())


MISHAPS = [
    ("the cards start at line 2", lambda text: "SITE A, RUN 3\n" + text),
    ("the cards start at line 3", lambda text: "//GO.SYSIN DD *\n\n" + text),
    ("a blank line follows every card", each_card(lambda card: card + "\n")),
    ("no line ends", lambda text: "".join(card.ljust(80) for card in text.splitlines())),
    ("decimal commas", lambda text: text.replace(".", ",")),
    ("1 column too far right", each_card(lambda card: " " + card)),
    ("4 columns too far right", each_card(lambda card: "    " + card)),
    *(
        ("not in their columns", each_card(lambda card, gap=gap: gap.join(card.split())))
        for gap in " \t;"
    ),
]


@pytest.mark.parametrize("program", SAMPLES)
@pytest.mark.parametrize(("cause", "mishap"), MISHAPS)
def test_a_deck_that_lost_its_layout_is_refused_with_the_cause(program, cause, mishap):
    with collecting(), pytest.raises(InputError, match=f"likely cause: .*{cause}"):
        deck_class(program).from_cards(mishap(sample(program)))


def test_a_comma_after_a_full_field_is_noted():
    with collecting() as notes:
        deck = deck_class("images").from_cards("1,1\n100.,0.\n10.\n  -500.000,1300.\n" + WELL)
    assert deck.observation_wells[0].y == 0  # as gfortran reads it
    assert "(YY): the number before it fills its field" in notes[0]


@pytest.mark.parametrize("cards", [b"1.", ["1."], Path("a.dat")])
def test_cards_are_text(cards):
    with pytest.raises(InputError, match="text must be one string"):
        deck_class("rek4").from_cards(cards)

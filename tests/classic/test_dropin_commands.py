"""The commands: the old printouts, the warnings, and the files that they read and write."""

import csv
import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

from wellflow import classic

CASES = Path(__file__).parents[2] / "reference_outputs"
DECKS = sorted(CASES.glob("*/*.dat"))
SMALL = {
    "ruston": CASES / "ruston/ratio_100.dat",
    "rek4": CASES / "rek4/table_2_2.dat",
    "adi": CASES / "adi/river_fault_two_jobs.dat",
    "images": CASES / "images/site_a.dat",
}


def printed(program):
    return SMALL[program].with_suffix(".out").read_text()


@pytest.mark.parametrize("deck", DECKS, ids=lambda deck: f"{deck.parent.name}-{deck.stem}")
def test_the_printout_is_the_listings(cli, deck):
    run = cli(deck.parent.name, deck, "--as-printed")
    assert run.exit_code == 0
    assert run.stdout_bytes == deck.with_suffix(".out").read_bytes()


@pytest.mark.parametrize("program", SMALL)
def test_the_numpy_engine_prints_the_same_without_the_core(program):
    script = (
        "import sys; sys.modules['wellflow._core'] = None; "
        "from wellflow.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, program, SMALL[program], "--engine", "numpy"]
    command.append("--as-printed")
    assert subprocess.run(command, capture_output=True, text=True).stdout == printed(program)


def test_the_commands_load_nothing_heavy():
    script = (
        "import sys; from wellflow.cli.main import main\n"
        "for name, deck in zip(sys.argv[1::2], sys.argv[2::2]):\n"
        "    main([name, deck, '--csv', '-'], standalone_mode=False)\n"
        "print({'scipy', 'pandas', 'matplotlib', 'rich', 'pint', 'jinja2'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, *(word for pair in SMALL.items() for word in pair)]
    assert subprocess.run(command, capture_output=True, text=True).stdout.endswith("set()\n")


@pytest.mark.parametrize("program", ["ruston", "rek4"])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_without_a_deck_the_old_file_names_are_used(cli, program, case):
    shutil.copy(SMALL[program], case(f"{program}.dat"))
    assert cli(program, "--as-printed").stdout == ""
    assert Path(f"{program.upper()}.OUT").read_text() == printed(program)


@pytest.mark.parametrize("program", ["adi", "images"])
def test_without_a_deck_standard_input_is_read(cli, program):
    assert cli(program, "--as-printed", stdin=SMALL[program].read_text()).stdout == printed(program)


def test_ruston_replaces_its_output_only_by_force(cli):
    assert "RUSTON.DAT: not in this folder" in cli("ruston").stderr
    shutil.copy(SMALL["ruston"], "RUSTON.DAT")
    Path("RUSTON.OUT").write_text("precious")
    refused = cli("ruston")
    assert (refused.exit_code, Path("RUSTON.OUT").read_text()) == (2, "precious")
    assert "--force" in refused.stderr
    assert cli("ruston", "--force", "--as-printed").exit_code == 0
    assert Path("RUSTON.OUT").read_text() == printed("ruston")


@pytest.mark.parametrize(
    "options",
    [["-o", "deck"], ["-o", "a", "--csv", "a"], ["-o", "a", "--plot", "b.doc"], ["--csv", "no/a"]],
)
def test_a_bad_output_is_refused_before_anything_is_written(cli, options):
    shutil.copy(SMALL["images"], "deck")
    run = cli("images", "deck", *options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert [path.name for path in Path().iterdir()] == ["deck"]
    assert Path("deck").read_text() == SMALL["images"].read_text()


@pytest.mark.parametrize(
    ("program", "column", "row", "shown"),
    [
        ("ruston", "inverse_u", 0, "0.1980E-03"),
        ("rek4", "drawdown_1", 0, None),
        ("adi", "head", 4 * 12 + 8, "95.2474"),
        ("images", "drawdown", -1, "0.105660E+02"),
    ],
)
def test_the_csv_has_the_printed_numbers_with_more_digits(cli, program, column, row, shown):
    shown = shown or printed(program).splitlines()[3].split()[3]
    assert shown in printed(program)
    run = cli(program, SMALL[program], "--as-printed", "--csv", "-")
    rows = list(csv.DictReader(io.StringIO(run.stdout)))
    # Half a unit in the fourth digit, the fewest that any of these cells has.
    assert float(rows[row][column]) == pytest.approx(float(shown), rel=5e-4)
    assert len(rows[row][column]) > 14


def test_a_title_stays_text(cli):
    deck = SMALL["images"].read_text().replace("OBSERVATION WELL 30031", "=1+1 $x^$ 100%")
    run = cli("images", "--csv", "a.csv", "--plot", "a.svg", stdin=deck)
    assert "          =1+1 $x^$ 100%" in run.stdout
    assert ",'=1+1 $x^$ 100%," in Path("a.csv").read_text()


@pytest.mark.parametrize("program", classic.PROGRAMS)
def test_each_program_draws_its_figure(cli, program):
    assert cli(program, SMALL[program], "--as-printed", "--plot", "a.png").stdout == printed(
        program
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_site_a_images_warn_and_are_corrected(cli):
    warnings = cli("images", SMALL["images"], "--as-printed").stderr
    assert re.search(r"well 3, step 1\) is -5\.[78]\d*e\+29; corrected, 0.035[12]", warnings)
    assert "[images-missing-images]" in warnings
    corrected = cli("images", SMALL["images"], "--corrected")
    assert corrected.stderr == ""
    assert list(map(len, corrected.stdout.split("\n"))) == list(
        map(len, printed("images").split("\n"))
    )
    times = dict(line.split() for line in corrected.stdout.splitlines()[-21:-1:2])
    assert (round(float(times["10.0"]), 4), round(float(times["4320.0"]), 2)) == (0.0352, 12.23)


def test_site_a_adi_warns_and_is_corrected(cli):
    deck = CASES / "adi/site_a.dat"
    warnings = cli("adi", deck, "--as-printed").stderr
    assert "[adi-time-overflow]" in warnings
    corrected = cli("adi", deck, "--corrected")
    assert corrected.stderr == ""
    assert "*" not in corrected.stdout
    assert corrected.stdout.count("\n") == deck.with_suffix(".out").read_text().count("\n")


@pytest.mark.parametrize("program", ["ruston", "rek4", "images"])
def test_a_spoilt_run_is_mended_by_default_and_says_so(cli, program):
    default, corrected = (cli(program, SMALL[program], *how) for how in ([], ["--corrected"]))
    assert default.stdout == corrected.stdout != printed(program)
    assert "This run is the corrected one" in default.stderr
    assert cli(program, SMALL[program], "--as-printed", "--corrected").exit_code == 2


def test_a_right_run_is_the_old_one_to_the_byte(cli):
    assert cli("adi", SMALL["adi"]).stdout == printed("adi")


def test_the_default_table_holds_no_diverged_series(cli):
    deck = "2,1\n-4800.,0.\n9600.,0.\n30.\n-200.,2600.\n7.52,.000383,128.2\n          30032\n"
    (row,) = csv.DictReader(io.StringIO(cli("images", "--csv", "-", stdin=deck).stdout))
    u = (np.array([200, 4600, 9800]) ** 2 + 2600**2) * 3.83e-4 / (4 * 7.52 * 30)
    assert float(row["drawdown"]) == pytest.approx(128.2 / (4 * np.pi * 7.52) * exp1(u).sum())


def test_a_sound_deck_draws_no_warning(cli):
    assert cli("adi", SMALL["adi"]).stderr == ""
    near = "    1    2\n300.,0.\n100.,1000.\n50.,10.\n7.52,.000383,128.2\n"
    assert cli("images", stdin=near + "          NEAR\n").stderr == ""


@pytest.mark.parametrize("program", ["rek4", "adi", "images"])  # RUSTON's four digits do not differ
def test_an_old_machines_printout_is_replaced_only_by_force(cli, program):
    original = SMALL[program].with_suffix(".single.out").read_text()
    Path("old.out").write_text(original)
    refused = cli(program, SMALL[program], "-o", "old.out", "--csv", "a.csv")
    assert (refused.exit_code, Path("old.out").read_text()) == (2, original)
    assert not Path("a.csv").exists()
    for options in (["--force", "--corrected"], ["--as-printed"], ["--corrected"]):
        assert cli(program, SMALL[program], "-o", "old.out", *options).exit_code == 0


def test_a_sweep_may_reuse_its_output(cli):
    for radius in ("1.0", "2.0"):
        Path("REK4.DAT").write_text(SMALL["rek4"].read_text().replace("\n   1.0", f"\n   {radius}"))
        assert cli("rek4").exit_code == 0

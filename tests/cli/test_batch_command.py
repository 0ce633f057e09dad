"""``wellflow batch``."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

LAGS = {"A": 10.0, "B": 100.0, "C": 1000.0}
#: Hvorslev's K in m/d, times the lag in seconds.
SHAPE = 86400 * 0.025**2 * np.arcsinh(2 / 0.1) / (2 * 2)
WELL = ["--method=hvorslev", "--casing-radius=2.5 cm"]
TABLE = "name,file,slug,well_radius,screen\n" + "".join(
    f"{name},{name}.csv,0.5 m,0.05 m,4 m:6 m\n" for name in LAGS
)


@pytest.fixture
def batch(cli):
    Path("site").mkdir()
    for name, lag in LAGS.items():
        t = lag * np.linspace(0.05, 4, 60)
        header = "time (s),displacement (m)"
        np.savetxt(
            f"site/{name}.csv",
            np.c_[t, 0.5 * np.exp(-t / lag)],
            "%.9f",
            ",",
            header=header,
            comments="",
        )

    def run(table, *options):
        Path("site/tests.csv").write_text(table, encoding="utf-8")
        return cli("batch", "site/tests.csv", *WELL, *options)

    return run


def rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def conductivities(done):
    return [float(row["conductivity (m/d)"]) for row in rows(done)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_row_for_each_test_and_the_statistics(batch, jobs):
    done = batch(TABLE, "--csv=-", "--json=all.json", f"--jobs={jobs}")
    assert done.exit_code == 0
    assert conductivities(done) == pytest.approx([SHAPE / lag for lag in LAGS.values()], rel=1e-5)
    found = json.loads(Path("all.json").read_text())["statistics"]["conductivity"]
    assert found["geometric mean"] == pytest.approx(SHAPE / 100, rel=1e-5)
    assert found["arithmetic mean"] == pytest.approx(SHAPE * 0.111 / 3, rel=1e-5)
    assert found["standard deviation of log10"] == pytest.approx(1, rel=1e-5)
    assert "3/3" in done.stderr


def test_a_test_that_fails_is_a_row_and_the_rest_go_on(batch):
    more = "=D,lost.csv,0.5 m,0.05 m,4 m:6 m\nE,A.csv,0.5 m,wide,4 m:6 m\n"
    more += "F,A.csv,0,5 m,5 cm,4 m:6 m\nG\n"
    done = batch(TABLE + more, "--csv=-", "--pdf=all.pdf", "--client=<Acme> #1", "--jobs=2")
    assert done.exit_code == 1
    assert [row["status"] for row in rows(done)] == ["ok"] * 3 + ["failed"] * 4
    assert rows(done)[3]["name"] == "'=D"
    causes = ("cannot read", "well-radius", "line 7: it has a cell under no", "names no file")
    assert all(cause in row["reason"] for cause, row in zip(causes, rows(done)[3:], strict=True))
    first, *rest = (" ".join(page.extract_text().split()) for page in PdfReader("all.pdf").pages)
    assert all(words in first for words in ("<Acme> #1", "Geometric mean", "Hvorslev (1951)"))
    text = " ".join(rest)
    assert all(
        words in text for words in ("=D: lost.csv: cannot read", "C: slug test", "tests.csv")
    )
    assert "--" not in text
    assert "site/" not in text


@pytest.mark.parametrize(
    "table",
    [
        "May\n\nName;File;Slug (m);Well radius [cm];Screen (m)\nA;A.csv;0,5;5;4:6\n;;;;\n",
        "\ufefffile\tslug\tWELL-RADIUS\tscreen top\tscreen bottom\tNotes\r\n"
        "\tm\tm\tm\tm\t\r\nA.csv\t0.5\t0.05\t4\t6\twet day\r\n",
        "name, file, slug, well_radius, screen, casing_radius, model\n"
        "# first visit\nA, A.csv, 50 cm, 0.05 m, 4 m to 6 m, , hvorslev\n",
        "file,slug (m),well radius,screen (m)\n,-,m,-\nA.csv,0.5,0.05,4:6\n",
        "file;slug (m);well radius (m);screen (mm)\nA.csv;0,5;0,05;4\xa0000:6 000\n",
    ],
)
def test_a_table_as_people_write_it(batch, table):
    assert conductivities(batch(table, "--csv=-")) == pytest.approx([SHAPE / 10], rel=1e-5)


def test_a_point_among_decimal_commas_is_not_taken_for_a_decimal(batch):
    table = "file;slug (m);well radius (m);screen (mm)\nA.csv;0,5;0.050;4000:6000\n"
    first, second = rows(batch(table + "A.csv;0.5;0.050;4.000:6.000\n", "--csv=-"))
    assert float(first["conductivity (m/d)"]) == pytest.approx(SHAPE / 10, rel=1e-5)
    assert "4.000 could mark thousands; write 4000 or 4,0000" in second["reason"]


def test_a_workbook_and_a_cell_that_overrules_an_option(batch, cli):
    book = openpyxl.Workbook()
    book.active.append(
        ["name", "file", "slug (m)", "well radius (m)", "casing radius (m)", "screen"]
    )
    book.active.append([7, "A.csv", 0.5, 0.05, 0.05, "4 m:6 m"])
    book.save("site/tests.xlsx")
    done = cli("batch", "site/tests.xlsx", *WELL, "--csv=-")
    assert (rows(done)[0]["name"], conductivities(done)) == ("7", pytest.approx([0.4 * SHAPE]))


def test_descriptions_in_other_units_are_brought_to_the_firsts(batch, cli):
    for name, output in (("A", ""), ("B", 'length = "ft"\ntime = "min"')):
        Path(f"site/{name}.toml").write_text(
            'version = 1\n[pumping]\nslug = "0.5 m"\nwell_radius = "5 cm"\nscreen = "4 m:6 m"\n'
            f'[[observation]]\nfile = "{name}.csv"\n[output]\n{output}'
        )
    done = cli("batch", "site/A.toml", "site/B.toml", *WELL, "--csv=-")
    assert conductivities(done) == pytest.approx([SHAPE / 10, SHAPE / 100], rel=1e-5)


@pytest.mark.parametrize(
    ("table", "cure"),
    [
        ("name,file,well_radus\nA,A.csv,1 m\n", "did you mean well_radius"),
        ("name,path\nA,A.csv\n", "heading file"),
        ("name,file\n", "no tests"),
        ("file,slug,Slug (m)\nA.csv,1 m,2\n", "two columns"),
    ],
)
def test_a_table_that_cannot_be_understood_is_refused(batch, table, cure):
    done = batch(table)
    assert (done.exit_code, cure in done.stderr) == (2, True)


def test_no_output_replaces_the_file_of_any_test_even_one_that_fails(batch):
    before = Path("site/C.csv").read_bytes()
    done = batch(TABLE.replace("C.csv,0.5 m", "C.csv,,,"), "--csv=site/C.csv", "--force")
    assert (done.exit_code, Path("site/C.csv").read_bytes()) == (2, before)


def test_a_column_of_wells_names_the_tests(batch):
    table = TABLE.replace("name,", "Well,")
    done = batch(table, "--csv=-", "--jobs=1")
    assert [row["name"] for row in rows(done)] == list(LAGS)
    assert conductivities(done) == pytest.approx([SHAPE / lag for lag in LAGS.values()], rel=1e-5)
    wrong = batch(table.replace("A,A.csv", "B,A.csv"), "--csv=-", "--jobs=1")
    assert "leave out well" in rows(wrong)[0]["reason"]

"""Workbooks and archives, their limits, and the kinds of file that are not read."""

import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from support.field_files import check
from wellflow import InputError
from wellflow.records.tables.containers import archive

CSV = "time (min),drawdown (m)\n1,0.125\n2.5,0.5\n1440,1.25\n"
XLS = Path(__file__).parents[1] / "samples" / "sheet.xls"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(buffer)
    return buffer.getvalue()


def ods(rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="A">{rows}</table:table>'
    content = f"<office:document-content {names}>{table}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<a/>"})


def ods_row(*cells, repeats=1):
    inner = "".join(
        f"<table:table-cell {cell}/>"
        if "=" in cell
        else f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p>'
        "</table:table-cell>"
        for cell in cells
    )
    return f'<table:table-row table:number-rows-repeated="{repeats}">{inner}</table:table-row>'


READINGS = [["time (min)", "drawdown (m)"], [1, 0.125], [2.5, 0.5], [1440, 1.25]]


def test_the_one_file_with_readings_in_a_zip(read):
    others = {"__MACOSX/._a.csv": b"\0", "notes.txt": "From the well", "site.pdf": "%PDF-1.4"}
    check(read(zipped({"a.csv": CSV, "logger.bin": b"\1\0\0\2" * 9, **others})))
    check(read(zipped({"a.xlsx": workbook(A=READINGS, B=READINGS)}), sheet="B"))
    both = zipped({"a.csv": CSV.replace("0.5", "9"), "b.csv": CSV})
    check(read(both, sheet="b.csv"))
    with pytest.raises(InputError, match=r"'a\.csv', 'b\.csv' all hold figures"):
        read(both)


def test_a_sheet_of_other_figures_is_passed_over_and_named(read):
    events = [["Time (min)", "Battery (V)"], [1, 3.6], [2, 3.5]]
    assert "'Events' are not read" in check(read(workbook(Data=READINGS, Events=events)))


def test_an_ods_sheet_with_spans_of_time_and_a_billion_blanks(read):
    blanks = 'table:number-columns-repeated="16000"'
    spans = zip(("PT00H01M00S", "PT00H02M30S", "PT24H00M00S"), (0.125, 0.5, 1.25), strict=True)
    rows = [ods_row(f'office:time-value="{t}"', f'office:value="{s}"', blanks) for t, s in spans]
    check(read(ods(ods_row("Elapsed", "s (m)") + "".join(rows) + ods_row(blanks, repeats=10**6))))


def test_a_web_page_saved_as_a_spreadsheet(read):
    cells = CSV.strip().replace(",", "<TD>&nbsp;").replace("\n", "\n<TR><TD class=x><b>")
    check(read(f"<TABLE border=1><TR><TH>{cells}</TABLE><p>12 readings"))


REFUSED = {
    "times its size": lambda: zipped({"a.csv": b"0" * 20_000_000}),
    "over 200 times": lambda: zipped({"xl/workbook.xml": b" " * 20_000_000}),
    "2,000 columns": lambda: ods(
        ods_row(
            'office:value-type="float" office:value="1" table:number-columns-repeated="9999999"'
        )
    ),
    "twice over": lambda: zipped({"a": zipped({"b": zipped({"c.csv": CSV})})}),
    "101 files": lambda: zipped({f"{n}.csv": CSV for n in range(101)}),
    "rare method": lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2),
    "damaged workbook or zip": lambda: zipped({"a": CSV}, zipfile.ZIP_STORED).replace(
        b"1440", b"1441"
    ),
    "damaged workbook": lambda: XLS.read_bytes()[:2000],
    "a Word document": lambda: zipped({"word/document.xml": ""}),
    "'a.json': this is JSON": lambda: zipped({"a.json": "[[1, 2],\n[3, 4]]"}),
    "this is JSON": lambda: '{"t": [1, 2]}'.encode("utf-16"),
    "not a zip": lambda: gzip.compress(CSV.encode()),
    "a PDF": lambda: b"%PDF-1.4\n1 0 obj\n2 0 obj\n",
    "XML other than": lambda: b'<?xml version="1.0"?>\n<a>\n1 2\n</a>',
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_is_refused_as_what_it_is(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message]())


def test_the_size_that_an_archive_states_is_refused_unread(read):
    packed = bytearray(zipped({"xl/workbook.xml": "<a/>"}))
    size = packed.rindex(b"PK\x01\x02") + 24
    packed[size : size + 4] = (archive.UNPACKED_MEGABYTES * 1_000_000 + 1).to_bytes(4, "little")
    with pytest.raises(InputError, match="unpacks to more than 2,000 MB"):
        read(bytes(packed))

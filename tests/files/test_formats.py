import gzip
import zipfile
from datetime import date

import openpyxl
import polars as pl
import pytest
import xlsxwriter

from delaysim.files import limits
from delaysim.files.formats import read_sheets
from delaysim.files.grid import Unreadable
from small_files import (
    CLEAN_ROWS,
    CLEAN_TEXT,
    assert_clean,
    complaint,
    ods_row,
    whole,
    write,
    write_ods,
    write_xls,
    write_xlsx,
)

ACCENTED = CLEAN_TEXT.replace("tmin,tmax", "Température min (°C),Température max (°C)")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert_clean(write(tmp_path, ACCENTED.encode(encoding)))


def test_a_stated_code_page(tmp_path):
    path = write(tmp_path, "date;site;temperature\n2024-01-01;Łódź;5\n".encode("cp1250"))
    assert whole(path, ["temperature"], encoding="cp1250")[0].site == "Łódź"
    assert 'the encoding "klingon" is not known' in complaint(whole, path, encoding="klingon")


def test_a_stray_byte_does_not_spoil_utf8(tmp_path):
    assert_clean(write(tmp_path, ACCENTED.encode() + b"\nM\xe9t\xe9o\n"))


def test_the_content_decides_the_container(tmp_path):
    assert_clean(write(tmp_path, gzip.compress(CLEAN_TEXT.encode()), "a.csv.gz"))
    assert_clean(write(tmp_path, CLEAN_TEXT.replace(",", "\t"), "really-text.xls"))
    assert_clean(write_xlsx(tmp_path / "a.xlsm", Data=CLEAN_ROWS))
    assert_clean(write_xlsx(tmp_path / "really-a-workbook.csv", Data=CLEAN_ROWS))
    assert_clean(write_ods(tmp_path / "a.ods", map(ods_row, CLEAN_ROWS)))
    assert_clean(write_xls(tmp_path / "a.xls", CLEAN_ROWS))


@pytest.mark.parametrize("parse_dates", [True, False])
def test_frames_and_parquet(tmp_path, parse_dates):
    frame = pl.read_csv(CLEAN_TEXT.encode(), try_parse_dates=parse_dates)
    frame.write_parquet(tmp_path / "a [1].parquet")
    assert_clean(frame)
    assert_clean(tmp_path / "a [1].parquet")


def test_a_grid_keeps_positions_and_shows_unreadable_cells(tmp_path):
    rows = [[], [None, "a", " ", 2, True, date(2024, 1, 1)], [], [None, "#NAME?", "=1+1"]]
    sheets = read_sheets(write_xlsx(tmp_path / "a.xlsx", Second=rows, Empty=[]))
    assert list(sheets) == ["Second", "Empty"]
    assert sheets["Empty"].rows == []
    assert sheets["Second"].rows == [
        [None] * 6,
        [None, "a", None, 2.0, True, date(2024, 1, 1)],
        [None] * 6,
        [None, Unreadable(None, "#NAME?"), Unreadable("=1+1", None), None, None, None],
    ]


def test_a_formula_is_its_stored_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("S")
        for column, (formula, value) in enumerate([("=1+1", 2), ("=1/0", "#DIV/0!"), ('="a"', "a")]):
            sheet.write_formula(0, column, formula, None, value)
    assert read_sheets(tmp_path / "a.xlsx")["S"].rows == [[2.0, Unreadable("=1/0", "#DIV/0!"), "a"]]


def test_errors_in_ods_and_xls_are_not_blanks(tmp_path):
    error = (
        b'<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        b'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    ods = write_ods(tmp_path / "a.ods", [ods_row([], 2), ods_row([1, error])])
    assert read_sheets(ods)["Weather"].rows == [
        [None, None],
        [None, None],
        [1, Unreadable("=1/0", "#DIV/0!")],
    ]
    xls = write_xls(tmp_path / "a.xls", [[1, "#DIV/0!"]])
    assert read_sheets(xls)["Weather"].rows == [[1, Unreadable(None, "#DIV/0!")]]


def test_serials_of_a_1904_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, CLEAN_ROWS[0])
        for row, (day, *values) in enumerate(CLEAN_ROWS[1:], 1):
            sheet.write_row(row, 0, [(day - date(1904, 1, 1)).days, *values])
    assert_clean(tmp_path / "a.xlsx")


def test_choosing_the_sheet(tmp_path):
    other = [["date", "tmin"], [date(2020, 1, 1), 1]]
    assert_clean(write_xlsx(tmp_path / "a.xlsx", Old=other, WEATHER=CLEAN_ROWS))
    assert_clean(write_xlsx(tmp_path / "b.xlsx", Notes=[["Read me"]], Data=CLEAN_ROWS))
    path = write_xlsx(tmp_path / "c.xlsx", Old=other, New=CLEAN_ROWS)
    assert_clean(path, weather_sheet="new")
    assert "--set weather_sheet=NAME" in complaint(whole, path)
    assert 'Did you mean "New"?' in complaint(whole, path, weather_sheet="Neww")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (b"PK\x03\x04 cut short", "damaged or incomplete"),
        (b"PAR1 cut short", "damaged or incomplete"),
        (gzip.compress(CLEAN_TEXT.encode(), mtime=0)[:-12], "damaged or incomplete"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        ("date;site\n2024-01-01;Москва".encode("cp1251"), "line 2: the code page is not known"),
        (b"<!DOCTYPE html><p>Not found", "not a table"),
        (CLEAN_TEXT.replace("12.7", "12\0"), "line 3: the line is damaged"),
        (CLEAN_TEXT.replace("5,0\n", '5,"0\n'), "line 2: a quotation mark"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, content, words):
    assert words in complaint(whole, write(tmp_path, content))


def test_a_missing_file_and_a_folder(tmp_path):
    assert "no such file" in complaint(read_sheets, tmp_path / "a.xlsx")
    assert "this is a folder" in complaint(read_sheets, tmp_path)


def test_a_stray_cell_is_refused_only_in_a_sheet_that_is_read(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", Weather=CLEAN_ROWS, Stray=[[1]])
    book = openpyxl.load_workbook(path)
    book["Stray"]["XFD1048576"] = "x"
    book.save(path)
    assert_clean(path)
    assert "span 1,048,576 rows and 16,384 columns" in complaint(read_sheets(path).__getitem__, "Stray")


def test_repeated_ods_cells_are_counted_before_they_are_made(tmp_path):
    run = (
        b'<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="999"/>'
    )
    assert "over the limit" in complaint(whole, write_ods(tmp_path / "a.ods", [ods_row([run], 1_000_000)]))


def test_sizes_are_limited_packed_and_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", limits.MB)
    zeros = b"0" * 3 * limits.MB
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", zeros)
    for path in (tmp_path / "a.xlsx", write(tmp_path, gzip.compress(zeros), "a.gz"), write(tmp_path, zeros)):
        message = complaint(read_sheets, path)
        assert "over the limit of 1 MB" in message
        assert "--values" in message
        assert "Parquet" in message

from datetime import date, datetime, time

import pytest

from delaysim.files.grid import EPOCH_1904, Grid, Unreadable
from delaysim.tables.cells import fold, to_date, to_number, to_text
from delaysim.tables.options import ReadOptions
from small_files import complaint


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        (12.5, 12.5),
        ("12,5", 12.5),
        ("\u00a012.5 ", 12.5),
        ("'12.5", 12.5),
        ("5%", 0.05),
        ("2,5\u202f%", 0.025),
        ("−3", -3),
        ("－４．２５", -4.25),
        ("1e-3", 0.001),
        ("0,125", 0.125),
        ("1.234", 1.234),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        (None, None),
        ("\u00a0", None),
    ],
)
def test_numbers_as_typed(cell, number):
    assert to_number(cell) == number


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("1,234", "may mean 1.234 or 1234"),
        ("1e999", "not a finite number"),
        (float("nan"), "not a finite number"),
        *((cell, "not a number") for cell in ("nan", "1_000", "12 5", "1.2.3", "10²", "5 days", True)),
        (date(2024, 5, 1), "is a date"),
        (Unreadable("=x", "#NAME?"), "holds the error #NAME"),
        (Unreadable("=1+1", None), "has no stored value"),
    ],
)
def test_what_is_not_a_number(cell, words):
    with pytest.raises(ValueError, match=words):
        to_number(cell)


@pytest.mark.parametrize(
    "cell",
    [
        *(date(2024, 3, 15), datetime(2024, 3, 15, 9), datetime(2024, 3, 14, 23, 59, 59, 999_000)),
        *(45366.0, "45366", 20240315.0, "20240315", "2024-075", "2024/3/15", "2024-03-15T06:00:00+01:00"),
        *("15/03/2024", "3/15/2024", "15.03.24", "15-Mar-24", "March 15th, 2024", "Fri, 15 Mar 2024"),
        *("15 mars 2024", "venerdì 15 marzo 2024", "15. März 2024", "03/15/24 02:00:00 PM"),
    ],
)
def test_dates_as_typed(cell):
    assert to_date(cell) == date(2024, 3, 15)


def test_dotted_dates_are_day_first_and_serials_follow_the_workbook():
    assert to_date("01.02.2024") == date(2024, 2, 1)
    assert to_date(45366.0 - 1462, EPOCH_1904) == date(2024, 3, 15)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("01/02/2024", "may mean 2024-02-01 or 2024-01-02"),
        *(
            (cell, "not a date")
            for cell in ("2023-02-29", 2024.0, "15 jui 2024", "March 2024", time(9), True)
        ),
    ],
)
def test_what_is_not_a_date(cell, words):
    with pytest.raises(ValueError, match=words):
        to_date(cell)


def test_text_and_labels():
    assert [to_text(cell) for cell in (None, 12.0, " egg\u00a0", datetime(2024, 3, 15))] == [
        *("", "12", "egg", "2024-03-15")
    ]
    assert fold(" Durée_de-VIE\u00a0") == "duree de vie"


def test_places():
    assert str(Grid("a.xlsx", "Stages", []).place(6, 27)) == "a.xlsx, sheet Stages, cell AB7"
    assert str(Grid("a.csv", None, []).place(6, 3)) == "a.csv, line 7"


def test_settings_are_spelled_freely_but_checked():
    assert ReadOptions(temperature_unit="°f", date_order="Day first") == ReadOptions("F", None, "day-first")
    assert (
        complaint(ReadOptions, rain_unit="feet")
        == 'rain_unit is "feet". Use one of: mm, cm, inch, tenths, m.'
    )

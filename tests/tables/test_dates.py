"""Columns of dates that could be read in several ways, and the spellings of times."""

from datetime import date

import pytest

from delaysim.tables.cells import to_stamp
from small_files import complaint, remedy, whole, write


def first_day(folder, dates, **settings):
    path = write(folder, "\n".join(["date,tmin", *(f"{day},1" for day in dates.split())]))
    return str(whole(path, ["tmin"], **settings)[0].first)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("82091 82092", "1982-04-01"),  # as a serial, 2124
        ("13365 14001", "2013-12-31"),  # as serials, two years apart
        ("01091 01092", "2001-04-01"),
        ("45303 45304", "2024-01-12"),  # as year and day, 2045
        ("21366 21367", "1958-06-30"),  # no year has a day 367
    ],
)
def test_the_sounder_calendar_wins(tmp_path, dates, first):
    assert first_day(tmp_path, dates) == first


@pytest.mark.parametrize(
    ("dates", "offered", "other", "first"),
    [
        ("21091 21092", "1957-09-28", {"date_order": "year-day"}, "2021-04-01"),
        ("30-Apr-49 1-May-49", "2049-04-30", {"latest_year": 2025}, "1949-04-30"),
        ("04.08.2021 04.09.2021", None, {"date_order": "month-first"}, "2021-04-08"),
        ("2203-04-01 2203-04-02", "2203-04-01", {"latest_year": 2300}, "2203-04-01"),
    ],
)
def test_or_else_it_is_asked(tmp_path, dates, offered, other, first):
    question = complaint(first_day, tmp_path, dates)
    assert next(iter(other)) in question
    assert first_day(tmp_path, dates, **other) == first
    if offered:
        settings = {
            name: int(value) if value.isdigit() else value for name, value in remedy(question).items()
        }
        assert first_day(tmp_path, dates, **settings) == offered


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"2021-04-14 {time}"
            for time in ("2:00p", "2 PM", "2:00 p. m.", "14h", "14h00", "1400", "1400 UTC", "14")
        ),
        *(
            "2021-04-14T14Z",
            "14/04/2021 14:00 PDT",
            "Wed Apr 14 14:00:00 CEST 2021",
            "14 de abril de 2021, 14:00 hs",
        ),
    ],
)
def test_two_in_the_afternoon(text):
    stamp = to_stamp(text)
    assert (stamp.day_first, stamp.seconds) == (date(2021, 4, 14), 14 * 3600)


def test_a_time_that_cannot_be_read_is_blamed(tmp_path):
    path = write(tmp_path, "date,time,temp\n2021-04-14,dawn,3\n2021-04-14,noon,9\n")
    assert 'line 2: "dawn" is not a time' in complaint(whole, path)


def test_a_date_in_parts_is_named_by_position(tmp_path):
    path = write(tmp_path, "a,b,c,tmin\n14,4,2021,3\n")
    assert whole(path, ["tmin"], date_column="3+2+1")[0].first == date(2021, 4, 14)

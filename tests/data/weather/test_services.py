"""Made-up files in the layouts of real services. Each holds one of three known series."""

from datetime import date

import pytest

from small_files import CASES, complaint, remedy, whole, write

D = {
    "tmin": [5 + i / 2 for i in range(12)],
    "tmax": [16 + i / 2 for i in range(12)],
    "rain": [0, 2.5, 0, 7] * 3,
}
DRY_H = {"temperature": [15.5, 16.5, 17.5]}
H = DRY_H | {"rain": [2.4] * 3}
J = {"temperature": [2.3, 2.2, 2.2, 2.2], "rain": [2.4, 0, 2.4, 0]}
MONTHS = [month for month, days in enumerate((31, 28, 31, 30, 31), 1) for _ in range(days)]

AT_ONCE = {
    "aemet_ip.csv": ("2021-04-13", D),
    "cumulative_daily_rain.csv": ("2021-04-14", H),
    "davis_time_a_p.txt": ("2021-04-14", H),
    "davis_two_row_header.txt": ("2021-04-14", H),
    "dssat_blank_columns.WTH": ("2013-04-01", D),
    "dssat_yyddd.WTH": ("1982-04-01", D | {"radiation": [10] * 12, "SRAD": [10] * 12}),
    "dssat_yyyyddd.WTH": ("2013-04-01", D),
    "era5_metres.csv": ("2021-04-14", H),
    "geosphere_dry_day.csv": ("2021-01-01", J),
    "ghcn_day_columns.csv": (
        "2021-01-01",
        {"tmin": [5 + m for m in MONTHS], "tmax": [15 + m for m in MONTHS]},
    ),
    "ghcn_long.csv": ("2021-04-13", D),
    "hobo_dotted_month_first.csv": ("2021-04-08", DRY_H),
    "inmet_hour_utc.csv": ("2021-04-14", H),
    "knmi_no_legend.txt": ("2021-04-01", D),
    "local_and_utc_time.csv": ("2021-04-14", DRY_H),
    "meteo_france_unit_in_header.csv": ("2021-01-01", J),
    "negative_doy.csv": ("2020-12-26", {"temperature": D["tmin"]}),
    "power_hourly_rate.csv": ("2021-01-01", J),
    "precision_in_header.csv": ("2021-01-01", J),
    "radiation_rs.csv": ("2021-01-01", J | {"radiation": [6.3, 6.2, 6.2, 6.2]}),
    "silo_metadata_rows.csv": ("2021-04-01", {name: values[:4] for name, values in D.items()}),
    "synop_three_hourly.csv": ("2021-01-01", J),
    "units_row_F_inch.met": ("2021-01-01", {"tmin": [-3.889, -3.611], "rain": [0, 5.08, 0, 17.78]}),
    "unknown_headers_eireann.csv": ("2021-04-01", D),
    "wunderground_pws.csv": ("2021-04-14", {"temperature": [10, 10], "rain": [3.048, 3.048]}),
}


def assert_starts_with(source, first, expected, **settings):
    record, values = whole(source, list(expected), **settings)
    assert record.first == date.fromisoformat(first)
    for name, days in expected.items():
        assert values[name][: len(days)] == pytest.approx(days, abs=0.001), name


@pytest.mark.parametrize("name", AT_ONCE)
def test_read_at_once(name):
    assert_starts_with(CASES / "weather" / name, *AT_ONCE[name])


def test_twin_headers_are_told_apart_by_position():
    path = CASES / "weather" / "hobo_two_same_headers.txt"
    assert_starts_with(path, "2021-04-14", DRY_H, **remedy(complaint(whole, path, ["temperature"])))
    assert_starts_with(path, "2021-04-14", {"temperature": [8] * 3}, temperature_column="column C")


@pytest.mark.parametrize(
    ("name", "shown", "settings", "first", "expected"),
    [
        ("tomst_no_header.csv", '6: "17.0"', {"temperature_column": "6"}, "2021-04-14", DRY_H),
        (
            "cabo_no_header.021",
            '5: "7.5"',
            {"tmin_column": "5", "tmax_column": "6", "rain_column": "9"},
            "2021-04-01",
            D,
        ),
    ],
)
def test_a_file_with_no_header_shows_its_columns(name, shown, settings, first, expected):
    path = CASES / "weather" / name
    message = complaint(whole, path)
    assert shown in message and all(setting in message for setting in settings)
    assert_starts_with(path, first, expected, **settings)


def lines(header, line):
    return header + "\n" + "".join(line(day, 5 + day / 2, 16 + day / 2) + "\n" for day in range(12))


LAYOUTS = {
    "Spanish": lines(
        "Fecha;Temp Mínima (ºC);Hora Temp Min;Temp. máx.",
        lambda d, n, x: f"{d + 1} de abril de 2021;{n};05:30;{x}",
    ),
    "Portuguese": lines(
        "Ano,Mês,Dia,Temperatura mínima,Temperatura máxima", lambda d, n, x: f"2021,abr,{d + 1},{n},{x}"
    ),
    "merged cells over the header": lines(
        ",Humidity,,Temperature,\nDate,min,max,min,max", lambda d, n, x: f"2021-04-{d + 1:02},40,45,{n},{x}"
    ),
    "a blank among fixed columns": lines(
        "      date  dewp  tmin  tmax",
        lambda d, n, x: f"2021-04-{d + 1:02}{'' if d % 2 else 1.5:>6}{n:6}{x:6}",
    ),
    "a row per variable, with its unit": lines(
        "date,parameter,value,unit",
        lambda d, n, x: f"2021-04-{d + 1:02},tmin,{n + 273.15},K\n2021-04-{d + 1:02},tmax,{x},°C",
    ),
    "a column per date": "\n".join(
        ",".join(map(str, row))
        for row in (
            ["variable", *(f"2021-04-{d:02}" for d in range(1, 13))],
            ["tmin", *D["tmin"]],
            ["tmax", *D["tmax"]],
        )
    ),
    "a column per month": lines(
        "year,day,element,Apr,May", lambda d, n, x: f"2021,{d + 1},TN,{n},\n2021,{d + 1},TX,{x},"
    ),
    "six digits": lines("yymmdd,tmin,tmax", lambda d, n, x: f"2104{d + 1:02},{n},{x}"),
    "seconds since 1970": lines("timestamp,tmin,tmax", lambda d, n, x: f"{1617235200 + d * 86400},{n},{x}"),
    "a service's codes, converted by hand": lines(
        "STN,YYYYMMDD,TN,TX", lambda d, n, x: f"1,202104{d + 1:02},{n},{x}"
    ),
    "tenths that are not": lines("date,tmin (0.1 °C),tmax", lambda d, n, x: f"2021-04-{d + 1:02},{n},{x}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts(tmp_path, layout):
    assert_starts_with(write(tmp_path, LAYOUTS[layout]), "2021-04-01", {"tmin": D["tmin"], "tmax": D["tmax"]})


def test_a_rearranged_cell_keeps_its_line(tmp_path):
    text = LAYOUTS["a row per variable, with its unit"].replace("tmax,17.0", "tmax,l7")
    assert 'line 7: tmax: "l7" is not a number' in complaint(whole, write(tmp_path, text), ["tmax"])


def test_states_are_not_variables(tmp_path):
    text = "date,state,low,wind\n2021-04-01,TX,5,3\n2021-04-01,TN,4,2\n"
    assert "no column with values of tmax" in complaint(whole, write(tmp_path, text), ["tmax"])


def test_minima_in_tenths_are_not_taken_for_fahrenheit(tmp_path):
    text = lines(
        "", lambda d, n, x: f"A,202104{d + 1:02},TMIN,{n * 10:g},,\nA,202104{d + 1:02},TMAX,{x * 10:g},,"
    )
    path = write(tmp_path, text)
    assert_starts_with(path, "2021-04-01", {"tmin": D["tmin"]}, **remedy(complaint(whole, path, ["tmin"])))

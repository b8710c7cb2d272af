import math
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from delaysim.engine.single_run import calculator
from delaysim.formula import arithmetic
from delaysim.formula.model import Model
from delaysim.formula.parser import FormulaError, parse

NAMES = {"x": 3.0, "Rate": 0.5, "larva.D": 0.25, "été": 2.0}


def value_of(text):
    return calculator(Model(inputs=NAMES), [parse(text, NAMES)], [])([])[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1 + 2 * x", 7),
        ("-2^2", 4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("1 - -x", 4),
        ("50% * x", 1.5),
        ("rate * LARVA.d * été", 0.25),
        ("ROUND(2.5, 0) + ROUND(-0.5, 0) + ROUND(1.005, 2)", 3.01),
        ("MOD(-1, 3)", 2),
        ("INT(-1.5)", -2),
        ("IF(0.1 + 0.2 = 0.3, 1, 0)", 1),
        ("IF(x > 0, 1, 1 / 0)", 1),
        ("AND(x, TRUE) + OR(0, FALSE) + NOT(0)", 2),
        ("2 × x − 1", 5),
        ("SI(x > 2,5; 0,5; 1)", 0.5),
        ("SE(E(x > 1; x < 4); RADQ(16); 0)", 4),
        ("0,5 * x", 1.5),
        ("EXP(0,0 * x)", 1),
        ("MAX(0,5)", 5),
        ("MAX(0,5; 0.25)", 0.5),
        ("MONTH(DATE(2004, 2, 30)) + YEAR(36526)", 2003),
    ],
)
def test_means_what_it_does_in_excel(text, expected):
    assert value_of(text) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "1/0",
        "0^0",
        "(-8)^(1/3)",
        "0.1^400",
        "1/(1+EXP(710))",
        "LN(0)",
        "IF(1/0 > 1, 1, 2)",
        "1/(1E200*1E200)",
    ],
)
def test_an_error_in_either_spreadsheet_is_no_number(text):
    assert math.isnan(value_of(text))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("2 * rtae", 'character 5, the name "rtae" is unknown. Did you mean "Rate"'),
        ("0,5 * rtae", 'character 7, the name "rtae" is unknown'),
        ("SQR(x)", 'the function "SQR" is unknown. Did you mean "SQRT"'),
        ("(x + 1", r'character 7, the formula stops short. Add a closing "\)"'),
        ("x + * 2", 'character 5, "\\*" is not expected'),
        ("IF(x, 1)", "IF takes 3"),
        ("1,000 * x", "can be read two ways. Write 1000 or 1.000"),
        ("prev(prev(x))", "looks one day back"),
        ("__import__('os')", "is not expected"),
        ("1E999", "too large"),
        ("(" * 900 + "-" * 60 + "1" + ")" * 900, "over 50 steps deep"),
        ("1+" * 2000, "too long"),
    ],
)
def test_a_fault_gets_its_position_and_a_remedy(text, complaint):
    with pytest.raises(FormulaError, match=complaint):
        parse(text, NAMES)


PIECES = [
    *NAMES,
    *"+-*/^(),;%=<>. ",
    "1",
    "0,5",
    "1e3",
    "IF(",
    "MAX(",
    "prev(",
    "PI()",
    "٣",
    "²",
    "\x00",
    '"',
    "é",
]


@settings(max_examples=800)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_is_a_formula_or_gets_a_complaint(text):
    try:
        assert isinstance(value_of(text), float)
    except FormulaError as error:
        assert 0 <= error.position <= len(text)


@given(st.dates(date(1900, 3, 1)))
def test_dates_agree_with_the_calendar(day):
    serial = (day - date(1899, 12, 30)) / timedelta(1)
    assert value_of(f"DATE({day.year}, {day.month}, {day.day})") == serial
    assert value_of(f"YEAR({serial}) * 100 + MONTH({serial})") == day.year * 100 + day.month


@given(st.floats(1e-11, 600), st.integers(1, 200))
def test_even_a_tiny_poisson_tail_is_right(mean, count):
    assert arithmetic.poisson_tail(mean, count) == pytest.approx(
        poisson.sf(count - 1, mean), rel=1e-10, abs=1e-290
    )

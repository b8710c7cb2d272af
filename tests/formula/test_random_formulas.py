"""Random formulas mean the same in the engine's two kernels and in a spreadsheet."""

import math
import random

import numpy as np
import pytest
import xlsxwriter

from delaysim.engine.batch import Batchable, Job, run_job
from delaysim.engine.single_run import calculator
from delaysim.formula.functions import FUNCTIONS
from delaysim.formula.model import Model
from delaysim.formula.parser import parse
from delaysim.formula.spelling import spell
from delaysim.formula.tree import Number, Span, call
from spreadsheet import OFFICE

INPUTS = {"warm": 21.5, "cold": -3.25, "nil": 0.0, "third": 1 / 3, "when": 37745.0}
OFFERED = [each for each in FUNCTIONS.values() if each.meaning]
# These would turn a last digit's difference into a large one, or are the subject of their own tests.
JUMPY = {"INT", "ROUND", "MOD", "SIN", "COS", "TAN", "DATE", "YEAR", "MONTH"}


def random_text(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice([*INPUTS, "0", "1", "2", "0.5", "2.5", "7", "12%"])
    kind = rng.random()
    if kind < 0.5:
        text = (
            random_text(rng, depth - 1)
            + rng.choice([*"+-*/^<>=", "<=", ">=", "<>", *"+-*/"])
            + random_text(rng, depth - 1)
        )
        return f"({text})" if rng.random() < 0.5 else text
    if kind < 0.58:
        return "-" + random_text(rng, depth - 1)
    function = rng.choice(OFFERED)
    if function.name in ("YEAR", "MONTH"):
        return f"{function.name}(when+{rng.randrange(900)})"
    if function.name == "DATE":
        return f"(DATE({rng.randrange(1950, 2050)},{rng.randrange(-3, 16)},{rng.randrange(-5, 40)})/365)"
    count = rng.randint(2, 4) if function.arity is None else function.arity
    arguments = (random_text(rng, 0 if function.name in JUMPY else depth - 1) for _ in range(count))
    # formualizer fails on a bare name as a condition.
    return f"{function.name}({'0+' * (function.name == 'IF')}{','.join(arguments)})"


@pytest.fixture(scope="module")
def formulas():
    rng = random.Random(2004)
    texts = [random_text(rng, rng.randint(1, 4)) for _ in range(1500)]
    trees = [parse(text, INPUTS) for text in texts]
    return texts, trees, calculator(Model(inputs=INPUTS), trees, [])([])


def test_a_spreadsheet_agrees(formulas, recalculator, tmp_path):
    texts, trees, ours = formulas
    with xlsxwriter.Workbook(tmp_path / "random.xlsx") as book:
        sheet = book.add_worksheet("Random")
        sheet.set_column(0, 1, 12, book.add_format({"num_format": "0.000"}))  # else some are saved as TRUE
        for row, (name, value) in enumerate(INPUTS.items()):
            sheet.write(row, 2, value)
            book.define_name(name, f"=Random!$C${row + 1}")
        for row, (text, tree) in enumerate(zip(texts, trees, strict=True)):
            sheet.write_formula(row, 0, f'=IFERROR({spell(tree, lambda leaf: leaf.name)},"error")')
            sheet.write_formula(row, 1, f'=IFERROR(({text})*1,"error")')
    rows = recalculator.values(tmp_path / "random.xlsx")["Random"]

    numbers = 0
    for text, value, (written, as_typed, _) in zip(texts, ours, rows, strict=True):
        if math.isfinite(value):
            numbers += 1
            assert written == pytest.approx(value, rel=1e-9, abs=1e-9), text
            # Only LibreOffice takes TRUE for 1 everywhere, as the engine does.
            assert not OFFICE or as_typed == pytest.approx(value, rel=1e-9, abs=1e-9), text
        elif "^" not in text and "POWER" not in text and OFFICE:  # 0^0 is an error in Excel alone
            assert written == "error", text
    assert 1000 < numbers < 1450


def test_the_compiled_kernel_agrees_on_every_function(formulas):
    _, trees, _ = formulas
    trees = [
        *trees,
        call("POISSON_TAIL", 2.5, 4),
        call("IFERROR", call("LN", 0), 7),
        call("CHOOSE", 2, 5, 6, 7),
        call("earliest", 9, 1, 4),
    ]
    model = Model(inputs=INPUTS)
    batchable = Batchable.of(model, trees)
    used = {step.function for step in batchable.program.sweeps[0].setup}
    assert used == {name for name, each in FUNCTIONS.items() if each.compute} - {"copy"} | {"dot"}
    found = run_job(Job(batchable, 2, {}, {}, np.arange(3))).figures[:, -1]
    np.testing.assert_allclose(found, calculator(model, trees, [])([]), rtol=1e-12, atol=1e-140)


def test_both_kernels_add_up_any_number_of_terms():
    counts = range(1, 14)
    spans = [Span(tuple(map(Number, range(1, n + 1)))) for n in counts]
    trees = [*(call("SUM", each) for each in spans), *(call("SUMPRODUCT", each, each) for each in spans)]
    expected = [*(n * (n + 1) / 2 for n in counts), *(n * (n + 1) * (2 * n + 1) / 6 for n in counts)]
    compiled = run_job(Job(Batchable.of(Model(), trees), 2, {}, {}, np.arange(3))).figures[:, -1]
    assert compiled.tolist() == calculator(Model(), trees, [])([]).tolist() == expected

"""A long single run takes the compiled kernel, and must give what plain Python gives."""

import pytest
from polars.testing import assert_frame_equal

import delaysim
from delaysim.engine import single_run

TINY = {"warmth.formula": "LN(0.1^100 * 0.1^100 * day) / -100"}  # a study would take this product for 0


@pytest.mark.parametrize(("example", "changes"), [("apple", {}), ("voles", {}), ("equations", TINY)])
def test_both_kernels_give_one_result(example, changes, monkeypatch):
    plain = delaysim.run(example, set=changes)
    monkeypatch.setattr(single_run, "MOST_PLAIN_STEPS", 0)
    monkeypatch.setattr(single_run, "python_kernel", None)
    compiled = delaysim.run(example, set=changes)
    assert_frame_equal(compiled.daily, plain.daily, rel_tol=1e-11, abs_tol=1e-300)
    assert_frame_equal(compiled.summary, plain.summary, rel_tol=1e-11, abs_tol=1e-300)

from contextvars import copy_context

from numba import njit

import delaysim
from delaysim.studies.progress import watcher
from delaysim.studies.workers import workers


def test_a_wait_for_the_compiler_is_explained_once_and_only_when_there_is_one(capsys):
    doubled = njit(lambda x: 2 * x)
    for told in (1, 0):
        with workers() as pool:
            assert [pool.executor.submit(doubled, x).result() for x in (1, 1.5)] == [2, 3]
        assert capsys.readouterr().err.count("only the first time") == told


def test_a_watcher_hears_how_far_a_study_is(template):
    heard, context = [], copy_context()
    context.run(watcher.set, lambda *news: heard.append(news))
    context.run(delaysim.compare, template("cohort"))
    assert heard[-1] == ("Comparing", 1)

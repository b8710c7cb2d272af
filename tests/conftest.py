import gc
import os

import pytest
from hypothesis import HealthCheck, settings

import delaysim
from spreadsheet import Recalculator

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as the command does: workbooks are millions of small objects


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """The path of an example's template. Do not change it: `edited` makes a copy."""
    folder = tmp_path_factory.mktemp("templates")

    def of(name):
        path = folder / f"{name}.xlsx"
        return path if path.exists() else delaysim.new(name, path)

    return of


@pytest.fixture(scope="session")
def recalculator(tmp_path_factory):
    return Recalculator(tmp_path_factory.mktemp("office"))

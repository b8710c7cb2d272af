"""Pest and wildlife population models, from an Excel template to a live workbook."""

from importlib import import_module
from typing import TYPE_CHECKING

from delaysim.errors import InputError

if TYPE_CHECKING:
    from delaysim.api import calibrate, check, compare, examples, fit_lab, new, run, sensitivity

__all__ = ["InputError", "calibrate", "check", "compare", "examples", "fit_lab", "new", "run", "sensitivity"]


def __getattr__(name: str) -> object:
    """Loads the numeric libraries on first use, so that `delaysim --help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'delaysim' has no attribute {name!r}")
    return getattr(import_module("delaysim.api"), name)

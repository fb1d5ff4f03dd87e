"""Confidence intervals for a binomial proportion.

>>> import binci
>>> lower, upper = binci.interval(8, 20)
>>> round(lower, 4), round(upper, 4)
(0.2091, 0.6179)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from binci.errors import BinciWarning, DataError, InputError

if TYPE_CHECKING:
    from binci.api.batch import batch
    from binci.api.compare import compare
    from binci.api.coverage import coverage
    from binci.api.diff import diff, paired_diff
    from binci.api.interval import interval, p_value
    from binci.api.methods import methods
    from binci.api.poisson import poisson
    from binci.api.power import Power, power
    from binci.api.refine import refine
    from binci.api.size import Plan, size
    from binci.api.table import table
    from binci.api.validity import validity

__version__ = "0.2.0"
__all__ = [
    "BinciWarning",
    "DataError",
    "InputError",
    "Plan",
    "Power",
    "batch",
    "compare",
    "coverage",
    "diff",
    "interval",
    "methods",
    "p_value",
    "paired_diff",
    "poisson",
    "power",
    "refine",
    "size",
    "table",
    "validity",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `binci --help` does not wait for numpy, nor a table for SciPy.
    if name in __all__:
        homes = {"p_value": "interval", "paired_diff": "diff", "Plan": "size", "Power": "power"}
        module = homes.get(name, name)
        return getattr(import_module(f"binci.api.{module}"), name)
    raise AttributeError(f"module 'binci' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Confidence intervals, comparisons and verdicts for proportions.

interval, p_value, table, poisson      one proportion, or a rate
diff, paired_diff                      two proportions
batch                                  the rows of a file or a data frame
size, power                            plan a study
methods, coverage, compare             choose a method
refine, validity                       shorten a strict table; see when Wald's interval will do

>>> import binci
>>> lower, upper = binci.interval(8, 20)
>>> round(lower, 4), round(upper, 4)
(0.2091, 0.6179)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from binci.errors import BinciWarning, DataError, InputError

if TYPE_CHECKING:
    from binci.analysis.results import Difference, Interval
    from binci.api.batch import batch
    from binci.api.compare import compare
    from binci.api.coverage import coverage
    from binci.api.diff import diff, paired_diff
    from binci.api.interval import interval, p_value
    from binci.api.methods import methods
    from binci.api.poisson import poisson
    from binci.api.power import Power, power
    from binci.api.refine import refine
    from binci.api.size import size
    from binci.api.table import table
    from binci.api.validity import validity
    from binci.evaluate.coverage_curve import Coverage
    from binci.numerics.arrays import Limits
    from binci.planning.target import Plan

__version__ = "0.5.0"
__all__ = [
    "BinciWarning",
    "Coverage",
    "DataError",
    "Difference",
    "InputError",
    "Interval",
    "Limits",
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
# Any other name is in the module of `binci.api` that is named after it.
_MODULES = {
    "Coverage": "evaluate.coverage_curve",
    "Difference": "analysis.results",
    "Interval": "analysis.results",
    "Limits": "numerics.arrays",
    "Plan": "planning.target",
    "Power": "api.power",
    "p_value": "api.interval",
    "paired_diff": "api.diff",
}

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists

    def __getattr__(name):
        # Loaded on first use, so that neither `binci --help` nor a table waits for numpy.
        if name not in __all__:
            raise AttributeError(f"module 'binci' has no attribute {name!r}")
        return getattr(import_module(f"binci.{_MODULES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Runs a method's code, and applies the rules that hold for every method."""

from importlib import import_module
from typing import Any

import numpy as np

from binci.numerics.arrays import Floats, Limits
from binci.proportion import catalogue
from binci.proportion.catalogue import Method


def import_function(code: str) -> Any:
    """The function that a catalogue entry names."""
    module, function = code.split(":")
    return getattr(import_module(f"binci.proportion.{module}"), function)


def _run(code: str, x: Floats, n: Floats, alpha: float) -> Limits:
    with np.errstate(all="ignore"):
        lower, upper = import_function(code)(x, n, alpha)
    return Limits(np.clip(lower, 0, 1), np.clip(upper, 0, 1))


def solve(method: Method, x: Floats, n: Floats, alpha: float, use_tables: bool = False) -> Limits:
    """Two-sided limits for valid counts. `alpha` is the total of both tails, and may be 1."""
    lower, upper = _run((use_tables and method.code_with_tables) or method.code, x, n, alpha)
    undefined = np.isnan(lower) | np.isnan(upper)
    if alpha <= 0.5:  # above that only one limit is wanted, and the two may cross
        undefined |= lower > upper
    if undefined.any():
        if not method.undefined and (x[undefined] % 1 == 0).all() and (n[undefined] % 1 == 0).all():
            raise ArithmeticError(f"{method.name} gave no interval")
        stand_in = _run(catalogue.find("clopper-pearson").code, x[undefined], n[undefined], alpha)
        lower[undefined], upper[undefined] = stand_in
    return Limits(np.where(x == 0, 0.0, lower + 0.0), np.where(x == n, 1.0, upper))

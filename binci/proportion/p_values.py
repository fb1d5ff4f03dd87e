"""The p-value that belongs to a method's interval: at most alpha when the null is left out."""

from decimal import Decimal

import numpy as np

from binci.numerics.arrays import Floats, chunks, distinct_pairs, floats
from binci.proportion import catalogue
from binci.proportion.catalogue import Method
from binci.proportion.solving import import_function


def _greater(method: Method, x: Floats, n: Floats, p: float, q: float) -> Floats:
    """The p-value against the alternative that the proportion is above p."""
    test = import_function(method.test)
    x, n, place = distinct_pairs(x, n)
    values = np.ones(len(x))
    # The one outcome that a null of 0 or 1 allows is no evidence against it.
    uncertain = np.flatnonzero(~(((p == 0) & (x == 0)) | ((q == 0) & (x == n))))
    for chunk in chunks("Testing", len(uncertain)):
        rows = uncertain[chunk]
        with np.errstate(all="ignore"):
            values[rows] = test(x[rows], n[rows], np.full(len(rows), p), np.full(len(rows), q))
    return floats(np.minimum(values, 1)[place])


def p_values(method: Method, side: str, x: Floats, n: Floats, null: float) -> Floats:
    """The p-value for each of flat arrays of valid counts.

    The null must be from 0 to 1, and the method must have the side.

    The side "lower", which gives a lower bound, tests the alternative "above the null".
    """
    catalogue.check_has_test(method)
    # The complement of the null as it was written: 0.999999 mirrors 0.000001 to the last digit.
    p, q = abs(float(null)), float(1 - Decimal(repr(float(null))))
    if side == "lower":
        return _greater(method, x, n, p, q)
    if side == "upper":
        return _greater(method, n - x, n, q, p)
    smaller = np.minimum(_greater(method, x, n, p, q), _greater(method, n - x, n, q, p))
    return floats(
        np.minimum(2 * smaller, 1) if method.one_sided and method.splits_alpha else smaller
    )

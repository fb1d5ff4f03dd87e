"""Limits and tests for a sample drawn without replacement from a population of known size."""

from fractions import Fraction

import numpy as np

from binci.confidence import Confidence
from binci.errors import NotApplicableError, flag
from binci.numerics.arrays import Floats, Limits, chunks, distinct_pairs, floats
from binci.numerics.hypergeometric import DOUBTFUL, Draw, at_least, exact_noncoverage
from binci.proportion.solvers.finite import equal_tailed, lifted

METHODS = ("clopper-pearson", "wang")
DEFAULT = METHODS[0]
# Beyond this, one count more changes a tail by little more than its rounding error.
_LARGEST = dict.fromkeys(METHODS, 10**12)


def check_method(name: str, confidence: Confidence) -> None:
    if name not in METHODS:
        raise NotApplicableError(
            f"{name} has no form for a finite population. With {flag('population')} use "
            f"{flag('method')} {' or '.join(METHODS)}."
        )
    if name == "wang" and confidence.side != "two-sided":
        raise NotApplicableError(
            f"wang has unequal tails, so it has no {flag('side', confidence.side)}. Use "
            "clopper-pearson, the best strict one-sided bound."
        )


def largest_population(name: str) -> int:
    """The sample may be any part of it."""
    return _LARGEST[name]


def check_population(name: str, population: float) -> None:
    if population > largest_population(name):
        raise NotApplicableError(
            f"population {population:.15g} is past the limit of {largest_population(name):,}. "
            f"Leave out {flag('population')} and use {flag('method', 'clopper-pearson')}, which "
            "takes the population to be endless."
        )


def _lower_counts(name: str, alpha: Fraction, x: Floats, n: Floats, population: Floats) -> Floats:
    """The lower limit for the successes in each population.

    `alpha` is the total of both tails. Rows that repeat are solved once.
    """
    n, population, design = distinct_pairs(n, population)
    x, designs, place = distinct_pairs(x, floats(design))
    n, population = n[designs.astype(np.intp)], population[designs.astype(np.intp)]
    lower, positive = np.zeros(len(x)), np.flatnonzero(x > 0)
    for chunk in chunks("Solving", len(positive), 2048):
        rows = positive[chunk]
        if name == "wang":
            lower[rows] = lifted(x[rows], n[rows], population[rows], alpha)
        else:
            lower[rows] = equal_tailed(x[rows], n[rows], population[rows], alpha / 2)
    return lower[place]


def count_limits(
    name: str, confidence: Confidence, x: Floats, n: Floats, population: Floats
) -> Limits:
    """Limits for the successes in the population, for flat arrays with x <= n <= population."""
    check_method(name, confidence)
    population = np.broadcast_to(floats(population), x.shape)
    check_population(name, float(population.max(initial=0)))
    successes = np.zeros_like(x) if confidence.side == "upper" else x
    failures = np.zeros_like(x) if confidence.side == "lower" else n - x
    counts = np.concatenate([successes, failures])
    alpha = Fraction(confidence.both_tails)
    lower = _lower_counts(name, alpha, counts, np.tile(n, 2), np.tile(population, 2))
    return Limits(lower[: len(x)], population - lower[len(x) :])


def counts_around(share: Floats | float, population: Floats) -> Limits:
    """The nearest counts at or below, and at or above, a share. 0.07 of 100 is just 7."""
    nearest = np.round(share * population)
    shown = nearest / population
    return Limits(nearest - (shown > share), nearest + (shown < share))


def _upper_tail(x: Floats, draw: Draw) -> Floats:
    """P(X >= x), exactly rounded where it is so near a short decimal that it may tie with alpha."""
    tail = np.empty(len(x))
    for chunk in chunks("Testing", len(x), 2048):
        tail[chunk] = at_least(x[chunk], draw.take(np.arange(len(x))[chunk]))
    rows = np.flatnonzero((tail > 1e-16) & (tail < 0.51))
    digits = tail[rows] / 10 ** (np.floor(np.log10(tail[rows])) - 5)
    for row in rows[np.abs(digits - np.round(digits)) < DOUBTFUL * digits]:
        exact = exact_noncoverage(0, int(x[row]) - 1, *(int(column[row]) for column in draw))
        tail[row] = float(f"{tail[row]:.12g}" if exact is None else exact)
    return tail


def p_values(side: str, x: Floats, n: Floats, population: Floats, null: Floats | float) -> Floats:
    """P-values that are at most alpha exactly when the clopper-pearson shares leave out `null`.

    Where `null` falls between two counts, "above null" is tested against the count below it, and
    "below null" against the count above.
    """
    population = np.broadcast_to(floats(population), x.shape)
    check_population(DEFAULT, float(population.max(initial=0)))
    below, above = counts_around(null, population)
    tails = []
    if side != "upper":
        tails.append(_upper_tail(x, Draw(n, below, population)))
    if side != "lower":
        tails.append(_upper_tail(n - x, Draw(n, population - above, population)))
    return floats(np.minimum(len(tails) * np.min(tails, axis=0), 1))

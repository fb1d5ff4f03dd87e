"""A table's coverage and length, each boiled down to one number."""

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import logit

from binci.confidence import Confidence
from binci.counts import number, samples
from binci.evaluate import pieces
from binci.evaluate.coverage_curve import IntervalTable
from binci.evaluate.expectation import expected_half_widths, prior_weights
from binci.evaluate.misses import misses
from binci.numerics.arrays import Floats, Limits, floats
from binci.numerics.tails import beta_tail

UNIFORM = (1.0, 1.0)


class Summary(NamedTuple):
    """docs/reference/judging.md defines each figure."""

    min_coverage: float
    mean_coverage: float
    deficit: float
    mean_abs_error: float
    avg_length: float
    geo_length: float
    sd_length: float
    truncated_coverage: float
    u0: float
    rmse: float
    locally_correct: bool


def min_coverage(table: Limits) -> float:
    return 1 - pieces.worst_miss(table, pieces.monotone_cuts(table)).miss


def mean_coverage(table: Limits, prior: tuple[float, float] = UNIFORM) -> float:
    """The coverage averaged over a beta prior.

    It is exact: given x, p has a beta distribution, of which the interval at x covers a known
    share.
    """
    n = len(table.lower) - 1
    a, b = np.arange(n + 1.0) + prior[0], np.arange(n, -1.0, -1) + prior[1]
    missed = beta_tail(a, b, logit(table.lower))[0] + beta_tail(b, a, -logit(table.upper))[0]
    return float(1 - prior_weights(n, prior) @ missed)


def expected_coverage(table: Limits, x: int) -> float:
    """Habtzghi's equation 2.2: coverage averaged over the posterior of p given x."""
    return mean_coverage(table, (x + 1, len(table.lower) - x))


def errors_between_spikes(table: Limits, end: Literal["lower", "upper"]) -> tuple[Floats, Floats]:
    """One tail's spikes, with 0 and 1, and its average error between each two."""
    spikes = np.union1d(getattr(table, end), [0.0, 1.0])
    cuts = np.union1d(spikes, pieces.even_knots(len(table.lower) - 1))
    p, weight = pieces.quadrature(cuts)
    area = pieces.piece_sums(weight * getattr(misses(table, p), end))
    return spikes, floats(
        np.add.reduceat(area, np.searchsorted(cuts, spikes[:-1])) / np.diff(spikes)
    )


def locally_correct(table: Limits, tail: float) -> bool:
    """Garthwaite's definitions 1 to 3, allowing for the spacing of doubles near 1."""
    allowed = tail * (1 + 1e-9) + len(table.lower) * np.finfo(float).eps
    lower, upper = errors_between_spikes(table, "lower"), errors_between_spikes(table, "upper")
    return bool(max(lower[1].max(), upper[1].max()) <= allowed)


def _sd_length(table: Limits) -> float:
    p, weight = pieces.quadrature(pieces.even_knots(len(table.lower) - 1))
    length = expected_half_widths(table, p).sum(axis=1)
    return float(np.sqrt(weight @ (length - weight @ length) ** 2))


def summarise(
    table: Limits, confidence: Confidence, prior: tuple[float, float] = UNIFORM
) -> Summary:
    alpha, tail = float(confidence.alpha), confidence.tail
    cuts = pieces.monotone_cuts(table)
    worst = pieces.worst_miss(table, cuts).miss
    # Within rounding of the level is not below it.
    floor = alpha * (1 + 1e-12)
    p, weight = pieces.quadrature(
        pieces.cut_where_changes(table, cuts, lambda missed: missed.total > floor)
    )
    missed = misses(table, p)
    shortfall = missed.total - alpha

    u0 = float(table.upper.min())
    above_u0 = weight * (p > u0) / (1 - u0) if u0 < 1 else weight * np.nan
    length = table.upper - table.lower
    return Summary(
        min_coverage=1 - worst,
        mean_coverage=mean_coverage(table, prior),
        deficit=float(weight @ np.where(missed.total > floor, shortfall, 0)),
        mean_abs_error=float(weight @ np.abs(shortfall)),
        avg_length=float(prior_weights(len(length) - 1, prior) @ length),
        geo_length=float(np.exp(np.log(length).mean())) if length.all() else 0.0,
        sd_length=_sd_length(table),
        truncated_coverage=float(1 - above_u0 @ missed.upper),
        u0=u0,
        rmse=float(np.sqrt(above_u0 @ (missed.upper - tail) ** 2)),
        locally_correct=locally_correct(table, tail),
    )


def table_row(table: IntervalTable, prior: tuple[float, float], x: float | None) -> dict[str, Any]:
    observed = None if x is None else int(samples(number(x, "x"), table.n, False)[0])
    row = {"method": table.name, "n": table.n, "level": table.confidence.level}
    row |= summarise(table.limits, table.confidence, prior)._asdict()
    if observed is not None:
        row["expected_coverage"] = expected_coverage(table.limits, observed)
    return row

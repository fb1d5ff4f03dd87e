"""Plans for the width of the interval: at its widest, on average, or with some assurance."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from binci.errors import InputError, flag
from binci.evaluate.expectation import likely_counts
from binci.evaluate.interval_table import checked_proportions
from binci.numerics.arrays import Floats, Mask, floats
from binci.numerics.tails import normal_quantile
from binci.planning.one_sample.sampling import Binomial, LotSampling
from binci.planning.target import EDGE_X, EXHAUSTIVE_N, CriterionValues, Target, check_share

_GRID = np.linspace(0, 1, 17)


def _widths(sampling: Binomial, xs: Sequence[Floats], sizes: Floats) -> list[Floats]:
    """The widths at xs[i] of sizes[i], solved in one call."""
    lengths = [len(x) for x in xs]
    width = sampling.widths(np.concatenate(xs), np.repeat(sizes, lengths))
    return np.split(width, np.cumsum(lengths)[:-1])


def _widest(sampling: Binomial, bound: float, sizes: Floats) -> CriterionValues:
    """Narrows a range of x by grids to where the widest interval must be, then tries all of it."""
    method = sampling.request.method
    if method.whole_table:  # each call solves every table anew
        tables = _widths(sampling, [np.arange(n + 1) for n in sizes], sizes)
        return CriterionValues(floats([np.fmax.reduce(width) for width in tables]))
    ends = [np.clip(np.r_[EDGE_X, n - EDGE_X], 0, n) for n in sizes]
    widest = floats([np.fmax.reduce(width) for width in _widths(sampling, ends, sizes)])
    spans = {
        row: (0.0, n // 2 if method.equivariant else n, n <= EXHAUSTIVE_N)
        for row, n in enumerate(sizes)
    }
    while spans:
        xs = [
            np.arange(low, high + 1) if whole else np.round(low + (high - low) * _GRID)
            for low, high, whole in spans.values()
        ]
        for row, x, width in zip(
            list(spans), xs, _widths(sampling, xs, sizes[list(spans)]), strict=True
        ):
            low, high, whole = spans.pop(row)
            most = np.fmax.reduce(width)
            widest[row] = np.fmax(widest[row], most)
            if not whole and most >= 0 and widest[row] <= bound * (1 + 1e-9):
                near = x[width >= most - sampling.width_noise(sizes[row])]
                step = np.ceil((high - low) * _GRID[1])
                first, last = max(low, near[0] - step), min(high, near[-1] + step)
                spans[row] = first, last, not len(_GRID) < last - first < (high - low) / 2
    return CriterionValues(widest)


def _outcomes(sampling: Binomial, p: float, sizes: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """The likely x for each n, with their probabilities and their widths."""
    xs = [likely_counts(int(n), p, p) for n in sizes]
    cases = zip(sizes, xs, _widths(sampling, xs, sizes), strict=True)
    return [(x, sampling.probabilities(int(n), x, p), width) for n, x, width in cases]


def _expected_width(sampling: Binomial, p: float, sizes: Floats) -> CriterionValues:
    """The mean width at each n, among the intervals that have a width."""

    def mean(mass: Floats, width: Floats) -> float:
        real = ~np.isnan(width)
        share = 1.0 if real.all() else mass[real].sum()
        return float(mass[real] @ width[real] / share) if share else np.nan

    return CriterionValues(
        floats([mean(mass, width) for _, mass, width in _outcomes(sampling, p, sizes)])
    )


def _first_too_wide(rarer: Floats, narrow: Mask) -> float:
    """The count of the rarer outcome from which on intervals are too wide, if it is so simple."""
    first = rarer[~narrow].min(initial=rarer.max() + 1)
    return float(first) if (narrow == (rarer < first)).all() else np.nan


def _assurance(sampling: Binomial, p: float, bound: float, sizes: Floats) -> CriterionValues:
    chances, counts = [], []
    for n, (x, mass, width) in zip(sizes, _outcomes(sampling, p, sizes), strict=True):
        narrow = width <= bound * (1 + 1e-12)
        chances.append(mass @ narrow)
        counts.append(_first_too_wide(x if p <= 0.5 else n - x, narrow))
    return CriterionValues(floats(chances), below=floats(counts), at_least=np.inf)


def width_target(
    sampling: Binomial, width: float, p: float | None, assurance: float | None
) -> Target:
    confidence = sampling.request.confidence
    check_share(width, "width")
    if confidence.side != "two-sided":
        limits = f"{flag('lower')} or {flag('upper')}"
        raise InputError(f"a one-sided interval has no useful {flag('width')}. Plan with {limits}.")
    scale = min(2 * normal_quantile(float(confidence.alpha)) / width, 1e100) ** 2
    if p is None:
        if assurance is not None:
            raise InputError(f"{flag('assurance')} needs the true proportion. Add {flag('p')}.")
        guess, largest = sampling.with_fpc(scale / 4), sampling.max_plannable_n(10**9, 10**5)
        widest = partial(_widest, sampling, width)
        period = sampling.width_period(width, guess)
        return Target("width", width, False, widest, guess, period, largest)

    p = float(sampling.nearest_attainable(checked_proportions(p))[0])
    guess, largest = scale * p * (1 - p) + 2 / width, sampling.max_plannable_n(10**7, 10**5)
    collapses = sampling.lacks_width_at(0, guess, from_top=p > 0.5)
    if collapses and p in (0, 1):
        raise sampling.refuse_no_width(f"whenever p = {p:g}")
    period = sampling.width_period(width, sampling.with_fpc(guess))
    if assurance is None:
        mean, guess = partial(_expected_width, sampling, p), sampling.with_fpc(guess)
        return Target("expected_width", width, False, mean, guess, period, largest)

    guess += ndtri(check_share(assurance, "assurance")) * abs(1 - 2 * p) * np.sqrt(scale)
    guess = sampling.with_fpc(max(guess, 1))
    # The chance falls with n until one more x becomes narrow enough.
    period = max(period, min(guess, 3 / max(min(p, 1 - p), 1e-300)))
    # In whole counts, an interval that has become narrow enough may not stay so.
    skip_rule = (
        None if collapses or isinstance(sampling, LotSampling) else sampling.skip_rule(p, period, p)
    )
    chance = partial(_assurance, sampling, p, width)
    return Target("assurance", assurance, True, chance, guess, period, largest, skip_rule=skip_rule)

"""What is asked of two proportions, and the answer for valid counts."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from binci.comparison import catalogue
from binci.comparison.bounds import FourCounts, estimate, search_edge, swapped
from binci.comparison.catalogue import MEASURES, Method
from binci.comparison.solving import TIE, load_solver, lower_bounds
from binci.confidence import Confidence
from binci.errors import InputError, NotApplicableError, counted, flag, note, quoted
from binci.numerics.arrays import Floats, Mask, floats

T = TypeVar("T")
_LARGEST_RATIO = 1e100
# A side with the sign -1 is solved with the groups swapped.
_SIGNS = {"two-sided": (1, -1), "lower": (1,), "upper": (-1,)}


class Comparison(NamedTuple):
    """The answer for each table. An undefined estimate is NaN, as is a p-value with no test."""

    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats


@dataclass(frozen=True)
class ComparisonRequest:
    """A checked question about two proportions: a method, a level, a measure and a null value."""

    method: Method
    confidence: Confidence
    measure: str = "difference"
    null: float | None = None
    """The value that the p-value tests. None is no difference."""

    def __post_init__(self) -> None:
        self._check_measure()
        if self.confidence.side != "two-sided" and not self.method.one_sided:
            other = "conditional-exact" if self.measure == "odds-ratio" else "chan-zhang"
            raise NotApplicableError(
                f"{self.method.name} has unequal tails, so it has no "
                f"{flag('side', self.confidence.side)}. Use {other}, its one-sided counterpart."
            )
        if self.null is not None:
            self._check_null(self.null)

    def _check_measure(self) -> None:
        method, measure = self.method, self.measure
        if measure not in MEASURES:
            raise InputError(f"unknown measure {quoted(measure)}. Use {', '.join(MEASURES)}.")
        if measure in method.measures:
            return
        if method.paired:
            given, possible = flag("measure", measure), flag("measure", "difference")
            raise NotApplicableError(f"pairs have no {given} here. Use {possible}.")
        raise NotApplicableError(
            f"{method.name} has no {flag('measure', measure)}. Use "
            f"{flag('measure', method.measures[0])}, or {flag('method')} {self._alternatives()}."
        )

    def _check_null(self, null: float) -> None:
        if self.measure == "difference" and not -1 < null < 1:
            raise InputError(
                f"null {null:.15g} is out of range for a difference. "
                "Use one between -1 and 1, such as -0.1 for ten points lower."
            )
        if self.measure != "difference" and not 1 / _LARGEST_RATIO <= null <= _LARGEST_RATIO:
            raise InputError(
                f"null {null:.15g} is out of range for {flag('measure', self.measure)}. Use one "
                "from 1e-100 to 1e100, where 1 is no difference."
            )

    def _alternatives(self, n: float = 1) -> str:
        """The default and, in place of a method with a guarantee, the nearest that has one."""
        default, *others = catalogue.BY_DESIGN[self.method.design]
        wanted = () if self.method.guarantee == catalogue.APPROXIMATE else ("chan-zhang", "melded")
        methods = [*(method for method in others if method.name in wanted), default]
        able = [m.name for m in methods if self.measure in m.measures and n <= m.max_n]
        return " or ".join(able[:2])

    @property
    def remedy(self) -> str:
        """The option to suggest when an interval has no width."""
        usual = catalogue.BY_DESIGN[self.method.design][0]
        return f"a higher {flag('level')}" if self.method == usual else flag("method", usual.name)

    @property
    def no_difference(self) -> float:
        return 0.0 if self.measure == "difference" else 1.0

    @property
    def null_value(self) -> float:
        """The null value, with its default filled in."""
        return self.no_difference if self.null is None else float(self.null)

    @property
    def tail(self) -> float:
        """What the method's test may spend: one tail's share of alpha, or all if it has no side."""
        return self.confidence.tail if self.method.one_sided else float(self.confidence.alpha)

    def _sizes(self, counts: FourCounts) -> Floats:
        return floats(sum(counts) if self.method.paired else np.maximum(counts[1], counts[3]))

    def too_large(self, counts: FourCounts) -> Mask:
        return np.asarray(self._sizes(counts) > self.method.max_n)

    def size_problem(self, n: float) -> str:
        others = self._alternatives(n)
        advice = f"Use {flag('method')} {others}." if others else "No method goes past 1e12."
        limit = f"{self.method.max_n:,} {'pairs' if self.method.paired else 'in each group'}"
        return f"n = {n:.15g} is past the limit of {self.method.name}, {limit}. {advice}"

    def check_size(self, counts: FourCounts) -> None:
        if self.too_large(counts).any():
            raise NotApplicableError(self.size_problem(float(np.nanmax(self._sizes(counts)))))


def compare_counts(request: ComparisonRequest, counts: FourCounts) -> Comparison:
    """Compares four flat arrays of valid counts: x1, n1, x2, n2, or the four cells of the pairs."""
    request.check_size(counts)
    method, signs = request.method, _SIGNS[request.confidence.side]
    sides = [counts if sign > 0 else swapped(counts, method.paired) for sign in signs]
    a, b, c, d = (np.concatenate(column) for column in zip(*sides, strict=True))
    nulls = np.repeat(signs, len(counts[0])) * _null_as_solved(request)
    limits, tails = lower_bounds(method, request.measure, request.tail, (a, b, c, d), nulls)
    observed = estimate(counts, request.measure, method.paired)
    return _join_sides(request, observed, limits, tails)


def compare_summaries(request: ComparisonRequest, summary: T, mirrored: T) -> Comparison:
    """Runs a method for strata or clusters on its summary.

    `mirrored` has the arms swapped.

    The estimate is NaN unless the method has one of its own.
    """
    solver, limits, tails = load_solver(request.method), [], []
    bounds = {1: solver(summary, request.measure, request.tail)}
    bounds[-1] = solver(mirrored, request.measure, request.tail)
    for sign in _SIGNS[request.confidence.side]:
        limit, p_value, _ = bounds[sign]
        assert p_value
        limits.append(limit())
        tails.append(p_value(sign * _null_as_solved(request)))
    observed = bounds[1].estimate() if bounds[1].estimate else np.full(len(limits[0]), np.nan)
    return _join_sides(request, observed, np.hstack(limits), np.hstack(tails))


def _null_as_solved(request: ComparisonRequest) -> float:
    return request.null_value if request.measure == "difference" else math.log(request.null_value)


def _join_sides(
    request: ComparisonRequest, observed: Floats, limits: Floats, tails: Floats
) -> Comparison:
    """Puts the two sides together into intervals and p-values.

    `limits` and `tails` hold the lower limits and one-sided p-values of each side in turn.
    """
    side, length, logs = request.confidence.side, len(observed), request.measure != "difference"
    sides, edge = len(_SIGNS[side]), np.inf if logs else 1.0
    limits = np.where(limits <= -search_edge(request.measure), -edge, np.minimum(limits, edge))
    lower = np.full(length, -edge) if side == "upper" else limits[:length] + 0.0
    upper = np.full(length, edge) if side == "lower" else 0.0 - limits[len(limits) - length :]
    if logs:
        lower, upper = np.exp(lower), np.exp(upper)
    p_value = tails.reshape(sides, length).min(axis=0)
    p_value = np.minimum(p_value * (sides if request.method.one_sided else 1), 1)
    result = _reconcile(request, Comparison(observed, lower, upper, p_value))
    _note_problems(request, result)
    return result


def _reconcile(request: ComparisonRequest, result: Comparison) -> Comparison:
    """Makes each p-value agree with its interval.

    Where the null is on a limit, rounding can set the two against each other.

    A p-value can equal alpha exactly, as Fisher's 1/20 does. The null is then the limit itself.
    """
    alpha, null, p_value = float(request.confidence.alpha), request.null_value, result.p_value
    tie = np.abs(p_value - alpha) <= TIE * alpha
    lower, upper = (
        np.where(tie & (np.abs(limit - null) <= TIE * (abs(null) or 1)), null, limit)
        for limit in (result.lower, result.upper)
    )
    close = np.abs(p_value - alpha) <= 1e-9 * alpha
    close |= np.minimum(np.abs(lower - null), np.abs(upper - null)) <= 1e-10 * abs(null)
    left_out = (null < lower) | (null > upper)
    agreeing = np.where(
        left_out, np.minimum(p_value, alpha), np.maximum(p_value, np.nextafter(alpha, 1))
    )
    return Comparison(result.estimate, lower, upper, np.where(close, agreeing, p_value))


def _note_problems(request: ComparisonRequest, result: Comparison) -> None:
    name, null = request.method.name, request.null_value
    default = catalogue.BY_DESIGN[request.method.design][0].name

    def where(tables: Mask) -> str:
        return f" in {counted(int(tables.sum()), 'table')}" if len(tables) > 1 else ""

    if name in ("wald", "mantel-haenszel") and request.measure != "difference":
        empty = ~np.isfinite(result.estimate) | (result.estimate == 0)
        if empty.any():
            note(
                f"an empty cell{where(empty)} leaves {name} without a standard error, so its "
                f"limits are 0 and infinity and its p-value is 1. {flag('method', default)} has no "
                "such trouble."
            )
    if (point := result.lower == result.upper).any():
        note(
            f"the {name} interval has no width{where(point)}, which overstates what the counts "
            f"show. Use {request.remedy}."
        )
    inside = (result.lower <= null) & (null <= result.upper)
    alpha = float(request.confidence.alpha)
    if (gap := inside & (result.p_value <= alpha)).any():
        note(
            f"the {name} test rejects the null value{where(gap)} although the interval holds it: "
            "the values that the test accepts have a gap there, and the interval spans the gap."
        )
    if (stray := ~inside & (result.p_value > alpha)).any():
        other = "melded" if request.method.design == catalogue.TWO_GROUPS else default
        note(
            f"the {name} test accepts the null value{where(stray)} although the interval leaves it "
            f"out: at this level its equation has stray solutions. Use {flag('method', other)}."
        )

"""The lowest difference that an exact test accepts, when its tail changes with the difference.

Tables enter and leave the tail as t moves, so the p-value jumps both ways, and accepted values
can lie on islands that any scan would miss. But a fixed tail's chance is monotone in t, so the
union of the tails over a stretch bounds the p-value on all of it. Stretches are split, lowest
first, until that bound clears them or the tail is the same throughout.
"""

import math

import numpy as np

from binci import progress
from binci.comparison.nuisance import TailBoundary
from binci.comparison.ordering import ScoreOrder, TailCutoff, TailMembership
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.bracketing import deviate, root_between

# Once the observed score moves this little over a stretch, the tables are followed one by one.
_NARROW = 0.1
_MOST_TABLES = 20_000
# The chance of a fixed pair of tails is taken not to rise and fall within so small a share.
_FLAT = 1e-9
# Tables tie at no difference, and the allowance for ties moves their jump by less than this.
_ZERO = 1e-10

# A value of t and its p-value.
Tested = tuple[float, float]


def lowest_accepted(order: ScoreOrder, level: float) -> float:
    if (order.x1, order.x2) == (0, order.groups.n2):
        return -1.0
    # Below `first`, all tables but the lowest have less than the level between them.
    first = math.nextafter(level / order.groups.n2 - 1, -1)
    # A two-sided test accepts the estimate. The score has a cusp at 0, so no stretch spans it.
    last = order.estimate if len(order.signs) == 2 else 1.0
    for a, b in ((first, min(last, 0.0)), (0.0, last)):
        if a < b and (found := _in_stretch(order, level, order.at(a), order.at(b))) is not None:
            return 0.0 if -_ZERO < found < 0 else found
    return last


def _in_stretch(order: ScoreOrder, level: float, a: TailCutoff, b: TailCutoff) -> float | None:
    """The first value from a to b that the test accepts, or None if it rejects them all.

    Scores fall with t, so the scores at the two ends say which tables can be in a tail.
    """
    progress.report("Searching for the limit", None)
    middle = math.sin((math.asin(a.t) + math.asin(b.t)) / 2)
    if not a.t < middle < b.t:
        return a.t if max(order.p_value(a.t), order.p_value(b.t)) > level else None
    narrow = a.critical_value - b.critical_value <= _NARROW * max(abs(b.critical_value), 2)
    # The normal approximation says whether the bound is worth computing.
    likely_rejected = b.critical_value * a.sd - (b.t - a.t) > deviate(level) * b.sd
    if narrow or likely_rejected:
        ever = [order.boundary(min(s * a.t, s * b.t), b.critical_value) for s in order.signs]
        if order.bound(ever, a.t, b.t, level) <= level:
            return None
        if narrow and (members := _memberships(order, a, b, ever)):
            times = np.concatenate([t for tail in members for t in (tail.start, tail.stop)])
            times = np.unique(np.clip(np.append(times, [a.t, b.t]), a.t, b.t))
            return _among_changes(order, level, members, times)
    split = order.at(middle)
    found = _in_stretch(order, level, a, split)
    return _in_stretch(order, level, split, b) if found is None else found


def _memberships(
    order: ScoreOrder, a: TailCutoff, b: TailCutoff, ever: list[TailBoundary]
) -> list[TailMembership] | None:
    """When each table is in each tail, or None if the stretch is too long to tell."""
    tails = []
    for sign, most in zip(order.signs, ever, strict=True):
        always = order.boundary(max(sign * a.t, sign * b.t), a.critical_value)
        if (most - always).sum() > _MOST_TABLES:
            return None
        if (members := order.membership(sign, a.t, b.t, np.minimum(always, most), most)) is None:
            return None
        tails.append(members)
    return tails


def _among_changes(
    order: ScoreOrder, level: float, members: list[TailMembership], times: Floats
) -> float | None:
    a, b = float(times[0]), float(times[-1])
    tails = [tail.union(a, b) for tail in members]
    if order.bound(tails, a, b, level) <= level:
        return None
    if len(times) == 2:
        at_a = order.bound(tails, a, a, level)
        if at_a > level:
            return a
        at_b = order.bound(tails, b, b, level)
        return _with_fixed_tails(order, level, tails, (a, at_a), (b, at_b))
    middle = len(times) // 2
    found = _among_changes(order, level, members, times[: middle + 1])
    return _among_changes(order, level, members, times[middle:]) if found is None else found


def _with_fixed_tails(
    order: ScoreOrder, level: float, tails: list[TailBoundary], low: Tested, high: Tested
) -> float | None:
    """The first value accepted between `low`, which is rejected, and `high`.

    One tail's chance only rises. That of two can turn, but it is a Bernstein polynomial of degree
    N in |t| with no negative term, which by Jensen's inequality limits how sharp a peak can be.
    """
    (a, at_a), (b, at_b) = low, high
    angle = math.asin(math.sqrt(abs(b))) - math.asin(math.sqrt(abs(a)))
    rise = (order.groups.n1 + order.groups.n2) * math.tan(angle) ** 2 if len(tails) == 2 else 0
    if max(at_a, at_b) <= level * math.exp(-rise):
        return None
    middle = (a + b) / 2
    if rise > _FLAT and a < middle < b:
        split = middle, order.bound(tails, middle, middle, level)
        found = _with_fixed_tails(order, level, tails, low, split)
        return _with_fixed_tails(order, level, tails, split, high) if found is None else found
    if at_b <= level:
        return None

    def excess(t: Floats, rows: Index) -> Floats:
        return floats([order.bound(tails, float(t[0]), float(t[0]), level) / level - 1])

    ends = floats([[a], [b], [at_a / level - 1], [at_b / level - 1]])
    return float(root_between(excess, np.arange(1), *ends)[0])

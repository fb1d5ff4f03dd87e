"""Array types, and the few array idioms that every layer needs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from binci import progress

# Counts are held as doubles too: they are exact far past the largest n, and may be fractional.
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]


class Limits(NamedTuple):
    """Lower and upper confidence limits, element by element."""

    lower: Floats
    upper: Floats


def unknown_limits(length: int) -> Limits:
    """Limits that are all NaN, for the caller to fill in."""
    return Limits(np.full(length, np.nan), np.full(length, np.nan))


def floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def chunks(label: str, length: int, size: int = 8192) -> Iterator[slice]:
    """Slices that keep temporary arrays small, reported as progress."""
    for start in progress.steps(label, range(0, length, size)):
        yield slice(start, start + size)


def distinct_pairs(x: Floats, n: Floats) -> tuple[Floats, Floats, Index]:
    """The distinct (x, n), sorted by n and then x, and where each input pair went."""
    order = np.argsort(x)  # lexsort would make this sort stable too, which is slower
    order = order[np.argsort(n[order], kind="stable")]
    x, n = x[order], n[order]
    first = np.ones(len(x), dtype=bool)
    first[1:] = (x[1:] != x[:-1]) | (n[1:] != n[:-1])
    place = np.empty(len(x), dtype=np.intp)
    place[order] = np.cumsum(first) - 1
    return x[first], n[first], place


def concatenated_ranges(first: Index, stop: Index) -> tuple[Index, Index]:
    """The ranges first[i]..stop[i] - 1 end to end, as (i, value) for every element."""
    lengths = stop - first
    owner = np.repeat(np.arange(len(first)), lengths)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(lengths))[owner]


def every_count(sizes: Index) -> tuple[Index, Index]:
    """x = 0..n for each n of `sizes`, end to end, as (x, n)."""
    size_of, x = concatenated_ranges(np.zeros_like(sizes), sizes + 1)
    return x, sizes[size_of]

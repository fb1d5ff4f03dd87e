"""Audit Parquet tables, and olc's coefficients, against the definitions of their methods.

binci only supplies the limits that the coefficients give. Probabilities are plain sums of binomial
terms, so a fault in the solvers or in SciPy's incomplete beta function cannot hide itself.
"""

import math
import warnings
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from statistics import NormalDist
from typing import Any

import click
import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

import binci

Array = NDArray[Any]
Tables = dict[tuple[float, int], tuple[Array, Array]]

METHODS = ("olc", "lco", "wang", "bsc")
TOLERANCE = 1e-12
FIT_TOLERANCE = 1e-13
SHIPPED = Path(__file__).resolve().parent.parent / "tables"


@lru_cache(maxsize=4)
def log_choose(n: int) -> Array:
    exact = [1]
    for x in range(n):
        exact.append(exact[-1] * (n - x) // (x + 1))
    return np.array([math.log(value) for value in exact])


def masses(n: int, p: Array) -> Array:
    """P(X = x) for each p in (0, 1) (rows) and x (columns)."""
    x, p = np.arange(n + 1), p[:, None]
    terms: Array = np.exp(log_choose(n) + x * np.log(p) + (n - x) * np.log1p(-p))
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))


def shape_faults(lower: Array, upper: Array) -> Iterator[str]:
    if lower[0] != 0 or upper[-1] != 1 or not (lower < upper).all():
        yield "limits are not ordered within [0, 1]"
    if (np.diff(lower) < 0).any() or (np.diff(upper) < 0).any():
        yield "limits are not monotone in x"
    if np.abs(lower + upper[::-1] - 1).max() > 2.3e-16:
        yield "limits are not equivariant"


def worst_miss(lower: Array, upper: Array) -> tuple[float, float]:
    """The largest chance of missing p, on either side of any endpoint, and that endpoint.

    Endpoints are compared as doubles, so a hole of one bit between two of them shows.
    """
    ends = np.unique(np.concatenate([lower, upper]))
    ends = ends[(ends > 0) & (ends < 1)]
    if not len(ends):
        return 0.0, 0.5
    mass, p = masses(len(lower) - 1, ends), ends[:, None]
    before = (mass * ((lower >= p) | (upper < p))).sum(axis=1)
    after = (mass * ((lower > p) | (upper <= p))).sum(axis=1)
    miss = np.maximum(before, after)
    return float(miss.max()), float(ends[miss.argmax()])


def strict_faults(lower: Array, upper: Array, alpha: float) -> Iterator[str]:
    miss, p = worst_miss(lower, upper)
    if miss > alpha + TOLERANCE:
        yield f"coverage is {1 - miss:.15f} beside p = {p!r}"


def olc_faults(lower: Array, alpha: float) -> Iterator[str]:
    """Yields a fault unless P(X > x) averages alpha / 2 between each L(x) and L(x + 1).

    Equivariance gives the rest.
    """
    n = len(lower) - 1
    nodes, weights = np.polynomial.legendre.leggauss(16)
    missed = np.arange(n + 1) > np.arange(n)[:, None]
    average = np.zeros(n)
    for node, weight in zip(nodes, weights, strict=True):
        p = lower[:-1] + np.diff(lower) * (node + 1) / 2
        average += weight / 2 * (masses(n, p) * missed).sum(axis=1)
    x = int(np.abs(average - alpha / 2).argmax())
    if not abs(average[x] - alpha / 2) <= TOLERANCE:
        yield f"the tail averages {average[x]:.15f} after L({x})"


def upper_tail(x: Array, n: Array, p: Array, q: Array) -> tuple[Array, Array]:
    """P(X >= x) and its slope in the log odds, summed outward from x. q is 1 - p."""
    odds = p / q
    above, below, rising, falling = np.ones_like(p), np.zeros_like(p), 1.0, 1.0
    for j in range(int(14 * np.sqrt(x * (n - x) / n).max()) + 40):
        rising = rising * odds * (np.maximum(n - x - j, 0) / (x + j + 1))
        falling = falling / odds * (np.maximum(x - j, 0) / (n - x + j + 1))
        above, below = above + rising, below + falling
    return above / (above + below), x * q / (above + below)


def olc_errors(x: Array, n: Array, alpha: float) -> Array:
    """How far, in log odds, binci's L(x - 1) and L(x) are from the equation that ties them."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    shares = np.stack([1 - nodes, 1 + nodes], axis=1) / 2
    ends = np.stack([x - 1, x])
    p = shares @ binci.interval(ends, n, "olc", alpha=alpha).lower
    q = shares @ binci.interval(n - ends, n, "olc", alpha=alpha).upper
    tail, slope = upper_tail(x, n, p, q)
    return np.asarray(np.abs(weights @ (tail - alpha / 2)) / (weights @ slope))


def fitted_counts(alpha: float) -> tuple[Array, Array]:
    """Pairs x, n that draw on every coefficient, in order of the length of their sums."""
    z = NormalDist().inv_cdf(alpha / 2)
    reach = int(1500 / z**2 + 12 * z**2) + 200  # past where the limits alternate
    near, far = np.arange(reach), np.geomspace(reach, 10**6, 30).round()
    sizes = np.r_[np.geomspace(201, 10**5, 24), np.geomspace(10**5, 10**12, 8)].round()
    grids = [(np.r_[near, far, n - near[:200], n - far], n) for n in sizes]
    grids += [(n - near[:40], n) for n in range(201, reach + 40)]
    x, n = np.concatenate([np.broadcast_arrays(*grid) for grid in grids], axis=1)
    x, n = x[(x > 0) & (x <= n)], n[(x > 0) & (x <= n)]
    order = np.argsort(x * (n - x) / n)
    return x[order], n[order]


def coefficient_faults(alpha: float, stride: int = 1) -> Iterator[str]:
    x, n = (counts[::stride] for counts in fitted_counts(alpha))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        parts = np.array_split(np.arange(len(x)), len(x) // 500 + 1)
        errors = np.concatenate([olc_errors(x[rows], n[rows], alpha) for rows in parts])
    yield from (str(warning.message) for warning in said)
    if not errors[worst := errors.argmax()] <= FIT_TOLERANCE:
        limit = f"L({x[worst]:.0f}) at n = {n[worst]:.0f}"
        yield f"olc, alpha {alpha}: {limit} is off by {errors[worst]:.1e}"


def read(path: Path) -> Tables:
    table = pq.ParquetFile(path, page_checksum_verification=True).read()
    level, n, x, lower, upper = (column.to_numpy() for column in table.columns)
    tables = {}
    for rows in np.split(np.arange(len(x)), np.flatnonzero(x == 0)[1:]):
        size = int(n[rows[0]])
        labels_agree = (n[rows] == size).all() and (level[rows] == level[rows[0]]).all()
        if not labels_agree or not np.array_equal(x[rows], np.arange(size + 1)):
            raise click.ClickException(f"{path}: the rows for n = {size} are not x = 0..n")
        tables[float(level[rows[0]]), size] = lower[rows], upper[rows]
    return tables


def faults(tables: dict[str, Tables], level: float, n: int) -> Iterator[str]:
    alpha = float(1 - Decimal(repr(level)))
    here = {name: grid[level, n] for name, grid in tables.items() if (level, n) in grid}
    length = {name: math.fsum(upper - lower) for name, (lower, upper) in here.items()}
    for name, (lower, upper) in here.items():
        found = list(shape_faults(lower, upper))
        found += olc_faults(lower, alpha) if name == "olc" else strict_faults(lower, upper, alpha)
        if name != "olc" and length.get("lco", 0) > length[name] + TOLERANCE:
            found.append("it is shorter in total than lco")
        yield from (f"{name}, level {level}, n = {n}: {fault}" for fault in found)


@click.command()
@click.argument(
    "folder",
    default=SHIPPED,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
def main(folder: Path) -> None:
    """Audit every table in FOLDER (default: the shipped ones)."""
    paths = {name: folder / f"{name}.parquet" for name in METHODS}
    tables = {name: read(path) for name, path in paths.items() if path.exists()}
    if not tables:
        raise click.ClickException(f"{folder} holds no tables.")
    cases = sorted({case for grid in tables.values() for case in grid}, key=lambda case: case[::-1])
    found = [fault for case in cases for fault in faults(tables, *case)]
    audited = f"{sum(map(len, tables.values())):,} tables of {', '.join(tables)}"
    if folder.samefile(SHIPPED):
        alphas = [float(path.stem.split("-", 2)[2]) for path in folder.glob("*.coefficients")]
        found += [fault for alpha in sorted(alphas) for fault in coefficient_faults(alpha)]
        audited += f", and olc's coefficients at {len(alphas)} levels"
    click.echo("\n".join([*found, f"{audited}: {len(found)} faults"]))
    raise SystemExit(bool(found))


if __name__ == "__main__":
    main()

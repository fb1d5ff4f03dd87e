"""The optimal locally correct interval of Garthwaite, Moustafa and Elfadaly.

A limit is read from a fit to the recursion, or solved where no fit applies. Which of the two
depends on x, n and alpha alone, so a limit never depends on the others asked for with it.
"""

from functools import lru_cache, partial

import numpy as np

from binci.errors import NotApplicableError, flag
from binci.numerics.arrays import Floats, floats
from binci.numerics.mirror import from_lower_log_odds
from binci.proportion.solvers.olc import fit, recursion
from binci.proportion.solvers.olc.step import NoRootError
from binci.proportion.tables import coefficients

# Up to the largest n of the shipped tables, every limit comes from the definition itself.
_SMALL_N = 200
_SIZES_AT_ONCE = 50
_LONGEST_RECURSION = 1_000_000


@lru_cache(maxsize=64)
def _small_tables(block: int, alpha: float) -> Floats:
    """Solves the tables of a block of small n together.

    A file often has every small n, and a block of them takes little longer than one.
    """
    sizes = block * _SIZES_AT_ONCE + np.arange(1.0, _SIZES_AT_ONCE + 1)
    return recursion.side_by_side(sizes, alpha / 2)


def _start_of_table(n: int, alpha: float) -> Floats:
    """The recursion to the end of the start. Outside Proposition 1, a root can be missing there."""
    if n <= _SMALL_N and alpha / 2 <= recursion.PROVED_TAIL:
        block, row = divmod(n - 1, _SIZES_AT_ONCE)
        return floats(_small_tables(block, alpha)[row])
    last = min(n, fit.start_length(alpha))
    try:
        if last <= _LONGEST_RECURSION:
            return recursion.from_origin(n, alpha / 2, last)
        problem = f"is solved only for n up to {_LONGEST_RECURSION:,}"
    except NoRootError:
        problem = f"does not exist for n = {n}: its defining equation has no root"
    raise NotApplicableError(
        f"one-sided olc at level {1 - alpha / 2:g} {problem}. Use a higher level, or "
        f"{flag('method', 'mid-p')} or clopper-pearson."
    )


_small_table = lru_cache(maxsize=10 * _SMALL_N)(_start_of_table)
_large_table = lru_cache(maxsize=64)(_start_of_table)
_stored_fits = lru_cache(maxsize=8)(coefficients.read)


@lru_cache(maxsize=48)
def _new_fit(region: str, alpha: float) -> Floats:
    return fit.REGIONS[region].fit(alpha)


def _lower_log_odds(x: Floats, n: Floats, alpha: float, use_tables: bool) -> Floats:
    log_odds = np.full(len(x), np.nan)
    is_proved = alpha / 2 <= recursion.PROVED_TAIL
    in_start = x <= fit.start_length(alpha)
    in_end = ~in_start & (n - x < recursion.end_margin(alpha))
    regions = {
        "start": in_start & (n > _SMALL_N) & is_proved,
        "end": in_end,
        "interior": ~in_start & ~in_end,
    }
    for region, rows in regions.items():
        if rows.any():
            stored = _stored_fits(alpha) if use_tables else {}
            series = stored[region] if stored else _new_fit(region, alpha)
            log_odds[rows] = fit.REGIONS[region].evaluate(series, x[rows], n[rows], alpha)
    unsolved = np.isnan(log_odds)
    # Outside the proof every n runs its start, whatever its x, to show that its table exists.
    for size in sorted(set(n[(unsolved & in_start) | (not is_proved)].tolist())):
        table = (_small_table if size <= _SMALL_N else _large_table)(int(size), alpha)
        rows = in_start & (n == size)
        log_odds[rows] = table[x[rows].astype(np.intp)]
    if (rows := unsolved & ~in_start).any():
        log_odds[rows] = recursion.from_smooth_start(x[rows], n[rows], alpha)
    return log_odds


olc = from_lower_log_odds(partial(_lower_log_odds, use_tables=False))
olc_with_tables = from_lower_log_odds(partial(_lower_log_odds, use_tables=True))

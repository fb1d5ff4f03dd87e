"""The evidence for the thresholds in binci/comparison/strata/diagnostics.py. Seeded.

Studies with a truly common effect are drawn over many numbers and sizes of strata. Designs are then
grouped by their median diagnostic, to show where `p_homogeneity` stops being a 5% test, and where
the score interval for an odds ratio stops covering.

    python scripts/simulate_strata.py [RUNS]
"""

import sys
import warnings
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise, product

import numpy as np
from scipy.special import expit, logit

from binci.comparison import catalogue, lookup
from binci.comparison.bounds import FourCounts
from binci.comparison.request import ComparisonRequest
from binci.comparison.strata import compare_strata
from binci.comparison.strata.diagnostics import diagnose
from binci.comparison.strata.stratum_tables import Strata
from binci.confidence import Confidence
from binci.errors import Note
from binci.numerics.arrays import Floats, floats

STRATA = 3, 10, 40, 200
SIZES = (1, 1), (2, 2), (1, 8), (5, 5), (3, 30), (12, 12), (40, 40), (150, 150)
RATES = 0.03, 0.15, 0.45
EFFECTS = 1.0, 1.6
ODDS_RATIO_METHODS = "miettinen-nurminen", "scas", "mantel-haenszel"


def draw(
    random: np.random.Generator,
    shape: tuple[int, int],
    sizes: tuple[int, int],
    rate: float,
    effect: float,
    measure: str,
) -> tuple[FourCounts, float]:
    """The strata of all runs, end to end, and the true common effect."""
    n1, n2 = (random.integers((n + 1) // 2, n + n // 2 + 1, shape) for n in sizes)
    p2 = rate * random.uniform(0.7, 1.3, shape)
    p1, truth = {
        "difference": (p2 + rate * (effect - 1), rate * (effect - 1)),
        "ratio": (p2 * effect, effect),
        "odds-ratio": (expit(logit(p2) + 3 * np.log(effect)), effect**3),
    }[measure]
    x1, x2 = random.binomial(n1, p1), random.binomial(n2, p2)
    a, b, c, d = (floats(column.ravel()) for column in (x1, n1, x2, n2))
    return (a, b, c, d), truth


def show(title: str, edges: Sequence[float], cases: Floats) -> None:
    """Prints the range and median of each figure, for each band of the diagnostic.

    The diagnostic is the first column of `cases`.
    """
    print(f"\n{title}")
    for low, high in pairwise(edges):
        chosen = cases[(cases[:, 0] >= low) & (cases[:, 0] < high), 1:]
        spreads = [np.quantile(column, [0, 0.5, 1]) for column in chosen.T if len(column)]
        figures = "".join(f"   {a:.3f} {b:.3f} {c:.3f}" for a, b, c in spreads)
        print(f"{low:4} to {high:4}  {len(chosen):4} designs{figures}")


def main(runs: int) -> None:
    random, confidence = np.random.default_rng(1985), Confidence(Decimal("0.05"))
    alarms, coverages = [], []
    for count, sizes, rate, effect, measure in product(
        STRATA, SIZES, RATES, EFFECTS, catalogue.MEASURES
    ):
        counts, truth = draw(random, (runs, count), sizes, rate, effect, measure)
        row = np.repeat(np.arange(runs), count)
        found = diagnose(Strata.of(counts, row, runs).informative(measure), measure)
        tested = ~np.isnan(found.p_homogeneity)
        if tested.mean() < 0.5:
            continue
        alarms.append([np.nanmedian(found.sparseness), np.mean(found.p_homogeneity[tested] < 0.05)])
        if measure == "odds-ratio":
            coverages.append([np.nanmedian(found.bias)])
            for name in ODDS_RATIO_METHODS:
                asked = ComparisonRequest(
                    lookup.find_for(catalogue.STRATA, name), confidence, measure
                )
                result = compare_strata(asked, counts, row, runs)
                coverages[-1].append(np.mean((result.lower <= truth) & (truth <= result.upper)))
    print(f"{runs:,} runs of each design. Figures are the least, the median and the most.")
    show("Sparseness, and p_homogeneity < 0.05", (0, 0.5, 1, 2, 3, 5, np.inf), floats(alarms))
    title = f"Bias, and coverage at 95% of an odds ratio by {', '.join(ODDS_RATIO_METHODS)}"
    show(title, (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1, np.inf), floats(coverages))


if __name__ == "__main__":
    warnings.simplefilter("ignore", Note)
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)

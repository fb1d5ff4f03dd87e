"""Coverage and false passes of the methods for clustered or weighted trials. Seeded.

Coverage is that of the two-sided 95% interval. A false pass is a one-sided 95% bound on the wrong
side of the truth, on whichever side that is commoner, so 0.05 is right. "Unflagged" counts as a
miss only what came without `at_risk`: the chance of being misled with no warning.

    python scripts/simulate_clusters.py [one|arms|weights|pairs ...] [--runs RUNS] [--worst COUNT]
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from binci.comparison import catalogue
from binci.comparison.clusters.arms import ArmSums, compare_arms
from binci.comparison.clusters.methods import ClusteredComparison
from binci.comparison.clusters.pairs import PairSums, compare_pairs
from binci.comparison.contrast import Contrast
from binci.confidence import Confidence
from binci.errors import Note
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.proportion import survey
from binci.proportion.survey import ClusterSums, SurveySums

Shape = tuple[int, int]
# The lower and upper limits of every run, and whether it was flagged.
Interval = Callable[[Confidence], tuple[Floats, Floats, Mask]]

SIZES = "equal", "small", "lognormal", "one huge"
CORRELATIONS = 0.01, 0.2, 0.9
RATES = (0.02, 0.02), (0.06, 0.02), (0.1, 0.3), (0.5, 0.5), (0.95, 0.85)


class Case(NamedTuple):
    """One method on the runs of one design."""

    method: str
    design: str
    truth: float
    interval: Interval


class Outcome(NamedTuple):
    """Shares of a case's runs."""

    coverage: float
    unflagged_coverage: float
    false_passes: float
    unflagged_false_passes: float
    flagged: float
    design: str


def draw_sizes(random: Generator, kind: str, shape: Shape) -> Index:
    if kind == "small":
        return random.integers(1, 5, shape, dtype=np.intp)
    if kind == "lognormal":
        return np.ceil(random.lognormal(2.3, 1.2, shape)).astype(np.intp)
    sizes = np.full(shape, {"single": 1, "equal": 20, "one huge": 5}[kind])
    sizes[:, 0] *= 100 if kind == "one huge" else 1
    return sizes


def draw_rates(random: Generator, mean: float, correlation: float, shape: Shape) -> Floats:
    """Beta, so that two trials of a cluster have this correlation."""
    precision = 1 / correlation - 1
    return floats(random.beta(mean * precision, (1 - mean) * precision, shape))


def related_rates(
    random: Generator, means: tuple[float, float], correlation: float, shape: Shape
) -> tuple[Floats, Floats]:
    """In four clusters of five the two rates are in proportion. In the rest they are unrelated."""
    high = max(means)
    first, other = (draw_rates(random, high, correlation, shape) for _ in means)
    second = np.where(random.random(shape) < 0.8, first, other)
    return first * (means[0] / high), second * (means[1] / high)


def draw_clusters(
    random: Generator, sizes: Index, rates: Floats, weights: Floats | float = 1.0
) -> ClusterSums:
    successes = random.binomial(sizes, rates)
    return ClusterSums(*(floats(v).ravel() for v in (sizes, successes * weights, sizes * weights)))


def run_of(shape: Shape) -> Index:
    return np.repeat(np.arange(shape[0]), shape[1])


def clustered_design(
    random: Generator, shape: Shape, kind: str, rate: float, correlation: float, spread: float = 0
) -> SurveySums:
    """Each cluster has a lognormal weight, whose log has the standard deviation `spread`."""
    sizes, rates = draw_sizes(random, kind, shape), draw_rates(random, rate, correlation, shape)
    clusters = draw_clusters(random, sizes, rates, random.lognormal(0, spread, shape))
    return SurveySums.of(clusters, run_of(shape), shape[0])


def weighted_design(
    random: Generator, shape: Shape, rate: float, spread: float, tilt: float
) -> SurveySums:
    """Single trials. The chance of the rarer outcome leans on the weight to the power `tilt`."""
    weights = np.exp(spread * np.clip(random.standard_normal(shape), -3, 3))
    leaning = weights**tilt / np.average(weights**tilt, weights=weights)
    rarer = min(rate, 1 - rate)
    rates = rarer + rarer * (leaning - 1) * min(1, (0.9 / rarer - 1) / (np.ptp(leaning) + 1e-9))
    sizes = draw_sizes(random, "single", shape)
    clusters = draw_clusters(random, sizes, rates if rate < 0.5 else 1 - rates, weights)
    return SurveySums.of(clusters, run_of(shape), shape[0])


def one_proportion_cases(label: str, rate: float, design: SurveySums) -> Iterator[Case]:
    def korn_graubard(confidence: Confidence) -> tuple[Floats, Floats, Mask]:
        _, lower, upper, effective_n = survey.korn_graubard(design, confidence)
        return lower, upper, survey.coverage_risks(design, effective_n).any

    def cautious(confidence: Confidence) -> tuple[Floats, Floats, Mask]:
        return *survey.cautious_interval(design, confidence)[1:3], np.zeros(1, dtype=bool)

    yield Case("korn-graubard", label, rate, korn_graubard)
    yield Case("clopper-pearson", label, rate, cautious)


def comparison_cases(
    label: str,
    rates: tuple[float, float],
    design: str,
    compare: Callable[[Contrast], ClusteredComparison],
) -> Iterator[Case]:
    def interval(
        method: catalogue.Method, measure: str, confidence: Confidence
    ) -> tuple[Floats, Floats, Mask]:
        found = compare(Contrast(method, confidence, measure))
        return found.lower, found.upper, found.at_risk

    p1, p2 = rates
    truths = {"difference": p1 - p2, "ratio": p1 / p2, "odds-ratio": p1 * (1 - p2) / p2 / (1 - p1)}
    for method in catalogue.BY_DESIGN[design]:
        for measure in method.measures:
            name = f"{method.name} {measure}"
            yield Case(name, label, truths[measure], partial(interval, method, measure))


def arm_cases(label: str, rates: tuple[float, float], arms: ArmSums) -> Iterator[Case]:
    return comparison_cases(label, rates, catalogue.CLUSTERS, partial(compare_arms, arms=arms))


def one(random: Generator, runs: int) -> Iterator[Case]:
    rates = 0.005, 0.02, 0.1, 0.3, 0.5
    for m, kind, rate, rho in product((4, 8, 15, 30, 100), SIZES, rates, CORRELATIONS):
        label = f"{m} {kind} clusters, rate {rate}, correlation {rho}"
        design = clustered_design(random, (runs, m), kind, rate, rho)
        yield from one_proportion_cases(label, rate, design)
    for n, rate, spread, tilt in product((30, 200, 1000), rates, (0.5, 1.0), (-1, 0, 1)):
        label = f"{n} weighted trials, rate {rate}, spread {spread}, tilt {tilt}"
        design = weighted_design(random, (runs, n), rate, spread, tilt)
        yield from one_proportion_cases(label, rate, design)


def arms(random: Generator, runs: int) -> Iterator[Case]:
    layouts = [((m, kind), (m, kind), 0.0) for m, kind in product((6, 15, 50), SIZES)]
    layouts += [((m, "equal"), (m, "equal"), 0.8) for m in (10, 40)]
    layouts += [((6, "equal"), (40, "equal"), 0.0), ((40, "lognormal"), (8, "lognormal"), 0.0)]
    layouts += [((12, "equal"), (240, "single"), 0.0), ((200, "single"), (40, "equal"), 0.0)]
    for (*sides, spread), rates, rho in product(layouts, RATES, CORRELATIONS):
        first, second = (
            clustered_design(random, (runs, m), kind, rate, rho, spread)
            for (m, kind), rate in zip(sides, rates, strict=True)
        )
        label = f"clusters {sides}, weights' spread {spread}, rates {rates}, correlation {rho}"
        yield from arm_cases(label, rates, ArmSums.from_disjoint(first, second))
    for m, rates, rho in product((10, 50), RATES, CORRELATIONS[1:]):
        first = clustered_design(random, (runs, m), "equal", rates[0], CORRELATIONS[0])
        second = clustered_design(random, (runs, m), "equal", rates[1], rho)
        label = f"{m} equal clusters, rates {rates}, correlations {CORRELATIONS[0]} and {rho}"
        yield from arm_cases(label, rates, ArmSums.from_disjoint(first, second))
    shared = [*product((6, 30), SIZES, [1]), (15, "equal", 4), (40, "small", 4)]
    for (m, kind, ratio), rates, rho in product(shared, RATES, CORRELATIONS):
        shape = runs, m
        sizes, weights = draw_sizes(random, kind, shape), random.lognormal(0, 0.3, shape)
        one_arm, other = (
            draw_clusters(random, sizes * times, each, weights)
            for times, each in zip(
                (ratio, 1), related_rates(random, rates, rho, shape), strict=True
            )
        )
        label = f"{m} {kind} clusters in both arms, {ratio}:1, rates {rates}, correlation {rho}"
        yield from arm_cases(label, rates, ArmSums.of(one_arm, other, run_of(shape), runs))


def weights(random: Generator, runs: int) -> Iterator[Case]:
    sizes = (30, 30), (200, 200), (50, 600), (1000, 1000)
    for ns, rates, spread, tilt in product(sizes, RATES, (0.5, 1.0), (-1, 0, 1)):
        first, second = (
            weighted_design(random, (runs, n), rate, spread, tilt)
            for n, rate in zip(ns, rates, strict=True)
        )
        label = f"{ns} weighted trials, rates {rates}, spread {spread}, tilt {tilt}"
        yield from arm_cases(label, rates, ArmSums.from_disjoint(first, second))


def pairs(random: Generator, runs: int) -> Iterator[Case]:
    layouts = list(product((8, 30, 200), ["single"], (2, 5, 20)))
    layouts += product((6, 15, 40), SIZES, [1])
    layouts += product((6, 20), ["small", "lognormal"], [4])
    for (m, kind, repeats), rates, rho in product(layouts, RATES, CORRELATIONS):
        sizes = draw_sizes(random, kind, (runs, m)).ravel()
        cluster = np.repeat(np.arange(len(sizes)), sizes)
        n1, n2 = random.integers((repeats + 1) // 2, repeats + 1, (2, len(cluster)))
        p1, p2 = (each.ravel()[cluster] for each in related_rates(random, rates, rho, (runs, m)))
        a, b, c, d = map(floats, (random.binomial(n1, p1), n1, random.binomial(n2, p2), n2))
        sums = PairSums.of((a, b, c, d), cluster, cluster // m, runs)
        label = f"{m} {kind} clusters, to {repeats} repeats, rates {rates}, correlation {rho}"
        compare = partial(compare_pairs, pairs=sums)
        yield from comparison_cases(label, rates, catalogue.CLUSTERED_PAIRS, compare)


STUDIES = {"one": one, "arms": arms, "weights": weights, "pairs": pairs}


def judge(case: Case) -> Outcome:
    lower, upper, flagged = case.interval(Confidence(Decimal("0.05")))
    missed = ~((lower <= case.truth) & (case.truth <= upper))
    lower, upper, flagged_bound = case.interval(Confidence(Decimal("0.1")))
    passed = np.array([lower > case.truth, upper < case.truth])
    return Outcome(
        1 - missed.mean(),
        1 - (missed & ~flagged).mean(),
        passed.mean(axis=1).max(),
        (passed & ~flagged_bound).mean(axis=1).max(),
        float(flagged.mean()),
        case.design,
    )


def report(study: str, runs: int, worst: int) -> None:
    outcomes = defaultdict(list)
    for case in STUDIES[study](np.random.default_rng(1992), runs):
        outcomes[case.method].append(judge(case))
    print(f"\n{study}: {len(outcomes[case.method])} designs, {runs:,} runs of each")
    print(f"{'':22}{'coverage':^40}{'false passes':^28}{'flagged, in designs':^20}")
    columns = "median least <0.92 unflagged median most unflagged <0.92 >=0.94"
    print(" " * 22 + "".join(f"{name:>10}" for name in columns.split()))
    for method, found in outcomes.items():
        coverage, unflagged, passes, quiet_passes, flagged = floats([each[:5] for each in found]).T
        figures = [np.median(coverage), coverage.min(), (coverage < 0.92).mean(), unflagged.min()]
        figures += [np.median(passes), passes.max(), quiet_passes.max()]
        figures += [
            flagged[of].sum() / max(of.sum(), 1) for of in (coverage < 0.92, coverage >= 0.94)
        ]
        print(f"{method:22}" + "".join(f"{figure:10.3f}" for figure in figures))
        for each in sorted(found, key=lambda each: each.unflagged_coverage)[:worst]:
            print(
                f"    {each.coverage:.3f}, unflagged {each.unflagged_coverage:.3f}: {each.design}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=", ".join(STUDIES))
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--worst", type=int, default=0, help="list each method's worst designs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", Note)
    for study in arguments.studies or STUDIES:
        report(study, arguments.runs, arguments.worst)


if __name__ == "__main__":
    main()

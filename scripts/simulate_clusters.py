"""Coverage and false passes of the methods for clustered or weighted trials. Seeded.

Coverage is that of the two-sided 95% interval. A false pass is a one-sided 95% bound on the wrong
side of the truth, on whichever side that is commoner, so 0.05 is right. "Unflagged" counts as a
miss only what came without `at_risk`: the chance of being misled with no warning. In no design does
a cluster's rate depend on its size. `gates` gives the share of studies that pass typical gates.
`plans` sets the share that pass beside the power that `size --sd` planned for.

    python scripts/simulate_clusters.py [one|arms|weights|pairs|rare|gates|plans ...] [--runs RUNS]
"""

import argparse
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from binci.comparison import catalogue
from binci.comparison.clusters.approximate import ClusteredComparison
from binci.comparison.clusters.arms import ArmSums, compare_arms
from binci.comparison.clusters.pairs import PairClusters, PairSums, compare_pairs
from binci.comparison.clusters.strict import ArmClusters, melded
from binci.comparison.request import ComparisonRequest
from binci.confidence import Confidence
from binci.errors import Note
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.planning.comparison.repeats import TaskModel, plan_tasks
from binci.proportion import gaffke, survey
from binci.proportion.gaffke import Clusters, ClustersByRow
from binci.proportion.survey import ClusterSums, SurveySums

Shape = tuple[int, int]
# For every run: whether the lower limit is above the truth, the upper below it, and a flag raised.
Misses = Callable[[Confidence], tuple[Mask, Mask, Mask]]

SIZES = "equal", "small", "lognormal", "one huge"
CORRELATIONS = 0.01, 0.2, 0.9
RATES = (0.02, 0.02), (0.06, 0.02), (0.1, 0.3), (0.5, 0.5), (0.95, 0.85)

TWO_SIDED, ONE_SIDED = Confidence(Decimal("0.05")), Confidence(Decimal("0.1"))
# `melded` is slow, so it gets fewer runs, and is computed only where random draws of its
# definition come near a level.
MELDED_RUNS, DRAWS, NEAR = 600, 5000, 0.011


class Case(NamedTuple):
    """One method on the runs of one design."""

    method: str
    design: str
    misses: Misses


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
    """Draws rates from a beta distribution that gives two trials of a cluster this correlation."""
    precision = 1 / correlation - 1
    return floats(random.beta(mean * precision, (1 - mean) * precision, shape))


def related_rates(
    random: Generator, means: tuple[float, float], correlation: float, shape: Shape
) -> tuple[Floats, Floats]:
    """Draws two rates for each cluster, in proportion in four of five and otherwise unrelated."""
    high = max(means)
    first, other = (draw_rates(random, high, correlation, shape) for _ in means)
    second = np.where(random.random(shape) < 0.8, first, other)
    return first * (means[0] / high), second * (means[1] / high)


def draw_clusters(
    random: Generator, sizes: Index, rates: Floats, weights: Floats | float = 1.0
) -> ClusterSums:
    """Draws the successes of each cluster. Each field of the result has a row for each run."""
    successes = random.binomial(sizes, rates)
    return ClusterSums(*(floats(v) for v in (sizes, successes * weights, sizes * weights)))


def run_of(shape: tuple[int, ...]) -> Index:
    return np.repeat(np.arange(shape[0]), shape[1])


def flat(clusters: ClusterSums) -> ClusterSums:
    return ClusterSums(*map(np.ravel, clusters))


def sums_of(clusters: ClusterSums) -> SurveySums:
    return SurveySums.of(flat(clusters), run_of(clusters.total.shape), len(clusters.total))


def by_run(clusters: ClusterSums) -> ClustersByRow:
    _, successes, total = flat(clusters)
    return gaffke.split_by_row(successes, total, run_of(clusters.total.shape), len(clusters.total))


def clustered_design(
    random: Generator, shape: Shape, kind: str, rate: float, correlation: float, spread: float = 0
) -> ClusterSums:
    """Draws clusters with lognormal weights, whose log has the standard deviation `spread`."""
    sizes, rates = draw_sizes(random, kind, shape), draw_rates(random, rate, correlation, shape)
    return draw_clusters(random, sizes, rates, random.lognormal(0, spread, shape))


def weighted_design(
    random: Generator, shape: Shape, rate: float, spread: float, tilt: float
) -> SurveySums:
    """Draws single trials with weights.

    The chance of the rarer outcome leans on the weight to the power `tilt`.
    """
    weights = np.exp(spread * np.clip(random.standard_normal(shape), -3, 3))
    leaning = weights**tilt / np.average(weights**tilt, weights=weights)
    rarer = min(rate, 1 - rate)
    rates = rarer + rarer * (leaning - 1) * min(1, (0.9 / rarer - 1) / (np.ptp(leaning) + 1e-9))
    sizes = draw_sizes(random, "single", shape)
    return sums_of(draw_clusters(random, sizes, rates if rate < 0.5 else 1 - rates, weights))


def tested(method: str, label: str, p_values: Callable[[str], Floats]) -> Case:
    """Makes a case from the p-values of the truth, which agree with the limits and cost less."""
    known = cache(p_values)

    def misses(level: Confidence) -> tuple[Mask, Mask, Mask]:
        return known("lower") < level.tail, known("upper") < level.tail, np.zeros(1, dtype=bool)

    return Case(method, label, misses)


def survey_cases(label: str, rate: float, design: SurveySums) -> Iterator[Case]:
    def korn_graubard(confidence: Confidence) -> tuple[Mask, Mask, Mask]:
        _, lower, upper, effective_n = survey.korn_graubard(design, confidence)
        return lower > rate, upper < rate, survey.coverage_risks(design, effective_n).any

    def cautious(confidence: Confidence) -> tuple[Mask, Mask, Mask]:
        _, lower, upper, _ = survey.cautious_interval(design, confidence)
        return lower > rate, upper < rate, np.zeros(1, dtype=bool)

    yield Case("korn-graubard", label, korn_graubard)
    yield Case("clopper-pearson", label, cautious)


def one_proportion_cases(label: str, rate: float, design: ClusterSums) -> Iterator[Case]:
    yield from survey_cases(label, rate, sums_of(design))
    yield tested("gaffke", label, partial(gaffke.p_values, Clusters.of(by_run(design)), null=rate))


def measured(measure: str, p1: Any, p2: Any) -> Any:
    if measure == "difference":
        return p1 - p2
    return p1 / p2 if measure == "ratio" else p1 * (1 - p2) / (p2 * (1 - p1))


def approximate_cases(
    label: str,
    rates: tuple[float, float],
    design: str,
    compare: Callable[[ComparisonRequest], ClusteredComparison],
) -> Iterator[Case]:
    def misses(
        method: catalogue.Method, measure: str, confidence: Confidence
    ) -> tuple[Mask, Mask, Mask]:
        found, truth = (
            compare(ComparisonRequest(method, confidence, measure)),
            measured(measure, *rates),
        )
        return found.lower > truth, found.upper < truth, found.at_risk

    for method in catalogue.BY_DESIGN[design]:
        for measure in method.measures * (method.guarantee == catalogue.APPROXIMATE):
            yield Case(f"{method.name} {measure}", label, partial(misses, method, measure))


def melded_p_values(
    first: ClusterSums, second: ClusterSums, rates: tuple[float, float], measure: str, side: str
) -> Floats:
    """The p-values of the truth, precise enough to compare with the two levels."""
    if side == "upper":
        return melded_p_values(second, first, rates[::-1], measure, "lower")
    random, truth = np.random.default_rng(2005), measured(measure, *rates)

    def resampled(successes: Floats, total: Floats) -> Floats:
        e = random.standard_exponential((total.shape[1] + 1, DRAWS))
        return floats(successes @ e[1:] / (np.c_[total.max(axis=1), total] @ e))

    lower = resampled(first.successes, first.total)
    upper = 1 - resampled(second.total - second.successes, second.total)
    with np.errstate(divide="ignore"):
        p = floats((measured(measure, lower, upper) <= truth).mean(axis=1))
    near = np.minimum(abs(p - TWO_SIDED.tail), abs(p - ONE_SIDED.tail)) < NEAR
    arms = ArmClusters(*(Clusters.of(by_run(arm)[near]) for arm in (first, second)))
    test = melded(arms, measure, ONE_SIDED.tail).p_value
    assert test
    p[near] = test(truth if measure == "difference" else math.log(truth))
    return p


def weighted_cases(label: str, rates: tuple[float, float], arms: ArmSums) -> Iterator[Case]:
    return approximate_cases(label, rates, catalogue.CLUSTERS, partial(compare_arms, arms=arms))


def arm_cases(
    label: str,
    rates: tuple[float, float],
    first: ClusterSums,
    second: ClusterSums,
    is_shared: bool = False,
) -> Iterator[Case]:
    sums = ArmSums.from_disjoint(sums_of(first), sums_of(second))
    if is_shared:
        sums = ArmSums.of(flat(first), flat(second), run_of(first.total.shape), len(first.total))
    yield from weighted_cases(label, rates, sums)
    a, b = (ClusterSums(*(field[:MELDED_RUNS] for field in arm)) for arm in (first, second))
    for measure in catalogue.MEASURES:
        yield tested(f"melded {measure}", label, partial(melded_p_values, a, b, rates, measure))


def pair_cases(label: str, rates: tuple[float, float], each: PairClusters) -> Iterator[Case]:
    compare = partial(compare_pairs, pairs=PairSums.of(each))
    yield from approximate_cases(label, rates, catalogue.CLUSTERED_PAIRS, compare)
    scores, truth = Clusters.of(each.scores()), (1 + rates[0] - rates[1]) / 2
    yield tested("gaffke difference", label, partial(gaffke.p_values, scores, null=truth))


def one(random: Generator, runs: int) -> Iterator[Case]:
    rates = 0.005, 0.02, 0.1, 0.3, 0.5
    for m, kind, rate, rho in product((4, 8, 15, 30, 100), SIZES, rates, CORRELATIONS):
        label = f"{m} {kind} clusters, rate {rate}, correlation {rho}"
        design = clustered_design(random, (runs, m), kind, rate, rho)
        yield from one_proportion_cases(label, rate, design)
    for n, rate, spread, tilt in product((30, 200, 1000), rates, (0.5, 1.0), (-1, 0, 1)):
        label = f"{n} weighted trials, rate {rate}, spread {spread}, tilt {tilt}"
        yield from survey_cases(label, rate, weighted_design(random, (runs, n), rate, spread, tilt))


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
        yield from arm_cases(label, rates, first, second)
    for m, rates, rho in product((10, 50), RATES, CORRELATIONS[1:]):
        first = clustered_design(random, (runs, m), "equal", rates[0], CORRELATIONS[0])
        second = clustered_design(random, (runs, m), "equal", rates[1], rho)
        label = f"{m} equal clusters, rates {rates}, correlations {CORRELATIONS[0]} and {rho}"
        yield from arm_cases(label, rates, first, second)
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
        yield from arm_cases(label, rates, one_arm, other, is_shared=True)


def weights(random: Generator, runs: int) -> Iterator[Case]:
    sizes = (30, 30), (200, 200), (50, 600), (1000, 1000)
    for ns, rates, spread, tilt in product(sizes, RATES, (0.5, 1.0), (-1, 0, 1)):
        first, second = (
            weighted_design(random, (runs, n), rate, spread, tilt)
            for n, rate in zip(ns, rates, strict=True)
        )
        label = f"{ns} weighted trials, rates {rates}, spread {spread}, tilt {tilt}"
        yield from weighted_cases(label, rates, ArmSums.from_disjoint(first, second))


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
        each = PairClusters.of((a, b, c, d), cluster, cluster // m, runs)
        label = f"{m} {kind} clusters, to {repeats} repeats, rates {rates}, correlation {rho}"
        yield from pair_cases(label, rates, each)


def with_broken(random: Generator, shape: Shape, kind: str, broken: float) -> ClusterSums:
    """Draws clusters of which the share `broken` always fails. The rest fail 1% of the time."""
    rates = np.where(random.random(shape) < broken, 0, 0.99)
    return draw_clusters(random, draw_sizes(random, kind, shape), rates)


def two_models(random: Generator, shape: Shape, repeats: int, broken: float) -> PairClusters:
    """Draws tasks of which the old model passes 80%.

    The new one never passes `broken` more of all the tasks.
    """
    old = draw_rates(random, 0.8, 0.7, shape).ravel()
    new, n = old * (random.random(len(old)) >= broken / 0.8), np.full(len(old), repeats)
    a, b, c, d = map(floats, (random.binomial(n, new), n, random.binomial(n, old), n))
    return PairClusters.of((a, b, c, d), np.arange(len(old)), run_of(shape), shape[0])


def rare(random: Generator, runs: int) -> Iterator[Case]:
    """Yields cases in which a rare kind of cluster fails wholly."""
    for m, broken in product((10, 30, 100, 300), (0.01, 0.02, 0.04, 0.1)):
        rate = 0.99 * (1 - broken)
        for kind in "equal", "lognormal":
            label = f"{m} {kind} clusters, {broken} broken"
            first, second = (with_broken(random, (runs, m), kind, share) for share in (broken, 0))
            yield from one_proportion_cases(label, rate, first)
            for case in arm_cases(label, (rate, 0.99), first, second):
                yield case._replace(method=f"arms, {case.method}")
        for repeats in 5, 10:
            label = f"{m} tasks of {repeats} runs, {broken} broken"
            each = two_models(random, (runs, m), repeats, broken)
            for case in pair_cases(label, (0.8 - broken, 0.8), each):
                yield case._replace(method=f"pairs, {case.method}")


def gates(random: Generator, runs: int) -> Iterator[Case]:
    """Yields cases that each take their gate's threshold for the truth."""
    label = "30 clusters of 20, 4% always fail: at least 0.9504 (false)"
    yield from one_proportion_cases(label, 0.9504, with_broken(random, (runs, 30), "equal", 0.04))
    for tasks, repeats in (50, 10), (100, 5):
        label = f"{tasks} tasks of {repeats} runs, 2% broken: at least -0.02 (false)"
        yield from pair_cases(label, (0.78, 0.8), two_models(random, (runs, tasks), repeats, 0.02))
    first, second = (clustered_design(random, (runs, 30), "equal", 0.9, 0.2) for _ in "ab")
    yield from one_proportion_cases("30 clusters of 20 at 0.9: at least 0.75", 0.75, first)
    label = "two such arms: at least -0.15"
    yield from (c for c in arm_cases(label, (0.75, 0.9), first, second) if "diff" in c.method)
    for tasks in 100, 200:
        label = f"{tasks} tasks of 5 runs, equal models: at least -0.05"
        yield from pair_cases(label, (0.75, 0.8), two_models(random, (runs, tasks), 5, 0))


STUDIES = {study.__name__: study for study in (one, arms, weights, pairs, rare, gates)}


def judge(case: Case) -> Outcome:
    too_high, too_low, flagged = case.misses(TWO_SIDED)
    missed = too_high | too_low
    too_high, too_low, flagged_bound = case.misses(ONE_SIDED)
    passed = np.array([too_high, too_low])
    return Outcome(
        1 - missed.mean(),
        1 - (missed & ~flagged).mean(),
        passed.mean(axis=1).max(),
        (passed & ~flagged_bound).mean(axis=1).max(),
        float(flagged.mean()),
        case.design,
    )


def report_passes(runs: int) -> None:
    print(f"\ngates: the share of {runs:,} runs that pass")
    for label, cases in groupby(gates(np.random.default_rng(1992), runs), lambda case: case.design):
        shares = (f"{case.method} {case.misses(ONE_SIDED)[0].mean():.3f}" for case in cases)
        print(f"{label}\n    {', '.join(shares)}")


def _differences(
    random: Generator, tasks: int, repeats: int, rho: float, broken: float, mended: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Draws each task's runs. The new model never passes some tasks, and always passes others."""
    old, fate, n = (
        draw_rates(random, 0.8, rho, (1, tasks))[0],
        random.random(tasks),
        np.full(tasks, repeats),
    )
    new = np.where(fate < broken, 0, np.where(fate > 1 - mended, 1, old))
    a, b, c, d = map(floats, (random.binomial(n, new), n, random.binomial(n, old), n))
    return a, b, c, d


def report_plans(runs: int) -> None:
    """Plans from the true mean and spread, and then takes the real verdict of each study."""
    random, level = np.random.default_rng(1992), Confidence(Decimal("0.05"), "lower")
    print(f"\nplans: the share of {runs:,} studies that pass, less the power planned")
    misses: dict[bool, list[float]] = defaultdict(list)
    changes = (0, 0, -0.05), (0, 0, -0.02), (0, 0.2, 0)
    breaks = (0.01, 0, -0.05), (0.02, 0, -0.05), (0.02, 0.1, -0.02), (0.04, 0.2, -0.05)
    for repeats, rho, (broken, mended, margin) in product((3, 5, 20), (0.3, 0.8), changes + breaks):
        x1, _, x2, _ = _differences(random, 10**6, repeats, rho, broken, mended)
        mean, sd = 0.2 * mended - 0.8 * broken, float(np.std(x1 - x2)) / repeats
        shown = []
        for power in 0.8, 0.9:
            plan = plan_tasks(TaskModel(0.8, sd, margin, level), 0.8 + mean, power)
            counts = _differences(random, runs * plan.n, repeats, rho, broken, mended)
            each = PairClusters.of(counts, np.arange(runs * plan.n), run_of((runs, plan.n)), runs)
            p_values = gaffke.p_values(Clusters.of(each.scores()), "lower", (1 + margin) / 2)
            misses[broken > 0].append(miss := float(np.mean(p_values <= level.tail)) - plan.reached)
            shown.append(f"{plan.n:5} tasks for {power}: {miss:+.3f}")
        design = f"{repeats} runs, correlation {rho}, {broken} broken, {mended} mended"
        print(f"{design:52} margin {margin:5}  sd {sd:.3f} {' '.join(shown)}")
    for has_broken, found in misses.items():
        kind = "some tasks break wholly" if has_broken else "no task breaks"
        print(f"{kind}: {len(found)} plans, from {min(found):+.3f} to {max(found):+.3f}")


def report(study: str, runs: int, worst: int) -> None:
    outcomes = defaultdict(list)
    for case in STUDIES[study](np.random.default_rng(1992), runs):
        outcomes[case.method].append(judge(case))
    print(f"\n{study}: {runs:,} runs of each design, or {min(runs, MELDED_RUNS)} for melded")
    print(f"{'':38}{'coverage':^40}{'false passes':^28}{'flagged, in designs':^20}")
    columns = "median least <0.92 unflagged median most unflagged <0.92 >=0.94"
    print(f"{'designs':>38}" + "".join(f"{name:>10}" for name in columns.split()))
    for method, found in outcomes.items():
        coverage, unflagged, passes, quiet_passes, flagged = floats([each[:5] for each in found]).T
        figures = [np.median(coverage), coverage.min(), (coverage < 0.92).mean(), unflagged.min()]
        figures += [np.median(passes), passes.max(), quiet_passes.max()]
        figures += [
            flagged[of].sum() / max(of.sum(), 1) for of in (coverage < 0.92, coverage >= 0.94)
        ]
        print(f"{method:30}{len(found):8}" + "".join(f"{figure:10.3f}" for figure in figures))
        for each in sorted(found, key=lambda each: each.unflagged_coverage)[:worst]:
            print(
                f"    {each.coverage:.3f}, unflagged {each.unflagged_coverage:.3f}: {each.design}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=", ".join([*STUDIES, "plans"]))
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--worst", type=int, default=0, help="list each method's worst designs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", Note)
    for study in arguments.studies or [*STUDIES, "plans"]:
        if study == "gates":
            report_passes(arguments.runs)
        elif study == "plans":
            report_plans(arguments.runs)
        else:
            report(study, arguments.runs, arguments.worst)


if __name__ == "__main__":
    main()

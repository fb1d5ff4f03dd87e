"""The designs that `batch` knows. The flags choose one, once."""

from collections.abc import Callable
from typing import Any, NamedTuple

from binci.analysis.base import Analysis
from binci.analysis.clusters import ClusteredArmsAnalysis, ClusteredPairsAnalysis
from binci.analysis.method_options import MethodOptions
from binci.analysis.one_sample import LotAnalysis, SampleAnalysis
from binci.analysis.strata import StratifiedAnalysis
from binci.analysis.surveys import SurveyAnalysis
from binci.analysis.two_samples import ComparisonAnalysis, PairedAnalysis
from binci.errors import InputError, flag
from binci.tally.accumulator import Accumulator
from binci.tally.one_sample import LotTotals, SampleTotals
from binci.tally.options import BatchOptions
from binci.tally.pairs import ClusteredPairTotals, PairTotals
from binci.tally.strata import StratumTotals
from binci.tally.surveys import ClusteredArmTotals, ClusterTotals, WeightedArmTotals, WeightedTotals
from binci.tally.two_arms import ArmTotals


class Design(NamedTuple):
    """How the trials of a study were drawn, and so how they are added up and analysed."""

    flags: set[str]
    accumulator: type[Accumulator]
    analysis: Callable[[MethodOptions, BatchOptions], Analysis[Any]]
    optional: frozenset[str] = frozenset()


def _comparing(
    analysis: type[ComparisonAnalysis],
) -> Callable[[MethodOptions, BatchOptions], ComparisonAnalysis]:
    return lambda method_options, options: analysis(method_options, options.measure)


_FRACTIONS, _WEIGHTS = frozenset({"fractional"}), frozenset({"survey_weight"})
# fmt: off
DESIGNS = (
    Design(set(), SampleTotals, lambda s, o: SampleAnalysis(s, o.fractional), _FRACTIONS),
    Design({"population"}, LotTotals, lambda s, _: LotAnalysis(s)),
    Design({"survey_weight"}, WeightedTotals, SurveyAnalysis),
    Design({"cluster"}, ClusterTotals, SurveyAnalysis, _WEIGHTS),
    Design({"arm"}, ArmTotals, _comparing(ComparisonAnalysis)),
    Design({"arm", "strata"}, StratumTotals, _comparing(StratifiedAnalysis)),
    Design({"arm", "survey_weight"}, WeightedArmTotals, ClusteredArmsAnalysis),
    Design({"arm", "cluster"}, ClusteredArmTotals, ClusteredArmsAnalysis, _WEIGHTS),
    Design({"arm", "pair"}, PairTotals, _comparing(PairedAnalysis)),
    Design({"arm", "pair", "cluster"}, ClusteredPairTotals, ClusteredPairsAnalysis),
)
# fmt: on


def choose_design(options: BatchOptions) -> Design:
    known = {name for design in DESIGNS for name in design.flags | design.optional}
    given = sorted(name for name in {*known, "x2"} if options.first_given(name))
    flags = {"arm" if name == "x2" else name for name in given}
    for design in DESIGNS:
        if flags - design.optional == design.flags:
            return design
    if flags == {"strata"}:
        raise InputError(
            f"{flag('strata')} compares two groups within each stratum. Add {flag('arm', 'COL')} "
            f"or {flag('x2', 'COL')}. For one proportion in each stratum, name its columns with "
            f"{flag('by')} instead."
        )
    # No flag is offered up: the study would stay as it is, and get the wrong analysis.
    raise InputError(
        f"no method here allows for {' with '.join(map(options.flag, given))}, and one that "
        "ignored a part of the design could mislead. Use a regression or survey package."
    )

"""The counts of each design. Every field has a value for each result row.

Imports nothing heavy, so that a table hit can hold its counts in lists.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self


def _map_arrays(function: Callable[..., Any], parts: Sequence[Any]) -> Any:
    """Applies `function` to the same array of each part, however deep the array lies."""
    first = parts[0]
    if not isinstance(first, Counts | tuple):
        return function(*parts)
    fields = (vars(part).values() if isinstance(part, Counts) else part for part in parts)
    return type(first)(*(_map_arrays(function, same) for same in zip(*fields, strict=True)))


@dataclass(frozen=True)
class Counts:
    """What the counts of all designs can do."""

    COLUMNS: ClassVar[tuple[str, ...]]
    """The fields that a result shows."""

    @property
    def arms(self) -> Sequence["Sample"]:
        """The successes and trials of the one group, or of the first and the second."""
        raise NotImplementedError

    @property
    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.COLUMNS}

    @property
    def has_trials(self) -> Any:
        return (self.arms[0].n > 0) & (self.arms[-1].n > 0)

    @property
    def fewest_trials(self) -> Any:
        """The trials of the smaller arm."""
        import numpy as np

        return np.minimum(self.arms[0].n, self.arms[-1].n)

    @property
    def rates(self) -> Sequence[Any]:
        """The rate of each arm, weighted if there are weights. It is NaN with no trials."""
        import numpy as np

        return [arm.x / np.where(arm.n > 0, arm.n, np.nan) for arm in self.arms]

    def __len__(self) -> int:
        return len(getattr(self, self.COLUMNS[0]))

    def describe(self, row: int, joiner: str = " against ") -> str:
        """One row's counts as text, such as "8/20 against 3/10"."""
        shown = ((round(float(arm.x[row]), 3), round(float(arm.n[row]), 3)) for arm in self.arms)
        return joiner.join(f"{x:.15g}/{n:.15g}" if n else "n/a" for x, n in shown)

    def map(self, function: Callable[..., Any], *others: Self) -> Self:
        mapped: Self = _map_arrays(function, [self, *others])
        return mapped

    def take(self, rows: Any) -> Self:
        return self.map(lambda values: values[rows])

    def followed_by(self, others: Sequence[Self]) -> Self:
        import numpy as np

        return self.map(lambda *parts: np.concatenate(parts), *others)


@dataclass(frozen=True)
class Sample(Counts):
    """x successes in n independent trials."""

    COLUMNS = ("x", "n")
    x: Any
    n: Any

    @property
    def arms(self) -> Sequence["Sample"]:
        return [self]


@dataclass(frozen=True)
class Lot(Sample):
    """A sample drawn without replacement from a finite population."""

    population: Any


@dataclass(frozen=True)
class ClusteredSample(Sample):
    """A sample whose trials are clustered or weighted. x and n are the raw counts."""

    sums: Any
    """A `proportion.survey.SurveySums`."""
    clusters: Any
    """A `proportion.gaffke.ClustersByRow`. With weights alone, each row has None."""


@dataclass(frozen=True)
class TwoArms(Counts):
    """Two independent samples."""

    COLUMNS = ("x1", "n1", "x2", "n2")
    x1: Any
    n1: Any
    x2: Any
    n2: Any

    @property
    def arms(self) -> Sequence[Sample]:
        return Sample(self.x1, self.n1), Sample(self.x2, self.n2)


def of_samples(samples: Sequence[Sample]) -> Counts:
    """Gives one sample as it is, and two as two arms."""
    first, *second = samples
    return TwoArms(first.x, first.n, second[0].x, second[0].n) if second else first


@dataclass(frozen=True)
class StratifiedArms(TwoArms):
    """Two samples that are compared within strata. The counts are their totals."""

    tables: Any
    """An array for each result row: x1, n1, x2 and n2, with a column for each stratum."""
    names: Any
    """The names of the strata of each result row."""
    heading: Any
    """The names of the columns that make the strata."""


@dataclass(frozen=True)
class ClusteredArms(TwoArms):
    """Two samples whose trials are clustered or weighted. The counts are the raw ones."""

    sums: Any
    """A `comparison.clusters.arms.ArmSums`."""
    first_clusters: Any
    """The first arm's clusters, in the form of `ClusteredSample.clusters`."""
    second_clusters: Any

    @property
    def rates(self) -> Sequence[Any]:
        return self.sums.first.rate, self.sums.second.rate


@dataclass(frozen=True)
class Pairs(Counts):
    """Pairs of trials, by which of the two succeeded."""

    COLUMNS = ("both", "first_only", "second_only", "neither")
    both: Any
    first_only: Any
    second_only: Any
    neither: Any

    @property
    def arms(self) -> Sequence[Sample]:
        n = self.both + self.first_only + self.second_only + self.neither
        return Sample(self.both + self.first_only, n), Sample(self.both + self.second_only, n)


@dataclass(frozen=True)
class ClusteredPairs(Pairs):
    """Pairs that lie in clusters. An id with repeated trials is one pair, split among the cells."""

    sums: Any
    """A `comparison.clusters.pairs.PairSums`."""
    clusters: Any
    """The clusters of the ids' scores, in the form of `ClusteredSample.clusters`.

    `comparison.clusters.strict` defines the scores.
    """
    trials: TwoArms
    """The successes and trials of the ids that are in both arms."""

    @property
    def fewest_trials(self) -> Any:
        return self.trials.fewest_trials

    def describe(self, row: int, joiner: str = " against ") -> str:
        return self.trials.describe(row, joiner)

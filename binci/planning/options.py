"""The options of `size`: which go together, and the target that they make."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from binci.counts import count, number
from binci.errors import InputError, flag, listed, worded
from binci.planning.one_sample.demonstration import limit_target
from binci.planning.one_sample.power import null_of, power_target
from binci.planning.one_sample.sampling import Binomial, LotSampling, sampling_of
from binci.planning.one_sample.widths import width_target
from binci.planning.target import Target, check_share
from binci.proportion.request import Request

# For each target, the options that it may have.
_ALLOWED_WITH = {
    "width": ("p", "assurance", "population"),
    "lower": ("failures", "population"),
    "upper": ("successes", "population"),
    "null": ("p", "power", "population"),
    "at_least": ("failures", "p", "power", "population"),
    "at_most": ("successes", "p", "power", "population"),
    "p2": (
        "p",
        "power",
        "null",
        "at_least",
        "at_most",
        "measure",
        "allocation",
        "discordant",
        "sd",
    ),
    "aql": ("rql", "producer_risk", "consumer_risk", "population"),
}
_OF_INSPECTION = "aql", "rql", "producer_risk", "consumer_risk"
_MIRRORED = {"failures": "successes", "successes": "failures"}


def _flags(names: list[str], joiner: str = "or") -> str:
    return listed(map(flag, names), joiner)


def _mending(lacking: list[str], others: list[str]) -> str:
    steps = ("Add", lacking), ("Leave out", others)
    return "".join(f" {verb} {_flags(names, 'and')}." for verb, names in steps if names)


def check_for_inspection(given: Collection[str]) -> None:
    """Gives one error that names all that a sampling plan lacks, or has too many."""
    lacking = [name for name in ("aql", "rql") if name not in given]
    others = [name for name in given if name not in (*_OF_INSPECTION, "population")]
    if any(name in given for name in _OF_INSPECTION) and (lacking or others):
        raise InputError(
            f"a sampling plan takes the quality to accept and the quality to reject, as in "
            f"{flag('aql', 0.01)} {flag('rql', 0.05)}. It may also have {flag('producer_risk')}, "
            f"{flag('consumer_risk')} and {flag('population')}.{_mending(lacking, others)}"
        )


def check_for_tasks(given: Collection[str], needed: Sequence[str]) -> None:
    gates = [name for name in ("at_least", "at_most") if name in given]
    lacking = [*(name for name in needed if name not in given), *([] if gates else ["at_least"])]
    others = [name for name in given if name not in ("sd", "p", *needed, *gates)]
    if lacking or others:
        example = {"p": 0.8, "p2": 0.8, "power": 0.8, "sd": 0.2, "at_least": -0.05}
        call = worded(" ", ", ").join(flag(n, example[n]) for n in (*needed, "sd", "at_least"))
        raise InputError(
            f"{flag('sd')} plans a verdict on the difference between two arms on the same tasks, "
            f"as in {call}.{_mending(lacking, others)}"
        )


@dataclass(frozen=True)
class SizeOptions:
    """The arguments of `size`, checked to name one target and only what goes with it."""

    width: float | None = None
    p: float | None = None
    assurance: float | None = None
    lower: float | None = None
    failures: float | None = None
    upper: float | None = None
    successes: float | None = None
    null: float | None = None
    power: float | None = None
    p2: float | None = None
    population: float | None = None
    measure: str | None = None
    allocation: float | None = None
    discordant: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    aql: float | None = None
    rql: float | None = None
    producer_risk: float | None = None
    consumer_risk: float | None = None
    sd: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if "sd" in given:
            check_for_tasks(given, ("p", "p2", "power"))
        targets = [name for name in _ALLOWED_WITH if name in given]
        if targets[1:] == ["p2"] and targets[0] in _ALLOWED_WITH["p2"]:  # a comparison's margin
            targets = ["p2"]
        if len(targets) != 1:
            clash = f", not {' and '.join(map(flag, targets))}" if targets else ""
            raise InputError(f"give exactly one target: {_flags(list(_ALLOWED_WITH))}{clash}.")
        (target,) = targets
        for name, value in given.items():
            if name != "measure":
                object.__setattr__(self, name, number(value, name))
            if name != target and name not in _ALLOWED_WITH[target]:
                homes = [home for home, companions in _ALLOWED_WITH.items() if name in companions]
                problem = f"{flag(name)} goes with {_flags(homes)}, not with {flag(target)}."
                if _MIRRORED.get(name) in _ALLOWED_WITH[target] and self.limit:
                    raise InputError(f"{problem} To allow some, use {flag(_MIRRORED[name])}.")
                raise InputError(f"{problem} Leave it out.")
        if self.limit is None and (allowed := given.keys() & {"failures", "successes"}):
            raise InputError(
                f"a plan for a power finds the {min(allowed)} that may occur. Leave out "
                f"{flag(min(allowed))}, or else {flag('p')} and {flag('power')}."
            )

    @property
    def gate(self) -> str | None:
        """Which of at_least and at_most was given."""
        return next((n for n in ("at_least", "at_most") if getattr(self, n) is not None), None)

    @property
    def threshold(self) -> float | None:
        """The value that a test is to reject, or a verdict to reach."""
        return getattr(self, self.gate or "null")  # type: ignore[no-any-return]

    @property
    def limit(self) -> tuple[Literal["lower", "upper"], float] | None:
        """The limit that must reach a bound, if no true proportion is assumed."""
        lower, upper = (self.at_least, self.at_most) if self.gate else (self.lower, self.upper)
        if (self.p, self.power, self.p2) != (None, None, None):
            return None
        if lower is not None:
            return "lower", lower
        return None if upper is None else ("upper", upper)

    def p_and_power(self) -> tuple[float, float]:
        """The true proportion and the power, which --null and --p2 both need."""
        name, whose = (self.gate or "null", "true") if self.p2 is None else ("p2", "first group's")
        if self.p is None:
            also = f", and {flag('power')}, like 0.8" if self.power is None else ""
            raise InputError(f"{flag(name)} needs the {whose} proportion. Add {flag('p')}{also}.")
        if self.power is None:
            raise InputError(
                f"{flag(name)} with {flag('p')} plans a test, which needs its power. Add "
                f"{flag('power')}, like 0.8."
            )
        return self.p, check_share(self.power, "power")

    def target(self, request: Request) -> Target:
        """The target of a plan for one group."""
        sampling = sampling_of(request, self.population)
        population = sampling.population if isinstance(sampling, LotSampling) else None
        return replace(self._target(sampling), population=population)

    def _target(self, sampling: Binomial) -> Target:
        if self.limit:
            name = "failures" if self.limit[0] == "lower" else "successes"
            return limit_target(sampling, *self.limit, int(count(getattr(self, name) or 0, name)))
        if self.width is not None:
            return width_target(sampling, self.width, self.p, self.assurance)
        assert self.threshold is not None
        null = null_of(sampling, self.threshold, bool(self.gate))
        p = self.threshold if self.p is None else self.p
        if self.gate and (p < self.threshold if self.gate == "at_least" else p > self.threshold):
            raise InputError(
                f"a product with {flag('p', p)} misses {flag(self.gate, self.threshold)}, so it "
                f"should not pass, and no n makes it. Give {flag('p')} the rate of a good product, "
                f"{'above' if self.gate == 'at_least' else 'below'} {self.threshold:.15g}"
                + (f", and add {flag('power', 0.8)}." if self.power is None else ".")
            )
        return power_target(sampling, null, *self.p_and_power())

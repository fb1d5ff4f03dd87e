"""What `size` and `power` share: the methods that a comparison is planned for, and the columns."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from binci.analysis.method_options import MethodOptions, split_commas
from binci.comparison import catalogue, lookup
from binci.comparison.request import ComparisonRequest
from binci.confidence import Confidence
from binci.errors import InputError, flag
from binci.planning.comparison.models import ComparisonModel
from binci.tabular import rows

if TYPE_CHECKING:  # it loads scipy.stats, which is slow
    from binci.planning.comparison.repeats import TaskModel

T = TypeVar("T")

_CHANCES = ("width", "expected_width", "assurance", "p", "power", "false_pass")
_RISKS = "producer_risk", "consumer_risk"
_COUNTS = ("holds_from", "checked_to", "n2", "successes_needed", "successes_allowed")
ROLES = dict.fromkeys(_CHANCES + _RISKS, rows.CHANCE) | dict.fromkeys(_COUNTS, rows.COUNT)


def flags_of_test(method_options: MethodOptions) -> list[str]:
    """Lists the given flags that describe a test. A sampling plan has none to choose."""
    given = {"method": method_options.names, "level": method_options.levels}
    given |= {"alpha": method_options.alphas, "side": method_options.stated_side or ()}
    names = [name for name, value in given.items() if value]
    return names + method_options.decision_flags


def task_models(method_options: MethodOptions, p2: float, sd: float) -> list["TaskModel"]:
    """Makes a model for each level."""
    from binci.planning.comparison.repeats import METHOD, TaskModel

    if others := [
        n for n in split_commas(method_options.names) if n.lower() not in (METHOD, "all")
    ]:
        raise InputError(
            f"{flag('sd')} plans for {METHOD}, the default verdict on repeated runs. Leave out "
            f"{flag('method', others[0])}."
        )
    assert method_options.threshold is not None
    confidences = method_options.confidences()
    return [TaskModel(p2, sd, method_options.threshold, each).check() for each in confidences]


def each_comparison(
    method_options: MethodOptions,
    design: ComparisonModel,
    any_measure: bool,
    task: Callable[[ComparisonRequest], T],
) -> list[T]:
    """Runs `task` for every method and level. With `any_measure` each method takes its own, as
    some compare odds only, and no difference is no difference in any measure.
    """

    def run(method: catalogue.Method, confidence: Confidence) -> T:
        if any_measure:
            return task(ComparisonRequest(method, confidence, method.measures[0]))
        return task(ComparisonRequest(method, confidence, design.measure, design.null))

    kind = catalogue.PAIRS if design.paired else catalogue.TWO_GROUPS
    every = catalogue.BY_DESIGN[kind]
    return method_options.map_methods(partial(lookup.find_for, kind), every, every[:1], run)

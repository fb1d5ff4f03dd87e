"""A plan or its power as a table, and what it assumes in the words of a study protocol."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from binci.output.rounding import Style
from binci.output.screen import Screen
from binci.output.writers.terminal import table_lines
from binci.planning.comparison.models import ComparisonModel, PairedModel
from binci.planning.comparison.study import ComparisonStudy
from binci.planning.one_sample.study import OneSampleStudy
from binci.planning.study import Study
from binci.tabular.rows import Rows

if TYPE_CHECKING:
    from binci.planning.comparison.repeats import TaskModel

_ALTERNATIVES = {"two-sided": "is not", "lower": "is above", "upper": "is below"}


def _share(value: float, percent: bool) -> str:
    return f"{100 * value:.10g}%" if percent else f"{value:.10g}"


def _comparison_claim(design: ComparisonModel, side: str, percent: bool) -> str:
    null = _share(design.null, percent and design.measure == "difference")
    return f"the {design.measure.replace('-', ' ')} {_ALTERNATIVES[side]} {null}"


def claim(study: Study, percent: bool = False) -> str:
    """What the test is to show, as in "the proportion is above 0.2"."""
    side = study.confidence.side
    if isinstance(study, ComparisonStudy):
        return _comparison_claim(study.design, side, percent)
    if isinstance(study, OneSampleStudy) and study.threshold != study.null:
        relation = "at least" if side == "lower" else "at most"
        return f"the proportion is {relation} {_share(study.threshold, percent)}"
    what = "proportion" if isinstance(study, OneSampleStudy) else "first rate"
    return f"the {what} {_ALTERNATIVES[side]} {_share(study.null_p, percent)}"


def _discordance(design: ComparisonModel) -> str:
    if not isinstance(design, PairedModel):
        return ""
    return f", with {_share(design.discordant, True)} of pairs discordant"


def _explanation(design: ComparisonModel, side: str, first: str, percent: bool) -> str:
    null = design.at_null()
    changed = _discordance(null) if _discordance(null) != _discordance(design) else ""
    return (
        f"power is the exact chance of showing that {_comparison_claim(design, side, percent)} if "
        f"the true proportions are {first} and {_share(design.p2, percent)}{_discordance(design)}. "
        f"false_pass is the exact type I error, at {_share(null.p, percent)} and "
        f"{_share(null.p2, percent)}{changed}."
    )


def plan_table(blocks: Sequence[Rows], style: Style, screen: Screen) -> list[str]:
    """Lays out the table with n2 beside n, and without the columns that are empty throughout."""
    names = blocks[0].names
    used = [
        i for i, name in enumerate(names) if any(set(r.values_of(name)) != {None} for r in blocks)
    ]
    used.sort(key=lambda i: names.index("n") if names[i] == "n2" else i)
    kept = [rows._replace(columns=[rows.columns[i] for i in used]) for rows in blocks]
    return [*table_lines(kept, style, screen), ""]


def without_tiny_powers(rows: Rows) -> Rows:
    """Sets to 0 any power that rounds to 0, which would make the whole column scientific."""
    shown = [power if power >= 5e-5 else 0.0 for power in rows.values_of("power")]
    columns = [c._replace(values=shown) if c.name == "power" else c for c in rows.columns]
    return rows._replace(columns=columns)


def size_view(rows: Rows, design: ComparisonModel, style: Style, screen: Screen) -> list[str]:
    sizes = "n and n2 are the groups' sizes by the normal formula (Farrington and Manning 1990)."
    if design.paired:
        sizes = "n is the number of pairs by the normal formula (Nam 1997), each run once an arm."
    elif design.measure == "odds-ratio":
        sizes = "n and n2 are the groups' sizes by the normal formula for the score test."
    first = _share(design.p, style.percent)
    text = f"{sizes} {_explanation(design, rows.values_of('side')[0], first, style.percent)}"
    if any(rows.values_of("holds_from")):
        text += " The power is reached at every n from holds_from to checked_to."
    return plan_table([rows], style, screen) + screen.paragraph(text)


def tasks_view(
    blocks: Sequence[Rows], model: "TaskModel", p: float | None, style: Style, screen: Screen
) -> list[str]:
    """`p` is the first arm's rate, unless the table has it."""
    blocks = list(map(without_tiny_powers, blocks)) if style.digits is None else blocks
    first = "p" if p is None else _share(p, style.percent)
    relation = "at least" if model.confidence.side == "lower" else "at most"
    text = (
        "n is the number of tasks, each run as often as in the pilot. power is the approximate "
        f"chance of showing that the difference is {relation} "
        f"{_share(model.threshold, style.percent)}, if the true rates are {first} and "
        f"{_share(model.p2, style.percent)} and a task's difference has the standard deviation "
        f"{model.sd:.10g}. It can be some points lower where a few tasks break wholly."
    )
    return plan_table(blocks, style, screen) + screen.paragraph(text)


def power_view(blocks: Sequence[Rows], study: Study, style: Style, screen: Screen) -> list[str]:
    if style.digits is None:
        blocks = list(map(without_tiny_powers, blocks))
    if isinstance(study, ComparisonStudy):
        text = _explanation(study.design, study.confidence.side, "p", style.percent)
    else:
        text = (
            f"power is the exact chance of showing that {claim(study, style.percent)} if it is "
            "truly p. false_pass is that chance when the claim is only just false."
        )
    return plan_table(blocks, style, screen) + screen.paragraph(text)

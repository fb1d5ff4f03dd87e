"""A sampling plan as an instruction, with both of its risks."""

from collections.abc import Sequence

from binci.errors import counted
from binci.output.rounding import Style
from binci.output.screen import Screen
from binci.output.views.plans import plan_table, without_tiny_powers
from binci.planning.one_sample.inspection import SamplingPlan
from binci.tabular.rows import Rows


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 1e-6 or not share else "under 0.0001%"


def quality(plan: SamplingPlan, index: int) -> str:
    """Words the AQL or the RQL. A value that the user gave keeps all its digits."""
    share, given = plan.qualities[index], (plan.aql, plan.rql)[index]
    text = f"{100 * share:.10g}%" if share == given else f"{100 * share:.3g}%"
    items = f" ({counted(round(share * plan.population), 'item')})" if plan.population else ""
    return f"{text} defective{items}"


def instruction(plan: SamplingPlan) -> str:
    whose = f" from the lot of {plan.population:,}" if plan.population else ""
    most = {0: "none is", 1: "at most 1 is"}.get(plan.allowed, f"at most {plan.allowed:,} are")
    return f"Inspect {counted(plan.n, 'item')}{whose}. Accept the lot if {most} defective."


def _risks(plan: SamplingPlan, screen: Screen) -> list[str]:
    lines = []
    names = ("Producer's", "AQL", plan.aql, "rejected"), ("Consumer's", "RQL", plan.rql, "accepted")
    for index, (whose, name, given, fate) in enumerate(names):
        lot = quality(plan, index)
        lot = f"that is {lot}" if given is None else f"at the {name}, {lot},"
        risk = percent(plan.risks[index])
        lines += screen.paragraph(f"{whose} risk: a lot {lot} is {fate} {risk} of the time.")
    return lines


def size_view(plan: SamplingPlan, _style: Style, screen: Screen) -> list[str]:
    return [*screen.paragraph(instruction(plan), "bold"), *_risks(plan, screen)]


def power_view(
    blocks: Sequence[Rows], plan: SamplingPlan, style: Style, screen: Screen
) -> list[str]:
    shown = [r._replace(columns=[c for c in r.columns if c.name in ("p", "power")]) for r in blocks]
    shown = list(map(without_tiny_powers, shown)) if style.digits is None else shown
    names = {"p": "good" if plan.counts_failures else "defective", "power": "accepted"}
    shown = [r._replace(columns=[c._replace(name=names[c.name]) for c in r.columns]) for r in shown]
    table = plan_table(shown, style._replace(percent=True), screen)
    return [*size_view(plan, style, screen), "", *table[:-1]]

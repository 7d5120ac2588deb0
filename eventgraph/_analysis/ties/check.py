"""The whole check: verdicts, a repair, and what the modeller can do about each finding."""

from collections.abc import Callable
from dataclasses import replace

from ..._engine.plan import Plan
from ..._model.program import Instance
from ..findings import Budget, Findings, Repair, Tie
from ..static.pairs import Pair
from .repair import Repairer
from .verdicts import find


def check(
    plan: Plan, budget: Budget, compile_: Callable[[str], Instance]
) -> tuple[Findings, Repair | None]:
    """Find the conflicts and a repair. `compile_` makes a model of edited text."""
    findings = find(plan, budget)
    if not findings.conflicts():
        return _advised(findings, findings, set()), None
    repairer = Repairer(plan, budget, findings, compile_)
    repair, mixed = repairer.repair(), repairer.changes_results
    left = repair.findings if repair else findings
    repair = repair and replace(repair, findings=_advised(left, left, mixed))
    return _advised(findings, left, mixed), repair


def _advised(findings: Findings, after_repair: Findings, mixed: set[Pair]) -> Findings:
    left = {tie.events for tie in after_repair.conflicts()}
    ties = [
        replace(tie, advice=_advice(tie, tie.events not in left, tie.events in mixed))
        for tie in findings.ties
    ]
    return replace(findings, ties=ties)


def _advice(tie: Tie, repaired: bool, changes_results: bool) -> str | None:
    if not tie._witness or tie.verdict == "allowed":
        return None
    a, b = tie.events
    allow = f"; or write `allow tie {a}, {b}` if first scheduled, first served is what you mean"
    allow *= tie.verdict == "matters"
    if repaired and tie.verdict == "matters" and a != b:
        first, other = (order.moves[tie._witness.depth].event for order in tie._witness.orders)
        return (
            "the repair below settles this, but cannot know which order is right; "
            f"if {other} should go before {first} instead, "
            f"give the edges into {other} the higher priority"
        )
    if repaired:
        return "the repair below removes this"
    if a == b:
        return (
            f"no constant priority can order {a} against itself; "
            f"use a priority expression, such as `priority -i` for an argument i{allow}"
        )
    if changes_results:
        return (
            f"no constant priority keeps today's results, where now {a} goes first and now {b}; "
            f"choose one, and give the edges into it a higher priority{allow}"
        )
    return f"no constant priorities were found that remove this; order the two yourself{allow}"

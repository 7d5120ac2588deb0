"""What an optimisation found, what of that is guaranteed, and what was only searched."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .._diagnostics.phrases import count, listing
from .ranked_text import Line, superlative
from .result_text import percent

_BETTER, _NOT_BETTER = 4, 4


@dataclass(frozen=True)
class Conclusion:
    goal: str
    output: str
    confidence: float
    slack: str
    bounded: bool
    lines: Sequence[Line]
    """In the order of the goal."""
    open: Sequence[str]
    """Those that may yet be better by more than the tolerance."""
    nearest: Sequence[str]
    """By how far they are from keeping the constraints."""
    unrun: int
    searched: int | None
    ending: str
    """`settled`, `borderline`, `budget` or `interrupted`."""


def shown(found: Conclusion) -> list[Line]:
    """Keep the best, the next best, the doubtful, and the better ones that most nearly qualify."""
    lines = found.lines
    at = next((i for i, each in enumerate(lines) if each.verdict == "best"), None)
    if at is None:
        names = {*found.open[:_BETTER], *found.nearest[:_NOT_BETTER]}
    else:
        after = [each for each in lines[at:] if each.verdict != "infeasible"]
        ahead = {each.name for each in lines[:at]}
        near = [name for name in found.nearest if name in ahead][:_BETTER]
        names = {*found.open[:_BETTER], *near, *(each.name for each in after[: 1 + _NOT_BETTER])}
    return [each for each in lines if each.name in names]


def conclusion(found: Conclusion) -> str:
    best = next((each.name for each in found.lines if each.verdict == "best"), None)
    sentences = [_answer(found, best), *_guarantee(found, best), *_doubts(found, best)]
    for verdict, why in (("failed", "a run failed"), ("undefined", "an output has no value")):
        if names := [each.name for each in found.lines if each.verdict == verdict]:
            sentences.append(f"Left out, since {why}: {listing(names, most=3)}.")
    return "\n".join(sentences)


def _answer(found: Conclusion, best: str | None) -> str:
    if best:
        word = superlative(found.goal).capitalize()
        so_far = " so far" * (found.ending == "interrupted")
        return f"{word} {found.output}{so_far}: {best}."
    if not found.lines:
        return "No scenario has been run yet."
    nearest = f" The nearest is {found.nearest[0]}." if found.nearest else ""
    if found.open or found.unrun or found.ending == "interrupted":
        return f"No scenario is shown to be feasible.{nearest}"
    if not any(each.verdict == "infeasible" for each in found.lines):
        return "No scenario can be judged."
    if found.searched is not None:
        return f"The search found no feasible scenario.{nearest}"
    return f"No scenario is feasible, with {percent(found.confidence)} confidence.{nearest}"


def _guarantee(found: Conclusion, best: str | None) -> list[str]:
    if found.ending == "interrupted":
        return ["The work was cut short, so nothing is guaranteed, and the values may flatter."]
    said = []
    if best:
        kind = "finalist" if found.searched is not None else "scenario"
        others = f"it is feasible, and no feasible {kind}" if found.bounded else f"no other {kind}"
        apart = ", apart from those in doubt" * bool(found.open or found.unrun)
        level = percent(found.confidence)
        said.append(f"With {level} confidence, {others} is better by over {found.slack}{apart}.")
    if found.searched is not None:
        said.append(
            f"The {count(len(found.lines), 'finalist')} came from a search of {found.searched:,} "
            "scenarios, and ran afresh. A search can miss the best of all."
        )
    return said


def _doubts(found: Conclusion, best: str | None) -> list[str]:
    said = [f"{count(found.unrun, 'scenario')} did not run."] * bool(found.unrun)
    if found.open and found.ending != "interrupted":
        why = {
            "borderline": "That is too close to a constraint to tell, within the tolerance.",
            "budget": "The budget is spent; a larger --budget may decide.",
        }
        names = listing(found.open, most=3)
        doubt = "In doubt, and perhaps better" if best else "In doubt"
        said.append(f"{doubt}: {names}. {why[found.ending]}")
    return said

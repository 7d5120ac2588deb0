"""What an optimisation found, what of that is guaranteed, and what was only searched."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .._diagnostics.phrases import count, listing
from . import caveat_text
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
    ambiguous: Sequence[str]
    """The ratios whose two readings give different verdicts."""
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
    for verdict in ("unfinished", "ambiguous", "feasible"):
        names.update(_named(found, verdict)[:_BETTER])
    return [each for each in lines if each.name in names]


def _named(found: Conclusion, verdict: str) -> list[str]:
    return [each.name for each in found.lines if each.verdict == verdict]


def conclusion(found: Conclusion) -> str:
    best = next((each.name for each in found.lines if each.verdict == "best"), None)
    sentences = [_answer(found, best), *_guarantee(found, best), *_doubts(found, best)]
    for verdict, why in (("failed", "a run failed"), ("undefined", "an output has no value")):
        if names := _named(found, verdict):
            sentences.append(f"Left out, since {why}: {listing(names, most=3)}.")
    if _named(found, "unfinished"):
        sentences.append(caveat_text.unfinished(_named(found, "unfinished")))
    if found.ambiguous:
        sentences.append(caveat_text.ambiguous(found.ambiguous))
    return "\n".join(sentences)


def _answer(found: Conclusion, best: str | None) -> str:
    if best:
        word = superlative(found.goal).capitalize()
        so_far = " so far" * (found.ending == "interrupted")
        return f"{word} {found.output}{so_far}: {best}."
    if not found.lines:
        return "No scenario has been run yet."
    if found.ambiguous:
        return f"No scenario is named for the {superlative(found.goal)} {found.output}."
    nearest = f" The nearest is {found.nearest[0]}." if found.nearest else ""
    if found.open or found.unrun or found.ending == "interrupted":
        return f"No scenario is shown to be feasible.{nearest}"
    if not any(each.verdict == "infeasible" for each in found.lines):
        return "No scenario can be judged."
    if _named(found, "unfinished"):
        return f"No scenario is shown to be feasible.{nearest}"
    if found.searched is not None:
        return f"The search found no feasible scenario.{nearest}"
    return f"No scenario is feasible, with {percent(found.confidence)} confidence.{nearest}"


def _guarantee(found: Conclusion, best: str | None) -> list[str]:
    if found.ending == "interrupted":
        return ["The work was cut short, so nothing is guaranteed, and the values may flatter."]
    said = []
    if best:
        kind = "finalist" if found.searched is not None else "scenario"
        if _named(found, "unfinished"):
            kind += " that finishes"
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

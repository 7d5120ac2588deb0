"""What a report opens with, in words for a reader who has not seen the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..._diagnostics.phrases import count, listing, show
from ..._experiment.designs.constraints import Bound
from ..columns import Block
from ..ranked_text import Line, Title, superlative
from ..result_text import estimate, percent

WORDS = {
    "feasible": "meets the target",
    "infeasible": "misses the target",
    "undecided": "too close to tell",
    "rival": "may be as good",
    "unfinished": "unfinished: leaves too many waiting",
    "ambiguous": "depends on how it is averaged",
}
_SIDES = {"<=": "at most", "<": "under", ">=": "at least", ">": "over"}


@dataclass(frozen=True)
class Picture:
    svg: bytes
    caption: str


@dataclass(frozen=True)
class Answer:
    headline: str | None
    sentences: list[str]
    tables: list[Block]
    reading: str
    """How to read the numbers."""
    pictures: list[Picture]
    more: list[Block] = field(default_factory=list)
    """Tables that are folded away."""
    best: str | None = None


@dataclass(frozen=True)
class Comparison:
    goal: tuple[str, str] | None
    best: Line | None
    rivals: Sequence[str]
    doubts: Sequence[str]
    feasibility: Sequence[str]
    bounds: Sequence[Bound]
    rules: Sequence[str]


def headline(found: Comparison) -> str:
    total, feasible = len(found.feasibility), found.feasibility.count("feasible")
    target = "the target" + "s" * (len(found.bounds) > 1)
    if found.best:
        return f"Best choice: {found.best.name}"
    if found.bounds and not feasible:
        all_miss = set(found.feasibility) == {"infeasible"}
        return f"No scenario {'meets' if all_miss else 'is shown to meet'} {target}"
    if found.bounds:
        meet = "meets" if feasible == 1 else "meet"
        if not set(found.feasibility) <= {"feasible", "infeasible"}:
            meet = f"clearly {meet}"
        return f"{feasible:,} of {count(total, 'scenario')} {meet} {target}"
    return "No best choice can be named" if found.goal else f"{count(total, 'scenario')} compared"


def sentences(found: Comparison, title: Title) -> list[str]:
    said, best = [], found.best
    total, feasible = len(found.feasibility), found.feasibility.count("feasible")
    if best and found.goal:
        goal, output = found.goal
        among = f"Of {count(total, 'scenario')}"
        if found.bounds:
            meet = "meets" if feasible == 1 else "meet"
            among += (
                f", {feasible:,} clearly {meet} the target{'s' * (len(found.bounds) > 1)}. Of those"
            )
        elif unfinished := found.feasibility.count("unfinished"):
            among += f", {total - unfinished:,} can be judged. Of those"
        value = estimate(best.summary[output])
        said.append(f"{among}, it has the {superlative(goal)} “{title(output)}”: {value}.")
    for bound in found.bounds:
        limit = bound.written if any(map(str.isalpha, bound.written)) else show(bound.limit)
        reached = f" It gives {estimate(best.summary[bound.output])}." if best else ""
        said.append(f"Target: “{title(bound.output)}” {_SIDES[bound.operator]} {limit}.{reached}")
    if found.rules:
        said.append(f"Only scenarios with {listing(found.rules)} were tried.")
    if found.rivals:
        said.append(f"These runs cannot tell it apart from {listing(found.rivals, 'or', 5)}.")
    if found.doubts:
        lead = "Perhaps better, but too" if best else "Too"
        names = listing(found.doubts, most=5)
        said.append(f"{lead} close to the target to tell: {names}. More runs may decide.")
    return said


def reading(runs: int, is_random: bool, confidence: float, compared: bool) -> str:
    if not is_random:
        return "Nothing in this model is left to chance, so one run gives the exact results."
    if runs < 2:
        return "These are the results of one simulated run. Another would give other numbers."
    interval = "The interval"
    if compared:
        interval = "The range after ± or in brackets, drawn as a line or a band,"
    return (
        f"Each result is the average of {runs:,} simulated runs, which differ by chance. "
        f"{interval} holds the true average with {percent(confidence)} confidence; single runs "
        "vary more." + " Every scenario ran on the same random numbers." * compared
    )

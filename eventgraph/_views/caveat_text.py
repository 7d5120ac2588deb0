"""What a mean over replications leaves unsaid: who was still waiting, and the pooled ratio."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from .._diagnostics.phrases import listing, show
from .._experiment.basis import StillWaiting
from .._experiment.statistics.summary import Summary
from .columns import Block, Row
from .result_text import estimate

_MOST_ROWS = 20
_LEFT_OUT = (
    "A tally counts a process only when it gets there. This share of them was still waiting at "
    "the end, and is missing from the output."
)
_POOLED = (
    "The mean of the runs counts each run alike. The pooled value divides the totals of all runs, "
    "and so counts each customer alike."
)
_HOW_TO_SAY = "To say which is meant, write per_run(...) or pooled(...) round the output."

Summaries = Mapping[str, Summary]
"""By the label of a row."""


def waiting_table(waiting: Sequence[StillWaiting], runs: int) -> list[Block]:
    rows: list[Row] = [("Still waiting", "Mean number", "Most", "In runs", "Line", "For")]
    for each in waiting:
        numbers = show(each.mean, 4), f"{each.most:,}", f"{each.runs:,} of {runs:,}"
        rows.append((each.process, *numbers, str(each.line), each.awaits))
    return [(rows, "<>>>><")] if waiting else []


def of_outputs(summaries: Summaries) -> list[Block]:
    """Return the caveats of one scenario."""
    rows = [([name], summary) for name, summary in summaries.items()]
    return _caveats(["Output"], rows)


def of_scenarios(
    scenarios: Mapping[str, Summaries], outputs: Sequence[str], title: Callable[[str], str]
) -> list[Block]:
    rows = [
        ([title(output), name], summaries[output])
        for output in outputs
        for name, summaries in scenarios.items()
        if output in summaries
    ]
    return _caveats(["Output", "Scenario"], rows)


def _caveats(head: list[str], rows: list[tuple[list[str], Summary]]) -> list[Block]:
    align, blocks = "<" * len(head) + ">", list[Block]()
    marked: list[Row] = [[*names, f"{x.unfinished:.0%}"] for names, x in rows if x.unfinished]
    if marked:
        blocks += [([[*head, "Left out"], *_abridged(marked)], align), _LEFT_OUT]
    apart: list[Row] = [
        [*names, estimate(x), estimate(x.pooled)]
        for names, x in rows
        if x.pooled and x._is_in_doubt
    ]
    if apart:
        table = [[*head, "Mean of the runs", "Pooled"], *_abridged(apart)]
        blocks += [(table, align), f"{_POOLED} {_HOW_TO_SAY}"]
    pooled = dict.fromkeys(names[0] for names, x in rows if x._is_pooled and x.n > 1)
    if pooled:
        blocks.append(f"Pooled over all the runs, as the model asks: {listing(pooled, most=5)}.")
    return blocks


def _abridged(rows: list[Row]) -> list[Row]:
    if len(rows) <= _MOST_ROWS:
        return rows
    return [*rows[:_MOST_ROWS], [f"... {len(rows) - _MOST_ROWS:,} more"]]


def unfinished(names: Sequence[str]) -> str:
    """Say why some scenarios are neither best nor feasible."""
    return (
        f"Unfinished, and so not judged: {listing(names, most=5)}. Over a fifth of those whom the "
        "goal or a constraint should count were still waiting at the end.\n"
        "To judge them as they are, pass --allow-unfinished. To count everybody, stop the "
        "arrivals and let the run go on until all are served."
    )


def ambiguous(outputs: Sequence[str]) -> str:
    """Say why a verdict is withheld."""
    return (
        f"No verdict is given where it depends on how {listing(outputs)} is read. Write "
        "pooled(...) round the output's value to count each customer alike, or per_run(...) "
        "to count each run alike."
    )

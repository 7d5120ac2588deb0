"""Prints what `eg run` and `eg sweep` found, and decides their exit status."""

import warnings
from collections.abc import Callable, Sequence
from typing import TypeVar

from .._api.experiments import FailedRunWarning, Interrupted
from .._api.result import Result
from .._diagnostics.diagnostic import noted
from .terminal import INTERRUPTED, MODEL_FAULT, say

_T = TypeVar("_T")
_MOST_FAILURES = 3


def so_far(work: Callable[[], _T]) -> _T:
    """Return the result, even if it is partial. `status` reports its failures."""
    with warnings.catch_warnings(action="ignore", category=FailedRunWarning):
        try:
            return work()
        except Interrupted as interrupted:
            partial: _T = interrupted.result
            return partial


def status(results: Sequence[Result], names: Sequence[str] = ()) -> int:
    """Print the warnings and failures of scenarios on standard error."""
    failures = []
    for position, result in enumerate(results):
        where = [f"in the scenario {name}" for name in names[position : position + 1]]
        for warning in result.warnings:
            say(f"\n{noted(warning, *where)}")
        failures += [(failure, where) for failure in result.failures]
    for failure, where in failures[:_MOST_FAILURES]:
        again = f"replication {failure.replication} is left out; to repeat it: {failure.command}"
        say(f"\n{noted(failure.error, *where, again)}")
    if len(failures) > _MOST_FAILURES:
        say(f"\n{len(failures):,} runs failed in all; --json and --csv list each.")
    if results[0].partial:
        resumable = results[0]._design.csv and not results[0]._design.batches
        say("\nInterrupted." + " To go on, add --resume to the same command." * bool(resumable))
    return INTERRUPTED if results[0].partial else MODEL_FAULT if failures else 0

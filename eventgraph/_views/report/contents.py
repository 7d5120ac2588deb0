"""All that a report is made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._analysis.findings import Findings
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import ModelError
from ..._diagnostics.source import Source
from .answer import Answer

Facts = list[tuple[str, str]]
"""The rows of a table of labels and values."""


@dataclass(frozen=True)
class About:
    """What every report shows, since none of it can hold a value of the data."""

    name: str
    file: str
    sources: dict[str, Source]
    """The model's own file and those that it imports, by their names without folders."""
    featured: str | None
    """In a comparison, the scenario that is drawn, played and checked."""
    seed: int
    runs: int
    facts: Facts
    digests: Facts
    """Those of the data files."""


class FailedReplication(NamedTuple):
    scenario: str
    """It is empty unless scenarios are compared."""
    replication: int
    error: Diagnostic


@dataclass(frozen=True)
class Contents:
    """What can hold values of the data.

    It is made either with them or without. No field has a default, so whoever adds one has to say
    what it holds in both cases.
    """

    answer: Answer
    warnings: list[Diagnostic]
    failures: list[FailedReplication]
    diagram: str | ModelError
    """An `svg` element, or why there is none."""
    frames: dict[str, Any] | None
    """The player's. A page without the data has none."""
    plot: bytes | None
    """That of one run, as SVG."""
    check: Findings
    repair: str | None
    coverage: list[str]
    command: list[str]
    """The words of the command that repeats the runs."""
    scenarios: Facts
    params: Facts

"""Each period's estimates, across the replications."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import listing
from ..._model import nodes as n
from ..._model.effects import reach
from ..._model.program import Program
from ..findings import Findings
from ..statistics.intervals import Kind, estimate_mean
from ..statistics.summary import Summaries
from ..statistics.warmup import counters


@dataclass(frozen=True)
class Period:
    """The outputs, computed from the statistics of one stretch of time."""

    start: float
    end: float
    summary: Summaries

    def to_dict(self) -> dict[str, Any]:
        """Return the period as `--json` prints it."""
        summary = {name: each.to_dict() for name, each in self.summary.items()}
        return {"start": self.start, "end": self.end, "summary": summary}


def by_period(findings: Findings, confidence: float) -> list[Period]:
    """A run that ends before a period does not count in it."""
    scenario, records = findings.scenario, findings.single_records()  # bundles have no periods
    tables = [record.periods for record in records if record.periods is not None]
    if not (scenario.periods and tables):
        return []
    rows, end = max(map(len, tables)), max(record.run.clock for record in records)
    found = []
    for row, span in enumerate(scenario.periods.spans(rows, scenario.plan.warmup, end)):
        columns = zip(*(table[row].tolist() for table in tables if row < len(table)), strict=True)
        summary = Summaries()
        for measure, column in zip(scenario.measures, columns, strict=True):
            values = [x if x == x else None for x in column]
            kind = scenario.kind(measure)
            if kind is Kind.SHARE and not set(values) <= {0, 1, None}:
                kind = Kind.NUMBER  # a mean over cycles is no longer a bool
            summary[measure.name] = estimate_mean(values, confidence, kind)
        found.append(Period(*span, summary))
    return found


def about_periods(findings: Findings, periods: list[Period]) -> Iterator[Diagnostic]:
    if not findings.scenario.periods:
        return
    if names := running_totals(findings.scenario.plan.instance.program):
        yield say.NOT_PER_PERIOD.at(None, names=listing(names) + " read" + "s" * (len(names) == 1))
    ended_early = len({record.run.clock for record in findings.records()}) > 1
    if periods and ended_early and not findings.scenario.periods.folded:
        yield say.UNEVEN_ENDS.at(None)


def running_totals(program: Program) -> list[str]:
    """Return the outputs that read what only ever grows, and so is not that of one period."""
    growing, found = counters(program), set[str]()

    def grows(part: object) -> bool:
        if isinstance(part, n.Cell | n.OutputRef):
            return part.name in (growing if isinstance(part, n.Cell) else found)
        counted = isinstance(part, n.EventStatistic) and part.attribute == "count"
        return counted or isinstance(part, n.Clock)

    for name in program.output_order:
        found.update([name] * any(map(grows, reach(program.outputs[name]))))
    return [name for name in program.outputs if name in found]

"""What `Model.run` returns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._analysis.pitfalls.warnings import pitfalls
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.phrases import show
from .._engine.results import Run, strict
from .._experiment.designs.design import Design
from .._experiment.output_analysis.estimates import conclude
from .._experiment.scenario import FailedRun, Findings
from .._experiment.statistics.summary import Summary
from .._experiment.storage.rows import data_frame
from .._views import result_text, run_text
from .._views.columns import Block, as_text
from .._views.notebook import as_html
from .files import FilePath
from .plots import plot_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Result:
    """The replications of one scenario. `str()` gives them as `eg run` prints them."""

    model: str
    seed: int
    engine: str
    """`native` or `python`."""
    params: dict[str, Any] = field(repr=False)
    runs: list[Run] = field(repr=False)
    summary: dict[str, Summary]
    """For each output; or, if the model has none, for each tally's mean and each time average."""
    failures: list[FailedRun] = field(repr=False)
    warnings: list[Diagnostic] = field(repr=False)
    confidence: float = field(repr=False)
    warmup: float | None = field(repr=False)
    partial: bool = field(repr=False)
    """The work was interrupted."""
    _findings: Findings = field(repr=False, compare=False)
    _design: Design = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `eg run --json` prints it."""
        return self._as_json() | {"runs": [run.to_dict() for run in self.runs]}

    def _as_json(self) -> dict[str, Any]:
        """Its runs are an iterator, so that they can be printed one at a time."""
        names = [measure.name for measure in self._findings.scenario.measures]
        return {
            "model": self.model,
            "seed": self.seed,
            "engine": self.engine,
            "params": strict(self.params),
            "runs": (run.to_dict() for run in self.runs),
            "summary": {name: each.to_dict() for name, each in self.summary.items()},
            "confidence": self.confidence,
            "warmup": self.warmup,
            "batches": [
                strict(dict(zip(names, b.values, strict=True))) for b in self._findings.batches
            ],
            "failures": [each.to_dict() for each in self.failures],
            "warnings": [each.to_dict() for each in self.warnings],
            "partial": self.partial,
            "tie_order": self._findings.scenario.plan.tie_order.text,
        }

    def to_pandas(self) -> Any:
        """Return a DataFrame with the rows and columns that `--csv` writes. Needs pandas."""
        return data_frame([self._findings], bool(self._design.batches))

    def plot(
        self,
        path: FilePath | None = None,
        *,
        show: Iterable[str] | str | None = None,
        replication: int | None = None,
        progress: bool = False,
    ) -> Figure:
        """Return step plots of state and histograms of tallies, and write them to `path`, if given.

        `show` names states, tracks, tallies or expressions of state. A result keeps no history,
        so this runs one replication again: by default the first.
        """
        return plot_run(self._findings, path, show, replication, progress)

    @property
    def _title(self) -> str:
        order = self._findings.scenario.plan.tie_order.text
        return f"{self.model}, seed {self.seed}" + f", tie order {order}" * (order != "first")

    def _blocks(self, details: bool = False) -> list[Block]:
        title = self._title
        reached = any(0 < (self.warmup or 0) <= run.clock for run in self.runs)
        warmup = [f"Statistics start after a warm-up of {show(self.warmup)}."] * reached
        if self._design.auto_warmup and self.warmup is not None:
            warmup = [f"Warm-up: {show(self.warmup)}, chosen by MSER-5 from pilot runs."]
        design = self._design
        if len(design.replications) == len(self.runs) == 1 and not self._findings.batches:
            (run,) = self.runs
            title += f", replication {run.replication}" * (run.replication > 0)
            ending = run_text.ending(run.ended, run.clock, run.events)
            return ["\n".join([title, ending, *warmup]), *run_text.sections(run, details)]
        counts = len(self.runs), len(self.failures), len(self._findings.batches)
        lines = [f"{title}, {result_text.repeats(*counts, self.partial)}", *warmup]
        if any(run.ended == "interrupted" for run in self.runs):
            lines.append(run_text.ending("interrupted", self.runs[0].clock, self.runs[0].events))
        table = result_text.summary_rows(self.summary, self.confidence), "<>"
        return ["\n".join(lines), *([table] if self.runs and self.summary else [])]

    def _warnings(self) -> list[Diagnostic]:
        return self.warnings

    def __str__(self) -> str:
        return "\n\n".join([as_text(self._blocks()), *map(str, self.warnings)])

    def _repr_html_(self) -> str:
        return as_html(self._blocks(), self.warnings)


def result_of(findings: Findings, design: Design, partial: bool) -> Result:
    plan = findings.scenario.plan
    summary, warnings = conclude(findings, design.confidence)
    runs = [record.run for record in findings.records()]
    warnings[:0] = pitfalls(plan, runs, (record.gauges for record in findings.records()))
    chosen = 0.0 if findings.scenario.options.get("warmup") == 0 else None
    return Result(
        model=plan.instance.program.name,
        seed=plan.seed,
        engine=findings.engine,
        params=plan.instance.plain_params(),
        runs=runs,
        summary=summary,
        failures=[
            each for _, each in sorted(findings.outcomes.items()) if isinstance(each, FailedRun)
        ],
        warnings=warnings,
        confidence=design.confidence,
        warmup=plan.warmup if plan.warmup < math.inf else chosen,
        partial=partial,
        _findings=findings,
        _design=design,
    )

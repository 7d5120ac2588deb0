"""What `Model.sweep` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.diagnostic import Diagnostic, noted
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import count, listing, show, suggest
from .._experiment.output_analysis.estimates import unsummarised
from .._experiment.scenario import Findings, Scenario
from .._experiment.statistics.compare import Ranking, Values, difference, rank
from .._experiment.statistics.summary import Summary
from .._experiment.storage.rows import data_frame
from .._views import result_text
from .._views.columns import Block, as_text
from .._views.notebook import as_html
from .files import FilePath
from .plots import plot_sweep
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Goal = tuple[str, str]
"""`minimize` or `maximize`, and an output."""


@dataclass(frozen=True)
class Sweep:
    """Scenarios that share their random values. `str()` gives them as `eg sweep` prints them."""

    scenarios: list[Result] = field(repr=False)
    names: list[str]
    differences: list[dict[str, Summary]] = field(repr=False)
    """For each scenario and output, its paired difference from the first scenario."""
    best: list[int]
    """With a goal: the position of the best scenario, then of those that cannot be told from it.
    Empty if no scenario can be named."""
    _goal: Goal | None = field(repr=False)
    _ranking: Ranking | None = field(repr=False, compare=False)
    _sheet: Path | None = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the sweep as `eg sweep --json` prints it."""
        return self._as_json() | {"scenarios": [each.to_dict() for each in self.scenarios]}

    def _as_json(self) -> dict[str, Any]:
        best: dict[str, Any] | None = None
        if self._goal and self.best:
            best = {"goal": self._goal[0], "output": self._goal[1], "scenario": self.best[0]}
            best["indistinguishable"] = self.best[1:]
        return {
            "scenarios": (each._as_json() for each in self.scenarios),
            "names": self.names,
            "differences": [{k: s.to_dict() for k, s in each.items()} for each in self.differences],
            "best": best,
        }

    def to_pandas(self) -> Any:
        """Return a DataFrame with the rows and columns that `--csv` writes. Needs pandas."""
        return data_frame([each._findings for each in self.scenarios], batched=False)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        show: Iterable[str] | str | None = None,
        against: str | None = None,
    ) -> Figure:
        """Return a plot of the outputs with their intervals, and write it to `path`, if given.

        `show` names outputs, and `against` the param along the axis. Other params give the lines.
        """
        return plot_sweep(self.scenarios, self._sheet, path, show, against)

    def _blocks(self) -> list[Block]:
        first = self.scenarios[0]
        runs = max(len(each.runs) + len(each.failures) for each in self.scenarios)
        level = result_text.percent(first.confidence)
        repeats = f"{count(runs, 'replication')} of each scenario"
        failed = sum(len(each.failures) for each in self.scenarios)
        repeats += f", of which {failed:,} failed in all" * (failed > 0)
        repeats = "partial results: up to " * first.partial + repeats
        lines = [f"{first._title}, {repeats}"]
        if first._design.auto_warmup and first.warmup is not None:
            lines.append(
                f"Warm-up: {show(first.warmup)}, the longest that MSER-5 chose for a scenario."
            )
        lines += [f"± gives the {level} interval; * marks a difference clear of 0."] * (runs > 1)
        blocks: list[Block] = ["\n".join(lines)]
        for output in {name: None for each in self.scenarios for name in each.summary}:
            summaries = [each.summary.get(output) if each.runs else None for each in self.scenarios]
            gaps = [each.get(output) for each in self.differences]
            rows = result_text.sweep_rows(output, self.names, summaries, gaps, runs)
            blocks.append((rows, "<>"))
        if self._goal and self._ranking:
            blocks.append(
                result_text.verdict(*self._goal, self.names, self._ranking, first.confidence)
            )
        return blocks

    def _warnings(self) -> list[Diagnostic]:
        """What several scenarios have to say is said once."""
        where: dict[Diagnostic, list[str]] = {}
        for name, result in zip(self.names, self.scenarios, strict=True):
            for warning in result.warnings:
                where.setdefault(warning, []).append(name)
        return [
            warning
            if len(names) == len(self.names) > 1 or warning.code.startswith("file-")
            else noted(warning, f"in the scenario{'s' * len(names[1:2])} {listing(names, most=5)}")
            for warning, names in where.items()
        ]

    def __str__(self) -> str:
        return "\n\n".join([as_text(self._blocks()), *map(str, self._warnings())])

    def _repr_html_(self) -> str:
        return as_html(self._blocks(), self._warnings())


def goal_of(
    scenarios: Sequence[Scenario], minimize: str | None, maximize: str | None
) -> Goal | None:
    if minimize and maximize:
        values = {"first": "`--minimize`", "second": "`--maximize`", "hint": "drop one"}
        raise UsageError(say.CONFLICTING.at(None, **values))
    known = {measure.name: None for each in scenarios for measure in each.measures}
    if (name := minimize or maximize) and name not in known:
        hint = suggest(name, known, f"the model has {listing(known) or 'none'}")
        if parts := [each for each in known if each.startswith((f"{name}[", f"{name}."))]:
            hint = f"name one of its parts: {listing(parts, 'or')}"
        raise UsageError(say.UNKNOWN_OUTPUT.at(None, name=name, hint=hint))
    return ("minimize" if minimize else "maximize", name) if name else None


def sweep_of(results: Sequence[Result], goal: Goal | None, sheet: Path | None) -> Sweep:
    findings, confidence = [each._findings for each in results], results[0].confidence
    for result in results:  # a sweep shows only summaries, even of single runs
        result.warnings.extend(
            w for w in unsummarised(result._findings.scenario) if w not in result.warnings
        )
    values = list(map(_values, findings))
    differences = [
        {
            name: difference(each[name], values[0][name], confidence)
            for name in each
            if name in values[0]
        }
        for each in values
    ]
    ranking = None
    if goal:
        samples = [each.get(goal[1], {}) for each in values]
        if not any(each.scenario.plan.instance.program.is_random for each in findings):
            samples = [
                {0: each.get(0), 1: each.get(0)} for each in samples
            ]  # a second would be equal
        ranking = rank(samples, 1 if goal[0] == "minimize" else -1, confidence)
    names = [each.scenario.name for each in findings]
    best = ranking.best if ranking else []
    return Sweep(list(results), names, differences, best, goal, ranking, sheet and sheet.absolute())


def _values(findings: Findings) -> dict[str, Values]:
    records = findings.records()
    return {
        measure.name: {record.run.replication: record.values[i] for record in records}
        for i, measure in enumerate(findings.scenario.measures)
    }

"""The plots of a result and of a sweep. Matplotlib is imported only to draw one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from .._diagnostics.catalogue import pictures as say
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import count
from .._engine.plan import whole
from .._engine.running import choose
from .._experiment.designs.axes import Layout, arrange
from .._experiment.execution.interruption import Interruption
from .._experiment.recording.recorder import Recording, record
from .._experiment.recording.subjects import subjects
from .._experiment.scenario import Findings, Record, Scenario
from .._experiment.statistics.summary import Summary
from .._output import write_atomically
from .._views.progress import progress_bar
from .._views.result_text import percent
from .files import FilePath, kind_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Protocol):
    """What the plot of a sweep needs of each scenario's result."""

    @property
    def _findings(self) -> Findings: ...

    @property
    def summary(self) -> Mapping[str, Summary]: ...

    @property
    def runs(self) -> Sequence[object]: ...

    @property
    def confidence(self) -> float: ...


Show = Iterable[str] | str | None
_KINDS = ("svg", "png", "pdf")


def check_run_plot(scenario: Scenario, path: FilePath, show: Show) -> None:
    """Raise UsageError before a run for what would keep it from being plotted."""
    kind_of(path, _KINDS, scenario.blueprint.files)
    subjects(scenario, show)


def plot_run(
    findings: Findings, path: FilePath | None, show: Show, replication: int | None, progress: bool
) -> Figure:
    kind = "" if path is None else kind_of(path, _KINDS, findings.scenario.blueprint.files)
    first = min(findings.outcomes, default=0)
    number = first if replication is None else whole("replication", replication, 0)
    plan = findings.scenario.plan
    title = f"{plan.instance.program.name}, seed {plan.seed}"
    title += f", replication {number}" * (number > 0 or len(findings.outcomes) > 1)
    recording = recorded(findings, show, number, progress)

    from .._views.plots.run import run_plot

    return _saved(run_plot(title, recording), path, kind)


def recorded(findings: Findings, show: Show, replication: int, progress: bool) -> Recording:
    """Repeat a replication. Raises UsageError if it is a plotted expression that fails."""
    chosen, known = subjects(findings.scenario, show), findings.outcomes.get(replication)
    events = known.run.events if isinstance(known, Record) else 0
    # Many replications may have repaid compiling where this one does not.
    engine = "python" if findings.engine == "python" else choose("auto", chosen.plan, 1)
    with progress_bar(progress) as advance, Interruption() as interruption:

        def monitor(clock: float, executed: int) -> bool:
            advance(executed / events if events else 0, 1)
            return not interruption.asked

        recording = record(chosen, replication, engine, monitor)
    if interruption.asked:
        raise KeyboardInterrupt
    if (failure := recording.failure) and (name := chosen.blamed_for(failure)):
        reason = f"at time {recording.end:.6g}, {failure.message}"
        hint = "give it a value for that case too: `a if condition else b`"
        raise UsageError(say.CANNOT_PLOT.at(None, name=name, reason=reason, hint=hint))
    return recording


def check_sweep_plot(
    scenarios: Sequence[Scenario],
    sheet: Path | None,
    path: FilePath | None,
    show: Show,
    against: str | None,
) -> tuple[Layout, str]:
    """Return the plot's arrangement and its kind of file, or raise UsageError."""
    layout = arrange(scenarios, show, against)
    inputs = [*scenarios[0].blueprint.files, *filter(None, [sheet])]
    return layout, "" if path is None else kind_of(path, _KINDS, inputs)


def plot_sweep(
    results: Sequence[Result],
    sheet: Path | None,
    path: FilePath | None,
    show: Show,
    against: str | None,
) -> Figure:
    scenarios, first = [each._findings.scenario for each in results], results[0]
    layout, kind = check_sweep_plot(scenarios, sheet, path, show, against)
    fewest, most = (pick(len(each.runs) for each in results) for pick in (min, max))
    title = f"{scenarios[0].plan.instance.program.name}, seed {scenarios[0].plan.seed}"
    if most > 1:
        runs = "up to " * (fewest < most) + count(most, "replication")
        title += f": means of {runs}, with {percent(first.confidence)} intervals"
    names = [each.name for each in scenarios]

    from .._views.plots.sweep import sweep_plot

    return _saved(sweep_plot(title, layout, names, [each.summary for each in results]), path, kind)


def _saved(figure: Figure, path: FilePath | None, kind: str) -> Figure:
    from .._views.plots.figure import encoded

    if path is not None:
        write_atomically(Path(path), encoded(figure, kind))
    return figure

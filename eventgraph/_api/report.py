"""Gathers what a report shows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .._diagnostics.errors import ModelError
from .._engine.plan import bad_setting, whole
from .._experiment.designs.axes import outputs_named
from .._experiment.designs.design import Design
from .._experiment.recording.subjects import subjects
from .._experiment.scenario import Scenario
from .._output import write_atomically
from .arguments import Params
from .diagrams import Model, svg_element
from .experiments import Interrupted, check_scenarios, conduct
from .files import FilePath, kind_of
from .plots import Show, names_in, recorded
from .question import Question
from .result import Result
from .sweep import Sweep, sweep_of

STEPS = 3_000
_MOST_STEPS = 50_000


def write_report(
    model_of: Callable[[Params], Model],
    asked: Scenario | Question,
    design: Design,
    path: FilePath,
    show: Show,
    steps: int,
    progress: bool,
) -> Result | Sweep:
    """`model_of` gives the model with a scenario's own settings."""
    question = asked if isinstance(asked, Question) else None
    scenarios = asked.scenarios if isinstance(asked, Question) else [asked]
    sheet = [question.sheet] if question and question.sheet else []
    kind_of(path, ("html", "htm"), [*scenarios[0].blueprint.files, *sheet])
    if whole("steps", steps, 1) > _MOST_STEPS:
        raise bad_setting("steps", f"at most {_MOST_STEPS:,}", steps)
    check_scenarios(scenarios[:1])
    outputs, plotted = _shown(scenarios, names_in(show))
    subjects(scenarios[0], plotted)
    results = conduct(scenarios, design, progress)
    found = sweep_of(results, question) if question else results[0]
    if results[0].partial:
        raise Interrupted(found)

    from .._views.report.frames import frames
    from .._views.report.page import Contents, page
    from .answers import answer_of_result, answer_of_sweep

    if isinstance(found, Sweep):
        answer, result = answer_of_sweep(found, outputs), results[(*found.best, 0)[0]]
    else:
        answer, result = answer_of_result(found, outputs), found
    findings = result._findings  # its scenario has the warm-up that was chosen
    model, options = model_of(findings.scenario.varied), findings.scenario.options
    check = model.check(until=options["until"], seed=options["seed"], warmup=options["warmup"])
    try:
        diagram: str | ModelError = svg_element(model)
    except ModelError as error:
        diagram = error
    contents = Contents(
        findings=findings,
        compared=[each._findings for each in results] if question else [],
        words=question.words if question else None,
        design=design,
        answer=answer,
        warnings=found._warnings(found._asked(outputs))
        if isinstance(found, Sweep)
        else found.warnings,
        diagram=diagram,
        frames=frames(findings.scenario.plan, model._drawn.program, int(steps)),
        recording=recorded(findings, plotted, 0, progress),
        check=replace(
            check._findings, diagnostics=[d for d in check.diagnostics if d not in result.warnings]
        ),
        repair=check._repair,
    )
    write_atomically(Path(path), page(contents).encode(errors="replace"))
    return found


def _shown(scenarios: list[Scenario], names: list[str]) -> tuple[list[str], list[str]]:
    """Return the outputs that are named, and what to plot of a run. A name may be both."""
    program = scenarios[0].plan.instance.program
    known = {name for m in scenarios[0].measures for name in (m.name, m.output) if program.outputs}
    outputs = [name for name in names if name in known]
    plotted = [n for n in names if n not in known or n.partition("[")[0] in program.variables]
    return outputs and outputs_named(scenarios, outputs), plotted

"""Gathers what a report shows."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .._diagnostics.errors import ModelError
from .._engine.plan import bad_setting, whole
from .._experiment.designs.design import Design
from .._experiment.recording.subjects import subjects
from .._experiment.scenario import Scenario
from .._output import write_atomically
from .diagrams import Model, svg_element
from .experiments import Interrupted, check_scenarios, conduct
from .files import FilePath, kind_of
from .plots import Show, recorded
from .result import Result

STEPS = 3_000
_MOST_STEPS = 50_000


def write_report(
    model: Model,
    scenario: Scenario,
    design: Design,
    path: FilePath,
    show: Show,
    steps: int,
    progress: bool,
) -> Result:
    kind_of(path, ("html", "htm"), scenario.blueprint.files)
    if whole("steps", steps, 1) > _MOST_STEPS:
        raise bad_setting("steps", f"at most {_MOST_STEPS:,}", steps)
    show = show if isinstance(show, str) else list(show or ())
    check_scenarios([scenario])
    subjects(scenario, show)
    (result,) = conduct([scenario], design, progress)
    if result.partial:
        raise Interrupted(result)

    from .._views.report.frames import frames
    from .._views.report.page import Contents, page

    findings = result._findings  # its scenario has the warm-up that was chosen
    options = findings.scenario.options
    check = model.check(until=options["until"], seed=options["seed"], warmup=options["warmup"])
    try:
        diagram: str | ModelError = svg_element(model)
    except ModelError as error:
        diagram = error
    contents = Contents(
        findings=findings,
        design=design,
        results=result._blocks(details=True) if result.runs else [],
        warnings=result.warnings,
        diagram=diagram,
        frames=frames(findings.scenario.plan, model._drawn.program, int(steps)),
        recording=recorded(findings, show, 0, progress),
        check=replace(
            check._findings, diagnostics=[d for d in check.diagnostics if d not in result.warnings]
        ),
        repair=check._repair,
    )
    write_atomically(Path(path), page(contents).encode(errors="replace"))
    return result

"""`eg sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .._api.plots import check_sweep_plot
from .._engine.plan import DEFAULT_SEED, bad_setting
from .._experiment.designs.design import CONFIDENCE, MOST_REPLICATIONS
from .._experiment.designs.scenario_file import ScenarioFile
from .._limits import Limits
from .._views.columns import as_text
from . import options as o
from .results import so_far, status
from .terminal import print_json

_GOAL = "Name the scenario with the {} mean of this output."


def sweep(
    model: o.ModelPath,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="Try k=1,2,3 or rate=0.5:0.9:0.1. Repeatable."),
    ] = None,
    scenarios: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV file or workbook; a scenario a row.")
    ] = None,
    minimize: Annotated[str | None, Option(metavar="OUTPUT", help=_GOAL.format("lowest"))] = None,
    maximize: Annotated[str | None, Option(metavar="OUTPUT", help=_GOAL.format("highest"))] = None,
    settings: o.Set = None,
    until: o.Until = None,
    max_events: o.MaxEvents = None,
    seed: o.Seed = DEFAULT_SEED,
    warmup: o.AnyWarmup = None,
    replications: Annotated[
        int | None, o.count("-n", "--replications", help="Runs of each; 10 if the model is random.")
    ] = None,
    confidence: o.Confidence = CONFIDENCE,
    precision: o.Precision = None,
    max_replications: o.MaxReplications = MOST_REPLICATIONS,
    as_json: o.Json = False,
    csv: o.Csv = None,
    resume: o.Resume = False,
    plot: o.Plot = None,
    show: Annotated[
        list[str] | None, Option(metavar="OUTPUT", help="An output to plot. Repeatable.")
    ] = None,
    against: Annotated[
        str | None, Option(metavar="PARAM", help="The param along the plot's axis.")
    ] = None,
    tie_order: o.TieOrder = None,
    engine: o.Engine = "auto",
    jobs: o.Jobs = None,
    cluster: o.Cluster = None,
    max_pending: o.MaxPending = o.DEFAULT.pending,
    max_items: o.MaxItems = o.DEFAULT.items,
    max_iterations: o.MaxIterations = o.DEFAULT.iterations,
    max_instant: o.MaxInstant = o.DEFAULT.instant,
    max_runs: o.MaxRuns = o.DEFAULT.runs,
) -> int:
    """Run scenarios on the same random values, and compare them.

    \b
    Example:
      eg sweep call_centre --vary agents=10:14 -n 30 --plot agents.png
      eg sweep inventory --vary s=20,40 --vary S=60,80 --minimize total_cost
    """
    varied = o.assignments("--vary", vary)
    if len(varied) < len(vary or ()):
        raise bad_setting("--vary", "given once for each name", " ".join(vary or ()))
    o.check_plot(plot, csv, show=show, against=against)
    opened = o.open_model(model, settings, states_wanted=as_json)
    file = ScenarioFile.of(scenarios, opened._blueprint) if scenarios else None
    rows = file.rows if file else []
    for name in o.assignments("--set", settings).keys() & set(varied).union(*(r for _, r in rows)):
        raise bad_setting(name, "either set or varied", "both")
    if plot:
        every = opened._scenarios(varied, rows, None, {"until": until, "max_events": max_events})
        check_sweep_plot(every, scenarios, plot, o.names(show), against)
    result = so_far(
        lambda: opened.sweep(
            varied,
            scenarios=file,
            minimize=minimize,
            maximize=maximize,
            until=until,
            max_events=max_events,
            seed=seed,
            warmup=warmup,
            replications=replications,
            confidence=confidence,
            precision=precision,
            max_replications=max_replications,
            engine=engine,
            jobs=jobs,
            executor=cluster,
            csv=csv,
            resume=resume,
            tie_order=tie_order,
            limits=Limits(max_pending, max_items, max_iterations, max_instant, max_runs),
            progress=True,
        )
    )
    if as_json:
        print_json(result._as_json())
    else:
        print(as_text(result._blocks()))
    outcome = status(result)
    if plot and any(each.runs for each in result.scenarios):
        result.plot(plot, show=o.names(show), against=against)
    return outcome

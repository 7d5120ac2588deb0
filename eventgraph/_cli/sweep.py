"""`eg sweep`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._api.options import SweepOptions, plan_options
from .._api.plots import check_sweep_plot
from .._engine.plan import bad_setting
from .._experiment.designs.scenario_file import ScenarioFile
from .._views.columns import as_text
from . import options as o
from .results import so_far, status
from .shared import with_options
from .terminal import print_json

_GOAL = "Name the scenario with the {} mean of this output."


@with_options(SweepOptions)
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
    as_json: o.Json = False,
    plot: o.Plot = None,
    show: Annotated[
        list[str] | None, Option(metavar="OUTPUT", help="An output to plot. Repeatable.")
    ] = None,
    against: Annotated[
        str | None, Option(metavar="PARAM", help="The param along the plot's axis.")
    ] = None,
    **options: Any,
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
    o.check_plot(plot, options["csv"], show=show, against=against)
    opened = o.open_model(model, settings, states_wanted=as_json)
    file = ScenarioFile.of(scenarios, opened._blueprint) if scenarios else None
    rows = file.rows if file else []
    for name in o.assignments("--set", settings).keys() & set(varied).union(*(r for _, r in rows)):
        raise bad_setting(name, "either set or varied", "both")
    if plot:
        every = opened._scenarios(varied, rows, None, plan_options(options))
        check_sweep_plot(every, scenarios, plot, o.names(show), against)
    result = so_far(
        lambda: opened.sweep(
            varied, scenarios=file, minimize=minimize, maximize=maximize, **options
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

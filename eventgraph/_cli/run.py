"""`eg run`."""

from typing import Annotated

from typer import Option

from .._api.plots import check_run_plot
from .._engine.plan import DEFAULT_SEED
from .._experiment.designs.design import CONFIDENCE, MOST_REPLICATIONS
from .._limits import Limits
from .._views.columns import as_text
from . import options as o
from .results import so_far, status
from .terminal import print_json


def run(
    model: o.ModelPath,
    settings: o.Set = None,
    until: o.Until = None,
    max_events: o.MaxEvents = None,
    seed: o.Seed = DEFAULT_SEED,
    warmup: o.AnyWarmup = None,
    replications: Annotated[int, o.count("-n", "--replications", help="Independent runs.")] = 1,
    replication: Annotated[int | None, o.count(help="Run only this one, counted from 0.")] = None,
    confidence: o.Confidence = CONFIDENCE,
    precision: o.Precision = None,
    max_replications: o.MaxReplications = MOST_REPLICATIONS,
    batches: Annotated[int | None, o.count(help="Take intervals from parts of one run.")] = None,
    details: Annotated[bool, Option("--details", help="Print all of a run's statistics.")] = False,
    as_json: o.Json = False,
    csv: o.Csv = None,
    resume: o.Resume = False,
    plot: o.Plot = None,
    show: o.Show = None,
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
    """Run a model and print its results.

    \b
    Example:
      eg run mmk --set k=3 --until 5000
      eg run call_centre -n 30 --warmup auto --csv runs.csv
      eg run mmk --until 100 --plot queue.png --show line,wait
    """
    o.check_plot(plot, csv, show=show)
    opened = o.open_model(model, settings, states_wanted=as_json)
    if plot:
        check_run_plot(opened._scenario(None, {}), plot, o.names(show))
    result = so_far(
        lambda: opened.run(
            until=until,
            max_events=max_events,
            seed=seed,
            warmup=warmup,
            replications=replications,
            replication=replication,
            confidence=confidence,
            precision=precision,
            max_replications=max_replications,
            batches=batches,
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
        print(as_text(result._blocks(details)))
    outcome = status(result)
    if plot and not result.partial:
        result.plot(plot, show=o.names(show), progress=True)
    return outcome

"""`eg report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .._api.report import STEPS
from .._engine.plan import DEFAULT_SEED
from .._experiment.designs.design import CONFIDENCE
from .._limits import Limits
from . import options as o
from .results import status
from .terminal import say


def report(
    model: o.ModelPath,
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The .html file.")],
    settings: o.Set = None,
    until: o.Until = None,
    max_events: o.MaxEvents = None,
    seed: o.Seed = DEFAULT_SEED,
    warmup: o.AnyWarmup = None,
    replications: Annotated[
        int | None, o.count("-n", "--replications", help="Runs; 10 if the model is random.")
    ] = None,
    confidence: o.Confidence = CONFIDENCE,
    show: o.Show = None,
    steps: Annotated[int, o.count(help="How many events the player holds.")] = STEPS,
    engine: o.Engine = "auto",
    jobs: o.Jobs = None,
    cluster: o.Cluster = None,
    max_pending: o.MaxPending = o.DEFAULT.pending,
    max_items: o.MaxItems = o.DEFAULT.items,
    max_iterations: o.MaxIterations = o.DEFAULT.iterations,
    max_instant: o.MaxInstant = o.DEFAULT.instant,
    max_runs: o.MaxRuns = o.DEFAULT.runs,
) -> int:
    """Write one page with the diagram, a player, results, plots and ties.

    \b
    Example:
      eg report call_centre --set agents=12 -n 30 -o centre.html
    """
    result = o.open_model(model, settings).report(
        output,
        until=until,
        max_events=max_events,
        seed=seed,
        warmup=warmup,
        replications=replications,
        confidence=confidence,
        show=o.names(show),
        steps=steps,
        engine=engine,
        jobs=jobs,
        executor=cluster,
        limits=Limits(max_pending, max_items, max_iterations, max_instant, max_runs),
        progress=True,
    )
    if outcome := status(result):
        say(f"\nThe report is in {output}, and shows the failure.")
    return outcome

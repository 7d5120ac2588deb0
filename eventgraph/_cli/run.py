"""`eg run`."""

from typing import Annotated

from typer import Option

from .._engine.plan import DEFAULT_SEED
from .._limits import Limits
from . import options as o
from .terminal import print_json


def run(
    model: o.ModelPath,
    settings: o.Set = None,
    until: o.Until = None,
    max_events: o.MaxEvents = None,
    seed: o.Seed = DEFAULT_SEED,
    warmup: o.Warmup = None,
    details: Annotated[bool, Option("--details", help="Print all statistics.")] = False,
    as_json: o.Json = False,
    max_pending: o.MaxPending = o.DEFAULT.pending,
    max_items: o.MaxItems = o.DEFAULT.items,
    max_iterations: o.MaxIterations = o.DEFAULT.iterations,
    max_instant: o.MaxInstant = o.DEFAULT.instant,
) -> None:
    """Run a model and print its results.

    \b
    Example:
      eg run mmk --set k=4 --until 5000
    """
    limits = Limits(max_pending, max_items, max_iterations, max_instant)
    result = o.open_model(model, settings).run(
        until=until, max_events=max_events, seed=seed, warmup=warmup, limits=limits
    )
    if as_json:
        print_json(result.to_dict())
    else:
        print(result._text(details))

"""`eg trace`."""

import sys
from typing import Annotated

from typer import Option

from .._analysis.pitfalls.warnings import pitfalls
from .._engine.interpreter.tracing import Trace
from .._engine.plan import DEFAULT_SEED
from .._limits import Limits
from .._views.run_text import ending
from .._views.trace_text import TraceTable
from . import options as o
from .terminal import print_json, say, width


def trace(
    model: o.ModelPath,
    settings: o.Set = None,
    events: Annotated[
        list[str] | None,
        Option("--event", metavar="NAME", help="Show only this event. Repeatable."),
    ] = None,
    start: Annotated[
        float, Option("--from", metavar="T", help="Show only events from this time on.")
    ] = 0.0,
    until: o.Until = None,
    max_events: o.MaxEvents = None,
    seed: o.Seed = DEFAULT_SEED,
    replication: Annotated[int, o.count(help="The replication to trace, counted from 0.")] = 0,
    warmup: o.Warmup = None,
    tie_order: o.TieOrder = None,
    as_json: o.Json = False,
    max_pending: o.MaxPending = o.DEFAULT.pending,
    max_items: o.MaxItems = o.DEFAULT.items,
    max_iterations: o.MaxIterations = o.DEFAULT.iterations,
    max_instant: o.MaxInstant = o.DEFAULT.instant,
) -> None:
    """Show a run event by event, as a hand-simulation table.

    \b
    Example:
      eg trace dump_trucks --from 10 --until 24 --event EndLoading
    """
    steps = o.open_model(model, settings).trace(
        until=until,
        max_events=max_events,
        seed=seed,
        warmup=warmup,
        replication=replication,
        events=[name.strip() for each in events for name in each.split(",")] if events else None,
        start=start,
        tie_order=tie_order,
        limits=Limits(max_pending, max_items, max_iterations, max_instant),
    )
    assert isinstance(steps, Trace)
    for warning in pitfalls(steps.run.plan):
        say(f"{warning}\n")
    table = TraceTable(steps.run.program, width())
    if not as_json:
        print("\n".join(table.head()))
    for step in steps:
        if as_json:
            print_json(step.to_dict())
        else:
            print("\n".join(table.rows(step)))
        sys.stdout.flush()  # with a filter, the next row may be long in coming
    if not as_json:
        memory = steps.run.memory
        print(f"\n{ending(memory.ended or 'interrupted', memory.clock, memory.executed)}")

"""`eg trace`."""

import sys
from typing import Annotated, Any

from typer import Option

from .._analysis.pitfalls.warnings import pitfalls
from .._api.options import TraceOptions
from .._engine.interpreter.tracing import Trace
from .._views.run_text import ending
from .._views.trace_text import TraceTable
from . import options as o
from .shared import with_options
from .terminal import output_is_unread, print_json, say, width


@with_options(TraceOptions)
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
    replication: Annotated[int, o.count(help="The replication to trace, counted from 0.")] = 0,
    as_json: o.Json = False,
    **options: Any,
) -> None:
    """Show a run event by event, as a hand-simulation table.

    \b
    Example:
      eg trace dump_trucks --from 10 --until 24 --event EndLoading
    """
    steps = o.open_model(model, settings).trace(
        replication=replication,
        events=[name.strip() for each in events for name in each.split(",")] if events else None,
        start=start,
        **options,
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
        if output_is_unread():
            return
    if not as_json:
        memory = steps.run.memory
        print(f"\n{ending(memory.ended or 'interrupted', memory.clock, memory.executed)}")

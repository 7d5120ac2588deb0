"""Runs a model in every way that there is: on each engine, singly and in bulk."""

from support import on_both_engines

import eventgraph as eg


def everywhere(text, **options):
    """Return the run of a model whose outputs are the same in each replication."""
    model = eg.parse(text)
    run = on_both_engines(model, **options)
    many = model.run(engine="native", replications=500, **options).runs
    assert many[-1]._is_bare, "the replications were not run in bulk"
    endings = {repr((each.outputs, each.clock, each.events, each.ended)) for each in many}
    assert endings == {repr((run.outputs, run.clock, run.events, run.ended))}
    return run


def interpreted(text, **options):
    return eg.parse(text).run(engine="python", **options).runs[0]

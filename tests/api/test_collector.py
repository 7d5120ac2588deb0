"""The library collects garbage less often while it works, and leaves Python's setting as it was."""

import gc
import weakref
from contextlib import ExitStack

import pytest
from support import example

import eventgraph as eg
from eventgraph._collector import ALLOCATIONS, rare_collections
from eventgraph._experiment import experiment


@pytest.fixture(params=[0, 700, 10**6])
def own(request):
    """The thresholds that the user's program has set."""
    before = gc.get_threshold()
    gc.set_threshold(request.param)
    yield gc.get_threshold()
    gc.set_threshold(*before)


def meanwhile(own):
    return (own[0] and max(own[0], ALLOCATIONS), *own[1:])


def test_an_experiment_collects_rarely(own, monkeypatch):
    seen = set()
    monkeypatch.setattr(experiment.Experiment, "_advance", lambda *_: seen.add(gc.get_threshold()))
    example("mmk").run(until=5, replications=3)
    assert seen == {meanwhile(own)}
    assert gc.get_threshold() == own


def test_a_failed_run_leaves_the_setting(own):
    with pytest.raises(eg.RunError):
        example("multi_server_unsafe").run()
    assert gc.get_threshold() == own


def test_the_first_to_enter_may_leave_first(own):
    with ExitStack() as first, ExitStack() as second:
        first.enter_context(rare_collections())
        second.enter_context(rare_collections())
        first.close()
        assert gc.get_threshold() == meanwhile(own)
    assert gc.get_threshold() == own


@pytest.mark.parametrize("engine", ["native", "python"])
@pytest.mark.parametrize(
    "options", [{"jobs": 1}, {"jobs": 2}, {"warmup": "auto"}, {"replications": 1}], ids=str
)
@pytest.mark.parametrize("own", [0], indirect=True)
def test_dropped_results_are_freed_without_a_collection(own, engine, options):
    model, options = example("mmk"), {"until": 200, "replications": 6, "engine": engine} | options
    alone = weakref.ref(model.run(**options).runs[0])
    swept = weakref.ref(model.sweep({"k": [2, 3]}, **options).scenarios[0].runs[0])
    assert (alone(), swept()) == (None, None)

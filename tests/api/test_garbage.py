"""Results hold no circles of references, so their memory is freed as soon as they are dropped."""

import gc
import weakref

import pytest
from support import example


@pytest.fixture
def no_collections():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("engine", ["native", "python"])
@pytest.mark.parametrize(
    "options", [{"jobs": 1}, {"jobs": 2}, {"warmup": "auto"}, {"replications": 1}], ids=str
)
def test_dropped_results_are_freed_without_a_collection(no_collections, engine, options):
    model, options = example("mmk"), {"until": 200, "replications": 6, "engine": engine} | options
    alone = weakref.ref(model.run(**options).runs[0])
    swept = weakref.ref(model.sweep({"k": [2, 3]}, **options).scenarios[0].runs[0])
    assert (alone(), swept()) == (None, None)

"""No use of a model changes what it, or another model of the same text, gives afterwards."""

from contextlib import suppress

import pytest

import eventgraph as eg

TEXT = """
# {first}
component Cell {{
  param speed = 1.0
  resource tool = 1
  state done = 0
  process Work(size) {{ with tool {{ wait size / speed }}; done += 1 }}
}}
param sizes = [1, 2, 3]
state is_full = false
part cell = [Cell(speed = 1 + i) for i in range(2)]
process Run {{ for size in sizes {{ join cell[0].Work(size), cell[1].Work(size) }} }}
event Full when not is_full and cell[1].done == 3 {{ is_full = true }}
output end = clock
output full = is_full
"""


def spoil(model):
    model.params["sizes"].append(9)
    with suppress(Exception):  # a graph that refuses the change is as good
        model.graph.remove_node("Run")


USES = {
    "render": lambda model, folder: model.render(folder / "model.dot"),
    "expand": lambda model, folder: model.expand(),
    "trace": lambda model, folder: list(model.trace()),
    "check": lambda model, folder: model.check(max_steps=50),
    "records": lambda model, folder: model.run(engine="python", records=folder / "records"),
    "other params": lambda model, folder: model.run(engine="python", params={"cell[0].speed": 9}),
    "changes to what it gives": lambda model, folder: spoil(model),
}


@pytest.mark.parametrize("first", USES)
def test_whichever_comes_first(first, tmp_path):
    """The text differs each time, so nothing that was prepared for an earlier test serves it."""
    model = eg.parse(TEXT.format(first=first))
    USES[first](model, tmp_path)
    assert model.run(engine="python").runs[0].outputs == {"end": 6, "full": True}
    model.render(path := tmp_path / "after.dot")
    assert "Full" in path.read_text()
    model.run(engine="python", records=tmp_path / "after")
    assert len((tmp_path / "after" / "resources.csv").read_text().splitlines()) == 1 + 6


def test_a_diagram_first_of_parts_that_start_themselves(tmp_path):
    """The diagram's model has the same variables as the real one, but other events."""
    model = eg.parse("""
        component Lamp {
          state is_lit = false
          state flashes = 0
          event Run { schedule Light after 2 }
          event Light { is_lit = true }
          event Flash when is_lit { is_lit = false; flashes += 1 }
        }
        part lamp = [Lamp() for i in range(2)]
        output flashes = sum(lamp.flashes)
        """)
    model.render(tmp_path / "model.dot")
    run = model.run(engine="python").runs[0]
    assert (run.outputs, run.events) == ({"flashes": 2}, 5)


def test_outputs_that_draw_leave_the_run_as_it_is():
    model = eg.parse("""
        stream noise = uniform()
        tally seen
        event Run { seen.add(noise()); schedule Run after 1 }
        stop at 319.5
        output mean = seen.mean
        output drawn = noise()
        """)
    whole = model.run(engine="python").runs[0].outputs["mean"]
    for engine in ("python", "native"):
        batches = model.run(engine=engine, batches=10).summary["mean"]
        assert batches.mean == pytest.approx(whole, rel=1e-12)  # each batch has 32 values

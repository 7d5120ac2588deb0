"""The examples against their classroom tables."""

import itertools
import math

import pytest
from support import EXAMPLES, codes, example

import eventgraph as eg


def times(steps, event):
    return [step.time for step in steps if step.event == event]


def last_at(steps, time):
    return [step for step in steps if step.time <= time][-1]


def due(step):
    return [(notice.time, notice.event, *notice.args) for notice in step.pending]


def test_multi_server():
    steps = list(example("multi_server").trace(until=6))
    assert times(steps, "Start") == [0, 1, 2.5, 3.5, 5, 6]
    assert {"Leave", "Arrive"} <= {step.event for step in steps if step.time == 5}
    assert min(step.state["S"] for step in example("multi_server").trace()) == 0


def test_multi_server_unsafe():
    steps = []
    with pytest.raises(eg.RunError) as error:
        steps.extend(example("multi_server_unsafe").trace(start=5))
    assert [step.event for step in steps] == ["Leave", "Arrive", "Start", "Start"]
    assert steps[-1].state["S"] == -1
    assert codes(error) == ["broken-invariant"]
    assert "eg check" in str(error.value)


def test_checkout():
    model = example("checkout")
    assert times(model.trace(), "Depart") == [4, 9, 18, 21]
    assert model.run().runs[0].outputs == {
        "busy_time": 12,
        "longest_queue": 1,
        "departures": 4,
        "total_response": 15,
        "mean_response": 3.75,
        "long_stays": 3,
    }
    assert model.run(until=14.9).runs[0].outputs["longest_queue"] == 0


def test_dump_trucks():
    model = example("dump_trucks")
    steps = list(model.trace())
    weighed = [(step.time, *step.args) for step in steps if step.event == "EndWeighing"]
    assert weighed == [(12, 1), (24, 3), (36, 2), (52, 4), (64, 5)]
    assert due(steps[-1]) == [
        (80, "EndWeighing", 6),
        (82, "EndLoading", 1),
        (86, "EndLoading", 2),
        (92, "Return", 4),
        (124, "Return", 3),
        (144, "Return", 5),
    ]
    outputs = model.run().runs[0].outputs
    assert [round(value, 2) for value in outputs.values()] == [49, 76, 0.32, 1.0]


def test_booking_clerk():
    steps = list(example("booking_clerk").trace())
    assert due(steps[0]) == [(4, "Arrive"), (6, "Call")]
    assert due(last_at(steps, 4))[1:] == [(9, "Arrive"), (9, "EndService")]
    assert last_at(steps, 6).state["callers_waiting"] == 1
    assert (9, "Call") in due(last_at(steps, 6))
    assert steps[-1].state == {"counter_queue": 0, "callers_waiting": 2, "clerk_free": False}
    assert times(steps, "Arrive") == [4, 9]
    assert times(steps, "Call") == [6, 9]
    assert due(steps[-1]) == [(12, "Arrive"), (13, "EndService"), (15, "Call")]


def test_two_components():
    model = example("two_components")
    assert [(step.time, step.event, *step.args) for step in model.trace()][1:] == [
        (168, "Fail", 1),
        (192, "Fail", 0),
        (194, "Repair", 1),
        (196, "Repair", 0),
    ]
    assert model.run().runs[0].outputs["downtime"] == 2


@pytest.mark.parametrize(("a", "b", "y0", "k"), [(0.9, 2, 5, 20), (-0.5, 1, 0, 7), (3, 1, 2, 9)])
def test_difference_equation(a, b, y0, k):
    run = example("difference_equation", a=a, b=b, y0=y0).run(until=k).runs[0]
    assert run.outputs["y"] == pytest.approx(a**k * y0 + b * (1 - a**k) / (1 - a))


def vector(entity):
    return list(entity.values())


def test_spheres_keep_their_energy_and_their_distance():
    steps = list(example("colliding_spheres", n=12, radius=0.9).trace(until=60))
    assert len(times(steps, "Collide")) > 30
    energies = []
    for step in steps:
        balls = [(vector(b["at"]), vector(b["v"]), b["since"]) for b in step.state["ball"]]
        centres = [
            [x + u * (step.time - since) for x, u in zip(at, v, strict=True)]
            for at, v, since in balls
        ]
        assert min(itertools.starmap(math.dist, itertools.combinations(centres, 2))) > 1.8 - 1e-9
        assert all(0.9 - 1e-9 < x < 9.1 + 1e-9 for centre in centres for x in centre)
        energies.append(sum(u * u for _, v, _ in balls for u in v))
    assert energies == pytest.approx([energies[0]] * len(steps), rel=1e-12)


def test_spheres_meeting_head_on_swap_velocities():
    # They start at x = 2.5 and x = 7.5, and close their gap of 4 at a speed of 1.5.
    model = example("colliding_spheres", n=2, speed="sequence([1, 0, 0, -0.5, 0, 0])")
    (collision,) = model.trace(until=3, events="Collide")
    assert collision.time == pytest.approx(4 / 1.5)
    assert [vector(ball["v"]) for ball in collision.state["ball"]] == [[-0.5, 0, 0], [1, 0, 0]]


def book_inventory(end_priority):
    """The example, with all three of its streams fed by Law and Kelton's generator."""
    z, uniforms = 1973272912, []
    for _ in range(3000):
        z = 630360016 * z % (2**31 - 1)
        uniforms.append(((z >> 7) | 1) / 2**24)
    text = (EXAMPLES / "inventory.eg").read_text().replace("priority 1", end_priority)
    text += """
        param uniforms = [0.0]
        stream u = sequence(uniforms)
        func size(x) = 1 + (x >= 0.167) + (x >= 0.5) + (x >= 0.833)
    """
    streams = {"demand_gap": "-0.1 * log(u())", "demand_size": "size(u())"}
    return eg.parse(text, params=streams | {"lead_time": "0.5 + u() / 2", "uniforms": uniforms})


def test_inventory():
    outputs = book_inventory("priority 1").run().runs[0].outputs
    assert [round(value, 2) for value in outputs.values()] == [99.26, 9.25, 18.10, 126.61]
    assert round(book_inventory("priority -1").run().runs[0].outputs["total_cost"], 2) == 127.55

"""The examples with processes, against the book, their event versions, formulas and SimPy."""

import inspect
from math import factorial, hypot, sqrt
from statistics import fmean, stdev

import pytest
import simpy_twins
from support import EXAMPLES, example, on_both_engines

import eventgraph as eg

NAMES = ["dump_truck_processes", "able_baker_processes", "machine_shop", "emergency"]


def test_the_dump_trucks_give_the_books_figures():
    run = on_both_engines(example("dump_truck_processes"))
    assert (run.clock, run.outputs["loader_busy_time"], run.outputs["scale_busy_time"]) == (
        76,
        49,
        76,
    )
    assert run.outputs == example("dump_trucks").run().runs[0].outputs
    assert run.outputs == pytest.approx(simpy_twins.dump_truck_processes(0))


def test_able_and_baker_are_their_event_version():
    ours, theirs = (
        example(name).run(replications=3, engine="python", until=2000).runs
        for name in ("able_baker_processes", "able_baker")
    )
    assert [each.outputs for each in ours] == [pytest.approx(each.outputs) for each in theirs]


def test_the_machine_shop_is_the_repairman_model():
    weights = [factorial(10) / factorial(10 - down) * 0.1**down for down in range(11)]
    down = sum(n * weight for n, weight in enumerate(weights)) / sum(weights)
    idle, length = weights[0] / sum(weights), 400_000
    exact = {"machines_down": down, "parts_made": (10 - down) * length / 10}
    exact["other_jobs_done"] = idle * length / 30
    summary = example("machine_shop").run(replications=20, until=length, confidence=0.999).summary
    for name, value in exact.items():
        assert summary[name].ci_low < value < summary[name].ci_high
        assert summary[name].half_width < 0.03 * value


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
@pytest.mark.parametrize(
    ("name", "runs", "params"),
    [("able_baker_processes", 12, {}), ("machine_shop", 4, {}), ("emergency", 25, {"beds": 9})],
)
def test_simpy_agrees_on_average(name, runs, params):
    ours = example(name, **params).run(replications=100).summary
    theirs = [getattr(simpy_twins, name)(seed, **params) for seed in range(runs)]
    for output, summary in ours.items():
        values = [each[output] for each in theirs]
        error = hypot(max(stdev(values), summary.sd) / sqrt(runs), summary.sd / 10)
        assert abs(fmean(values) - summary.mean) < 3.5 * error


@pytest.mark.parametrize("name", NAMES)
def test_it_is_no_longer_than_in_simpy(name):
    def size(text):
        """In characters, since the two languages spend lines differently."""
        return sum(len("".join(line.partition("#")[0].split())) for line in text.splitlines())

    ours = (EXAMPLES / f"{name}.eg").read_text(encoding="utf-8")
    assert size(ours) <= size(inspect.getsource(getattr(simpy_twins, name)))


def test_a_queue_of_processes_is_erlangs():
    model = eg.parse("""
        resource server = 2
        process Run { while true { wait exponential(rate = 1.5); schedule Customer } }
        process Customer { with server { wait exponential(rate = 1) } }
        warmup 200
        stop at 50000
    """)
    summary = model.run(replications=20, confidence=0.999).summary
    wait = 0.75**2 / (1 - 0.75**2)
    exact = {"server.wait.mean": wait, "server.utilisation": 0.75, "Customer.time.mean": wait + 1}
    exact |= {"server.queue.time_mean": 1.5 * wait, "Customer.active.time_mean": 1.5 * (wait + 1)}
    for name, value in exact.items():
        assert summary[name].ci_low < value < summary[name].ci_high < 1.05 * value

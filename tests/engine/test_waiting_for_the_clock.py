"""`when` and `stop when` wait for the clock, or are refused if nothing could wake them."""

import random

import pytest
from everywhere import everywhere, interpreted
from support import SCALE, codes, on_both_engines

import eventgraph as eg

HEAD = """
param rate = 2.0
param due = [70, 50, 60]
state at = -1.0
state since = 20.0
state on = 1
state level = 0
state seen = 0.0
event Run { schedule Start; schedule Truck after 80 }
event Start { level -= 1 }
event Truck { seen = clock }
func age() = clock - since
func has_passed(time) { return clock >= time }
func is_late(now) = now >= 50
output at = at
"""


def fired_at(condition):
    text = HEAD + f"event Fire when at < 0 and ({condition}) {{ at = clock }}"
    return interpreted(text).outputs["at"]


@pytest.mark.parametrize(
    "condition",
    [
        "clock >= 50",
        "50 <= clock",
        "not clock < 50",
        "clock - since >= 30",
        "since + 30 - clock <= 0",
        "-50 + clock >= 0",
        "clock >= 100 / rate",
        "50 <= clock < 60",
        "clock >= 60 or clock >= 50",
        "clock >= 10 and clock >= 50",
        "clock >= 30 and on == 0 or clock >= 50",
        "age() >= 30",
        "has_passed(50)",
        "is_late(clock)",
        "any(clock >= each for each in due)",
        "count(clock >= each - 10 for each in due) >= 2",
        "clock >= (50 if clock >= 40 else 90)",
    ],
)
def test_a_test_of_the_clock_is_woken(condition):
    assert fired_at(condition) == 50


@pytest.mark.parametrize(
    "condition",
    [
        "clock < 90",
        "clock <= 90",
        "not clock > 90",
        "rate * clock < 200",
        "-rate * clock > -200",
        "floor(clock / 60) < 2",
        "age() <= 70",
        "on.area < 90",
        "observed < 90",
        "level.time_max == -1",
        "all(clock <= each + 40 for each in due)",
        "count(clock > each + 20 for each in due) < 2",
        "seen > 50",
    ],
)
def test_what_time_can_only_make_false_is_left_alone(condition):
    assert fired_at(f"Truck.count > 0 and {condition}") == 80


@pytest.mark.parametrize(
    "condition",
    [
        "clock > 50",
        "clock == 50",
        "not clock <= 50",
        "rate * clock >= 100",
        "-rate * clock < -100",
        "level * clock < -50",
        "clock % 24 < 8",
        "on.area >= 50",
        "level.area < -50",
        "on.time_mean < 0.5",
        "observed >= 50",
        "age() > 30",
        "is_late(2 * clock)",
        "any(clock > each for each in due)",
        "not all(clock <= each for each in due)",
        "max(clock - each for each in due) >= 0",
    ],
)
def test_what_time_could_make_true_unseen_is_refused(condition):
    for rule in (f"event Fire when {condition} {{ stop }}", f"stop when {condition}"):
        with pytest.raises(eg.ModelError) as error:
            eg.parse(HEAD + rule)
        assert codes(error) == ["never-woken"]


@pytest.mark.parametrize("condition", ["observed >= 5", "on.area > 5", "desk.utilisation < 0.5"])
def test_wait_until_cannot_read_what_drifts(condition):
    with pytest.raises(eg.ModelError) as error:
        eg.parse(f"{HEAD}resource desk = 1\nprocess P {{ wait until {condition} }}")
    assert codes(error) == ["never-woken"]


def test_wake_ups_are_no_events_and_add_up_as_decimals():
    run = everywhere("""
        param gap = [0.2, 0.7, 0.4]
        state last[3] = 0.1
        state turns[3] = 0
        state order: list[int]
        event Run { schedule Truck after 0.3 }
        event Truck { order.push(9) }
        event Turn(i) for i in range(3) when clock - last[i] >= gap[i] {
          last[i] = clock; turns[i] += 1
          if clock < 1 { order.push(i) }
        }
        event Urgent when len(order) == 0 and clock >= 0.3 priority 1 { order.push(8) }
        stop when clock >= 2.25
        output turns = turns
        output order = order
        """)
    assert run.outputs == {"turns": [10, 3, 5], "order": [8, 9, 0, 0, 2, 0, 1, 0, 2]}
    assert (run.ended, run.clock, run.events) == ("condition", 2.25, 3 + 18)


@pytest.mark.parametrize("condition", ["clock >= 90 and on == 0", "85 <= clock and age() <= 61"])
def test_a_wake_up_never_prolongs_an_empty_run(condition):
    run = interpreted(HEAD + f"event Fire when {condition} {{ stop }}")
    assert (run.ended, run.clock, run.events) == ("empty", 80, 3)


def test_a_wake_up_keeps_to_the_time_limit_and_the_warmup():
    model = eg.parse("""
        state on = 0
        event Run { schedule Truck after 80 }
        event Truck { }
        event Open when on == 0 and clock >= 50 { on = 1 }
        output open = on.area
        output opened = Open.observed
        """)
    for until, warmup, expected in [
        (60, 0, [10, 1]),
        (50, 0, [0, 1]),
        (49, 0, [0, 0]),
        (90, 40, [40, 1]),
        (90, 50, [40, 1]),
        (90, 70, [20, 0]),
    ]:
        run = on_both_engines(model, until=until, warmup=warmup)
        assert (list(run.outputs.values()), run.clock) == (expected, until)


def test_the_end_of_the_warmup_wakes_whoever_reads_a_statistic():
    run = everywhere("""
        tally seen
        state times: list[float]
        process Sleeper(most) { wait until seen.count < most; times.push(clock) }
        event Run { seen.add(1); seen.add(1); schedule Sleeper(2); schedule Mark }
        event Mark { }
        event Fresh when len(times) < 2 and Mark.observed == 0 { times.push(clock) }
        warmup 5
        stop at 10
        output times = times
        """)
    assert run.outputs == {"times": [5, 5]}


def test_a_condition_on_a_notice_that_lies_far_beyond_the_end():
    run = on_both_engines(
        eg.parse("""
        event Run { schedule Done(i) for i in range(30) after 100 + i }
        event Done(i) { }
        stop when clock >= 5 and Done(29).pending == 0
        stop at 10
        """)
    )
    assert (run.ended, run.clock) == ("time", 10)


def test_each_part_of_an_array_waits_for_its_own_time():
    model = eg.parse("""
        component Oven {
          param minutes = 1.0
          state since = 0.5
          state done = -1.0
          func has_lasted(limits) = clock - since >= limits[1]
          event Ring when done < 0 and has_lasted([0, minutes]) { done = clock }
        }
        part oven = [Oven(minutes = each) for each in [3, 0.1, 2]]
        event Run { }
        output done = [each.done for each in oven]
        """)
    for each in (model, eg.parse(model.expand())):
        assert on_both_engines(each).outputs == {"done": [3.5, 0.6, 2.5]}


def test_a_fault_in_the_bound_is_reported():
    text = "state q: list[float]\nevent Run { }\nstop when clock >= 5 and clock >= q[0]"
    with pytest.raises(eg.RunError) as error:
        on_both_engines(eg.parse(text))
    assert codes(error) == ["bad-index"]


def random_condition(draw, depth=2):
    """Return text that means the same in a model and in Python."""
    if depth == 0 or draw.random() < 0.2:
        state, number = draw.choice("ab"), draw.randrange(1, 12)
        return draw.choice(
            [
                f"clock - {state} >= {number}",
                f"clock < {state} + {number}",
                f"{3 * number} <= clock",
                f"{state} % 2 == {number % 2}",
            ]
        )
    left, right = (random_condition(draw, depth - 1) for _ in range(2))
    return draw.choice([f"({left} and {right})", f"({left} or {right})", f"(not {left})"])


@pytest.mark.parametrize("seed", range(60 * SCALE))
def test_random_conditions_against_a_test_at_every_whole_time(seed):
    draw = random.Random(seed)
    times, conditions = sorted(draw.sample(range(40), 4)), [random_condition(draw) for _ in "ab"]
    model = eg.parse(f"""
        state a = 0; state b = 0; state is_armed[2] = false; state log: list[int]
        event Run {{ schedule Arm for time in {times} after time }}
        event Arm {{ a = floor(clock); is_armed[0] = true; is_armed[1] = true }}
        func fire(k) {{ is_armed[k] = false; b = floor(clock); log.push(2 * b + k) }}
        event First when is_armed[0] and {conditions[0]} {{ fire(0) }}
        event Second when {conditions[1]} and is_armed[1] {{ fire(1) }}
        stop at 60
        """)
    names, armed, log = {"a": 0, "b": 0}, [], []
    for names["clock"] in range(61):
        if names["clock"] in times:
            names["a"], armed = names["clock"], [0, 1]
        while ready := [k for k in armed if eval(conditions[k], dict(names))]:
            armed.remove(ready[0])
            names["b"] = names["clock"]
            log.append(2 * names["b"] + ready[0])
    run = on_both_engines(model) if seed % 30 == 0 else model.run(engine="python").runs[0]
    assert run.state["log"] == log


def test_the_clock_may_be_tested_in_a_func_with_locals():
    run = everywhere("""
        state acted = -1.0
        func age(since) { let now = clock; let passed = now - since; return passed }
        event Run { }
        event Act when acted < 0 and age(20) >= 30 { acted = clock }
        output time = acted
    """)
    assert run.outputs == {"time": 50}

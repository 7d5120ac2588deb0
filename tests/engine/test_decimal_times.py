"""Decimal times add up as decimals do. The expected values are those of exact arithmetic."""

from fractions import Fraction

import pytest
from everywhere import everywhere, interpreted
from support import codes, on_both_engines

import eventgraph as eg
from eventgraph._model.times import due_time

TICKS = "event Run {{ schedule Tick after {0} }}\nevent Tick {{ schedule Tick after {0} }}\n"


def test_steps_meet_the_end_and_each_other():
    run = everywhere("""
        resource desk = 1
        state lost = 0
        state wholes = 0
        state made = 0
        event Run {
          schedule Tick after 0.1
          schedule Maker; schedule First; schedule Second
        }
        event Tick { wholes += clock % 1 == 0; schedule Tick after 0.1 }
        process Maker { while true { wait 1 / 60 * 6; made += 1 } }
        process First { with desk { wait 0.1; wait 0.2 } }
        process Second { with desk within 0.3 { wait 1 } else { lost += 1 } }
        stop at 3 * 0.7
        output counts = [Tick.count, wholes, made, lost]
        """)
    assert (run.outputs["counts"], run.clock) == ([21, 2, 21, 0], 2.1)


def test_the_tick_at_the_end_of_the_warmup_is_observed():
    text = TICKS.format(0.1) + "warmup 1\nstop at 2\noutput ticks = Tick.observed"
    assert interpreted(text).outputs == {"ticks": 11}


@pytest.mark.parametrize("parts", [3, 7, 10, 24, 52, 60, 100, 365, 1440, 3600, 8760, 86400])
@pytest.mark.parametrize("start", [0, 1000, 30_000])
def test_steps_hit_every_whole_time(parts, start):
    now = float(start)
    for whole in range(start + 1, start + 3):
        for _ in range(parts):
            now = due_time(now, 1 / parts)
        assert now == whole


def test_days_of_a_year_with_leap_days():
    text = TICKS.format("1 / 365.25") + "stop at 8\noutput ticks = Tick.count"
    assert on_both_engines(eg.parse(text)).outputs == {"ticks": 2 * 1461}


def test_sums_of_decimals_are_the_nearest_floats():
    now, exact = 0.0, Fraction()
    for turn in range(5000):
        step = Fraction(1 + turn * 7919 % 9973, 1000)
        now, exact = due_time(now, float(step)), exact + step
        assert now == float(exact)


@pytest.mark.parametrize(
    "step", ["uniform(0.1, 0.1)", "normal(0.1, sd)", "choice([0.1])", "cycle([0.1])"]
)
def test_a_draw_that_is_not_continuous_adds_up_too(step):
    text = TICKS.format(step) + "param sd = 0\nstop at 2\noutput ticks = Tick.count"
    assert interpreted(text).outputs == {"ticks": 20}


def test_a_continuous_draw_is_not_rounded():
    """Some of so many times lie within rounding of a decimal, and would be moved."""
    times = interpreted("""
        state times: list[float]
        event Run { times.push(clock); schedule Run after exponential(mean = 1) }
        stop when len(times) == 20000
        """).state["times"]
    assert any(due_time(0.0, time) != time for time in times)


def test_a_tiny_delay_still_puts_one_event_after_another():
    run = interpreted("""
        state order = 0
        event Run { schedule Start after 100000 }
        event Start { schedule Note(1) after 1e-9; schedule Note(2) }
        event Note(digit) { order = 10 * order + digit }
        """)
    assert run.state["order"] == 21


def test_the_clock_equals_a_time_that_the_model_has_added_up():
    """The clock is rounded and `due` is not, so comparisons and delays have to allow for that."""
    model = eg.parse("""
        state wrong = 0
        tally waited
        func age(since) = clock - since
        process Visit(delay) {
          let since = clock
          let due = clock + delay
          wait delay
          waited.add(clock - since)
          wrong += clock < due or due != clock or not delay <= age(since) <= delay
          wait due - clock
        }
        process Run {
          for turn in range(30) {
            schedule Visit(0.1) after turn / 10
            schedule Visit(30) after 1000 * exponential(mean = 1)
          }
        }
        output right = [wrong, waited.share_at_most(0.1), waited.share_at_most(30)]
        output below = waited.share_at_most(29.999999)
        """)
    on_both_engines(model)
    runs = model.run(engine="native", replications=500).runs
    assert {repr(run.outputs) for run in runs} == {repr({"right": [0.0, 0.5, 1.0], "below": 0.5})}


def test_an_allowance_of_the_models_own_is_left_alone():
    text = "event Run { schedule E after 1e6 }\nevent E { assert clock < 1e6 + 1e-9 }"
    assert interpreted(text).clock == 1e6


def test_small_values_that_are_no_durations_keep_their_share():
    run = interpreted("""
        tally chance
        event Run { schedule E after 1e6 }
        event E { chance.add(2e-10); chance.add(1e-10) }
        output share = chance.share_at_most(1e-10)
        """)
    assert run.outputs == {"share": 0.5}


def test_a_delay_that_is_plainly_negative_still_fails():
    with pytest.raises(eg.RunError) as error:
        on_both_engines(eg.parse("event Run { schedule Run after 0.3 - 0.300001 }\nstop at 1"))
    assert codes(error) == ["negative-delay"]


WAITS = """
entity Visit {{ waited: float }}
state late = 0
state on_time = 0
state last = 0.0
state visits: list[Visit]
tally seconds
func is_late(waited) = waited > {wait}
process Run {{ for i in range(100) {{ wait {gap}; schedule Customer }} }}
process Customer {{
  let came = clock
  wait {wait}
  {body}
}}
event Judge(waited) {{ if waited > {wait} {{ late += 1 }} else {{ on_time += 1 }} }}
output counts = 1000 * late + on_time
"""
COUNT = "if {} {{ late += 1 }} else {{ on_time += 1 }}"


@pytest.mark.parametrize(
    "body",
    [
        "let waited = clock - came; " + COUNT.format("waited > 0.3"),
        "let waited = clock - came; wait 7; " + COUNT.format("waited != 0.3"),
        COUNT.format("is_late(clock - came)"),
        "last = max(0, clock - came); " + COUNT.format("not 0.3 <= last <= 0.3"),
        "visits.push(Visit(clock - came)); " + COUNT.format("visits[-1].waited > 0.3"),
        "schedule Judge(clock - came) after 1",
        "let s = (clock - came) * 3600; " + COUNT.format("s > 1080"),
        COUNT.format("(clock - came) / 60 > 0.005"),
        "let slack = came + 0.3 - clock; " + COUNT.format("sqrt(slack) > 0"),
        "let share = (clock - came) / 0.3; " + COUNT.format("not bernoulli(share)"),
        "let due = came + 0.3; last = clock; wait 0; " + COUNT.format("last != due"),
        "let waited = clock - came; " + COUNT.format("not abs(waited - 0.3) < 1e-15 / 2"),
        "let key = clock + 1e-9; let now = clock; " + COUNT.format("not key > now"),
    ],
)
def test_a_wait_is_allowed_its_rounding_wherever_it_is_passed_on(body):
    regular, random = (WAITS.format(gap=gap, wait=0.3, body=body) for gap in (0.1, "uniform(0, 9)"))
    assert everywhere(regular).outputs == {"counts": 100}
    assert on_both_engines(eg.parse(random)).outputs == {"counts": 100}


def test_what_is_no_time_is_compared_exactly_however_late_it_is():
    run = everywhere("""
        state price = 0.5
        state seconds = 0.0
        event Run { schedule Late(0.0) after 1e12 }
        event Late(came) { price += 0.001; seconds = (clock - came) / 1e9 }
        output dearer = price > 0.5
        output longer = seconds > 999.999
    """)
    assert run.outputs == {"dearer": True, "longer": True}


def test_a_share_allows_for_a_change_of_unit():
    body = "seconds.add((clock - came) * 3600)"
    text = WAITS.format(gap="uniform(0, 9)", wait=0.1, body=body)
    text += (
        "output share = seconds.share_at_most(360)\noutput less = seconds.share_at_most(359.999)"
    )
    assert on_both_engines(eg.parse(text)).outputs == {"counts": 0, "share": 1, "less": 0}


@pytest.mark.parametrize(
    "events",
    [
        "event Run { }\nevent Step when clock >= next { next += 0.1; steps += 1 }",
        "event Run { schedule Step after next }\n"
        "event Step { next = next + 0.1; steps += 1; schedule Step after next - clock }",
        "process Run { let t = 0.0; while true { t += 0.1; wait t - clock; steps += 1 } }",
    ],
)
def test_a_time_that_a_variable_adds_up_does_not_drift(events):
    text = f"state next = 0.1\nstate steps = 0\n{events}\nstop at 1000\noutput n = steps"
    assert everywhere(text).outputs == {"n": 10_000}

"""Mistakes that must be told in the modeller's own terms, with a hint that leads on."""

import re

import pytest
from everywhere import interpreted
from support import codes

import eventgraph as eg

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


def refusal(text):
    with pytest.raises(eg.ModelError) as error:
        eg.parse(text + "\nevent Run { }" * ("Run" not in text))
    return error


@pytest.mark.parametrize(
    "text",
    [
        "stream gap = [exponential(mean = 1) for i in n]",
        "track each = [1 for i in n]",
        "param table = [i for i in n]",
        "output table = [[j for j in i] for i in range(n)]",
        "component Cell { }\npart cell = [Cell() for i in n]",
        "event Fire(i) for i in n when false { }",
        "state x = sum(i for i in n)",
        "event Run { let table = [i for i in n] }",
    ],
)
def test_a_loop_over_a_number(text):
    (found,) = refusal(f"param n = 3\n{text}").value.diagnostics
    assert re.fullmatch(r"to count, write `for (i in range\(n\)|j in range\(i\))`", found.hint)


def test_a_process_cannot_loop_over_a_number():
    error = refusal("param n = 3\nprocess Run { for i in n { wait 1 } }")
    assert [each.hint for each in error.value.diagnostics] == [
        "to count, write `for i in range(n)`"
    ]


@pytest.mark.parametrize("second", ["process x { wait 1 }", "resource x = 1"])
def test_a_name_that_is_taken(second):
    assert codes(refusal(f"state x = 1\n{second}")) == ["duplicate-name"]


@pytest.mark.parametrize("over", ["mixed([1, 2])", "sorted(mixed([1, 2]))", "2 * mixed(3)"])
def test_an_unknown_function_in_a_loop_that_waits(over):
    assert codes(refusal(f"process Run {{ for s in {over} {{ wait s }} }}")) == ["unknown-name"]


@pytest.mark.parametrize(
    "text",
    [
        "resource desk[20000000] = 1\noutput x = 1",
        "resource desk[3000000] = 1\noutput x = 1",
        "resource desk[600000] = 1\noutput x = 1",
        "resource desk[2] = [1, 1 + desk[0].free]",
    ],
)
def test_no_message_has_a_hidden_name(text):
    for each in refusal(text + "\nprocess Run { }").value.diagnostics:
        assert "desk" in each.message
        assert "#" not in each.message


def test_the_hint_for_an_array_in_a_record_can_be_followed():
    text = "state beds[2] = 0\nevent Run {{ {} }}"
    (found,) = refusal(text.format("record audit(n = beds)")).value.diagnostics
    assert interpreted(text.format(found.hint.split("`")[1])).events == 1


@pytest.mark.parametrize("use", ["let x = beds", "schedule Run after beds", "schedule E(beds)"])
def test_no_table_is_advised_where_one_value_is_needed(use):
    error = refusal(f"state beds[2] = 0\nevent E(x) {{ }}\nevent Run {{ {use} }}")
    assert "for x in" not in error.value.diagnostics[0].hint


@pytest.mark.parametrize("wait", ["wait 1", "with desk { }", "wait until desk.busy < left[0]"])
def test_a_table_that_would_have_to_last(wait):
    head = "resource desk = 1\nprocess Run { let left = [uniform() for i in range(2)]\n"
    (found,) = refusal(f"{head}{wait}\nassert left[0] < 1 }}").value.diagnostics
    assert (found.code, found.line) == ("cannot-last", 2)
    assert interpreted(f"{head}assert left[0] < 1\nwait 1 }}").clock == 1


@pytest.mark.parametrize(
    "text",
    [
        "process P { join P }",
        "process P { let x = 1; join Q }\nprocess Q { join P, Q }",
        "func split() { join P, P }\nprocess P { split() }",
    ],
)
def test_an_endless_join(text):
    assert set(codes(refusal(text))) == {"never-waits"}


@pytest.mark.parametrize(
    "body",
    [
        "join P(n - 1) if n > 0",
        "if n == 0 { return }\njoin P(n - 1)",
        "wait 1; join P(n)",
    ],
)
def test_a_join_that_ends_or_takes_time(body):
    text = f"process P(n) {{ {body} }}\nevent Run {{ schedule P(3) }}\nstop at 5"
    assert interpreted(text).clock == 5


def test_a_cycle_without_delay_that_every_run_enters():
    text = "event Run { schedule Spin after uniform() }\nevent Spin { schedule Spin }\nstop at 5"
    with pytest.raises(eg.ModelError) as error:
        interpreted(text)
    assert codes(error) == ["zero-delay-cycle"]
    assert interpreted(text, max_events=9).ended == "events"
    assert interpreted(text.replace("uniform()", "1 if clock > 0")).ended == "time"


def test_a_delay_that_is_only_sometimes_zero_makes_no_such_cycle():
    model = eg.parse("event Run { schedule Run after max(normal(1, 1), 0) }\nstop at 5")
    assert model.run(engine="python").runs[0].ended == "time"
    assert model.check(max_steps=50).diagnostics == []


def test_a_process_can_join_its_own_kind():
    """A tree of three levels, in which each node adds its depth once its children have ended."""
    model = eg.parse("""
        state total = 0
        process Node(depth) {
          join Node(depth + 1) for child in range(2) if depth < 3
          wait 1
          total += depth
        }
        event Run { schedule Node(1) }
        output found = [total, clock]
        """)
    for each in (model, eg.parse(model.expand())):
        assert each.run(engine="python").runs[0].outputs == {"found": [1 + 2 * 2 + 4 * 3, 3]}


RATES = """
param rush = false
state rate = 1.0
state queue = 0
event Run { schedule Arrive; schedule Shift after 5 }
stop at 10
"""
SHIFT = "event Shift { rate = 2 }\n"
ARRIVE = "event Arrive { schedule Arrive after exponential(rate = rate) }\n"


@pytest.mark.parametrize(
    "text",
    [
        ARRIVE + "event Shift { if rush { rate = 2 } }",
        ARRIVE + "event Shift { if not rush { queue = 1 } else { rate = 2 } }",
        ARRIVE + "event Shift { schedule Rush if rush and queue == 0 }\nevent Rush { rate = 2 }",
        SHIFT + "event Arrive { schedule Arrive after exponential(rate = rate if rush else 1) }",
        SHIFT
        + """event Arrive {
          if rush { schedule Arrive after exponential(rate = rate) }
          else { schedule Arrive after exponential(rate = 1) }
        }""",
        SHIFT
        + """event Arrive {
          let now = 1.0
          if rush { now = rate }
          schedule Arrive after exponential(rate = now)
        }""",
    ],
)
def test_a_rate_is_stale_only_in_a_branch_that_the_params_switch_on(text):
    model = eg.parse(RATES + text)
    assert model.run(engine="python").warnings == []
    warnings = model.run(engine="python", params={"rush": True}).warnings
    assert [each.code for each in warnings] == ["stale-rate"]


def test_one_rate_on_several_edges_is_not_stale():
    text = """
        event Shift { queue += 1 }
        event Arrive {
          if queue > 0 { schedule Arrive after exponential(rate = 2) }
          if queue == 0 { schedule Arrive after exponential(rate = 2) }
        }
        """
    assert eg.parse(RATES + text).run(engine="python").warnings == []


def test_the_hint_for_a_stale_rate_in_a_process_gives_the_right_rate():
    """Each rate holds for half of the time, so arrivals come at the mean of 0.01 and 5."""
    text = """
        param rates = [0.01, 5]
        state mode = 0
        state came = 0
        process Source {{ while true {{ {} }} }}
        process Run {{ schedule Source; while true {{ wait 10; mode = 1 - mode; {} }} }}
        stop at 1000
        output rate = came / clock
        """
    gap = "wait exponential(rate = rates[mode]); came += 1"
    (warning,) = eg.parse(text.format(gap, "")).run(engine="python").warnings
    _, _, _, guard, _, edge, *_ = warning.hint.split("`")
    mended = eg.parse(text.format(guard.replace("...", gap), edge)).run(engine="python")
    assert mended.warnings == []
    assert mended.summary["rate"].mean == pytest.approx(2.505, abs=4 * 0.05)


@pytest.mark.parametrize(("priority", "expected"), [("", ["unguarded-claim"]), ("priority 1", [])])
def test_a_run_warns_of_a_claim_as_the_check_does(priority, expected):
    model = eg.parse(f"""
        state free = 1
        state waiting = 0
        event Run {{ schedule Come }}
        event Come {{ waiting += 1; schedule Come after 2; schedule Begin if free > 0 {priority} }}
        event Begin {{ waiting -= 1; free -= 1; schedule End after 2 }}
        event End {{ free += 1; schedule Begin if waiting > 0 {priority} }}
        stop at 10
        """)
    assert [each.code for each in model.run(engine="python").warnings] == expected

"""The rules of pre-emption where they meet other rules. Each time is worked out by hand."""

import pytest
from everywhere import everywhere, interpreted
from support import codes

import eventgraph as eg

NOTING = "state ended[6] = -1.0\noutput ended = ended\n"


def ends(text, **options):
    run = interpreted(NOTING + text, **options)
    assert not run.waiting
    return [time for time in run.outputs["ended"] if time >= 0]


def test_the_rules_on_both_engines_and_in_bulk():
    """One model has all the cases, since it takes a while to compile."""
    run = everywhere("""
        param top = inf
        state staff = 2
        state open = 1
        state order = 0
        state ended[6] = 0.0
        resource theatre = 1
        resource lab = 1
        resource crew = staff
        resource kiln = open preempt
        resource nobody = 0
        process Test { with lab { wait 4 } }
        process Planned { with theatre { with lab { wait 7 } }; ended[0] = clock }
        process Crash { with theatre priority 1 preempt { wait 5; with lab { wait 2 } } }
        process Job(i) { with crew { wait 8 }; ended[i] = clock }
        process Rush { with crew priority 1 preempt { wait 3 } }
        process Firing(i) { with kiln { wait 3 }; ended[i] = clock }
        process Hopeful { with nobody within 2 { wait 1 } else { ended[5] = clock } }
        process Giver { with lab { schedule Taker; wait 1; schedule Note priority top } }
        process Taker { with lab { order = 10 * order + 1 } }
        event Note { order = 10 * order + 2 }
        event Switch { open = 1 - open; staff = 1 }
        event Run {
          schedule Switch after 3; schedule Switch after 6
          schedule Test; schedule Planned after 1; schedule Crash after 2
          schedule Job(1); schedule Job(2) after 1; schedule Rush after 4
          schedule Firing(3); schedule Firing(4)
          schedule Hopeful; schedule Giver after 20
        }
        output ended = ended
        output order = order
        """)
    assert run.outputs == {"ended": [16, 8, 12, 3, 9, 2], "order": 12}


VICTIM = """
resource room = 1
resource scanner{size} = 1
process Other(i, length) {{ with {scanner} {{ wait length }}; ended[i] = clock }}
process Routine {{ with room {{ with {scanner} {{ wait 10 }} }}; ended[0] = clock }}
process Urgent {{ with room priority 1 preempt {{ wait 6 }} }}
event Run {{
  schedule Other(1, 5); schedule Routine after 1; schedule Urgent after 2
  schedule Other(2, 4) after 3; schedule Other(3, 1) after 4
}}
"""


@pytest.mark.parametrize(
    ("size", "scanner"), [("", "scanner"), ("[1]", "scanner[0]"), ("[1]", "k = one of scanner")]
)
def test_a_victim_is_passed_over_and_keeps_its_place(size, scanner):
    """The second in the queue goes first, at 5. The victim is back at 8, ahead of the third."""
    assert ends(VICTIM.format(size=size, scanner=scanner)) == [19, 5, 9, 20]


def test_a_victim_takes_a_free_resource_as_soon_as_it_has_its_units_back():
    assert ends("""
        resource room = 1
        resource scanner = 1
        process Other { with scanner { wait 3 } }
        process Routine { seize room; with scanner { wait 10 }; release room; ended[0] = clock }
        process Urgent { with room priority 1 preempt { wait 6 } }
        event Run { schedule Other; schedule Routine after 1; schedule Urgent after 2 }
        """) == [18]


OVERTIME = """
state staff = 2
resource crew = staff
process Job(i, rank, length) {{ with crew priority rank {{ wait length }}; ended[i] = clock }}
process Rush(i, rank, length) {{
  with crew priority rank preempt {{ wait length }}
  ended[i] = clock
}}
event Leave {{ staff = {staff} }}
event Run {{
  schedule Job(0, 0, 10); schedule Job(1, 0, 10) after 1; schedule Leave after 4
  {more}
}}
"""


@pytest.mark.parametrize(
    ("staff", "more", "expected"),
    [
        (1, "schedule Rush(2, 1, 2) after 5", [10, 13, 7]),
        # The unit that was to go home does so at 10, and the victim waits for its own.
        (1, "schedule Rush(2, 1, 7) after 5", [10, 18, 12]),
        # One who waits cannot have the unit, which is there only for the victim.
        (1, "schedule Rush(2, 1, 2) after 5; schedule Job(3, 5, 1) after 6", [10, 13, 7, 14]),
        # The first victim has 6 left at 7, and the second 4 left at 9.
        (1, "schedule Rush(2, 1, 2) after 5; schedule Rush(3, 2, 3) after 6", [13, 13, 7, 9]),
        (0, "schedule Rush(2, 1, 2) after 5; schedule Back after 12", [10, 11, 14]),
    ],
)
def test_a_request_evicts_no_more_than_it_needs(staff, more, expected):
    text = OVERTIME.format(staff=staff, more=more) + "event Back { staff = 1 }"
    assert ends(text) == expected


DUE = """
state open = 1
resource bench{size} = open preempt
process Job {{
  try {{
    with {bench} {{ wait 5; {more} }}
    ended[0] = clock
  }} on preempt {{ ended[1] = 100 + clock }}
}}
process Rush {{ with {bench} priority 1 preempt {{ wait 2 }}; ended[2] = clock }}
event Close {{ open = 0 }}
event Run {{ schedule {cause} after 5; schedule Job }}
"""


@pytest.mark.parametrize(
    ("size", "bench"), [("", "bench"), ("[1]", "bench[0]"), ("[1]", "k = one of bench")]
)
@pytest.mark.parametrize(("cause", "own"), [("Close", []), ("Rush", [7])])
@pytest.mark.parametrize(("more", "expected"), [("", [5]), ("wait 1", [105])])
def test_a_holder_whose_wait_is_due_goes_on_first(size, bench, cause, own, more, expected):
    assert ends(DUE.format(size=size, bench=bench, cause=cause, more=more)) == expected + own


def test_an_interrupt_is_not_put_off_and_the_preemption_follows_it():
    assert ends("""
        resource bench = 1
        process Job {
          seize bench
          try { wait 5 } on interrupt { ended[0] = clock; wait 1 }
          release bench
          ended[1] = clock
        }
        process Rush { with bench priority 1 preempt { wait 2 }; ended[2] = clock }
        event Knock { interrupt Job }
        event Run { schedule Rush after 5; schedule Knock after 5; schedule Job }
        """) == [5, 8, 7]


@pytest.mark.parametrize("edge", ["schedule Note priority rank", "wait 0 priority rank; note(2)"])
@pytest.mark.parametrize("declared", ["param rank = inf", "state rank = inf"])
def test_a_computed_infinite_priority_goes_after_those_who_were_granted(edge, declared):
    model = eg.parse(f"""
        {declared}
        state order = 0
        resource desk = 1
        func note(digit) {{ order = 10 * order + digit }}
        process First {{ seize desk; wait 1; release desk; {edge} }}
        process Second {{ with desk {{ note(1) }} }}
        event Note {{ note(2) }}
        event Run {{ schedule First; schedule Second }}
        output order = order
        """)
    for each in (model, eg.parse(model.expand())):
        assert each.run(engine="python").runs[0].outputs == {"order": 12}


def test_a_request_that_can_never_be_met_fails_only_if_it_cannot_be_left():
    head = "resource desk = 0\nevent Run { schedule P; schedule Bell after 4 }\n"
    interrupted = "process P { try { with desk { } } on interrupt { ended[0] = clock } }"
    assert ends(f"{head}event Bell {{ interrupt P }}\n{interrupted}") == [4]
    with pytest.raises(eg.RunError) as error:
        interpreted(head + "event Bell { }\nprocess P { with desk { } }")
    assert codes(error) == ["above-capacity"]


@pytest.mark.parametrize("capacity", ["up", "[up[i] for i in range(n)]", "[2 * u for u in up]"])
def test_parts_of_unequal_size_have_capacities_that_follow_their_states(capacity):
    assert ends(f"""
        component Centre {{
          param n = 1
          state up[n] = 1
          resource unit[n] = {capacity} preempt
          process Break {{ up[n - 1] = 0; wait 10; up[n - 1] = 1 }}
        }}
        part centre = [Centre(n = k) for k in [1, 3]]
        process Job(i, c, u) {{ with centre[c].unit[u] {{ wait 2 }}; ended[i] = clock }}
        event Run {{
          schedule Job(0, 0, 0); schedule Job(1, 1, 0); schedule Job(2, 1, 2)
          schedule centre[1].Break after 1
        }}
        """) == [2, 2, 12]

"""Those who are still waiting at the end: where they wait, and which outputs lack them.

The models have fixed times, so every expected share is counted by hand.
"""

import pytest
from random_processes import random_model
from support import SCALE, cli, cli_json

import eventgraph as eg

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")

# The gate lets `passing` of 10 through, one in each unit of time, and then closes for good.
GATE = """
param passing = 4
state open = 1
state noise = 0.0
resource gate = open
resource till[2] = 1
tally stay
tally other
tally by_kind[2]
entity Order {{ size: float, kind: int }}
process Run {{
  noise = uniform()
  for i in range(10) {{ schedule Guest(i, i >= 2) after i / 100 }}
  wait passing - 0.5
  open = 0
}}
process Guest(i, late) {{
  let came = clock
  let order = Order(1.5, int(late))
  {}
}}
stop at 50
{}
"""
PASSES = "with gate { wait 1 }"


def gate(body, outputs="output y = stay.mean"):
    return eg.parse(GATE.format(body, outputs))


def marks(model, **options):
    result = model.run(**{"replications": 2, "engine": "python", **options})
    return {name: each.unfinished for name, each in result.summary.items() if each.unfinished}


BOTH = "output y = stay.mean\noutput z = other.mean"
KINDS = "output y = by_kind.mean"
CASES = {
    "fed after the wait": (f"{PASSES}; stay.add(clock - came)", BOTH, {"y": 0.6}),
    "fed before the wait": (f"stay.add(1); {PASSES}; other.add(1)", BOTH, {"z": 0.6}),
    "a timed wait": ("wait 100 * late; stay.add(1); with gate { }", BOTH, {}),
    "a condition": ("wait until i < 3 * open; stay.add(1)", BOTH, {"y": 0.7}),
    "several waits later": (
        f"{PASSES}; wait 1; with till[0] {{ wait 1 }}; stay.add(1)",
        "output y = stay.count\noutput t = till.wait.mean",
        {"y": 0.6, "t[0]": 0.6},
    ),
    "the built-in tallies": (
        PASSES,
        "output y = gate.wait.mean\noutput z = Guest.time.max\noutput u = gate.utilisation",
        {"y": 0.6, "z": 0.6},
    ),
    "through a func and an output": (
        f"{PASSES}; stay.add(1)",
        "func f() = stay.sum\noutput a = f()\noutput b = 2 * a\noutput c = passing",
        {"a": 0.6, "b": 0.6},
    ),
    "the branch of its class": (
        f"{PASSES}; if late {{ stay.add(1) }} else {{ other.add(1) }}",
        BOTH,
        {"y": 6 / 8},
    ),
    "the cell of its class": (f"{PASSES}; by_kind[late].add(1)", KINDS, {"y[1]": 6 / 8}),
    "a field of an entity": (f"{PASSES}; by_kind[order.kind].add(1)", KINDS, {"y[1]": 6 / 8}),
    "one item of another output": (
        f"{PASSES}; by_kind[late].add(1)",
        f"{KINDS}\noutput a = y[0]\noutput b = y[1]\noutput c = sum(by_kind.count)",
        {"y[1]": 6 / 8, "b": 6 / 8, "c": 0.6},
    ),
    "a class, after a draw": (
        f"{PASSES}; if bernoulli(0.5) {{ wait 1 }} else {{ wait 2 }}; by_kind[late].add(1)",
        KINDS,
        {"y[1]": 6 / 8},
    ),
    "after a loop of rework": (
        f"{PASSES}; while bernoulli(0.1) {{ wait 1 }}; by_kind[late].add(1)",
        KINDS,
        {"y[1]": 6 / 8},
    ),
    "a test of the clock": (f"{PASSES}; if clock > 2.5 {{ stay.add(1) }}", BOTH, {"y": 6 / 8}),
    "a draw that never comes": (
        f"{PASSES}; if bernoulli(0) {{ other.add(1) }}; stay.add(1)",
        BOTH,
        {"y": 0.6},
    ),
    "a branch that a param rules out": (
        f"{PASSES}; if passing > 5 {{ other.add(1) }}",
        BOTH,
        {},
    ),
    "an event that it schedules": (
        f"{PASSES}; schedule Leave(came)",
        f"event Leave(t) {{ stay.add(clock - t) }}\n{BOTH}",
        {"y": 0.6},
    ),
    "a parent that joins it": (
        "join Visit(), Visit(); stay.add(1)",
        f"process Visit {{ {PASSES} }}\n{BOTH}",
        {"y": 0.8},
    ),
    "a parent whose child is only slow": (
        "join Visit(late); stay.add(1)",
        f"process Visit(slow) {{ wait 100 * slow }}\n{BOTH}",
        {},
    ),
    "any one of an array": (
        "with k = one of till { wait 100 }",
        "output y = till.wait.mean",
        {"y[0]": 0.8, "y[1]": 0.8},
    ),
    "victims": (
        "with room { wait 1 + 4 * late }; stay.add(1)",
        f"resource room = 10 * open preempt\n{BOTH}\noutput w = room.wait.mean",
        {"y": 0.8},
    ),
    "idle servers": (
        "while true { wait until jobs > 0; jobs -= 1; wait 1; stay.add(1) }",
        f"state jobs = 3\n{BOTH}",
        {},
    ),
    "a loop that holds a time": (
        "while true { came = clock; wait until jobs > 0; jobs -= 1; stay.add(clock - came) }",
        f"state jobs = 10\n{BOTH}",
        {"y": 0.5},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_output_is_marked_with_the_share_that_its_tally_lacks(case):
    body, outputs, expected = CASES[case]
    assert marks(gate(body, outputs)) == pytest.approx(expected)


def test_exactly_a_fifth_is_not_marked():
    model = gate(f"{PASSES}; stay.add(1)")
    assert marks(model, params={"passing": 8}) == {}
    assert marks(model, params={"passing": 7}) == pytest.approx({"y": 0.3})


def test_a_model_without_outputs_is_marked_too():
    found = marks(gate(f"{PASSES}; by_kind[late].add(1)", ""))
    expected = {"by_kind[1].mean": 0.75, "gate.wait.mean": 0.6, "Guest.time.mean": 0.6}
    assert found == pytest.approx(expected)


def test_a_rare_route_behind_a_short_queue_is_left_alone():
    model = eg.parse("""
        resource step[2] = 1
        process Run { while true { wait exponential(mean = 1); schedule Job } }
        process Job {
          with step[0] { wait exponential(mean = 0.85) }
          if bernoulli(0.01) { with step[1] { wait 1 } }
        }
        stop at 300
        output y = step.wait.mean
    """)
    result = model.run(replications=20, engine="python")
    assert result.waiting[0].mean > 2  # which is more than a fifth of the 3 or so who go on
    assert not any(each.unfinished for each in result.summary.values())


def test_only_observations_since_the_warm_up_count():
    assert marks(gate(f"{PASSES}; stay.add(1)"), warmup=2.5) == pytest.approx({"y": 6 / 8})


LINES = """
component Line {
  param passing = 0
  state open = 1
  resource gate = open
  tally stay
  process Run {
    for i in range(10) { schedule Guest after uniform(0, 0.1) }
    wait passing - 0.5
    open = 0
  }
  process Guest { with gate within 100 { wait 1 }; stay.add(clock) }
  output mean_stay = pooled(stay.mean)
  output left = gate.gave_up
}
part line = [Line(passing = 10 - 6 * i) for i in range(2)]
event Run { }
stop at 50
"""


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "python", "replications": 3},
        {"engine": "native", "replications": 3},
        {"engine": "native", "replications": 600, "jobs": 1},
        {"engine": "native", "replications": 600, "jobs": 2},
    ],
)
def test_each_part_is_judged_alone_however_it_runs(options):
    result, runs = eg.parse(LINES).run(**options), options["replications"]
    assert bool(result._findings.bundles) == (runs > 500)
    assert result.summary["line[0].mean_stay"].unfinished is None
    assert result.summary["line[1].mean_stay"].unfinished == pytest.approx(0.6)
    (place,) = result.waiting
    assert (place.process, place.mean, place.most, place.runs) == ("line.Guest", 6, 6, runs)


def test_the_summary_says_who_was_waiting_in_text_and_json():
    result = gate(f"{PASSES}; stay.add(1)").run(replications=3)
    rows = [line.split() for line in str(result).splitlines()]
    assert ["Guest", "6", "6", "3", "of", "3", "20", "gate"] in rows
    assert ["y", "60%"] in rows
    found = result.to_dict()
    assert found["summary"]["y"]["unfinished"] == pytest.approx(0.6)
    assert found["waiting"] == [
        {"process": "Guest", "line": 20, "awaits": "gate", "mean": 6, "most": 6, "runs": 3}
    ]


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_the_summary_counts_those_whom_each_run_lists(seed):
    model = eg.parse(random_model(seed))
    for ending in ({"until": 9.5}, {"max_events": 60}):
        result = model.run(replications=3, engine="python", **ending)
        listed = sum(each.count for run in result.runs for each in run.waiting)
        assert sum(3 * each.mean for each in result.waiting) == pytest.approx(listed)


@pytest.mark.parametrize("seed", range(50, 50 + SCALE))
def test_bulk_gives_the_interpreter_s_numbers(seed, monkeypatch):
    monkeypatch.setattr("eventgraph._experiment.execution.dispatcher.WORTH_BULK", 0)
    model, options = eg.parse(random_model(seed, depth=1)), {"replications": 12, "until": 9.5}
    python, native = (model.run(engine=x, jobs=1, **options) for x in ("python", "native"))
    assert python.to_pandas().equals(native.to_pandas())


# Giving up

PATIENCE = """
resource desk = 1
resource till[2] = 1
process Run { for i in range(6) { schedule Guest(i) after i } }
process Guest(i) { %s }
"""


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize(
    ("body", "desk", "tills"),
    [
        ("with desk within 0 { wait 10 }", 5, [0, 0]),
        ("seize desk within 1.5 else { return }; wait 4; release desk", 4, [0, 0]),
        ("with till[i > 3] within 0 { wait 10 }", 0, [3, 1]),
        ("with desk and till[1] within 1 { wait 10 }", 5, [0, 5]),
        ("with k = one of till within 0 { wait 10 }", 0, [4, 4]),
        ("with desk { wait 10 }", 0, [0, 0]),
    ],
)
def test_those_who_gave_up_are_counted(body, desk, tills, engine):
    model = eg.parse(PATIENCE % body + "output a = desk.gave_up\noutput b = till.gave_up")
    assert model.run(engine=engine).runs[0].outputs == {"a": desk, "b": tills}


def test_giving_up_has_a_column_and_counts_from_the_warm_up():
    model = eg.parse(PATIENCE % "with desk within 0 { wait 10 }")
    head, desk = str(model.run(warmup=2.5)).splitlines()[4:6]
    assert "Served  Gave up" in head
    assert desk.split()[-3:-1] == ["0", "3"]
    assert model.run(replications=2).summary["desk.gave_up"].mean == 5
    assert "Gave up" not in str(eg.parse(PATIENCE % "with desk { wait 10 }").run())


def test_giving_up_gets_no_histogram():
    model = eg.parse(PATIENCE % "with desk within 0 { wait 10 }" + "output y = desk.gave_up")
    titles = [axes.get_title("left") + axes.get_title() for axes in model.run().plot().axes]
    assert any("desk.wait" in each for each in titles)
    assert not any("gave_up" in each for each in titles)


# Verdicts

PLANS = gate(f"{PASSES}; stay.add(clock - came)", "output y = stay.mean\noutput cost = passing")
VARY = {"passing": [2, 9, 10]}
CHEAPEST = {"minimize": "cost", "subject_to": "y <= 20"}


@pytest.mark.parametrize("question", [{"minimize": "y"}, CHEAPEST])
def test_a_sweep_does_not_choose_a_plan_that_leaves_most_waiting(question):
    sweep = PLANS.sweep(VARY, replications=5, **question)
    assert (sweep.best, sweep.feasibility) == ([1], ["unfinished", "feasible", "feasible"])
    assert "Unfinished, and so not judged: passing=2." in str(sweep)
    assert PLANS.sweep(VARY, replications=5, allow_unfinished=True, **question).best == [0]


def test_a_mark_on_another_output_bars_nothing():
    assert PLANS.sweep(VARY, replications=5, minimize="cost").best == [0]


@pytest.mark.parametrize("question", [{"minimize": "y"}, CHEAPEST])
def test_nor_does_the_optimiser(question):
    found = PLANS.optimize(VARY, budget=300, **question)
    assert found.best.params == {"passing": 9}
    assert found.candidates[0].verdict == "unfinished"
    allowed = PLANS.optimize(VARY, budget=300, allow_unfinished=True, **question)
    assert allowed.best.params == {"passing": 2}


def test_nor_does_a_report(tmp_path):
    page = tmp_path / "page.html"
    PLANS.report(page, vary=VARY, replications=5, minimize="y")
    text = page.read_text(encoding="utf-8")
    assert "Best choice: passing=9" in text
    assert "Unfinished, and so not judged: passing=2." in text
    assert ">80%<" in text


def test_resuming_reaches_the_same_verdicts(tmp_path, monkeypatch):
    options = {"replications": 5, "minimize": "y", "csv": tmp_path / "rows.csv"}
    first = PLANS.sweep(VARY, **options)
    monkeypatch.delattr("eventgraph._experiment.scenario.Scenario.replicate")
    again = PLANS.sweep(VARY, resume=True, **options)
    assert str(again) == str(first)
    for a, b in zip(first.scenarios, again.scenarios, strict=True):
        assert (a.summary, a.waiting) == (b.summary, b.waiting)
    row = again.to_pandas().iloc[0]
    assert (row["stay:count"], row["stay:waiting"], row["y:denominator"]) == (2, 8, 2)


def test_the_commands_take_the_option(tmp_path):
    path = tmp_path / "gate.eg"
    path.write_text(GATE.format(f"{PASSES}; stay.add(clock - came)", "output y = stay.mean"))
    sheet = tmp_path / "plans.csv"
    sheet.write_text("name,passing\nмало,2\nвсе,10\n", encoding="cp1251")
    asked = [path, "--scenarios", sheet, "--encoding", "cp1251", "--minimize", "y"]
    for more, best in (([], "все"), (["--allow-unfinished"], "мало")):
        sweep = cli_json("sweep", *asked, "-n", 3, *more)
        assert sweep["names"][sweep["best"]["scenario"]] == best
        assert cli_json("optimize", *asked, "--budget", 100, *more)["best"]["name"] == best
    cli("report", *asked, "-n", 3, "--allow-unfinished", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Best choice: мало" in page
    assert "--encoding cp1251" in page
    assert "--allow-unfinished" in page

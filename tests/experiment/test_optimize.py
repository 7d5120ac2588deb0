"""`eg optimize`, on problems with known answers. The coverage benchmark repeats them."""

import math
import signal

import pytest
from support import cli, cli_json, codes

import eventgraph as eg
from eventgraph._experiment.optimization.trials import Trials

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")

STAFFING = """
param agents = 5
state line: list[float]
state free = agents
tally wait
event Run { schedule Arrive after exponential(rate = 1) }
event Arrive { line.push(clock); schedule Arrive after exponential(rate = 1) }
event Start when free > 0 and len(line) > 0 {
  wait.add(clock - line.pop())
  free -= 1
  schedule Done after exponential(mean = 4)
}
event Done { free += 1 }
warmup 100
stop at 1100
output cost = 10 * agents
output mean_wait = wait.mean
"""
NOISY = """
param a = 0
param b = 0
param limit = 5
state noise = 0.0
event Run { for k in range(1 + floor(7 * a + 3 * b) % 11) { noise = normal(0, 1) } }
output bowl = 50 + (a - 3) ** 2 + (b - 4) ** 2 + noise
output price = 3 * a + 5 * b
output level = a + 2 * b + noise / 4
"""
GRID = {"a": range(7), "b": range(7)}


def erlang_wait(c, load=4):
    busy = load**c / math.factorial(c) * c / (c - load)
    return busy / (busy + sum(load**k / math.factorial(k) for k in range(c))) * load / (c - load)


def test_the_cheapest_staffing_is_erlangs():
    assert erlang_wait(6) > 0.35 > erlang_wait(7)
    goal = {"minimize": "cost", "subject_to": "mean_wait <= 0.35"}
    found = eg.parse(STAFFING).optimize({"agents": "3:40"}, **goal, jobs=1)
    assert (found.best.params, found.exhaustive, found.settled) == ({"agents": 7}, True, True)
    assert found.best.summary["mean_wait"].mean == pytest.approx(erlang_wait(7), rel=0.25)
    assert [each.verdict for each in found.candidates[:6]] == ["infeasible"] * 4 + ["best", "worse"]
    assert found.replications < 38 * found.best.replications / 2


def test_a_noisy_goal_is_found_and_its_runs_are_those_of_run():
    model = eg.parse(NOISY)
    found = model.optimize(GRID, minimize="bowl")
    assert found.best.params == {"a": 3, "b": 4}
    assert min(each.replications for each in found.candidates) == 20_000 // 4 // 49
    again = model.run(params=found.best.params, replications=found.best.replications)
    assert again.summary == found.best.summary
    assert found.to_pandas().loc[0, ["a", "b", "verdict"]].tolist() == [3, 4, "best"]
    assert model.optimize(GRID, maximize="level").best.params == {"a": 6, "b": 6}


def test_one_on_the_bound_is_never_called_feasible():
    goal = {"minimize": "price", "subject_to": ["level >= limit", "b == 0"]}
    found = eg.parse(NOISY).optimize(GRID, **goal)
    assert found.best.params == {"a": 6, "b": 0}
    assert ([each.params["a"] for each in found.undecided], found.settled) == ([5], False)
    assert "In doubt, and perhaps better: a=5 b=0. That is too close" in str(found)


def test_nothing_feasible(tmp_path):
    (path := tmp_path / "noisy.eg").write_text(NOISY)
    words = "optimize", path, "--vary", "a=0:3", "--minimize", "price", "--subject-to", "level>9"
    assert "No scenario is feasible, with 95% confidence. The nearest is a=3." in cli(*words).stdout
    found = cli_json(*words)
    assert [found[key] for key in ("best", "rivals", "undecided", "exhaustive")] == [
        None,
        [],
        [],
        True,
    ]


def test_the_budget_is_kept_and_what_it_leaves_open_is_said():
    found = eg.parse(NOISY).optimize(GRID, minimize="bowl", margin=0.01, budget=280)
    assert (found.replications <= 280, found.settled) == (True, False)
    assert "The budget is spent" in " ".join(str(found).split())


def test_a_rare_event_is_not_taken_for_none():
    model = eg.parse("""param p = 0.0; state hit = 0; event Run { hit += bernoulli(p) }
        output lost = hit; output risk = p""")
    for seed in range(1, 4):
        goal = {"maximize": "risk", "subject_to": "lost <= 1%"}
        assert model.optimize({"p": [0.0, 0.02]}, **goal, seed=seed).best.params == {"p": 0}


def test_a_large_space_is_searched_and_the_finalists_run_afresh():
    model = eg.parse(NOISY)
    found = model.optimize({"a": "-200:200", "b": "-1.5..9"}, minimize="bowl", budget=4000)
    a, b = found.best.params.values()
    assert (a - 3) ** 2 + (b - 4) ** 2 <= 0.5
    assert (found.exhaustive, found.replications <= 4000) == (False, True)
    again = model.run(params=found.best.params, replications=found.best.replications)
    assert again.summary == found.best.summary
    assert "A search can miss" in " ".join(str(found).split())


def test_a_search_finds_its_way_into_a_narrow_rule():
    model = eg.parse("""param a = 0; param b = 0; param c = 0; event Run {}
        output y = (a - 9) ** 2 + (b - 6) ** 2 + (c - 3) ** 2""")
    vary = dict.fromkeys("abc", range(100))
    found = model.optimize(vary, minimize="y", subject_to="a + b + c == 12", budget=2000)
    assert found.best.params == {"a": 7, "b": 4, "c": 1}  # each gives up a third of the 6


def test_the_result_is_the_same_on_any_workers():
    from distributed import Client

    def found(**where):
        model, goal = eg.parse(NOISY), {"minimize": "bowl", "subject_to": "level <= 9.5"}
        listed = model.optimize({"a": [1, 2, 3], "b": [3, 4]}, **goal, **where)
        searched = model.optimize({"a": "0..6"}, **goal, tolerance=0.05, budget=500, **where)
        return listed.to_dict(), searched.to_dict()

    alone = found(jobs=1, engine="python")
    assert found(jobs=2, engine="python") == alone
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert found(executor=client, engine="python") == alone


@pytest.mark.parametrize("vary", [GRID, {"a": "0..6", "b": "0..6"}], ids=["listed", "searched"])
def test_ctrl_c_gives_the_best_so_far(vary, monkeypatch):
    deliver = Trials._deliver

    def pressing(self, *arguments):
        deliver(self, *arguments)
        if self.spent == 260:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Trials, "_deliver", pressing)
    with pytest.raises(eg.Interrupted) as caught:
        eg.parse(NOISY).optimize(vary, minimize="bowl", subject_to="level < 20", jobs=1)
    found = caught.value.result
    assert (found.partial, found.settled, found.replications) == (True, False, 260)
    assert math.dist(found.best.params.values(), (3, 4)) < 2
    assert "Lowest bowl so far" in str(found)


def test_scenarios_that_fail_or_have_no_value_are_left_out_and_named(tmp_path):
    (path := tmp_path / "m.eg").write_text("""param k = 0; tally t
        event Run { assert k != 1; if k > 0 { t.add(k + uniform()) } }
        output y = t.mean""")
    done = cli("optimize", path, "--vary", "k=0:3", "--minimize", "y")
    assert done.exit_code == 1
    assert "Lowest y: k=2." in done.stdout
    assert "a run failed: k=1" in done.stdout
    assert "has no value: k=0" in done.stdout
    with pytest.raises(eg.RunError, match="every run failed"):
        eg.load(path).optimize({"k": [1]}, minimize="y")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"minimize": None}, "needs a goal"),
        ({"minimize": "prize"}, "did you mean `price`"),
        ({"subject_to": "levl <= 3"}, "did you mean `level`"),
        ({"subject_to": "level + price <= 3"}, "stand alone"),
        ({"subject_to": "level"}, "stand alone"),
        ({"subject_to": "level == 3"}, "not =="),
        ({"subject_to": "level <= "}, "cannot use the constraint"),
        ({"subject_to": "a + b"}, "no comparison"),
        ({"subject_to": "a > 99"}, "no scenario keeps a > 99"),
        ({"tolerance": 2}, "--margin"),
        ({"margin": -1}, "above 0"),
        ({"budget": 20}, "at least 500"),
    ],
)
def test_bad_requests(options, words):
    with pytest.raises(eg.UsageError, match=words) as error:
        eg.parse(NOISY).optimize(GRID, **{"minimize": "price", **options})
    assert set(codes(error)) <= {"bad-setting", "unknown-name"}


def test_a_search_along_a_noisy_bound_ends_safely_inside_it():
    model = eg.parse("""param x = 1.0; state day = 0.0; output wait = day / x; output cost = x
        event Run { day = lognormal(mean = 60, sd = 9) }""")
    found = model.optimize({"x": "1..9"}, minimize="cost", subject_to="wait <= 20", budget=4000)
    assert 3 <= found.best.params["x"] < 3.3

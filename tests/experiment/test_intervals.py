"""Intervals cover, or none is given. benchmarks/intervals.py has the study."""

import math
import re

import pytest
from scipy import stats
from support import cli, cli_json

import eventgraph as eg
from eventgraph._experiment.statistics.summary import summarise

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")

QUEUE = """
param load = 0.5
state n = 0
event Run { schedule Arrive after exponential(rate = load) }
event Arrive {
  n += 1
  schedule Arrive after exponential(rate = load)
  schedule Leave after exponential(mean = 1) if n == 1
}
event Leave { n -= 1; schedule Leave after exponential(mean = 1) if n > 0 }
output y = n.time_mean
"""


def drawn(expression):
    return eg.parse(f"event Run {{ }}\noutput y = {expression}")


def codes_of(result):
    return [each.code for each in result.warnings]


@pytest.mark.parametrize("p", [0.001, 0.5, 0.95, 0.999])
@pytest.mark.parametrize("level", [0.95, 0.8])
def test_a_bool_gets_clopper_and_pearsons_interval(p, level):
    summary = drawn(f"bernoulli({p})").run(replications=30, confidence=level).summary["y"]
    exact = stats.binomtest(round(30 * summary.mean), 30).proportion_ci(level, "exact")
    assert (summary.ci_low, summary.ci_high) == pytest.approx(tuple(exact), abs=1e-9)
    assert 0 <= summary.ci_low < summary.ci_high <= 1


def test_a_bool_that_cannot_vary_is_exact():
    model = eg.parse("event Run { }\noutput y = 1 < 2\noutput z = uniform()")
    assert model.run(replications=5).summary["y"].half_width == 0


def test_a_sweep_shows_and_draws_both_ends_of_a_lopsided_interval():
    sweep = eg.parse("param p = 1\nevent Run { }\noutput y = bernoulli(p)").sweep({"p": [0, 1]})
    assert "1.00 (0.69 to 1.00)" in str(sweep)  # 0.025 ** (1 / 10)
    assert "± or brackets give" in str(sweep)
    (bars,) = sweep.plot().axes[0].collections
    assert bars.get_segments()[1][:, 1] == pytest.approx([0.025**0.1, 1])


@pytest.mark.parametrize(
    ("expression", "truth"), [("bernoulli(0.95)", 0.95), ("5 + bernoulli(0.05)", 5.05)]
)
def test_precision_waits_for_an_output_to_vary(expression, truth):
    model = drawn(expression)
    found = [model.run(precision=0.05, seed=seed).summary["y"] for seed in range(100)]
    assert all(each.sd for each in found)
    assert sum(each.ci_low <= truth <= each.ci_high for each in found) >= 88


def test_precision_does_not_wait_for_ever():
    result = drawn("3 + (uniform() > 2)").run(precision=0.05)
    assert (len(result.runs), result.warnings) == (200, [])


def test_precision_goes_on_while_nothing_has_happened():
    result = drawn("0 + bernoulli(0.002)").run(precision=0.5, seed=3, engine="native", jobs=1)
    assert not any(run.outputs["y"] for run in result.runs[:200])
    assert (result.warnings, result.summary["y"].ci_high < 0.004) == ([], True)


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ({"max_replications": 300}, "--max-replications"),
        ({"limits": eg.Limits(runs=300)}, "--max-runs"),
    ],
)
def test_a_precision_that_falls_short_names_the_limit_that_stopped_it(options, option):
    result = drawn("2.5 * bernoulli(1e-9)").run(precision=0.2, **options)
    assert len(result.runs) == 300
    assert result.warnings[0].hint.startswith(f"raise {option},")


@pytest.mark.parametrize(("load", "until", "warns"), [(0.95, 1000, True), (0.5, 2000, False)])
def test_a_run_too_short_for_its_warmup(load, until, warns):
    model = eg.parse(QUEUE, params={"load": load})
    for seed in range(8):
        result = model.run(until=until, warmup="auto", replications=30, seed=seed, engine="native")
        assert bool({"run-too-short", "not-settled"} & set(codes_of(result))) == warns
        assert (result.summary["y"].ci_low is None) == warns
        assert result.warmup <= until / 2


LATE = """
tally t
event Run { schedule Tick after 60 }
event Tick { t.add(100 - clock + uniform()); schedule Tick after 0.125 }
stop at 100
output y = t.mean
"""


def test_the_chosen_warmup_is_at_most_half_of_the_run():
    assert eg.parse(LATE).run(warmup="auto", replications=2).warmup == 50


@pytest.mark.parametrize(("load", "until", "warns"), [(0.9, 3000, True), (0.5, 20_000, False)])
def test_batches_that_are_short_beside_the_models_memory(load, until, warns):
    model = eg.parse(QUEUE, params={"load": load})
    results = [model.run(until=until, batches=20, seed=s, engine="native") for s in range(10)]
    mended = [each for each in results if each.warnings]
    assert len(mended) >= 9 if warns else len(mended) <= 2
    for each in mended:
        summary = each.summary["y"]
        if codes_of(each) == ["merged-batches"]:
            assert summary.n in (5, 10)
            assert summary.mean == pytest.approx(each.runs[0].outputs["y"])
        else:
            assert (codes_of(each), summary.ci_low) == (["correlated-batches"], None)


def test_a_daily_pattern_is_no_memory():
    text = """
        tally t
        event Run { schedule Tick }
        event Tick { t.add(5 * sin(2 * pi * clock / 24) + normal(0, 1)); schedule Tick after 1 }
        output y = t.mean
    """
    assert codes_of(eg.parse(text).run(until=24 * 40, batches=20)) == []


RIVALS = """
param i = 0
state v = 0.0
event Run {{
  let shared = uniform(0, 10)
  v = shared + [{first}, 0][i]
  assert i == 1 or {survives}
}}
output y = v
"""


def swept(tmp_path, first, survives):
    (path := tmp_path / "m.eg").write_text(RIVALS.format(first=first, survives=survives))
    arguments = "sweep", path, "--vary", "i=0,1", "-n", 30, "--minimize", "y"
    return cli_json(*arguments), " ".join(cli(*arguments).stdout.split())


@pytest.mark.parametrize(("first", "survives"), [(1, "shared < 3"), (-1, "shared > 7")])
def test_no_verdict_that_the_table_contradicts(tmp_path, first, survives):
    found, text = swept(tmp_path, first, survives)
    left = len(found["scenarios"][0]["runs"])
    assert (found["best"], 1 < left < 15) == (None, True)
    assert re.search(rf" Runs .*i=0 \S+( ± \S+)? {left} ", text)
    for words in (f"{30 - left} failed", "No scenario is named"):
        assert words in text


def test_a_verdict_from_the_shared_replications(tmp_path):
    found, text = swept(tmp_path, 20, "shared < 8")
    assert (found["best"]["scenario"], found["best"]["indistinguishable"]) == (1, [])
    assert f"only the {len(found['scenarios'][0]['runs'])} replications" in text


TABLES = """
param sizes = [[1, 2], [3]]
entity P { a: int, b: bool }
tally wait[2]
state line: list[int]
func pair(x) = [x, 2 * x]
event Run { wait[0].add(uniform()); line.push(1) }
output w = [wait[0].mean, wait[1].mean]
output sizes = sizes
output doubled = pair(wait[0].mean)
output records = [P(1, true)]
output line = line
output row = sizes[randint(0, 1)]
"""


@pytest.mark.parametrize("engine", ["python", "native"])
def test_table_outputs_are_summarised_part_by_part(engine):
    result = eg.parse(TABLES).run(replications=3, engine=engine)
    assert list(result.summary) == [
        *("w[0]", "w[1]", "sizes[0][0]", "sizes[0][1]", "sizes[1][0]"),
        *("doubled[0]", "doubled[1]", "records[0].a", "records[0].b"),
    ]
    first = [run.statistics["wait"][0]["mean"] for run in result.runs]
    assert result.summary["w[0]"].mean == pytest.approx(math.fsum(first) / 3)
    assert (result.summary["w[1]"].undefined, result.runs[0].outputs["w"]) == (3, [first[0], None])
    assert [(each.code, each.line) for each in result.warnings] == [
        ("not-summarised", 12),
        ("not-summarised", 13),
    ]
    assert eg.parse(TABLES).run().warnings == []


def test_python_shows_what_the_command_shows():
    with pytest.warns(eg.ModelWarning, match="precision-not-reached"):
        result = drawn("normal(0, 1)").run(precision=0.01, max_replications=20)
    with pytest.warns(eg.ModelWarning, match="not-settled"):
        sweep = eg.parse(QUEUE).sweep({"load": [0.5, 2]}, until=500, warmup="auto")
    for shown, code in ((result, "precision-not-reached"), (sweep, "not-settled")):
        assert code in str(shown)
        assert code in shown._repr_html_()


def test_batches_of_a_busy_queue_cover_or_give_no_interval():
    model = eg.parse(QUEUE, params={"load": 0.9})
    options = {"until": 5000, "warmup": 500, "batches": 20, "engine": "native"}
    found = [model.run(seed=seed, **options).summary["y"] for seed in range(1001, 1201)]
    given = [each for each in found if each.ci_low is not None]
    assert len(given) > 100
    assert sum(each.ci_low <= 0.9 / (1 - 0.9) <= each.ci_high for each in given) >= 0.9 * len(given)


def test_a_queue_that_grows_has_no_interval_and_no_verdict_in_its_favour():
    assert re.search(
        r"y +\S+ +none", str(eg.parse(QUEUE, params={"load": 2}).run(until=999, batches=20))
    )
    options = {"until": 500, "warmup": "auto", "replications": 10}
    sweep = eg.parse(QUEUE).sweep({"load": [0.3, 2]}, subject_to="y <= 9999", **options)
    assert sweep.feasibility == ["feasible", "undecided"]
    assert sweep.differences[1]["y"].ci_low is None
    assert "(no interval)" in str(sweep)
    sweep = eg.parse(QUEUE).sweep({"load": [0.3, 2]}, maximize="y", **options)
    assert sweep.best == []
    assert "load=2 seems to have it" in " ".join(str(sweep).split())


def test_a_sum_that_overflows_on_the_way_is_no_crash():
    assert summarise([1e308] * 8 + [-1e308] * 8, 0.95).sd is None

"""Replications, warm-up and batches, and the statistics behind them."""

import math
import shlex

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, cli, cli_json, codes, example

import eventgraph as eg
from eventgraph._experiment.execution import dispatcher
from eventgraph._experiment.statistics.warmup import mser
from eventgraph._views.result_text import estimate

DRAW = "param mean = 10\nstate x = 0.0\nevent Run { x = normal(mean, 2) }\noutput x = x\n"


def warned(result):
    return [warning.code for warning in result.warnings]


def test_the_summary_is_students_interval():
    result = eg.parse(DRAW).run(replications=12, confidence=0.9)
    values, summary = [run.outputs["x"] for run in result.runs], result.summary["x"]
    assert [run.replication for run in result.runs] == list(range(12))
    assert (summary.n, summary.mean, summary.sd) == pytest.approx(
        (12, np.mean(values), stats.tstd(values))
    )
    interval = stats.t.interval(0.9, 11, np.mean(values), stats.sem(values))
    assert (summary.ci_low, summary.ci_high) == pytest.approx(interval)


@pytest.mark.parametrize(
    "options", [{"replications": 8, "until": 3000}, {"batches": 8, "until": 24_000}], ids=str
)
def test_intervals_for_mm1_cover_the_truth_95_times_in_100(options):
    model, repeats = example("mm1"), 400
    results = (
        model.run(seed=seed, warmup=100, engine="native", jobs=1, **options)
        for seed in range(repeats)
    )
    given = [r.summary["W"] for r in results if r.summary["W"].ci_low is not None]
    covered = sum(each.ci_low <= 2 <= each.ci_high for each in given)
    assert len(given) >= 0.99 * repeats
    assert stats.binomtest(covered, len(given), 0.95).pvalue > 0.005


def test_undefined_values_are_counted_and_left_out():
    model = eg.parse("tally t\nevent Run { if bernoulli(0.5) { t.add(4) } }\noutput m = t.mean")
    result = model.run(replications=40)
    missing = sum(run.outputs["m"] is None for run in result.runs)
    assert 0 < missing == result.summary["m"].undefined == 40 - result.summary["m"].n
    assert result.summary["m"].mean == 4
    assert f"{missing} of 40" in str(result)


def test_without_outputs_the_tallies_and_averages_are_summarised():
    model = eg.parse("state Q[2] = [1, 3]\ntally t\nevent Run { t.add(5) }\nstop at 1")
    summary = model.run(replications=3).summary
    assert {name: each.mean for name, each in summary.items()} == {
        "Q[0].time_mean": 1,
        "Q[1].time_mean": 3,
        "t.mean": 5,
    }


@pytest.mark.parametrize(
    ("mean", "half", "text"),
    [
        (1.93456, 0.1234, "1.93 ± 0.12"),
        (1234.5, 87.6, "1234 ± 88"),
        (98765.4, 1234, "98800 ± 1200"),
        (0.5, 0.00996, "0.500 ± 0.010"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (3.14159e-9, 2.2e-11, "3.142e-09 ± 2.2e-11"),
        (2.5, 0, "2.5"),
    ],
)
def test_only_supported_digits_are_printed(mean, half, text):
    assert estimate(eg.Summary(5, mean, 1, mean - half, mean + half, 0)) == text


def test_precision_adds_replications_until_it_is_met():
    result = eg.parse(DRAW).run(precision=0.02)
    needed = (1.96 * 2 / (0.02 * 10)) ** 2
    assert result.summary["x"].half_width <= 0.02 * result.summary["x"].mean
    assert 0.7 * needed < len(result.runs) < 1.7 * needed
    assert warned(result) == []


def test_precision_says_when_it_falls_short():
    result = eg.parse(DRAW).run(params={"mean": 0}, precision=0.01, max_replications=50)
    assert (len(result.runs), warned(result)) == (50, ["precision-not-reached"])


def test_one_replication_can_be_run_or_traced_again():
    model = example("mmk")
    third = model.run(until=50, replications=5).runs[3]
    assert model.run(until=50, replication=3).runs == [third]
    assert list(model.trace(until=50, replication=3))[-1].state == third.state


def test_failed_replications_are_reported_and_the_rest_kept(tmp_path):
    (path := tmp_path / "my model.eg").write_text(DRAW + "invariant x < 13")
    arguments = "run", path, "-n", 30, "--set", "mean=10 + 1", "--seed", 4
    result = cli_json(*arguments)
    failed = [each["replication"] for each in result["failures"]]
    assert failed
    assert sorted(failed + [run["replication"] for run in result["runs"]]) == list(range(30))
    text, command = cli(*arguments), result["failures"][0]["command"]
    again = cli(*shlex.split(command)[1:])
    assert (text.exit_code, again.exit_code) == (1, 1)
    assert command in text.stderr
    assert result["failures"][0]["error"]["notes"][1] in again.stderr
    with pytest.warns(eg.FailedRunWarning):
        assert eg.load(path).run(replications=30).failures


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_failed_run_names_a_warning_that_may_be_its_cause(engine):
    slip = """state served = 0
        event Run { schedule Toss for i in range(100) }
        event Toss {
          schedule Serve if bernoulli(0.5)
          schedule Serve if not bernoulli(0.5)
        }
        event Serve { served += 1 }
        invariant served <= 10
    """

    def causes(text):
        with pytest.raises(eg.RunError) as error:
            eg.parse(text).run(engine=engine)
        return [note for note in error.value.diagnostics[0].notes if "may be the cause" in note]

    (cause,) = causes(slip)
    assert cause.startswith("line 5 may be the cause: this draws anew")
    assert not causes(slip.replace("schedule Serve if not bernoulli(0.5)", ""))


def test_rounding_noise_gives_an_output_no_interval():
    result = eg.parse(DRAW + "output tenth = (x / 3 + 0.1) - x / 3").run(replications=10)
    assert result.summary["tenth"].sd > 0
    row = next(line for line in str(result).splitlines() if line.startswith("tenth"))
    assert row.split() == ["tenth", "0.1", "-", "0"]


def test_mser_is_the_squared_standard_error_of_the_rest():
    values = np.random.default_rng(1).normal(size=30) + 1e6
    assert mser(values) == pytest.approx([np.var(values[d:]) / (30 - d) for d in range(30)])


def test_auto_warmup_drops_a_known_transient():
    # A queue of 300 drains at 1 - 0.5 a time unit, so it is gone at about 600.
    text = (EXAMPLES / "mg1.eg").read_text().replace("state Q = 0", "state Q = 300")
    model = eg.parse(text, params={"arrival_rate": 0.5})
    result = model.run(warmup="auto", replications=20)
    assert 500 <= result.warmup <= 1500
    assert warned(result) == []
    assert result.summary["Lq"].mean == pytest.approx(0.5**2 * 1.25 / (2 * 0.5), rel=0.05)
    assert f"Warm-up: {result.warmup:g}" in str(result)
    assert result.runs == model.run(warmup=result.warmup, replications=20).runs
    assert (
        model.run(warmup="auto", until=2000, engine="python").warmup
        == model.run(warmup="auto", until=2000, engine="native").warmup
    )


@pytest.mark.parametrize(("rate", "expected"), [(0.5, []), (0.8, []), (1.05, ["not-settled"])])
def test_auto_warmup_tells_an_overloaded_queue_from_a_stable_one(rate, expected):
    for seed in range(5):
        assert warned(example("mm1", arrival_rate=rate).run(warmup="auto", seed=seed)) == expected


def test_a_run_that_ends_in_its_warmup_says_so():
    assert warned(example("mm1").run(max_events=10, warmup=50)) == ["ends-in-warmup"]


@pytest.mark.parametrize("engine", ["python", "native"])
def test_batches_are_equal_periods_after_the_warmup(engine):
    model = eg.parse("""
        state level = 0
        tally seen
        event Run { schedule Tick after 1 }
        event Tick { level += 1; seen.add(clock); schedule Tick after 1 }
        stop at 14
        output mean = level.time_mean
        output first = seen.min
        output rate = whole(level / clock)
    """)
    result = model.run(batches=4, warmup=2, engine=engine)
    batches = result.to_dict()["batches"]
    assert [(each["mean"], each["first"]) for each in batches] == [(3, 2), (6, 5), (9, 8), (12, 11)]
    assert (result.summary["mean"].n, result.summary["rate"].n) == (4, 1)
    assert result.runs[0].outputs["mean"] == result.summary["mean"].mean == 7.5
    assert "not-per-batch" in warned(result)


def test_correlated_batches_are_merged():
    assert warned(example("mm1", arrival_rate=0.95).run(batches=100)) == ["merged-batches"]
    assert warned(example("mm1").run(batches=20, until=1e6)) == []


@pytest.mark.parametrize(
    "options",
    [
        {"replications": 0},
        {"replications": 3, "replication": 1},
        {"replications": 3, "batches": 5},
        {"batches": 1},
        {"confidence": 1},
        {"precision": 0},
        {"resume": True},
        {"jobs": 0},
        {"engine": "fast"},
        {"warmup": "soon"},
        {"executor": 4},
        {"batches": 4, "max_events": 5, "warmup": 900},
    ],
    ids=str,
)
def test_settings_that_make_no_sense(options):
    with pytest.raises(eg.UsageError) as error:
        example("mm1").run(**options)
    assert codes(error) == ["bad-setting"]


@pytest.mark.parametrize("written", ["99%", "99", "0.99"])
def test_confidence_can_be_written_three_ways(written):
    assert cli_json("run", "checkout", "--confidence", written)["confidence"] == 0.99


def test_a_result_in_a_notebook():
    html = example("mm1").run(until=50, replications=3)._repr_html_()
    assert html.count("<tr>") == 6
    assert "95% interval" in html


def test_precision_waits_for_what_is_rare_and_says_if_it_never_comes():
    text = "param p = 0.02\nstate hit = false\nevent Run { hit = bernoulli(p) }\noutput hit = hit\n"
    model = eg.parse(text + "output formula = 0 * p")
    for seed in range(5):
        result = model.run(precision=0.5, seed=seed)
        assert (result.summary["hit"].mean > 0, warned(result)) == (True, [])
    assert warned(model.run(precision=0.5, params={"p": 0})) == ["precision-not-reached"]
    assert len(model.run(precision=0.01, limits=eg.Limits(runs=50)).runs) == 50


COUNTED = """
    tally t
    event Run { schedule Tick after 1 }
    event Tick { t.add(clock); schedule Tick after 1 }
    stop when t.count >= 40
    output mean = t.mean
    output served = t.count
"""


def test_batches_give_no_interval_for_a_total_and_keep_the_end_of_the_run():
    result = eg.parse(COUNTED).run(batches=4)
    assert [each["mean"] for each in result.to_dict()["batches"]] == [5, 14.5, 24.5, 35]
    assert (result.summary["served"].mean, result.summary["served"].n) == (40, 1)
    with pytest.raises(eg.UsageError, match="would change the run"):
        eg.parse(COUNTED.replace("t.add(clock)", "t.add(t.count)")).run(batches=4)


def test_a_failed_pilot_does_not_lose_the_experiment():
    model = eg.parse(COUNTED.replace("event Run {", "event Run { assert bernoulli(0.7);"))
    with pytest.warns(eg.FailedRunWarning):
        assert model.run(warmup="auto", replications=20).runs


def test_a_model_that_only_runs_away_is_not_run_a_thousand_times():
    model = eg.parse("event Run { while true { } }")
    with pytest.raises(eg.RunError, match="the first 3 runs"):
        model.run(replications=1000, limits=eg.Limits(iterations=10), jobs=1)


def test_runaways_that_finish_first_do_not_end_the_experiment(monkeypatch):
    run = dispatcher.Dispatcher.run
    model = eg.parse("event Run { let stuck = bernoulli(0.5); while stuck { } }")
    options = {"replications": 30, "limits": eg.Limits(iterations=10), "jobs": 1}
    with pytest.warns(eg.FailedRunWarning):
        in_order = model.run(**options)
    failed = {each.replication for each in in_order.failures}
    monkeypatch.setattr(
        dispatcher.Dispatcher,
        "run",
        lambda d, tasks: run(d, {0: sorted(tasks[0], key=lambda r: r not in failed)}),
    )
    with pytest.warns(eg.FailedRunWarning):
        assert model.run(**options) == in_order


def test_batches_cover_a_high_quantile():
    """The 99th percentile of 100 exponential values is 0.4 too low on average."""
    model = eg.parse("""
        tally t
        event Run { schedule Tick }
        event Tick { for i in range(100) { t.add(exponential(mean = 1)) }; schedule Tick after 1 }
        stop at 49.5
        output high = t.quantile(0.99)
    """)
    found = [
        model.run(batches=50, seed=seed, engine="native").summary["high"] for seed in range(60)
    ]
    assert sum(each.ci_low < math.log(100) < each.ci_high for each in found) >= 50

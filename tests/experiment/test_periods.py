"""`--every`: outputs by period."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from support import cli, cli_json, codes

import eventgraph as eg

QUEUE = """
param rate = 1.5
state n = 0
event Run { schedule Arrive after exponential(rate = rate) }
event Arrive {
  schedule Arrive after exponential(rate = rate)
  if n < 4 {
    n += 1
    schedule Leave after exponential(rate = 1) if n == 1
  }
}
event Leave { n -= 1; schedule Leave after exponential(rate = 1) if n > 0 }
stop at 8
output present = n.time_mean
output arrivals = Arrive.observed
"""
STAIRS = """
state level = 0
tally seen
event Run { schedule Tick after 1 }
event Tick { level += 1; seen.add(clock); schedule Tick after 1 }
stop at 9
output height "Height" = level.time_mean
output total = seen.sum
output fixed = 7
"""


def means(result, output):
    return [(p.start, p.end, p.summary[output].mean) for p in result.periods]


def test_periods_follow_the_exact_transient_of_a_markov_queue():
    generator = np.diag([1.5] * 4, 1) + np.diag([1.0] * 4, -1)
    generator -= np.diag(generator.sum(axis=1))
    result = eg.parse(QUEUE).run(every=1, replications=1000, confidence=0.999, jobs=1)
    assert [(p.start, p.end) for p in result.periods] == list(pairwise(range(9)))
    for period in result.periods:
        exact = quad(lambda t: expm(generator * t)[0] @ range(5), period.start, period.end)[0]
        present, arrivals = period.summary["present"], period.summary["arrivals"]
        assert present.ci_low < exact < present.ci_high < present.ci_low + 0.3
        assert arrivals.ci_low < 1.5 < arrivals.ci_high


def test_engines_and_workers_agree_and_the_whole_is_unchanged():
    model = eg.parse(QUEUE)
    python = model.run(every=3, replications=6, engine="python", jobs=1)
    assert python.periods == model.run(every=3, replications=6, engine="native", jobs=2).periods
    assert python.summary == model.run(replications=6).summary


def test_an_event_on_an_edge_opens_the_next_period_and_the_last_period_is_cut():
    result = eg.parse(STAIRS).run(every=4)
    assert means(result, "height") == [(0, 4, 1.5), (4, 8, 5.5), (8, 9, 8)]
    assert means(result, "total") == [(0, 4, 1 + 2 + 3), (4, 8, 4 + 5 + 6 + 7), (8, 9, 8 + 9)]


def test_periods_start_at_the_warmup():
    assert means(eg.parse(STAIRS).run(every=4, warmup=6), "height") == [(6, 8, 6.5), (8, 9, 8)]


def test_a_cycle_averages_the_whole_periods_at_each_place():
    result = eg.parse(STAIRS).run(every=2, cycle=4)
    assert means(result, "height") == [(0, 2, (0.5 + 4.5) / 2), (2, 4, (2.5 + 6.5) / 2)]


@pytest.mark.parametrize(
    "options",
    [{"every": 0}, {"cycle": 4}, {"every": 3, "cycle": 4}, {"every": 1, "batches": 2}],
)
def test_bad_settings(options):
    with pytest.raises(eg.UsageError) as error:
        eg.parse(STAIRS).run(**options)
    assert codes(error) == ["bad-setting"]


def test_a_run_that_reads_a_statistic_is_refused():
    with pytest.raises(eg.UsageError, match="leave out `--every`"):
        eg.parse(STAIRS.replace("level += 1", "level = seen.count")).run(every=4)


def test_text_json_and_plot(tmp_path):
    (path := tmp_path / "stairs.eg").write_text(STAIRS)
    lines = cli("run", path, "--every", 4).stdout.splitlines()[-4:]
    assert [each.split() for each in lines[:2]] == [
        ["Period", "height", "total"],
        ["0", "to", "4", "1.5", "6"],
    ]
    assert cli("run", path, "--every", 4, "--show", "total").stdout.split()[-2:] == ["9", "17"]
    period = cli_json("run", path, "--every", 4)["periods"][1]
    assert (period["start"], period["end"], period["summary"]["total"]["mean"]) == (4, 8, 22)
    (axes,) = eg.load(path).run(every=4).plot(show="height").axes
    assert axes.get_title("left") == "Height"
    assert axes.lines[0].get_xydata()[:4].tolist() == [[0, 1.5], [4, 1.5], [4, 5.5], [8, 5.5]]


def test_a_sweep_has_a_column_and_a_line_for_each_scenario():
    sweep = eg.parse(QUEUE).sweep({"rate": [1, 2]}, every=4, replications=3)
    assert ["Period", "rate=1", "rate=2"] in map(str.split, str(sweep).splitlines())
    assert len(sweep.plot(show="present").axes[0].lines) == 2

"""`resources.csv`: a row for each request."""

import pandas as pd
import pytest
from random_processes import random_model
from support import SCALE, cli, example

import eventgraph as eg

STORY = """
resource bed = 1
resource pool = 3
resource desk[2] = 1
process Plain(start, length) { wait start; with bed { wait length } }
process Hasty { wait 1; with bed within 1.5 { wait 1 } else { } }
process Urgent { wait 3; with bed priority 1 preempt { wait 2 } }
process Fickle { wait 8; try { with bed { wait 9 } } on preempt { } }
process Later { wait 10; with bed priority 1 preempt { wait 1 } }
process Called(i) { wait 12; try { with bed { wait 9 } } on interrupt { } }
process Doomed { with pool and desk[1] { wait 9 } }
process Shares { wait 6; seize 3 of pool; wait 1; release 2 of pool; wait 1; release pool }
process Clerk { wait 15; with i = one of desk { wait 9 } }
process Run {
  schedule Plain(0, 5); schedule Hasty; schedule Urgent; schedule Fickle; schedule Later
  schedule Called(0); schedule Called(1); schedule Doomed; schedule Shares
  schedule Clerk for k in range(3)
  wait 4; cancel Doomed
  wait 9; interrupt Called(1)
  wait 1; interrupt Called(0)
}
stop at 20
"""


def test_every_outcome_in_a_story_worked_by_hand(tmp_path):
    eg.parse(STORY).run(records=tmp_path, engine="python")
    head, *rows = (tmp_path / "resources.csv").read_text().replace(".0", "").splitlines()
    assert head.startswith("replication,process,instance,resource,requested,started,ended,outcome")
    assert {row[2:].removesuffix(",false") for row in rows} == {
        "Plain,1,bed,0,0,7,served,1,2",
        "Hasty,1,bed,1,,2.5,gave_up,1,0",
        "Urgent,1,bed,3,3,5,served,1,0",
        "Fickle,1,bed,8,8,10,preempted,1,0",
        "Later,1,bed,10,10,11,served,1,0",
        "Called,1,bed,12,12,14,interrupted,1,0",
        "Called,2,bed,12,,13,interrupted,1,0",
        "Doomed,1,pool,0,0,4,cancelled,1,0",
        "Doomed,1,desk[1],0,0,4,cancelled,1,0",
        "Shares,1,pool,6,6,8,served,3,0",
        "Clerk,1,desk[0],15,15,,holding,1,0",
        "Clerk,2,desk[1],15,15,,holding,1,0",
        "Clerk,3,desk,15,,,waiting,1,0",
    }
    assert len(rows) == 13


def cells(name, value):
    if isinstance(value, dict):
        return {name: value}
    labels = getattr(value, "labels", None) or range(len(value))
    items = (cells(f"{name}[{label}]", each) for label, each in zip(labels, value, strict=True))
    return {key: each for found in items for key, each in found.items()}


def check_against_statistics(result):
    rows = result.records["resources"]
    for run in result.runs:
        own = rows[(rows.replication == run.replication) & ~rows.warmup & rows.started.notna()]
        waits = (own.started - own.requested).groupby(own.resource).agg(["count", "max", "mean"])
        tallies = {
            name: [tally["count"], tally["max"], pytest.approx(tally["mean"])]
            for key, value in run.statistics.items()
            if key.endswith(".wait")
            for name, tally in cells(key.removesuffix(".wait"), value).items()
            if tally["count"]
        }
        assert waits.T.to_dict("list") == tallies


@pytest.mark.parametrize(("name", "engine"), [("emergency", "python"), ("machine_shop", "native")])
def test_waits_equal_the_resources_own_statistics(name, engine):
    result = example(name).run(replications=2, until=3000, warmup=500, engine=engine)
    assert len(result.records["resources"]) > 100
    check_against_statistics(result)


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_so_they_do_in_random_models(seed):
    result = eg.parse(random_model(seed)).run(engine="python")
    check_against_statistics(result)
    rows = result.records["resources"]
    assert rows.ended.isna().equals(rows.outcome.isin(["waiting", "holding"]))
    assert (rows.suspended <= (rows.ended - rows.started).fillna(1e9) + 1e-9).all()


def test_resources_of_parts_and_a_record_of_the_same_name(tmp_path):
    (path := tmp_path / "parts.eg").write_text("""
        component Cell {
          param hands = 1
          resource crew = hands
          process Job { with crew { wait 2 } }
          event Run { schedule Job; schedule Job; record began(at = clock) }
        }
        part cell = [Cell(hands = i + 1) for i in range(2)]
        event Run { record resources(x = 1) }
    """)
    assert cli("sweep", path, "--vary", "cell[1].hands=1,2", "--records", tmp_path).exit_code == 0
    assert pd.read_csv(tmp_path / "resources.csv").x.tolist() == [1, 1]
    assert pd.read_csv(tmp_path / "cell.began.csv").part.tolist() == [0, 1] * 2
    rows = pd.read_csv(tmp_path / "resources_.csv")
    assert rows.groupby(["cell[1].hands", "resource"]).started.max().to_dict() == {
        (1, "cell[0].crew"): 2,
        (1, "cell[1].crew"): 2,
        (2, "cell[0].crew"): 2,
        (2, "cell[1].crew"): 0,
    }

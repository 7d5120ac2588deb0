"""`--records`, and the DataFrames of a notebook."""

import pandas as pd
import pytest
from support import cli, codes

import eventgraph as eg

VISITS = """
enum Kind { routine, urgent }
entity Job { id: int, due: float }
param step = 1
tally size
event Run { schedule Tick(0) after step }
event Tick(i) {
  let x = uniform()
  size.add(x)
  record visit(job = Job(i, clock / 2), kind = Kind(i % 2), x = x, odd = i % 2 == 1)
  schedule Tick(i + 1) after step
}
warmup 2.5
stop at 4
output mean_size = size.mean
output halves "Halves" = [0.5 * k for k in Kind]
"""


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "visits.eg").write_text(VISITS)
    return path


def read(path):
    return pd.read_csv(path, float_precision="round_trip")


def test_pandas_reads_the_file_as_it_is(model, tmp_path):
    assert cli("run", model, "-n", 2, "--records", tmp_path / "new" / "rows").exit_code == 0
    rows = read(tmp_path / "new" / "rows" / "visit.csv")
    assert rows.drop(columns="x").to_dict("list") == {
        "replication": [0] * 4 + [1] * 4,
        "clock": [1, 2, 3, 4] * 2,
        "job.id": [0, 1, 2, 3] * 2,
        "job.due": [0.5, 1, 1.5, 2] * 2,
        "kind": ["routine", "urgent"] * 4,
        "odd": [False, True] * 4,
        "warmup": [True, True, False, False] * 2,
    }
    result = eg.load(model).run(replications=2, records=True)
    pd.testing.assert_frame_equal(result.records["visit"], rows)
    kept = rows[~rows.warmup].groupby("replication").x.mean()
    assert kept.tolist() == pytest.approx([run.outputs["mean_size"] for run in result.runs])


def test_both_engines_write_the_same_bytes_over_many_blocks(model, tmp_path):
    for engine, jobs in (("python", 1), ("native", 2)):
        options = {"engine": engine, "jobs": jobs, "records": tmp_path / engine}
        eg.load(model).run(until=20_000, replications=2, **options)
    python, native = (tmp_path / engine / "visit.csv" for engine in ("python", "native"))
    assert python.read_bytes() == native.read_bytes()
    assert read(native)["job.id"].tolist() == list(range(20_000)) * 2


def test_named_scenarios_name_their_rows(model):
    sweep = eg.load(model).sweep(scenarios={"slow": {"step": 4}, "fast": {"step": 2}})
    assert sweep.names == ["slow", "fast"]
    rows = sweep.records["visit"].query("replication == 0")
    assert rows[["scenario", "clock", "step"]].values.tolist() == [
        ["slow", 4, 4],
        ["fast", 2, 2],
        ["fast", 4, 2],
    ]


def test_what_cannot_be_written_is_refused_before_the_run(model, tmp_path):
    with pytest.raises(eg.UsageError, match="no `record` statement"):
        eg.parse("event Run {}").run(records=tmp_path)
    for options in ({"records": model}, {"records": tmp_path, "csv": tmp_path / "visit.csv"}):
        with pytest.raises(eg.UsageError) as error:
            eg.load(model).run(**options)
        assert codes(error) == ["unwritable-file"]
    assert list(tmp_path.iterdir()) == [model]


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_record_that_fails_leaves_the_old_file(engine, tmp_path):
    (tmp_path / "r.csv").write_text("old")
    with pytest.raises(eg.RunError, match="division-by-zero"):
        eg.parse("state z = 0; event Run { record r(x = 1 // z) }").run(
            records=tmp_path, force=True, engine=engine
        )
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_summary_periods_and_a_trace_as_data_frames():
    model = eg.parse("""
        state n = 0
        event Run { schedule Add(2) after 1; schedule Add(3) after 3 }
        event Add(k) { n += k }
        stop at 4
        output level = n.time_mean
    """)
    result = model.run(every=2)
    assert result.summary.to_pandas().loc["level", "mean"] == (2 * 2 + 5) / 4
    assert result.periods.to_pandas().loc[(2, 4, "level"), "mean"] == 3.5
    steps = model.trace().to_pandas()
    assert steps[["time", "event", "n"]].values.tolist() == [
        [0, "Run", 0],
        [1, "Add", 2],
        [3, "Add", 5],
    ]


def test_a_table_output_is_plotted_by_name(model):
    (axes,) = eg.load(model).run(replications=2).plot(show="halves").axes
    assert axes.get_title("left") == "Halves"
    assert [each.get_text() for each in axes.get_xticklabels()] == ["routine", "urgent"]
    assert list(axes.lines[0].get_ydata()) == [0, 0.5]

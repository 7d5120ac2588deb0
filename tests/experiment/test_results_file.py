"""`--csv`, `--resume`, and interruptions."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import EG, EXAMPLES, cli, cli_json, example
from waiting import wait_for

import eventgraph as eg
from eventgraph._experiment.experiment import Experiment

STORED = Path(__file__).parents[1] / "stored"
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_tidy_row_for_each_scenario_and_replication(tmp_path):
    path = tmp_path / "out.csv"
    sweep = example("mmk").sweep({"k": [2, 3]}, until=30, replications=2, csv=path)
    runs = [run for each in sweep.scenarios for run in each.runs]
    assert [(row["k"], row["replication"]) for row in rows(path)] == [
        (k, r) for k in "23" for r in "01"
    ]
    assert [float(row["mean_wait"]) for row in rows(path)] == [
        run.outputs["mean_wait"] for run in runs
    ]
    frame = sweep.to_pandas()
    assert list(frame.columns) == list(rows(path)[0])
    assert list(frame["mean_wait"]) == [run.outputs["mean_wait"] for run in runs]


def test_outputs_keep_their_names(tmp_path):
    model = eg.parse(
        "param n = 1\nevent Run { }\noutput events = 7\noutput n = 2 * n\noutput none = 1 / 0"
    )
    model.sweep({"n": [4]}, csv=(path := tmp_path / "out.csv"))
    assert (
        rows(path)[0].items()
        >= {"events": "7", "events_": "1", "n": "8", "n_": "4", "none": ""}.items()
    )


def test_no_cell_is_a_formula(tmp_path):
    (plans := tmp_path / "plans.csv").write_text('name,k\n"=1+1",2\n@x,3\n" +a;-b",4\n')
    out = tmp_path / "out.csv"
    arguments = (
        "sweep",
        "mmk",
        "--scenarios",
        plans,
        "--vary",
        "gap=+1",
        "--until",
        5,
        "-n",
        1,
        "--csv",
        out,
    )
    assert cli(*arguments).exit_code == 0
    assert [row["scenario"] for row in rows(out)] == [
        f"{name} gap=+1" for name in ("'=1+1", "'@x", "'+a;'-b")
    ]
    assert {row["gap"] for row in rows(out)} == {"'+1"}
    assert cli(*arguments, "--resume").exit_code == 0


SWEEP = "sweep", "inventory", "--vary", "s=20,30", "--set", "months=6", "-n", 4


def test_resume_from_a_file_cut_anywhere(tmp_path):
    path = tmp_path / "out.csv"
    whole = cli_json(*SWEEP, "--csv", path)
    written = path.read_bytes()
    for length in range(0, len(written) + 1, 37):
        path.write_bytes(written[:length])
        resumed = cli_json(*SWEEP, "--csv", path, "--resume")
        assert path.read_bytes() == written
        assert resumed["differences"] == whole["differences"]
        assert [each["summary"] for each in resumed["scenarios"]] == [
            e["summary"] for e in whole["scenarios"]
        ]


def test_resume_does_not_repeat_work_and_can_add_to_it(tmp_path):
    path = tmp_path / "out.csv"
    example("mm1").run(until=20, replications=2, csv=path)
    path.write_text(path.read_text().replace(rows(path)[0]["L"], "1000.0"))
    result = example("mm1").run(until=20, replications=3, csv=path, resume=True)
    assert [run.outputs["L"] > 999 for run in result.runs] == [True, False, False]


@pytest.mark.parametrize(
    "change",
    [
        ["--seed", 2],
        ["--until", 3],
        ["--warmup", 0.5],
        ["--set", "agents=9"],
        ["--set", "talk=1"],
        ["-n", 2],
        "model",
        "data",
    ],
    ids=str,
)
def test_resume_refuses_what_differs(tmp_path, change):
    for name in ("call_centre_hourly.eg", "call_rates.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    model, out = tmp_path / "call_centre_hourly.eg", tmp_path / "out.csv"
    arguments = ["run", model, "-n", 3, "--until", 1, "--csv", out]
    cli(*arguments)
    written = out.read_bytes()
    if change in ("model", "data"):
        edited = model if change == "model" else tmp_path / "call_rates.csv"
        edited.write_text(
            edited.read_text().replace("free += 1", "free += 2").replace(",60", ",61")
        )
    result = cli(*arguments, "--resume", *(change if isinstance(change, list) else []))
    assert (result.exit_code, out.read_bytes()) == (2, written)
    assert "cannot resume" in result.stderr


def test_a_file_of_format_1_resumes(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    stored = rows(path := tmp_path / "results_v1.csv")
    arguments = (
        "sweep",
        tmp_path / "model_v1.eg",
        "--vary",
        "k=1,2",
        "--set",
        "gap=uniform()",
        "-n",
        3,
    )
    result = cli_json(*arguments, "--csv", path, "--resume")
    assert len(rows(path)) == 6
    for row in stored:
        row["experiment"] = row["experiment"].replace("v1", "v3") + f"-{eg.__version__}"
    assert all(row in rows(path) for row in stored)
    assert result["scenarios"][0]["runs"][0]["outputs"]["total"] == float(stored[0]["total"])


def test_an_output_never_replaces_an_input_and_is_checked_first(tmp_path):
    for name in ("call_centre_hourly.eg", "call_rates.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    model = tmp_path / "call_centre_hourly.eg"
    (tmp_path / "link.csv").symlink_to(model)
    for target in (model, "call_rates.csv", "link.csv", "missing/out.csv", "."):
        result = cli("run", model, "--until", "inf", "--csv", tmp_path / target)
        assert (result.exit_code, result.stderr.count("error:")) == (2, 1)
    assert model.read_bytes() == (EXAMPLES / model.name).read_bytes()
    assert (tmp_path / "call_rates.csv").read_bytes() == (EXAMPLES / "call_rates.csv").read_bytes()


@posix
@pytest.mark.parametrize("sent", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
@pytest.mark.parametrize("engine", ["native", "python"])
def test_nothing_is_lost_to_a_signal(tmp_path, sent, engine):
    path = tmp_path / "out.csv"
    arguments = [
        "run",
        "mm1",
        "--until",
        1e5 if engine == "native" else 500,
        "--csv",
        path,
        "--json",
    ]
    command = [*EG, *map(str, [*arguments, "-n", 10**5, "-j", 2, "--engine", engine])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as run:
        wait_for(lambda: path.exists() and path.read_text().count("\n") > 20)
        os.killpg(run.pid, sent)
        printed = run.communicate(timeout=60)[0]
    if sent == signal.SIGINT:
        assert (run.returncode, json.loads(printed)["partial"]) == (130, True)
        assert json.loads(printed)["summary"]["L"]["n"] == len(rows(path))
    more = max(int(row["replication"] or 0) for row in rows(path)) + 5
    resumed = json.loads(cli(*arguments, "-n", more, "--resume").stdout)
    assert resumed["summary"] == cli_json(*arguments[:4], "-n", more)["summary"]


@posix
@pytest.mark.parametrize("engine", ["native", "python"])
def test_ctrl_c_gives_the_run_so_far(engine, monkeypatch):
    def press(self, share):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Experiment, "_advance", press)
    with pytest.raises(eg.Interrupted) as interrupted:
        example("mm1").run(until=float("inf"), engine=engine)
    monkeypatch.undo()
    result = interrupted.value.result
    (run,) = result.runs
    assert (result.partial, run.ended) == (True, "interrupted")
    assert run.outputs == example("mm1").run(until=1e18, max_events=run.events).runs[0].outputs
    assert "partial" in str(result)


@posix
def test_ctrl_c_inside_an_event_that_would_take_hours(monkeypatch):
    def press(self, share):
        if not self._interruption.asked:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Experiment, "_advance", press)
    model = eg.parse("state a[1000000] = 0\nevent Run { while sum(a) < 1 { } }\noutput x = 1")
    with pytest.raises(eg.Interrupted):
        model.run(engine="native")


@posix
def test_workers_do_not_outlive_a_killed_command(tmp_path):
    path = tmp_path / "out.csv"
    arguments = (
        "run",
        "mm1",
        "--until",
        500,
        "-n",
        10**5,
        "-j",
        2,
        "--engine",
        "python",
        "--csv",
        path,
    )
    with subprocess.Popen(
        [*EG, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        wait_for(lambda: path.exists() and path.read_text().count("\n") > 20)
        run.kill()
        assert run.communicate(timeout=60)[0] == b""  # it returns once no process holds the pipes


def test_a_file_that_standard_output_goes_to_is_refused(tmp_path):
    with (path := tmp_path / "out.csv").open("w") as file:
        done = subprocess.run(
            [*EG, "run", "checkout", "--csv", path], stdout=file, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, "standard output goes to the same file" in done.stderr) == (2, True)

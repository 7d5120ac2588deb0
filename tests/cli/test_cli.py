"""`eg run`, `eg trace` and `eg examples`."""

import json
import subprocess

import pytest
from support import EG, EXAMPLES, cli, cli_json

NAMES = sorted(path.stem for path in EXAMPLES.glob("*.eg"))


def test_run_json_has_the_promised_shape():
    result = cli_json("run", "mmk", "--set", "k=3", "--until", 50, "--seed", 7)
    assert (result["model"], result["seed"], result["params"]["k"]) == ("MMk", 7, 3)
    (run,) = result["runs"]
    assert (run["replication"], run["clock"], run["ended"]) == (0, 50.0, "time")
    assert (
        run["events"]
        == sum(run["statistics"][e]["count"] for e in ("Arrive", "Start", "Leave")) + 1
    )
    assert set(run["state"]) == {"line", "S"}
    expected = {"n": 1, "mean": run["outputs"]["mean_wait"], "sd": None, "ci_low": None}
    assert expected.items() <= result["summary"]["mean_wait"].items()


def test_json_is_strict(tmp_path):
    (path := tmp_path / "m.eg").write_text(
        "param p = inf\nstate x = inf\nevent Run { }\noutput a = 1 / 0\noutput b = inf\nstop at 1"
    )
    result = cli_json("run", path)
    assert (result["model"], result["params"]) == ("m", {"p": None})
    assert result["runs"][0]["state"] == {"x": None}
    assert result["runs"][0]["outputs"] == {"a": None, "b": None}


def test_a_model_without_outputs_still_reports(tmp_path):
    (path := tmp_path / "m.eg").write_text("""
        state many[500] = 7
        tally t
        event Run { t.add(2); t.add(4); schedule Late after 9 }
        event Late { }
        stop at 5
    """)
    lines = [" ".join(line.split()) for line in cli("run", path).stdout.splitlines()]
    assert "Ended at time 5 after 1 event: the time limit was reached." in lines
    assert "many [7, 7, 7, 7, 7, 7, ... 493 more, 7]" in lines
    assert "many[499] 7 0 7 7" in lines
    assert "t 2 3 1.41421 2 4" in lines
    assert "Late 0 1 Late at 9" in lines
    assert len(lines) < 30


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "multi_server_unsafe"], 1, "S = -1"),
        (["run", "no such file.eg"], 2, "no such file"),
        (["run", EXAMPLES], 2, "cannot read"),
        (["run", "mmk", "--set", "kk=2"], 2, "did you mean `k`?"),
        (["run", "mmk", "--set", "k"], 2, "`k=2`"),
        (["run", "mmk", "--set", "gap=exponential(2)"], 2, "exponential(mean = 2)"),
        (["run", "mmk", "--until", "soon"], 2, "--until"),
        (["run", "mmk", "--max-events", "inf"], 2, "--max-events"),
        (["trace", "mmk", "--event", "Arive"], 2, "did you mean `Arrive`?"),
        (["examples", "mm2"], 2, "did you mean"),
    ],
)
def test_exit_status(arguments, status, message):
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


@pytest.mark.parametrize("name", NAMES)
def test_trace_fits_80_columns(name):
    lines = cli("trace", name, "--max-events", 150).stdout.splitlines()
    assert len(lines) > 8
    assert max(map(len, lines)) <= 80


def test_trace_json_and_filters():
    arguments = "trace", "multi_server", "--event", "Start", "--from", 1, "--until", 3, "--json"
    steps = [json.loads(line) for line in cli(*arguments).stdout.splitlines()]
    assert [(step["time"], step["event"], step["args"]) for step in steps] == [
        (1.0, "Start", []),
        (2.5, "Start", []),
    ]
    assert steps[0]["state"] == {"Q": 0, "S": 0}
    assert steps[0]["pending"][0] == {"time": 2.0, "event": "Arrive", "args": [], "priority": 0}


def test_trace_ends_quietly_when_its_reader_does():
    command = [*EG, "trace", "mm1", "--until", "inf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as trace:
        assert trace.stdout.readline()
        trace.stdout.close()
        assert (trace.stderr.read(), trace.wait(60)) == (b"", 0)


def test_examples():
    assert [line.split()[0] for line in cli("examples").stdout.splitlines()] == NAMES
    assert cli("examples", "mm1").stdout == (EXAMPLES / "mm1.eg").read_text()
    assert "eg examples call_rates.csv" in cli("examples", "call_centre_hourly").stderr

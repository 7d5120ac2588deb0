"""Ctrl-C is never swallowed, and no finished replication is lost."""

import copy
import csv
import dataclasses
import gc
import json
import pickle
import shutil
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from support import EG, cli, cli_json, example, process
from waiting import wait_for

import eventgraph as eg
from eventgraph._engine.native import machine
from eventgraph._engine.running import started
from eventgraph._experiment.experiment import Experiment

STORED = Path(__file__).parents[1] / "stored"
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

NORMALS = "state x = 0.0\nevent Run { x += normal(0, 1); schedule Run after 1 }\noutput x = x"


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def alarm():
    """Have a signal's handler called so many seconds from now, wherever the program then is."""

    def set_for(seconds, handler):
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, seconds)

    yield set_for
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Odd(BaseException):
    pass


def raiser(kind):
    def handler(*_):
        raise kind

    return handler


@posix
@pytest.mark.parametrize("kind", [KeyboardInterrupt, Odd])
def test_a_signal_that_is_raised_as_machine_code_calls_back(alarm, kind):
    """It is mostly handled at the callback's very first instruction."""
    model = eg.parse(NORMALS)
    plan = model._scenario(None, {"until": 1e9}).plan
    with started(plan, 0, "native") as stepper:
        for turn in range(20):
            stepper.start(0, None)
            gc.collect()  # Python would drop what is raised in a finaliser
            with pytest.raises(kind):
                alarm(0.002 + turn / 5000, raiser(kind))
                stepper.go()
        stepper.start(0, None)
        stepper.go(last=1000)
        expected = model.run(max_events=1000, engine="python").runs[0].outputs["x"]
        assert stepper.memory().cells["x"] == [expected]


@pytest.mark.parametrize("callback", ["_refill", "_quantile", "_poll"])
def test_no_exception_in_a_callback_lets_machine_code_go_on(callback, monkeypatch):
    text = """
        tally t
        state x = 0.0
        event Run { t.add(normal(0, 1)); x = t.quantile(0.5); for i in range(3000000) { x += 1 } }
    """
    monkeypatch.setattr(machine.Machine, callback, raiser(Odd))
    with pytest.raises(Odd):
        eg.parse(text).run(engine="native")


@posix
@pytest.mark.parametrize(
    "body",
    [
        "x += normal(0, 1); schedule Run after 1",
        "while true { x += sin(x) + 1 }",
        "for i in range(10 ** 15) { x += sin(x) + 1 }",
        "for i in range(10 ** 5) { for j in range(10 ** 5) { x += sin(x) + 1 } }",
    ],
)
def test_ctrl_c_under_a_host_with_its_own_handler(alarm, body):
    calls = []

    def host(*_):
        calls.append(1)
        raise KeyboardInterrupt

    model = eg.parse(f"state x = 0.0\nevent Run {{ {body} }}")
    signal.signal(signal.SIGINT, host)
    alarm(1.0, lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(eg.Interrupted) as interrupted:
        model.run(engine="native", until=1e15, limits=eg.Limits(iterations=10**18))
    assert (interrupted.value.result.partial, calls) == (True, [1])
    assert signal.getsignal(signal.SIGINT) is host


@posix
def test_a_host_may_ignore_the_signal(alarm, monkeypatch):
    signal.signal(signal.SIGINT, lambda *_: None)
    monkeypatch.setattr(Experiment, "_advance", lambda *_: signal.raise_signal(signal.SIGINT))
    assert not example("mm1").run(until=50).partial


@posix
def test_ctrl_c_while_a_plot_is_recorded(alarm, tmp_path):
    result = eg.parse(NORMALS).run(until=3e7, engine="native")
    alarm(0.05, lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        result.plot(tmp_path / "x.svg")
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_that_python_drops_in_a_finaliser():
    script = """
import eventgraph._cli.options as o, eventgraph.__main__ as m
class Pressed:
    def __del__(self): raise KeyboardInterrupt
load = o.load
o.load = lambda *a, **k: (Pressed(), None)[1] or load(*a, **k)
m.main()
"""
    done = subprocess.run([sys.executable, "-c", script, "run", "mm1"], capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (130, False)


def test_a_second_command_on_one_file_is_refused(tmp_path):
    path = tmp_path / "out.csv"
    arguments = [
        "run",
        "mm1",
        "--until",
        "500",
        "--engine",
        "python",
        "-j",
        "1",
        "--csv",
        str(path),
    ]
    with subprocess.Popen([*EG, *arguments, "-n", "100000"], stdout=subprocess.DEVNULL) as first:
        wait_for(lambda: path.exists() and len(rows(path)) > 3)
        (tmp_path / "link.csv").symlink_to(path)
        for more in (["--seed", 2], ["-n", 10**5, "--resume"], ["--csv", tmp_path / "link.csv"]):
            second = cli(*arguments, *more)
            assert (second.exit_code, "another command" in second.stderr) == (2, True)
        first.kill()
    kept = len(rows(path))
    assert cli(*arguments, "-n", kept + 2, "--resume").exit_code == 0  # the lock went with it
    assert sorted(each.name for each in tmp_path.iterdir()) == ["link.csv", "out.csv"]


def meddling(monkeypatch, after, action):
    deliver = Experiment._deliver

    def and_then(self, number, outcome):
        deliver(self, number, outcome)
        if self._done == after:
            action()

    monkeypatch.setattr(Experiment, "_deliver", and_then)


@pytest.mark.parametrize("after", [3, 6])
@pytest.mark.parametrize("how", ["copy", "delete", "empty", "other", "append"])
def test_a_file_that_is_replaced_meanwhile(tmp_path, monkeypatch, how, after):
    path, new = tmp_path / "out.csv", tmp_path / "new"

    def replace_with(data):
        new.write_bytes(data)
        new.replace(path)

    actions = {
        "copy": lambda: replace_with(path.read_bytes()),
        "delete": path.unlink,
        "empty": lambda: path.write_bytes(b""),
        "other": lambda: replace_with(b"my,notes\n1,2\n"),
        "append": lambda: path.write_bytes(path.read_bytes() + b"1,2\n"),
    }
    meddling(monkeypatch, after, actions[how])
    result = cli("run", "mm1", "--until", 9, "-n", 6, "-j", 1, "--csv", path)
    if how in ("other", "append"):
        assert (result.exit_code, path.read_bytes().endswith(b"1,2\n")) == (2, True)
        assert "another program changed it" in result.stderr
        assert "out-2.csv" in result.stderr
        path = tmp_path / "out-2.csv"
        assert len(rows(path)) >= after
        monkeypatch.undo()
        result = cli("run", "mm1", "--until", 9, "-n", 6, "--csv", path, "--resume")
    else:
        assert not (tmp_path / "out-2.csv").exists()
    assert (result.exit_code, [row["replication"] for row in rows(path)]) == (0, list("012345"))


def test_a_good_file_survives_a_command_whose_runs_all_fail(tmp_path):
    arguments = "run", "mmk", "--until", 9, "-n", 3, "--csv", (path := tmp_path / "out.csv")
    cli(*arguments)
    good = path.read_bytes()
    failed = cli(*arguments, "--set", "service=-1")
    assert (failed.exit_code, path.read_bytes()) == (1, good)
    assert "left as it was" in failed.stderr
    path.unlink()
    cli(*arguments, "--set", "service=-1")
    assert [row["ended"] for row in rows(path)] == ["failed"] * 3


@pytest.mark.parametrize("lost", [0, 1, 30, 200, 10_000])
@pytest.mark.parametrize("nuls", [1, 4096])
def test_a_file_that_ends_in_nul_bytes(tmp_path, lost, nuls):
    (model := tmp_path / "m.eg").write_text("event Run { }\noutput λ = uniform()", encoding="utf-8")
    arguments = "run", model, "-n", 8, "--csv", (path := tmp_path / "out.csv")
    whole = cli_json(*arguments)["summary"]
    written = path.read_bytes()
    path.write_bytes(written[: max(0, len(written) - lost)] + b"\0" * nuls)
    assert cli_json(*arguments, "--resume")["summary"] == whole
    assert path.read_bytes().rstrip(b"\0") == written


def test_a_file_of_another_kind_is_not_taken_for_an_empty_one(tmp_path):
    (path := tmp_path / "out.csv").write_bytes(data := b"PK\3\4\0\0\0\0\1\2")
    assert (cli("run", "mm1", "--csv", path, "--resume").exit_code, path.read_bytes()) == (2, data)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


TABLES = "sweep", "tables_v1.eg", "--vary", "k=1,2", "-n", 3


@pytest.mark.parametrize("name", ["tables_v1.csv", "tables_v2.csv"])
def test_a_stored_file_of_a_model_with_table_outputs(stored, name):
    before = rows(path := Path(name))
    resumed, afresh = cli_json(*TABLES, "--csv", path, "--resume"), cli_json(*TABLES)
    assert [s["summary"] for s in resumed["scenarios"]] == [
        s["summary"] for s in afresh["scenarios"]
    ]
    after = {(row["k"], row["replication"]): row for row in rows(path)}
    for row in before:
        del row["experiment"]
        assert after[row["k"], row["replication"]].items() >= row.items()
    assert all(float(row["parts[0]"]) == float(row["total"]) / 2 for row in after.values())


def test_completing_a_stored_file_can_be_interrupted(stored, monkeypatch):
    before = Path("tables_v1.csv").read_bytes()
    with monkeypatch.context() as patch:
        meddling(patch, 1, raiser(KeyboardInterrupt))
        assert cli(*TABLES, "--csv", "tables_v1.csv", "--resume").exit_code == 130
    assert Path("tables_v1.csv").read_bytes() == before
    resumed = cli_json(*TABLES, "--csv", "tables_v1.csv", "--resume")
    assert [each["summary"]["parts[1]"]["n"] for each in resumed["scenarios"]] == [3, 3]


def test_a_stored_file_with_data_and_garbled_names(stored):
    before = rows(path := Path("named_v1.csv"))
    arguments = "sweep", "data_v1.eg", "--scenarios", "plans_cp1251.csv", "-n", 3
    arguments += "--encoding", "cp1251"
    assert cli_json(*arguments, "--csv", path, "--resume")["names"] == ["База", "Больше"]
    assert {row["y"] for row in before} < {row["y"] for row in rows(path)}


LARGE = """
state a[20000] = 0.0
event Run { a[7] = uniform() }
output x = a[7]
"""


def test_memory_does_not_grow_with_replications_times_state():
    def peak(n):
        tracemalloc.start()
        result = eg.parse(LARGE).run(replications=n, jobs=1, engine="python")
        assert all(run.state["a"][7] == run.outputs["x"] for run in result.runs[::10])
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(400) < 1.5 * peak(40)


def test_a_run_without_its_state_is_like_any_other(tmp_path):
    model = eg.parse(LARGE)
    light, whole = model.run(replications=40).runs[-1], model.run(replication=39).runs[0]
    assert "state" not in vars(light)
    for run in (light, pickle.loads(pickle.dumps(light)), copy.copy(light)):
        assert (run, run.to_dict()) == (whole, whole.to_dict())
    assert dataclasses.asdict(light) == dataclasses.asdict(whole)
    (path := tmp_path / "m.eg").write_text(LARGE)
    printed = json.loads(process("run", path, "-n", 40, "--json").stdout)
    assert printed["runs"][-1] == whole.to_dict()

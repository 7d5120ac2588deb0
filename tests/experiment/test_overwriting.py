"""No command destroys a file that is not ours, or exits with 0 without writing what was asked."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import EG, cli, process
from waiting import wait_for

import eventgraph as eg
from eventgraph._experiment import experiment
from eventgraph._experiment.storage import records

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, links or devices")

MODEL = """
param k = 1
state x = 0.0
event Run { x = uniform(); record visit(x = x); record sale(k = k); schedule Run after 1 }
stop at 3
output y = k * x
"""
HEADER = b"replication,y,ended,clock,events,error,experiment\n"
ROW = b"0,0.5,time,3.0,4,,v2-0123456789ab\n"
FOREIGN = {
    "observations": b"day,calls\n1,40\n",
    "one line": b"12.5",
    "workbook": b"PK\3\4\0\0\0\0\xff\xfe",
    "utf-16": "day,calls\n1,40\n".encode("utf-16"),
    "a blank first line": b"\nday,calls\n",
    "similar columns": b"replication,clock,experiment\n1,2,A\n",
    "a column of notes": HEADER.replace(b"\n", b",notes\n") + ROW.replace(b"\n", b",odd\n"),
    "a row of means": HEADER + ROW + b"mean,0.5,,,,,\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.eg").write_text(MODEL)


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refused(*arguments):
    """Return the message of a command that must be refused, and must change nothing."""
    before, names = contents(), sorted(Path().rglob("*"))
    result = cli(*arguments)
    assert (result.exit_code, contents(), sorted(Path().rglob("*"))) == (2, before, names)
    return result.stderr


def press_ctrl_c(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("kind", FOREIGN)
@pytest.mark.parametrize("option", [("--csv", "visit.csv"), ("--records", ".")], ids=str)
def test_a_foreign_file_is_replaced_only_by_force(kind, option):
    Path("visit.csv").write_bytes(FOREIGN[kind])
    assert "--force" in refused("run", "m.eg", *option)
    assert "--force" in refused("sweep", "m.eg", "--vary", "k=1,2", *option)
    assert cli("run", "m.eg", *option, "--force").exit_code == 0
    assert Path("visit.csv").read_text().startswith("replication,")


def test_force_in_python():
    Path("out.csv").write_text("mine")
    with pytest.raises(eg.UsageError, match="destroy"):
        eg.load("m.eg").run(csv="out.csv")
    eg.load("m.eg").sweep({"k": [1, 2]}, csv="out.csv", force=True)
    assert Path("out.csv").read_text().startswith("scenario,k,")


def test_empty_files_and_those_of_another_experiment_are_replaced():
    Path("out.csv").touch()
    Path("visit.csv").touch()
    files = "--csv", "out.csv", "--records", "."
    for command in ("sweep --vary k=1,2 -n 3", "run -n 5", "run -n 2 --seed 2", "run --set k=4"):
        verb, *options = command.split()
        assert cli(verb, "m.eg", *options, *files).exit_code == 0
    assert len(Path("out.csv").read_text().splitlines()) == 2


@pytest.mark.parametrize("fewer", ["-n 2", "--replication 7", "--precision 90%"])
def test_rows_that_would_not_be_made_again_are_not_destroyed(fewer):
    command = "run", "m.eg", "--csv", "out.csv"
    cli(*command, "-n", 400)
    message = refused(*command, *fewer.split())
    assert ("--resume" in message, "-n 400" in message, "--force" in message) == (True, True, True)
    assert "-n 400" in refused(*command, "-n", 2, "--resume")
    for same_or_more in (["-n", 400, "--resume"], ["-n", 400], ["-n", 401]):
        assert cli(*command, *same_or_more).exit_code == 0
    assert cli(*command, *fewer.split(), "--force").exit_code == 0
    assert len(Path("out.csv").read_text().splitlines()) < 401


@pytest.mark.parametrize(
    "options", ["--precision 30%", "--batches 4 --until 400", "--every 1 -n 3"]
)
def test_a_command_can_be_repeated(options):
    command = "run", "mm1", "--until", 20, "--csv", "out.csv", *options.split()
    assert cli(*command).exit_code == 0
    first = contents()
    assert (cli(*command).exit_code, contents()) == (0, first)


def test_ctrl_c_loses_no_row_of_a_command_that_is_repeated(monkeypatch):
    command = "run", "m.eg", "-n", 9, "-j", 1, "--csv", "out.csv"
    cli(*command)
    before = contents()
    monkeypatch.setattr(experiment.Experiment, "_give_up_on_a_runaway", press_ctrl_c)
    assert (cli(*command).exit_code, contents()) == (130, before)


@pytest.mark.parametrize("option", [("--csv", "visit.csv"), ("--records", ".")], ids=str)
def test_a_file_that_appears_during_the_run_is_left_alone(option, monkeypatch):
    deliver = experiment.Experiment._deliver

    def save_then_deliver(*arguments):
        Path("visit.csv").write_text("mine")
        deliver(*arguments)

    monkeypatch.setattr(experiment.Experiment, "_deliver", save_then_deliver)
    assert (cli("run", "m.eg", *option).exit_code, Path("visit.csv").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("d.csv", "run --force --csv d.csv"),
        ("d.csv", "sweep --vary k=1,2 --force --csv ./sub/../d.csv"),
        ("visit.csv", "run --force --records ."),
        ("d.svg", "run --plot d.svg"),
        ("d.png", "sweep --vary k=1,2 --plot d.png"),
        ("d.dot", "render -o d.dot"),
        ("d.html", "report -o d.html"),
    ],
)
def test_a_data_file_is_safe_even_if_a_setting_replaces_its_param(name, command):
    Path("sub").mkdir()
    Path(name).write_text("1\n2\n")
    Path("m.eg").write_text(f'param data = csv(file = "{name}")\n{MODEL}')
    verb, *options = command.split()
    assert "the model or its data" in refused(verb, "m.eg", "--set", "data=[5,6]", *options)


@pytest.mark.parametrize("target", ["lib/parts.eg", "lib/times.csv"])
def test_an_import_is_safe_and_so_is_the_data_of_its_unused_component(target):
    Path("lib").mkdir()
    Path("lib/times.csv").write_text("1\n2\n")
    Path("lib/parts.eg").write_text('component Idle {\n param t = csv("times.csv")\n}\n')
    Path("m.eg").write_text(f'import "lib/parts.eg"\n{MODEL}')
    assert "the model or its data" in refused("run", "m.eg", "--force", "--csv", target)


@posix
def test_links_are_followed():
    Path("observed.csv").write_bytes(FOREIGN["observations"])
    Path("soft.csv").symlink_to("observed.csv")
    Path("hard.csv").hardlink_to("m.eg")
    Path("circle.csv").symlink_to("circle.csv")
    refused("run", "m.eg", "--csv", "soft.csv")
    refused("run", "m.eg", "--csv", "hard.csv", "--force")
    refused("run", "m.eg", "--csv", "circle.csv")


@pytest.mark.parametrize("resume", [[], ["--resume"]])
def test_the_null_device(resume):
    assert cli("run", "m.eg", "-n", 3, "--csv", os.devnull, *resume).exit_code == 0
    assert list(contents()) == ["m.eg"]


@posix
def test_a_named_pipe_gets_every_row():
    os.mkfifo("pipe")
    with subprocess.Popen([*EG, "run", "m.eg", "-n", "3", "--csv", "pipe"]) as run:
        assert len(Path("pipe").read_text().splitlines()) == 4
    assert run.returncode == 0


@posix
def test_a_disk_that_fills_up():
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    command = "run", "m.eg", "-n", 90, "--engine", "python"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    for option in (("--records", "rec"), ("--csv", "out.csv")):
        done = process(*command, *option, preexec_fn=limit, env=environment)
        assert (done.returncode, "cannot write" in done.stderr) == (2, True)
    assert sorted(each.name for each in Path().iterdir()) == ["m.eg", "out.csv"]
    assert cli(*command, "--csv", "out.csv", "--resume").exit_code == 0
    assert len(Path("out.csv").read_text().splitlines()) == 91


@pytest.mark.parametrize("stage", [(experiment.Experiment, "_deliver"), (records, "_lines")])
def test_ctrl_c_says_which_records_are_not_from_this_run(stage, monkeypatch):
    cli("run", "m.eg", "--records", "rec")
    Path("rec/sale.csv").unlink()
    before = contents()
    monkeypatch.setattr(*stage, press_ctrl_c)
    result = cli("run", "m.eg", "--seed", 2, "--records", "rec")
    assert (result.exit_code, contents()) == (130, before)
    (old,) = [line for line in result.stderr.splitlines() if "not from this run" in line]
    assert ("visit.csv" in old, "sale.csv" in old) == (True, False)
    assert f"not written: {Path('rec/sale.csv')}" in result.stderr


def test_a_second_command_on_one_folder_is_refused(monkeypatch):
    conduct, seconds = experiment.Experiment.conduct, []

    def with_a_second_command(self):
        seconds.append(process("run", "m.eg", "--seed", 2, "--records", Path("rec").absolute()))
        conduct(self)

    monkeypatch.setattr(experiment.Experiment, "conduct", with_a_second_command)
    assert cli("run", "m.eg", "--records", "rec").exit_code == 0
    assert (seconds[0].returncode, "another command" in seconds[0].stderr) == (2, True)
    assert sorted(each.name for each in Path("rec").iterdir()) == ["sale.csv", "visit.csv"]


def test_records_in_a_folder_that_is_read_only(monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "mkdir", denied)  # real permissions would not hold root back
    assert "cannot write rec: permission denied" in refused("run", "m.eg", "--records", "rec")


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_end_leaves_no_hidden_file(name):
    number = getattr(signal, name)
    script = f"""
import signal, eventgraph as eg
from eventgraph._experiment.storage import records
signal.signal({number}, signal.SIG_DFL)
records._lines = lambda rows: signal.raise_signal({number})
eg.load("m.eg").run(csv="out.csv", records="rec")
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == -number
    assert sorted(contents()) == ["m.eg", "out.csv"]


@posix
def test_sigterm_ends_the_layout_too(tmp_path):
    import psutil

    Path("dot").write_text("#!/bin/sh\ncat > /dev/null\necho $$ > started\nexec sleep 120\n")
    Path("dot").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen([*EG, "render", "m.eg", "-o", "m.svg"], env=environment) as render:
        wait_for(lambda: Path("started").exists() and Path("started").read_text())
        layout = psutil.Process(int(Path("started").read_text()))
        render.terminate()

    def has_ended():
        try:
            return layout.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(has_ended)
    assert render.returncode == -signal.SIGTERM


def test_ctrl_c_during_the_pilot_runs_claims_no_warmup(monkeypatch):
    Path("m.eg").write_text(f"{MODEL}\nwarmup 1")
    monkeypatch.setattr(experiment, "choose_warmup", press_ctrl_c)
    for command in (["run"], ["sweep", "--vary", "k=1,2"]):
        result = cli(*command, "m.eg", "--warmup", "auto")
        assert (result.exit_code, "MSER" in result.stdout) == (130, False)


@pytest.mark.parametrize("narrower", ["--vary k=1,2 -n 5", "--vary k=3,1,2 -n 2"])
def test_a_harmless_change_does_not_make_it_another_experiment(narrower):
    cli("sweep", "m.eg", "--vary", "k=1,2,3", "-n", 5, "--csv", "out.csv")
    Path("m.eg").write_text("# Now with a comment, and one more output.\n" + MODEL + "output z = 1")
    command = "sweep", "m.eg", *narrower.split(), "--csv", "out.csv"
    assert "name another file" in refused(*command)
    Path("m.eg").write_text(MODEL.replace("k * x", "k + x"))
    assert cli(*command).exit_code == 0
    rows = [line.split(",") for line in Path("out.csv").read_text().splitlines()[1:]]
    assert len(rows) in (10, 6)
    assert all(int(k) < float(y) < int(k) + 1 for _, k, _, y, *_ in rows)


def test_periods_are_not_told_to_resume():
    command = "run", "m.eg", "--every", 1, "--csv", "out.csv"
    cli(*command, "-n", 3)
    assert "--resume" not in refused(*command, "-n", 2)

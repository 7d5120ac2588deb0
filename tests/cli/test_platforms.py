"""What Windows, Macs, network drives and pandas do differently, each imitated."""

import errno
import io
import os
import pickle
import pickletools
import subprocess
import sys
import tomllib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from packaging.requirements import Requirement
from support import ROOT, cli, example, process

import eventgraph as eg
from eventgraph._cli import terminal
from eventgraph._engine.native import compiler
from eventgraph._experiment.execution import workers
from eventgraph._experiment.experiment import Experiment

SUM = "param k = 2\nparam m = 0.5\nstate a[k] = 0\nevent Run { }\noutput x = len(a) + m"
MINUTES = np.array([1, 2], "timedelta64[m]").astype("timedelta64[ns]")


@pytest.mark.parametrize(
    "value",
    [MINUTES, MINUTES[0], list(MINUTES), pd.Series(MINUTES), timedelta(1), np.datetime64(1, "ns")],
    ids=range(6),
)
def test_times_with_units_are_refused(value):
    model = eg.parse("param t = 1\nevent Run { }")
    for work in (
        lambda: model.run(params={"t": value}),
        lambda: model.sweep({"t": value}),
        lambda: model.run(until=value),
    ):
        with pytest.raises(eg.UsageError):
            work()


def test_params_as_a_series():
    row = pd.DataFrame({"k": [3], "m": [0.25]}).iloc[0]
    assert eg.parse(SUM, params=row).run().summary["x"].mean == 3.25
    model = eg.parse(SUM)
    assert model.run(params=row).summary["x"].mean == 3.25
    assert next(model.trace(params=row)).state == {"a": [0, 0, 0]}
    assert model.check(params=row).ok


@pytest.mark.parametrize(
    ("frame", "names"),
    [
        (pd.DataFrame({"k": [2, 3], "m": [0.5, 1.5]}), ["k=2 m=0.5", "k=3 m=1.5"]),
        (pd.DataFrame({"scenario": ["a", "b"], "k": [None, 3], "m": [None, 1.5]}), ["a", "b"]),
        (
            pd.DataFrame({"k": [2, 3], "m": ["1 / 2", "3 / 2"], "notes": "x"}, ["a", "b"]),
            ["a", "b"],
        ),
    ],
)
def test_scenarios_as_a_data_frame(frame, names):
    sweep = eg.parse(SUM).sweep(scenarios=frame)
    assert (sweep.names, [each.summary["x"].mean for each in sweep.scenarios]) == (
        names,
        [2.5, 4.5],
    )


def test_load_takes_the_name_of_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert eg.load("mmk").params == example("mmk").params
    Path("mmk").write_text(SUM)
    assert "m" in eg.load("mmk").params


def test_work_travels_as_plain_values():
    model = example("call_centre_hourly")
    scenario = model._scenario({"agents": np.int64(9)}, {"until": 1})
    parcel = workers._pack(scenario)
    texts = {arg for _, arg, _ in pickletools.genops(parcel) if isinstance(arg, str)}
    assert [text for text in texts if text.startswith(("pathlib", "numpy", "pandas"))] == []
    # A worker on another system, where the sender's folder means nothing.
    elsewhere = pickle.loads(parcel)
    elsewhere.blueprint.data._folder = "C:\\Users\\me\\models"
    assert elsewhere.plan.instance.params == scenario.plan.instance.params


def test_colours_go_through_the_console_translator(monkeypatch):
    """The classic console shows ANSI codes raw, unless colorama turns them into its own calls."""

    class Console(io.StringIO):
        def isatty(self):
            return True

    raw, translated, echo = Console(), Console(), sys.modules[typer.echo.__module__]
    monkeypatch.setattr(echo, "WIN", True)
    monkeypatch.setattr(echo, "auto_wrap_for_ansi", lambda *_: translated)
    monkeypatch.setenv("TERM", "")
    monkeypatch.delenv("NO_COLOR", raising=False)
    terminal.say("error: x", raw)
    assert (raw.getvalue(), "\x1b[" in translated.getvalue()) == ("", True)


@pytest.fixture
def excel(monkeypatch):
    """Imitate a program that holds a file: while it does, nothing can be renamed over it."""
    held, replace = set(), os.replace

    def refusing(source, target):
        if Path(target).name in held or Path(source).name in held:
            raise PermissionError(errno.EACCES, "Access is denied", str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return held


def test_a_results_file_that_excel_opens_during_the_run(tmp_path, monkeypatch, excel):
    arguments = "sweep", "mmk", "--vary", "k=2,3", "--until", 9, "--csv", tmp_path / "out.csv"
    cli(*arguments, "-n", 2)
    deliver = Experiment._deliver
    monkeypatch.setattr(Experiment, "_deliver", lambda *a: (deliver(*a), excel.add("out.csv")))
    result = cli(*arguments, "-n", 4, "--resume")  # its rows come out of order
    assert (result.exit_code, "mean_wait" in result.stdout) == (0, True)
    assert len(pd.read_csv(tmp_path / "out.csv")) == 8


def test_a_results_file_that_excel_has_from_the_start(tmp_path, excel):
    (path := tmp_path / "out.csv").write_text("old")
    excel.add(path.name)
    result = cli("run", "mmk", "--until", 9, "-n", 3, "--csv", path, "--force")
    assert (result.exit_code, "out-2.csv" in result.stderr) == (2, True)
    assert (path.read_text(), len(pd.read_csv(tmp_path / "out-2.csv"))) == ("old", 1)


def test_a_command_to_repeat_is_quoted_for_cmd_and_powershell(monkeypatch):
    scenario = eg.parse(SUM)._scenario({"m": "max(1, 2)", "k": 3}, {})
    assert "--set 'm=max(1, 2)' --set k=3" in scenario.command(1)
    monkeypatch.setattr(sys, "platform", "win32")
    assert scenario.command(1).endswith('--set "m=max(1, 2)" --set k=3 --replication 1')


def test_redirected_output_is_utf8(tmp_path):
    (path := tmp_path / "m.eg").write_text("event Run { }\noutput λ = 1", encoding="utf-8")
    done = process("run", path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8")
    assert "\nλ " in done.stdout


def test_a_drive_whose_files_all_have_inode_0(tmp_path, monkeypatch):
    def without_inode(real):
        def stat(*args, **options):
            found = tuple(real(*args, **options))
            return os.stat_result((found[0], 0, 0, *found[3:]))

        return stat

    (model := tmp_path / "m.eg").write_text(SUM)
    (out := tmp_path / "out.csv").touch()
    monkeypatch.setattr(os, "stat", without_inode(os.stat))
    monkeypatch.setattr(os, "fstat", without_inode(os.fstat))
    assert (cli("run", model, "-n", 2, "--csv", out).exit_code, len(pd.read_csv(out))) == (0, 2)
    assert (cli("run", model, "--csv", model).exit_code, model.read_text()) == (2, SUM)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.parametrize(
    "arguments",
    [
        "run --plot x.svg --csv \udce9.csv",
        "run --plot x.png --json",
        "sweep --vary k=1,2 --plot x.pdf",
        "render -o x.svg",
        "report -o x.html",
        "check",
    ],
    ids=range(6),
)
def test_a_file_name_that_is_not_utf8(tmp_path, arguments):
    (path := tmp_path / os.fsdecode(b"caf\xe9.eg")).write_text(SUM)
    command, *rest = arguments.split()
    done = process(command, path, *rest, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


def needed(system, machine, python="3.12"):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    found = (r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(where))
    return {each.name: each.specifier for each in found}


def test_each_system_asks_only_for_wheels_that_it_has():
    intel, apple = needed("darwin", "x86_64")["llvmlite"], needed("darwin", "arm64")["llvmlite"]
    assert ("0.45.1" in intel, "0.46.0" in intel, "0.50.0" in apple) == (True, False, True)
    assert "llvmlite" not in needed("darwin", "x86_64", "3.14")
    assert "pygraphviz" in needed("win32", "AMD64").keys() - needed("win32", "ARM64").keys()
    assert "llvmlite" in needed("win32", "ARM64").keys() - needed("win32", "ARM64", "3.11").keys()
    assert "0.16.0" not in needed("linux", "x86_64")["typer"]
    assert "psutil" in needed("linux", "x86_64")


def test_without_llvmlite_the_interpreter_runs_the_model():
    script = "import sys; sys.modules['llvmlite'] = None; import eventgraph.__main__ as m; m.main()"
    command = [sys.executable, "-c", script, "run", "mm1", "--until", "50000", "--json"]
    assert b'"engine": "python"' in subprocess.run(command, capture_output=True, check=True).stdout


def test_the_snapdragon_x_is_compiled_for_as_any_arm(monkeypatch):
    compiler.prepare_llvm()
    monkeypatch.setattr(compiler.binding, "get_host_cpu_name", lambda: "oryon-1")
    monkeypatch.setattr(compiler.binding.Target, "create_target_machine", lambda _, **given: given)
    assert compiler._target_machine(3, False)["cpu"] == "generic"

"""The command on terminals, pipes and consoles that are not UTF-8."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from support import EG, cli, process

import eventgraph as eg

terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def on_a_terminal(*arguments, command=EG, **variables):
    """Return all that the command writes, with both of its streams on one terminal."""
    reader, writer = os.openpty()
    environment = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | {"TERM": "xterm"}
    streams = {"stdout": writer, "stderr": writer, "env": environment | variables}
    written = b""
    with subprocess.Popen([*command, *arguments], **streams), suppress(OSError):
        os.close(writer)
        while chunk := os.read(reader, 4096):
            written += chunk
    os.close(reader)
    return written.decode()


@terminal
def test_colour_only_on_a_terminal_that_wants_it():
    arguments = "run", "multi_server_unsafe"
    assert "\x1b[1;31merror" in on_a_terminal(*arguments)
    assert "\x1b" not in on_a_terminal(*arguments, NO_COLOR="1")
    assert "\x1b" not in process(*arguments).stderr


@terminal
def test_progress_only_on_a_terminal():
    impatient = "import eventgraph._views.progress as p; p._PATIENCE = 0\n"
    impatient += "import eventgraph.__main__ as m; m.main()"
    command, arguments = (
        [sys.executable, "-c", impatient],
        ["run", "mm1", "-n", "3", "--until", "50"],
    )
    assert "of 3 runs" in on_a_terminal(*arguments, command=command)
    assert subprocess.run([*command, *arguments], capture_output=True, check=True).stderr == b""


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_console_that_is_not_utf8(tmp_path, encoding):
    (path := tmp_path / "λ.eg").write_text(
        "param μ = 1\nstate 客 = 0.0\nevent Run { 客 = uniform() * μ }\noutput σ = 客",
        encoding="utf-8",
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    for arguments in (["trace"], ["sweep", "--vary", "μ=1,2"], ["check"]):
        done = process(arguments[0], path, *arguments[1:], env=environment, encoding=encoding)
        assert (done.returncode, done.stderr) == (0, "")
        assert done.stdout
        assert "\\xb1" not in done.stdout


def test_version():
    assert cli("--version").stdout == f"eventgraph {eg.__version__}\n"


def test_shell_completion():
    request = {"_EG_COMPLETE": "complete_bash", "COMP_WORDS": "eg run --repl", "COMP_CWORD": "2"}
    assert process(env=os.environ | request).stdout.split() == ["--replications", "--replication"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*EG, "run", "checkout"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, "no space" in done.stderr, "Traceback" in done.stderr) == (
        2,
        True,
        False,
    )


def test_the_logs_of_libraries_stay_off_the_terminal():
    script = "import atexit, logging; atexit.register(logging.getLogger('dask').error, 'x')\n"
    script += "import eventgraph.__main__ as m; m.main()"
    done = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")

"""A reader that leaves early, as `head` does, changes neither the files nor the status."""

import os
import subprocess

from support import EG, EXAMPLES


def unread(*arguments, folder=None):
    """Return the status of a command whose output and messages go to a closed pipe."""
    reader, writer = os.pipe()
    os.close(reader)
    try:
        done = subprocess.run(
            [*EG, *arguments], stdout=writer, stderr=writer, cwd=folder, timeout=100
        )
    finally:
        os.close(writer)
    return done.returncode


def test_a_repair_is_still_written_and_a_fault_still_fails(tmp_path):
    faulty = (EXAMPLES / "multi_server_unsafe.eg").read_text()
    (tmp_path / "m.eg").write_text(faulty)
    assert unread("run", "m.eg", folder=tmp_path) == 1
    assert unread("check", "m.eg", "--fix", "--seeds", "1", folder=tmp_path) == 0
    assert (tmp_path / "m.eg").read_text() != faulty


def test_a_plot_is_still_drawn(tmp_path):
    arguments = "run", "mm1", "--until", "5", "-n", "50", "--json", "--plot", "p.svg"
    assert unread(*arguments, folder=tmp_path) == 0
    assert "<svg" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_an_endless_trace_stops():
    assert unread("trace", "mm1", "--until", "1e15") == 0

"""A file is written whole or not at all."""

import errno
import os

import pytest
from support import EXAMPLES, cli


@pytest.mark.parametrize(
    "arguments",
    [
        "check m.eg --fix",
        "render m.eg -o old.dot",
        "run m.eg --until 4 --plot old.svg",
        "report m.eg --until 4 -o old.html",
    ],
)
def test_a_write_that_fails_leaves_the_old_file(arguments, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = dict.fromkeys(["old.dot", "old.svg", "old.html"], b"old")
    before["m.eg"] = (EXAMPLES / "multi_server_unsafe.eg").read_bytes()
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    result = cli(*arguments.split())
    assert (result.exit_code, "no space left" in result.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before

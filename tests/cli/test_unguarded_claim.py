"""Every command that runs or draws a model warns of a claim without a priority, as a check does."""

import pytest
from support import cli

SHOP = """
param servers = 2
state free = servers
state queue = 0
event Run { schedule Arrive }
event Arrive { queue += 1; schedule Arrive after 2; schedule Start if free > 0 PRIORITY }
event Start { free -= 1; queue -= 1; schedule Leave after 4 }
event Leave { free += 1; schedule Start if queue > 0 PRIORITY }
stop at 20
output waiting = queue.time_mean
"""
VARIED = "--vary", "servers=2,3", "--minimize", "waiting"


@pytest.mark.parametrize(
    "command",
    [
        ("run",),
        ("trace",),
        ("check",),
        ("sweep", *VARIED),
        ("optimize", *VARIED),
        ("report", "-o", "page.html"),
        ("render", "-o", "graph.dot"),
    ],
    ids=lambda command: command[0],
)
def test_only_the_claim_without_a_priority_is_warned_of(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warned = []
    for priority in ("", "priority 1"):
        (tmp_path / "shop.eg").write_text(SHOP.replace("PRIORITY", priority))
        result = cli(command[0], "shop.eg", *command[1:])
        warned.append("[unguarded-claim]" in result.stdout + result.stderr)
    assert warned == [True, False]

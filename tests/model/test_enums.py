"""Enums, labels and tables of outputs, as each command and file shows them."""

import csv

import pytest
from support import cli, cli_json

import eventgraph as eg

TEXT = """
enum Kind { routine, urgent }
enum Rule { first, last }
entity Job { kind: Kind }
param rule = Rule.first
param routine = 99
state line: list[Job]
state seen[Kind] = 0
state served = Kind.routine
tally size[Kind]
track many = [n > 0 for n in seen]
event Run { line.push(Job(Kind.routine)); line.push(Job(Kind.urgent)); schedule Serve after 1 }
event Serve {
  let job = line.pop() if rule == Rule.first else line.pop_last()
  served = job.kind; seen[job.kind] += 1; size[job.kind].add(4 + job.kind)
  schedule Leave(job.kind) after 1
}
event Leave(kind) { }
output size "Mean <size>" = size.mean
output served = served
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.eg").write_text(TEXT)
    return tmp_path / "m.eg"


def test_results_and_traces_show_names(path):
    rows = [line.split() for line in cli("run", path).stdout.splitlines()]
    assert ["size[routine]", "4"] in rows
    assert ["size[urgent]", "undefined"] in rows
    trace = cli("trace", path, "--set", "rule=last").stdout
    for words in ("seen[urgent] = 1", "size[urgent].add(5)", "Leave(urgent)", "(kind=routine)"):
        assert words in trace
    result = cli_json("run", path, "--set", "rule=last")
    assert result["params"]["rule"] == "last"
    assert result["runs"][0]["outputs"] == {"size": [None, 5], "served": "urgent"}


@pytest.mark.parametrize("given", ["last", "Rule.last", "1", 1])
def test_a_setting_names_a_value(given):
    assert eg.parse(TEXT).run(params={"rule": given}).runs[0].outputs["served"] == "urgent"


@pytest.mark.parametrize(
    ("given", "words"),
    [("lst", "did you mean `last`"), ("Kind.urgent", "a Rule is meant"), ("2", "from 0 to 1")],
)
def test_a_setting_that_is_no_value_is_refused(given, words):
    with pytest.raises(eg.UsageError, match=words):
        eg.parse(TEXT).run(params={"rule": given})


def test_a_sweep_and_its_file_go_by_names(path, tmp_path):
    options = ["sweep", path, "--vary", "rule=first,last", "--csv", tmp_path / "out.csv", "-n"]
    assert "rule=last" in cli(*options, 2).stdout
    assert cli(*options, 3, "--resume").exit_code == 0
    with (tmp_path / "out.csv").open(newline="") as file:
        rows = [
            (row["rule"], row["size[routine]"], row["size[urgent]"], row["served.urgent"])
            for row in csv.DictReader(file)
        ]
    assert sorted(rows) == [("first", "4.0", "", "0")] * 3 + [("last", "", "5.0", "1")] * 3


def test_plots_and_the_report_use_names_and_labels(path, tmp_path):
    model = eg.load(path)
    axes = model.run().plot(show=["served", "seen[urgent]", "many", "size[Kind.routine]"]).axes
    titles = [each.get_title(loc) for each in axes for loc in ("left", "center")]
    names = ["served", "seen[urgent]", "many[routine]", "many[urgent]", "size[routine]"]
    assert list(filter(None, titles)) == names
    assert [tick.get_text() for tick in axes[0].get_yticklabels()] == ["routine", "urgent"]
    first = model.sweep({"rule": "first,last"}).plot().axes[0]
    assert first.get_title("left") + first.get_title() == "Mean <size> [routine]"
    model.report(tmp_path / "page.html")
    assert "Mean &lt;size&gt; [urgent]" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("value", "parts"),
    [
        ("[[i * j for j in range(i)] for i in range(3)]", ["[1][0]", "[2][0]", "[2][1]"]),
        ("[n / clock for n in seen]", ["[routine]", "[urgent]"]),
        ("cumsum(seen) * 2", ["[routine]", "[urgent]"]),
        ("diff(size.count)", ["[0]"]),
        ("[2 * x for x in size.count]", ["[routine]", "[urgent]"]),
        ("[job.kind + 0 for job in line]", []),
        ("[n for n in seen if n > 0]", []),
    ],
)
@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_a_table_is_summarised_by_parts_or_named_in_a_warning(value, parts):
    result = eg.parse(f"{TEXT}output x = {value}").run(replications=2)
    assert [name[1:] for name in result.summary if name.startswith("x")] == parts
    assert [each.code for each in result.warnings] == ["not-summarised"] * (not parts)

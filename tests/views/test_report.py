"""What `eg report` writes. The player has tests of its own."""

import json
import re
import shlex
from base64 import b64decode
from html import unescape

import pytest
from support import EXAMPLES, cli, example

import eventgraph as eg
from eventgraph._views.diagram import layout
from eventgraph._views.report import frames


def section(page, name):
    html = re.search(f'(?s)<section id="{name}".*?</section>', page)[0]
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


def player_data(page):
    return json.loads(re.search(r'(?s)id="frames">(.*?)</script>', page)[1])


def report(tmp_path, *arguments):
    done = cli("report", *arguments, "-o", tmp_path / "page.html")
    return done.exit_code, (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_page_holds_what_reproduces_its_results(tmp_path, monkeypatch):
    options = "--set", "k=3", "--set", "service=uniform(1, 2)", "--until", 90, "--seed", 7
    status, page = report(tmp_path, "mmk", *options, "--warmup", 5, "--confidence", 90)
    assert status == 0
    assert "10 replications" in section(page, "results")
    assert f"eventgraph {eg.__version__}" in section(page, "reproduce")
    assert "param k 3" in section(page, "reproduce")
    assert str(EXAMPLES) not in page

    monkeypatch.chdir(tmp_path)
    name, saved = re.search(r'download="(.*?)" href="[^,]*,(.*?)"', page).groups()
    (tmp_path / name).write_bytes(b64decode(saved))
    command = shlex.split(unescape(re.search('id="command">(.*?)<', page)[1]))
    assert "90% interval" in (printed := cli(*command[1:]).stdout)
    means, ranges = section(page, "results").split(" Single runs ")
    assert means == " ".join(["Results", *printed.split()])
    assert ranges.startswith("9 runs in 10 lie between mean_wait")


def test_data_files_are_named_with_their_digest(tmp_path):
    _, page = report(tmp_path, "call_centre_hourly", "-n", 1, "--until", 20)
    assert re.search("data call_rates.csv SHA-256 [0-9a-f]{64}", section(page, "reproduce"))


def test_a_failed_run_is_reported_with_its_witness(tmp_path):
    status, page = report(tmp_path, "multi_server_unsafe")
    assert status == 1
    assert "with S = -1, k = 2" in section(page, "results")
    ties = section(page, "ties")
    assert "breaks Arrive and Start tie at time 5" in ties
    assert "Arrive first (as today) Start first" in ties
    assert "schedule Start if S > 0 priority 1" in ties
    assert str(EXAMPLES) not in page


@pytest.mark.parametrize(
    "text",
    [
        "state x = 0; event Run { x = 1 // x }",
        "state x = 0; event Run {}; event C when 1 // x > 0 {}",
        "state x[2] = 0; param i = 5; event Run { x[0] = 5 }; output y = x[x[0]]",
        "state x = 0; track t = 1 / x; event Run {}",
        "event Run { schedule A }; event A { schedule A }",
    ],
)
@pytest.mark.parametrize("engine", ["python", "native"])
def test_any_failure_still_gives_a_page(text, engine, tmp_path):
    limits = eg.Limits(instant=500)
    result = eg.parse(text).report(tmp_path / "page.html", engine=engine, limits=limits)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert result.failures[0].error.message in section(page, "results")
    assert player_data(page)["frames"][0]["call"] == "Run"


def test_a_large_model_gives_a_small_page(tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "_WORK", 500_000)
    eg.parse("""
        state cells[100000] = 0
        state line: list[int]
        event Run {
          for i in range(5000) { line.push(i) }
          schedule Tick(i) for i in range(5000) after i + 1
        }
        event Tick(i) { cells[99999 - i] += 1; line.pop() }
        output left = len(line)
    """).report(tmp_path / "page.html")
    data = player_data((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert (tmp_path / "page.html").stat().st_size < 400_000
    assert len(data["rows"]) + data["hidden"] == 100_001
    second = data["frames"][1]
    assert len(second["list"]) + second["more"] == 4_999
    assert second["notes"] == ["cells[99999] = 1"]
    assert second["changes"][0][1] == "[1, 2, 3, 4, 5, 6, ... 4,992 more, 4999]"
    assert data["last"] == f"The player holds only the first {len(data['frames'])} events."


def test_without_graphviz_the_rest_is_there(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(layout, "_BUNDLED", "import no_such_module")
    status, page = report(tmp_path, "dump_trucks", "--steps", 7)
    assert status == 0
    assert "pip install" in section(page, "player")
    assert len(player_data(page)["frames"]) == 7


@pytest.mark.parametrize(
    ("name", "options", "code"),
    [
        ("page.pdf", {}, "unknown-format"),
        ("no/page.html", {}, "unwritable-file"),
        ("page.html", {"show": "nothing"}, "cannot-plot"),
        ("page.html", {"steps": 0}, "bad-setting"),
    ],
)
def test_mistakes_are_refused_before_the_run(name, options, code, tmp_path, monkeypatch):
    monkeypatch.setattr("eventgraph._api.report.conduct", lambda *_: pytest.fail("it ran"))
    with pytest.raises(eg.UsageError, match=code):
        example("mmk").report(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


PLANS = """# Which plan?
param staff = 1
state noise = 0.0
event Run { schedule Tick }
event Tick { noise = uniform(); schedule Tick after 1 }
stop at 4
output cost "Cost a day" = 10 * staff
output wait "Minutes waited" = 12 / staff + noise.time_mean
"""


def plans(tmp_path, *arguments):
    (path := tmp_path / "plans.eg").write_text(PLANS)
    return report(tmp_path, path, "--vary", "staff=1:4", *arguments)[1]


def test_a_comparison_opens_with_its_answer_and_can_be_repeated(tmp_path, monkeypatch):
    page = plans(tmp_path, "--minimize", "cost", "--subject-to", "wait <= 5", "--every", 2)
    answer = section(page, "answer")
    assert answer.startswith("Best choice: staff=3 Of 4 scenarios, 2 clearly meet the target.")
    assert "lowest “Cost a day”: 30. Target: “Minutes waited” at most 5." in answer
    assert re.search(
        "staff=2 20 6.* misses the target staff=3 30 4.* best", section(page, "results")
    )
    assert page.index('id="answer"') < page.index('id="figures"') < page.index("<details")
    assert re.findall("<figcaption>(The same|Period)", page) == ["The same", "Period"]
    assert "param staff 3" in section(page, "reproduce")

    monkeypatch.chdir(tmp_path)
    command = shlex.split(unescape(re.search('id="command">(.*?)<', page)[1]))
    reached = re.search(r"It gives (\S+ ± \S+)\.", answer)[1]
    assert re.search(f"staff=3 +30 +{reached} +best", cli(*command[1:]).stdout)


@pytest.mark.parametrize(
    ("arguments", "headline"),
    [
        ((), "4 scenarios compared"),
        (("--subject-to", "wait <= 4"), "1 of 4 scenarios meets the target"),
        (("--minimize", "cost", "--subject-to", "wait <= 1"), "No scenario meets the target"),
    ],
)
def test_the_headline_says_what_was_asked(arguments, headline, tmp_path):
    assert section(plans(tmp_path, *arguments), "answer").startswith(headline)

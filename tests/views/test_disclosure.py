"""A report made with default settings quotes no value of a data file."""

import re
from base64 import b64decode
from html import unescape

import numpy as np
import openpyxl
import pytest
from support import cli

import eventgraph as eg

# Every planted value holds 731, and so does whatever these models compute from one.
ROWS = [(73101, 17310, 73141.5), (73102, 27310, 73152.5), (73103, 27310, 73163.5)]
MARK = re.compile(r"7[,.]?3,?1")
LOG = 'entity P { id: int, came: float, dose: float }\nparam log = csv("log.csv", as = P)\n'
IDS = 'csv("log.csv", column = "id")'
ARRIVALS = LOG + "event Run { schedule Arrive(p) for p in log after p.came }\n"
COUNTED = "output served = Arrive.observed\n"
PLAIN = """
param k = 1
param t = [1, 2]
stream s = 1
state seen = 0
event Run { schedule Arrive(s() + k + t[0]) after 1 }
event Arrive(x) { seen += 1; assert x < 0 or k == 2 }
output served = seen
"""
DESK = """
component Desk {
  param code = 1
  state held = code
  event Run { schedule Open(code) after 1 }
  event Open(c) { }
}
"""
SHARED = f"""
func first_id() = {IDS}[0]
component Archive {{
  param kept = {IDS}
  event Run {{ }}
}}
"""

ROUTES = {
    "params, and what is computed from them": (
        LOG
        + """param first = log[0].id
        func scaled(x) = 10 * x * (first > 0)
        param other = scaled(1) * log[1].id
        param through_a_func = scaled(1)
        param slots = [0 for i in range(first)]
        state table[first] = 0
        tally each[first // 10]
        event Run { table[0] = 1; each[0].add(1) }
        output done = 1""",
    ),
    "arguments, lists, final states and pending notices": (
        ARRIVALS
        + """state line: list[P]
        state last = P(0, 0, 0)
        event Arrive(p) { line.push(p); last = p; schedule Leave(p.id) after p.dose }
        event Leave(id) { }
        stop at 30000
        """
        + COUNTED,
    ),
    "the end of a run, and its periods": (
        ARRIVALS + "event Arrive(p) { }\nwarmup log[0].came\n" + COUNTED,
        *("--every", 4000),
    ),
    "a time limit": (ARRIVALS + "event Arrive(p) { }\nstop at log[0].id\n" + COUNTED,),
    "the largest observation": (
        ARRIVALS + "tally t\nevent Arrive(p) { t.add(p.dose * (p.id % 2 == 0)) }\n" + COUNTED,
    ),
    "a stream and a state that read the file themselves": (
        f"""stream next_id = sequence({IDS})
        state ids[3] = {IDS}
        event Run {{ schedule Arrive(next_id()) after 1 }}
        event Arrive(id) {{ }}
        """
        + COUNTED,
    ),
    "those who are still waiting, and what they leave out": (
        ARRIVALS
        + """resource desk = 1
        process Arrive(p) { with desk { wait inf } }
        output wait = desk.wait.mean + bernoulli(0.5)""",
    ),
    "a failed assertion": (ARRIVALS + "event Arrive(p) { assert p.id < 0 }\n" + COUNTED,),
    "a bad index": (
        ARRIVALS + "state a[2] = 0\nevent Arrive(p) { a[p.id] = 1 + (uniform() < 2) }\n" + COUNTED,
    ),
    "a negative delay": (ARRIVALS + "event Arrive(p) { schedule Run after -p.dose }\n" + COUNTED,),
    "a witness": (
        ARRIVALS
        + """state last = P(0, 0, 0)
        event Arrive(p) { schedule See(p) after 1 }
        event See(p) { last = p }
        output odd = last.id % 2""",
    ),
    "a tie that breaks": (
        LOG
        + """state open = false
        event Run { schedule Open after log[0].came; schedule Use(log[0]) after log[0].came }
        event Open { open = true }
        event Use(p) { assert open or p.id < 0 }
        output used = Use.count""",
    ),
    "a warning that quotes a time": (
        LOG
        + """event Run { schedule Arrive after exp(log[0].id / 100000) + log[0].came }
        event Arrive { }
        stop when clock >= 5
        warmup log[1].came
        """
        + COUNTED,
    ),
    "processes that still wait, and a deadlock": (
        ARRIVALS
        + """resource a = 1
        resource b = 1
        resource beds = log[0].id
        process Arrive(p) {
          if p.id % 2 == 0 { with a { wait 1; with b { wait 1 } } }
          else { with b { wait 1; with a { wait 1 } } }
        }
        """
        + COUNTED,
    ),
    "a model without outputs": (
        ARRIVALS
        + f"""state ids[3] = {IDS}
        state first = log[0].id
        tally one
        resource beds = log[0].id
        process Arrive(p) {{ with beds {{ one.add(log[0].id); wait log[0].dose }} }}""",
    ),
    "replications of a model without outputs": (
        f"state ids[3] = {IDS}\ntally t\nevent Run {{ t.add(uniform()); t.add(2) }}\nstop at 4",
        *("--every", 2),
    ),
    "a comparison without outputs": (
        f"param k = 1\nstate a[3] = {IDS}\ntally t\nevent Run {{ t.add(k); t.add(0) }}\nstop at 4",
        *("--vary", "k=1,2", "--every", 2),
    ),
    "an imported file and parts": (
        'import "shared.eg"\n'
        + DESK
        + f"""param ids = {IDS}
        part own = Archive()
        part one = Desk(code = first_id())
        part few = [Desk(code = ids[i]) for i in range(3)]
        part many = [Archive() for i in range(ids[0] // 100)]
        output opened = one.Open.count""",
    ),
    "a setting of one part": (
        DESK + "part few = [Desk() for i in range(2)]\noutput opened = few[0].Open.count",
        *("--set", f"few[1].code={IDS}[0]"),
    ),
    "--set": (
        PLAIN,
        *("--set", f"t={IDS}", "--set", "k=t[1]"),
        *("--set", 's=sequence(excel("log.xlsx", column = "dose"))'),
    ),
    "--vary": (
        LOG + "param k = 1\nevent Run { }\noutput odd = k % 2",
        *("--vary", "k=log[0].id,log[1].id,log[2].id"),
    ),
    "--scenarios": (PLAIN, "--scenarios", "plans.csv", "--minimize", "served"),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [("id", "came", "dose"), *ROWS]
    (tmp_path / "log.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "shared.eg").write_text(SHARED)
    reading = IDS.replace('"', '""')
    (tmp_path / "plans.csv").write_text(f'k,t\n2,"{reading}"\n3,"{reading}"\n')


def readable(page):
    """Return all the text of a page: hidden data, downloads, and the words in its pictures.

    Coordinates, digests and ids are left out, since their digits may match the mark by chance.
    So are the ticks of the plots' axes, since plots are results.
    """
    packed = r";base64,([\w+/=]*)"
    unpacked = [b64decode(each).decode() for each in re.findall(packed, page)]
    text = "\n".join([re.sub(packed, "", page), *unpacked])
    text = re.sub(r'(?s)<g id="[xy]tick_\d+">.*?</text>|<style.*?</style>', "", text)
    text = re.sub(r"<text[^>]*>(\+[\d.e]+)</text>", "", text)
    return unescape(re.sub(r"<[^>]*>|SHA-256 \w+", " ", text))


def marks(path):
    text = readable(path.read_text(encoding="utf-8"))
    return [text[max(each.start() - 60, 0) : each.end() + 20] for each in MARK.finditer(text)]


@pytest.mark.parametrize("route", ROUTES)
def test_planted_values_are_shown_only_on_request(route, tmp_path):
    text, *options = ROUTES[route]
    (tmp_path / "m.eg").write_text(text)
    done = cli("report", "m.eg", "-o", "default.html", *options)
    assert (tmp_path / "default.html").exists(), done.stderr
    assert marks(tmp_path / "default.html") == []
    full = cli("report", "m.eg", "-o", "full.html", "--include-data", *options)
    assert marks(tmp_path / "full.html")
    assert full.exit_code == done.exit_code


IDENTIFIERS = [row[0] for row in ROWS]
READS = PLAIN.replace("[1, 2]", IDS).replace("k = 1", "k = t[0]")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN, {"params": {"t": np.array(IDENTIFIERS)}}),
        (PLAIN, {"params": {"t": IDENTIFIERS * 9}, "vary": {"k": [2, 3]}}),
        (READS, {"params": {"t": IDENTIFIERS, "k": IDENTIFIERS[0]}}),
        (READS, {"vary": {"t": [IDENTIFIERS, IDENTIFIERS[1:]]}, "minimize": "served"}),
        (READS, {"scenarios": {"Monday": {"t": IDENTIFIERS}, "Tuesday": {"t": IDENTIFIERS[1:]}}}),
    ],
)
def test_what_a_program_gives_as_data_is_left_out_too(text, options, tmp_path):
    eg.parse(text).report("default.html", **options)
    assert marks(tmp_path / "default.html") == []
    eg.parse(text).report("full.html", include_data=True, **options)
    assert marks(tmp_path / "full.html")


def page_of(text, tmp_path, **options):
    eg.parse(text).report("page.html", **options)
    return " ".join(readable((tmp_path / "page.html").read_text(encoding="utf-8")).split())


def test_results_sizes_and_other_params_stay(tmp_path):
    text = (
        ARRIVALS
        + """param nurses = 4
        param ids = [p.id for p in log]
        param first = ids[0]
        tally doses
        event Arrive(p) { doses.add(p.dose) }
        stop at 30000
        output mean_dose = doses.mean"""
    )
    page = page_of(text, tmp_path)
    assert "mean_dose 73152.5" in page
    assert "Ended at time 30000 after 4 events" in page
    assert "param log 3 rows, not shown param nurses 4 param ids 3 values, not shown" in page
    assert "param first one value, not shown" in page
    assert "this page has no player" in page


@pytest.mark.parametrize(
    ("declared", "statements"),
    [
        ("state last = 0", "last = p.id"),
        ("state last = 0", "last += p.id"),
        ("state last = log[0].id", "last += 1"),
        ("state last = 0\nfunc put(v) { let w = v; last = w }", "put(p.id)"),
        ("state last = 0\nevent Note(v) { last = v }", "schedule Note(p.id) after 1"),
        ("state last = 0\nstate ids: list[int]", "ids.push(p.id); last = ids.pop()"),
        (f"state last = 0\nstream some = choice({IDS})", "last = some()"),
        ("state last = 0.0", "last = clock"),
        ("track last = log[seen % 3].id", ""),
        ("state line: list[P]\ntrack last = line[-1].id if len(line) > 0 else 0", "line.push(p)"),
    ],
)
def test_what_holds_data_is_plotted_only_on_request(tmp_path, declared, statements):
    text = ARRIVALS + f"{declared}\nstate seen = 0\nevent Arrive(p) {{ seen += 1; {statements} }}\n"

    def titles(**options):
        eg.parse(text + COUNTED).report("page.html", **options)
        page = (tmp_path / "page.html").read_text(encoding="utf-8")
        picture = b64decode(re.search(r'(?s)id="plots">.*?base64,(.*?)"', page)[1]).decode()
        return {"last", "seen"}.intersection(re.findall(">([^<]*)</text>", picture))

    assert titles() == {"seen"}
    assert titles(show="last") == {"last"}
    assert titles(include_data=True) == {"last", "seen"}


def test_a_model_without_data_keeps_its_player(tmp_path):
    page = page_of(PLAIN, tmp_path, params={"t": [4, 5], "k": 2})
    assert ("step by step" in page, "not shown" in page) == (True, False)


def test_a_failure_keeps_its_cause_and_its_line(tmp_path):
    page = page_of(ROUTES["a bad index"][0], tmp_path)
    assert "10 of 10 runs failed" in page
    assert "the index (not shown) is out of range: the length is (not shown) [bad-index]" in page
    assert "5 | event Arrive(p) { a[p.id] = 1" in page


def test_a_report_says_how_many_rows_were_skipped(tmp_path):
    (tmp_path / "gaps.csv").write_text("id,dose\n1,5\n2,NA\n3,6\n")
    text = 'param d = csv("gaps.csv", column = "dose", missing = "skip")\nevent Run { }\n'
    page = page_of(text + "output total = sum(d)", tmp_path)
    assert "skipped 1 of 3 rows" in page


def test_the_page_works_without_its_player(tmp_path, browser):
    eg.parse(ROUTES["a tie that breaks"][0]).report("page.html")
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "page.html").as_uri())
    page.click('a[href="#ties"]')
    assert "Open and Use tie, and one order fails" in page.inner_text("#ties")
    page.click("#model summary")
    assert page.locator("#diagram svg").is_visible()
    assert (page.locator("#player").count(), errors) == (0, [])

"""Slips that give a plausible wrong number get a warning; correct models that look alike do not.

In a case, `«slip|right»` gives the two versions of the text.
"""

# ruff: noqa: E501
# A model reads best on one line.

import math
import re
import warnings

import pytest
from support import EXAMPLES, cli, cli_json, example

import eventgraph as eg

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")

ROUTED = """
param p = 0.3
stream coin = bernoulli(p)
stream kind = choice([0, 1, 2])
stream gap = exponential(mean = 1)
state n = 0
event Run { schedule Part for i in range(50) }
event A { n += 1 }
event B { n += 1 }
"""
RUSH = """
param rates = [1, 9]
state r = 0.01
state period = 0
event Run { schedule Arrive; schedule Rush after 5 }
stop at 10
"""
ARRIVALS = """
param rates = [2, 6]
event Run { schedule Arrive }
stop at 100
"""
JOBS = """
entity Job { id: int, left: float }
state line: list[Job]
state Q[2] = 0
tally t
event Run { line.push(Job(1, 5)); schedule End(Job(1, 5)) after 5; schedule Cut(Job(1, 5)) after 1 }
event End(job) { t.add(job.left) }
"""
RENEGING = """
entity Job {{ id: int, since: float }}
state line: list[Job]
state free = true
event Run {{ schedule Arrive after 0.125 }}
event Arrive {{ let job = Job(Arrive.count, clock); line.push(job); schedule GiveUp({}) after 30; schedule Arrive after 1 }}
event Start when free and len(line) > 0 {{ let j = line.pop(); free = false; {}
  schedule Leave(j) after 1.0078125; {}
}}
event Leave(j) {{ free = true; {} }}
event GiveUp(key) {{ }}
stop at 40
"""

LINES = """
entity Job { id: int, step: int }
param able = [2, 1]
state Q[3] = 1
state seen = 0
event Run { schedule Go(Job(1, 0)) }
event Start(i) { Q[i] += 1 }
"""

CASES = {
    "tested-early": [
        LINES
        + "event Go(j) { «schedule Start(0) if Q[0] > 1; Q[0] += 1|Q[0] += 1; schedule Start(0) if Q[0] > 1» }",
        LINES
        + "event Go(j) { «schedule Start(0) if Q[0] > 0|if Q[0] > 0 { schedule Start(0) }»; Q[0] -= 1 }",
        LINES + "event Go(j) { schedule Start(0) if Q[j.id] > 0; Q[j.id «|+ 1»] -= 1 }",
        LINES
        + "func wake() { seen += 1; schedule Start(0) if seen > 1 }\nevent Go(j) { wake(); «seen = 0|wake()» }",
        LINES
        + "event Go(j) { if j.id > 0 { schedule Start(0) if seen > 0«|; return» }; seen += 1 }",
    ],
    "position-as-index": [
        LINES + "event Go(j) { let s = «|able[»argmin(Q[s] for s in able)«|]»; Q[s] += 1 }",
        LINES + "event Go(j) { schedule Start(argmax(Q[s] for s in «able|range(1, 3)»)) }",
    ],
    "drawn-twice": [
        ROUTED + f"event Part {{ {body} }}"
        for body in (
            "schedule A if bernoulli(0.3); schedule B if «not |»bernoulli(0.3)",
            "«|let c = coin(); »schedule A if «coin()|c»; schedule B if not «coin()|c»",
            "schedule A if n >= 0 and coin() priority 1; schedule B if n «>=|<» 0 and not coin() priority 1",
            "schedule A if uniform() < p; schedule B if uniform() «>= p|< 0.5»",
            "schedule A if kind() == 0; schedule B if kind() == «1|0»",
            "schedule A if bernoulli(p); schedule B if bernoulli(«1 - p|p»)",
            "schedule A if bernoulli(0.3); schedule B if bernoulli(«0.7|0.6»)",
            "schedule A if coin(); schedule B if bernoulli(0.5); schedule A if bernoulli(«0.2|0.1»)",
            "if coin() { n += 1 } «; if not coin()|else» { n += 2 }",
            "if coin() { schedule A } «; if not coin()|else» { schedule B }",
            "if n >= 0 { «|let c = coin(); »schedule A if «coin()|c»; schedule B if not «coin()|c» }",
            "if kind() == 0 { n += 1 } else if «kind() == 1|bernoulli(0.5)» { n += 2 }",
            "schedule A if gap() > 1 and gap() «<|>» 2",
            "«|let g = gap(); »schedule A after «gap()|g» if clock + «gap()|g» < 2",
            "if coin() { n += 1 }; schedule B if «not coin()|bernoulli(0.1)»",
            "if bernoulli(p) { n += 1 }; schedule B if «not |»bernoulli(p)",
            "if bernoulli(p) { n += 1 }; schedule B if bernoulli(«1 - p|p»)",
            "if coin() { n += 1 } else if not coin() { n += 2 }«| else { n += 3 }»",
            "if uniform() < p { n += 1 } else if uniform() < «p + |»0.5 { n += 2 }",
            "if gap() < 1 { n += 1 } else if «gap() < 2|uniform() < 0.5» { n += 2 }",
            "schedule A for i in range(3) if kind() == «i|1»",
            "for i in range(3) { if randint(0, «2|i») == i { n += 1 } }",
            "schedule A for i in range(3) if bernoulli([0.2, 0.5, «0.3|0.4»][i])",
            "if n >= kind() { n -= «kind()|1» }",
            "if n < «kind()|uniform()» { n += floor(«kind()|uniform()») }",
            "if kind() == «n|2» { n += kind() }",
            "n -= kind() if kind() < «n|2» else n",
            "schedule A after «gap()|uniform()» if «gap()|uniform()» < p",
            "schedule A if bernoulli(p); schedule B if bernoulli(p) == «false|true»",
            "schedule A if uniform() < p; schedule B if uniform() < «1 - p|p»",
            "if uniform() < 0.1 { n += 1 }; schedule B if uniform() > «0.1|0.5»",
        )
    ]
    + [
        ROUTED + f"{declared}\nevent Part {{ schedule A if {a}; schedule B if {b} }}"
        for declared, a, b in (
            ("param q = «1 - p|0.7»", "bernoulli(p)", "bernoulli(q)"),
            ("param q = 0.7", "uniform() < p", "uniform() > «1 - p|q»"),
            ("param q = [0.3, 0.7]", "bernoulli(«q[0]|p»)", "bernoulli(q[1])"),
            ("stream up = bernoulli(0.7)", "bernoulli(0.3)", "«bernoulli(0.7)|up()»"),
            ("stream up = bernoulli(p)", "coin()", "not «coin|up»()"),
        )
    ]
    + [
        ROUTED
        + "func other() = «not |»coin()\nevent Part { schedule A if coin(); schedule B if other() }",
        ROUTED
        + "stream s = cycle([true, false])\n"
        + "event Part { schedule A if s(); schedule B if not «s()|cycle([true, false])» }",
    ],
    "scaled-nhpp": [
        ARRIVALS + text
        for text in (
            "event Arrive { schedule Arrive after «60|1» * nhpp(rates, 1) }",
            "event Arrive { schedule Arrive after nhpp(rates, «1) + 2|1 + 2)» }",
            "stream g = nhpp(rates, 1)\nfunc m(x) = «x / 2|min(x, 9)»\nevent Arrive { schedule Arrive after m(g()) }",
            "event Arrive { let g = nhpp(rates, 1); «g *= 60;|» schedule Arrive after g if clock + g < 90 }",
            "event Arrive { let t = clock + nhpp(rates, 1); schedule Arrive after t«| - clock» }",
            "state g = 0.0\nevent Arrive { g = «2 * |»nhpp(rates, 1); schedule Arrive after g }",
            "event Arrive { schedule Arrive after ceil(nhpp(«rates|[0.001, 0.01]», 60)) }",
            "event Call { }\nevent Arrive { let g = nhpp(rates, 1); schedule Call after g / 2; schedule Arrive after «1|g» }",
        )
    ],
    "stale-rate": [
        RUSH + "event Rush { r = 9; period = 1" + text
        for text in (
            "«|; cancel Arrive; schedule Arrive» }\nevent Arrive { schedule Arrive after exponential(rate = r) }",
            " }\nevent Arrive { schedule Arrive after «exponential(rate = rates[period])|nhpp(rates, 5)» }",
            " }\nstream g = exponential(mean = «1 / r|1»)\nevent Arrive { schedule Arrive after g() if r > 0 }",
            " }\nevent Arrive { schedule Arrive after exponential(mean = 1) «/|+» r }",
            " }\nevent Arrive { schedule Arrive after exponential(rate = rates[«floor(clock / 6)|1»]) }",
            " }\nevent Arrive { schedule Arrive after (exponential(rate = 1) if period == 0 else «exponential(rate = 9)|inf») }",
            " }\nevent Leave { }\nevent Arrive { schedule «Arrive|Leave» after exponential(rate = r) }",
            " }\nstate Q = 9\nevent Arrive { «|Q -= 1;» schedule Arrive after exponential(rate = r) if Q > 0 }",
            "; «|cancel Arrive;» schedule Arrive }\nevent Arrive { schedule Arrive after exponential(rate = r) }",
            "; cancel Arrive«|; schedule Arrive» }\nevent Arrive { schedule Arrive after exponential(rate = r) }",
            "; «|r = 0;» cancel Arrive }\nevent Arrive { schedule Arrive after exponential(rate = r) }",
            "; cancel Arrive«|; schedule Back after 1» }\nevent Back { «|schedule Arrive» }\nevent Arrive { schedule Arrive after exponential(rate = r) }",
            "; schedule Arrive }\nevent Arrive { schedule Arrive after exponential(rate = r * «1|period») }",
            " }\nevent Arrive { schedule Arrive after exponential(rate = 1 + clock / «2|100000») }",
            " }\nevent Arrive { schedule Arrive after exponential(rate = 2 + sin(clock«| / 1000»)) }",
        )
    ],
    "constant-exp": [
        ARRIVALS + text
        for text in (
            "event Arrive { schedule Arrive after exp(«2|normal(0, 1)») }",
            "stream g = «exp(1 / rates[0])|exponential(rate = rates[0])»\nevent Arrive { schedule Arrive after g() }",
            "func g(m) = exp(m)\nevent Arrive { schedule Arrive after g(«2|Arrive.count») }",
            "event Arrive { let d = 10 * exp(«0.5|-0.5»); schedule Arrive after d }",
            "event Arrive { schedule Arrive after «exp(rates[1])|exp(1 + 0.5 ** 2 / 2)» }",
            "event Leave { }\nevent Go(s) { schedule Leave after s }\nevent Arrive { schedule Go(exp(«0.5|normal(0, 1)»)) }",
            "entity Job { size: float, left: float }\nevent Leave { }\nevent Go(j) { schedule Leave after j.«left|size» }\nevent Arrive { schedule Go(Job(left = exp(0.5), size = 1)) }",
            "entity Job { size: float, left: float }\nstate line: list[Job]\nevent Leave { }\nevent Go when len(line) > 0 { let j = line.pop(); schedule Leave after j.left }\nevent Arrive { let job = Job(1, 1); job.«left|size» = exp(0.5); line.push(job) }",
            "state work: list[float]\nevent Arrive { work.push(exp(«2|-2»)); let s = work.pop(); schedule Arrive after s }",
        )
    ],
    "coarse-resolution": [
        ARRIVALS + "resolution 1\n" + text
        for text in (
            "event Arrive { schedule Arrive after exponential(mean = «0.5|3») }",
            "event Arrive { schedule Arrive after «2.4|200.4» }",
            "event Arrive { let d = uniform(0, «1.6|2»); schedule Arrive after d }",
            "event Arrive { schedule Arrive after «|round»(exponential(mean = 0.9)) }",
            "event Arrive { schedule Arrive after [«1.4|1», 2][Arrive.count % 2] }",
            "event Arrive { schedule Arrive after nhpp([«2, 6|0.05, 0.1»], 10) }",
        )
    ],
    "changed-copy": [
        JOBS + f"event Cut(job) {{ {body} }}"
        for body in (
            "let j = line[0]; j.left -= 2«|; line[0] = j»",
            "let j = line[0]; j.left -= 2; t.add(j.«id|left»)",
            "let j = line.pop(); «line.push(j); j.left = 2|j.left = 2; line.push(j)»",
            "job.left -= 2«|; schedule End(job)»",
            "for i in range(len(line)) { let j = line[i]; t.add(j.left); j.left = 0«|; line[i] = j» }",
            "let j = line[0]; «j.left -= 2|while j.left > 0 { t.add(1); j.left -= 2 }»",
            "let q = Q[0]; q += 1«|; Q[1] = q»",
            "let j = line[0]; if clock > 0 { j.left = 1 }«|; schedule End(j) if false»",
            "let j = line[0]; j.left -= 2; if j.left <= 0 { line.pop() }«| else { line[0] = j }»",
            "let j = line[0]; j.left -= «2|clock»; if j.left <= 0 { line.pop() }",
            "let j = line[0]; j.left = j.left - 2; if j.left <= 0 { «line.pop()|t.add(1)» }",
            "let q = Q[0]; q -= 1; «|Q[0] = q;» schedule End(job) if q < -3",
            "Q[1] «+|-»= 2; let q = Q[0]; q -= 1; schedule End(job) if q < -3",
            "let q = Q[0]; q -= «1|Q[1]»; schedule End(job) if q < -3",
        )
    ],
    "never-cancels": [
        JOBS + "event Cut(job) { «job.left -= 2;|» cancel End(job) }",
        JOBS + "event Cut(job) { if clock > «0|1» { job.left = 1 }; cancel End(job) }",
        *(
            RENEGING.format(scheduled, change, cancelled, later)
            for scheduled, change, cancelled, later in (
                ("job", "«j.since = clock|»", "cancel GiveUp(j)", ""),
                ("«job|job.id»", "j.since = clock", "cancel GiveUp(«j|j.id»)", ""),
                ("job", "if clock > j.since { «j.since = clock|» }", "cancel GiveUp(j)", ""),
                ("job", "let old = j; j.since = clock", "cancel GiveUp(«j|old»)", ""),
                ("job", "«j.since = clock|»", "", "cancel GiveUp(j)"),
                ("job", "«|let was = j.id;» j.id = 0; «|j.id = was»", "cancel GiveUp(j)", ""),
                ("clock", "", "cancel GiveUp(«clock|j.since»)", ""),
                ("«clock|clock // 50»", "", "cancel GiveUp(«clock|clock // 50»)", ""),
                ("job", "", "cancel GiveUp(Job(j.id, «-1|j.since»))", ""),
                ("job.id", "", "cancel GiveUp(j.«since|id»)", ""),
            )
        ),
    ],
    "slash-comment": [
        "param servers = 2\nparam total = 8\nevent Run { }\n" + text
        for text in (
            "param k = «4 // servers|(4 // servers)»",
            "param k = total«  // | // »servers",
            "param k = «4|480» // servers",
            "stop at 480 // «servers|2»",
            "param k = 4 // servers«| + 1»",
            "state n = 0\nevent A {\n n += «1|total» // servers\n}",
            "param batch = 12\nparam boxes = «10|100» // batch",
            "param shift = 480\nparam n = «2.5|10080» // shift",
            "param minutes = 60\nparam n = 480 // «minutes|servers»",
            "param days = 5\nparam «horizon|per_day» = 1000 // days",
            "param n = 120 // «servers|total»",
        )
    ],
    "hidden-state": [
        "state Q = 0\nevent Run { «let |»Q = Q + 1; schedule Run after 1 if Q < 0 }",
        *(
            "state b = 0.0\ntally t\nevent Run { schedule A after 1; schedule B after 2 }\n" + text
            for text in (
                "event B { b += 1 }\nevent A { let b = «1|clock - 1»; t.add(b) }",
                "event B { b += 1 }\nevent A { let b = clock«|; t.add(b)» }",
                "event B { b += 1 }\nevent A { «t.add(clock - b);|» let b = clock; t.add(b) }",
                "event B { «t.add(b)|b = 1» }\nevent A { let b = clock; t.add(b) }",
            )
        ),
    ],
    "percent-sign": [
        "param p = 3\nevent Run { }\n" + text
        for text in (
            "param q = 100«%| %» - p",
            "param q = 100%«-|»p",
            "param q = 2 * 20% «p|3»",
            "param q = 1 «*|#» 5% - p",
            "output q = «20|p»% (p + 1)",
        )
    ],
}
CASES["changed-copy"] += [
    LINES
    + "func next_step(job) { job.step += 1; seen += job.step«|; return job» }\nevent Go(j) { «|j = »next_step(j); Q[j.step] = 0 }",
    LINES
    + "func next_step(job) { job.step += 1«|; return job» }\nevent Go(j) { «|j = »next_step(j); Q[j.step] = 0 }",
]
PAIRS = [(code, text) for code, texts in CASES.items() for text in texts]
OF_CHECK_ALONE = ("unused", "never-read", "never-written", "unreachable-event", "unguarded-claim")


def version(text, which):
    return eg.parse(re.sub(r"«(.*?)\|(.*?)»", rf"\{which}", text))


def said(model, **options):
    """Return the warnings that both engines and `eg check` must agree on."""
    found = [model.run(engine=engine, **options).warnings for engine in ("python", "native")]
    checked = [
        each
        for each in model.check(**options, max_steps=50).diagnostics
        if each.code not in OF_CHECK_ALONE
    ]
    assert found[0] == found[1]
    assert [(d.code, d.line) for d in checked] == [(d.code, d.line) for d in found[0]]
    return found[0]


@pytest.mark.parametrize(
    ("code", "text"), PAIRS, ids=[f"{c}-{i}" for i, (c, _) in enumerate(PAIRS)]
)
def test_a_slip_and_its_look_alike(code, text):
    assert [(each.code, each.line > 0) for each in said(version(text, 1))] == [(code, True)]
    assert said(version(text, 2)) == []


@pytest.mark.parametrize(
    "text",
    [
        RENEGING.format("job.id", "", "", "cancel GiveUp(j.id)").replace("after 30", "after 1"),
        RENEGING.format("job", "", "", "cancel GiveUp(j)").replace("after 30", "after 1"),
        "event Run { schedule End(0) after 9; schedule Fail(1) after 1 }\nevent End(m) { }\nevent Fail(m) { cancel End(m) }",
        """
        entity Job { id: int, left: float }
        state line: list[Job]
        state busy = false
        state current: Job
        event Run { line.push(Job(1, 5)); schedule Cut after 1; schedule Cut after 2 }
        event Start when not busy and len(line) > 0 { let j = line.pop(); j.left += clock; current = j; busy = true; schedule End(j) after j.left }
        event Cut { let j = current; j.left -= clock; line.push(j); busy = false; cancel End(current) }
        event End(job) { current.left = clock }
        """,
        "event Run { schedule Late(clock) after 9; schedule Look }\nevent Late(t) { }\nevent Look { cancel Late(clock) }",
    ],
    ids=["expired id", "expired entity", "idle machine", "preemption", "same instant"],
)
def test_a_cancel_that_is_right_stays_silent(text):
    assert eg.parse(text).run().warnings == []


def test_transcript(golden):
    texts = (str(version(texts[0], 1).run().warnings[0]) for texts in CASES.values())
    golden(EXAMPLES.parent / "tests" / "programs" / "pitfalls.txt", "\n\n".join(texts) + "\n")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.eg")), ids=lambda path: path.stem)
def test_the_examples_stay_silent(path):
    if path.stem != "multi_server_unsafe":  # it fails, on purpose
        assert example(path.stem).run(replications=3).warnings == []


def test_every_way_to_see_a_warning(tmp_path):
    (path := tmp_path / "m.eg").write_text(
        ARRIVALS + "param k = 1\nevent Arrive { schedule Arrive after exp(2) }"
    )
    for command in (
        ["run"],
        ["trace"],
        ["sweep", "--vary", "k=1:3"],
        ["report", "-o", tmp_path / "r.html"],
    ):
        result = cli(command[0], path, *command[1:])
        assert (result.exit_code, result.stderr.count("[constant-exp]")) == (0, 1)
    assert (tmp_path / "r.html").read_text().count("[constant-exp]") == 1
    assert "[constant-exp]" in cli("check", path).stdout
    assert cli_json("run", path)["warnings"] == cli_json("check", path)["diagnostics"][-1:]
    for work in (eg.load(path).run, lambda: eg.load(path).sweep({"k": [1, 2]})):
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = work()
        assert [(w.category, w.filename) for w in caught] == [(eg.ModelWarning, __file__)]
        assert (
            str(result).count("[constant-exp]") == result._repr_html_().count("[constant-exp]") == 1
        )


# Each hint, followed, gives the right number.


def mean(text, name="x", n=200):
    result = eg.parse(text).run(replications=n)
    assert result.warnings == []
    return result.summary[name]


def near(summary, truth):
    return abs(summary.mean - truth) <= 2 * (summary.half_width or 1e-9)


def test_observed_is_free_as_a_name():
    for text, value in (
        ("state observed = 7\noutput x = observed", 7),
        ("output observed = 8\noutput x = observed", 8),
        ("output observed = observed\noutput x = observed + 1", 4),
    ):
        assert eg.parse(f"event Run {{ }}\nstop at 3\n{text}").run().runs[0].outputs["x"] == value


def test_drawing_once_sends_each_part_one_way():
    slip = ROUTED + "event Part { schedule A if coin(); schedule B if not coin() }\noutput x = n"
    line = re.search("`(let .*?)`", eg.parse(slip).run().warnings[0].hint)[1]
    mended = slip.replace("coin()", "drawn").replace("Part {", f"Part {{ {line};")
    assert (mean(mended).mean, mean(mended).sd) == (50, 0)
    either = "schedule A if coin() else schedule B"
    with pytest.raises(eg.ModelError) as error:
        eg.parse(f"{ROUTED}event Part {{ {either} }}")
    block = re.fullmatch("write `(.*)`", error.value.diagnostics[0].hint)[1]
    mended = f"{ROUTED}event Part {{ {block} }}\noutput x = n"
    assert (mean(mended).mean, mean(mended).sd) == (50, 0)


@pytest.mark.parametrize(
    ("body", "stores"),
    [
        ("let h = line[0]; h.left -= 2", True),
        ("let h = line[0]; line[0] = h; h.left -= 2", True),
        ("let h = line[0]; line.pop(); h.left -= 2", False),
        ("let i = 0; let h = line[i]; i += 1; h.left -= 2", False),
        ("let left = line.pop().left; let h = line.pop(); h.left -= left", False),
    ],
)
def test_a_copy_is_stored_back_only_where_it_still_is(body, stores):
    text = JOBS + f"event Cut(job) {{ line.push(job); {body} }}"
    (warning,) = eg.parse(text).run().warnings
    assert ("] = h`" in warning.hint) == stores


def test_rates_in_the_unit_of_the_clock():
    slip = "event Run { schedule A after GAP }\nevent A { schedule A after GAP }\nstop at 120\noutput x = A.count"
    hint = eg.parse(slip.replace("GAP", "60 * nhpp([6, 9], 1)")).run().warnings[0].hint
    assert near(mean(slip.replace("GAP", re.search(r"`(nhpp.*)`", hint)[1])), 6 + 9)


def test_a_gap_that_is_drawn_again():
    text = """
        state r = 0.01
        event Run { schedule Arrive after exponential(rate = r); schedule Rush after 5 }
        event Rush { r = 9; cancel Arrive; schedule Arrive after exponential(rate = r) }
        event Arrive { schedule Arrive after exponential(rate = r) }
        stop at 10
        output x = Arrive.count
    """
    assert near(mean(text), 5 * 0.01 + 5 * 9)


def test_a_service_keeps_the_speed_at_which_it_began():
    text = """
        state Q = 0
        event Run { schedule Arrive }
        event Arrive { Q += 1; schedule Start if Q == 1; schedule Arrive after 1 }
        event Start { schedule Finish after exponential(rate = 0.1 + Q / 100) }
        event Finish { schedule Start }
        stop at 10
    """
    assert eg.parse(text).run().warnings == []


def test_the_shift_that_is_reported():
    """Rounded to whole numbers, an exponential of rate 2 has the mean 1 / (2 sinh 1)."""
    (warning,) = version(CASES["coarse-resolution"][0], 1).run().warnings
    assert float(warning.message.split()[-1]) == pytest.approx(0.5 / math.sinh(1), abs=0.002)


def test_a_tiny_spread_is_not_lost():
    text = "tally t\nevent Run { for i in range(4000) { t.add(lognormal(mean = 2, sd = 1e-8)) } }"
    for engine in ("python", "native"):
        found = eg.parse(text).run(engine=engine).runs[0].statistics["t"]
        assert found["sd"] == pytest.approx(1e-8, rel=0.05)


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        ("param x = 9:45", "`585`"),
        ("param x = 5%", "`0.05`"),
        ("param x = 5% * 20", "`0.05`"),
        ("param x = 5 % / 12", "`0.05`"),
        ("param x = 5% of 20", "`0.05`"),
        ("invariant 5% < a", "`0.05`"),
        ("event A { schedule A if bernoulli(2.5 %) }", "`0.025`"),
        ("event A { schedule A after 5 min }", "no units"),
        ("stop at 8 hours", "no units"),
        ("event A { schedule A every 1 }", "`schedule A after 1` inside A"),
        ("event A every 1 { }", "`schedule A after 1` inside A"),
        ("event A { reschedule A after 2 }", "`cancel A`"),
        ("state j = none", "-1"),
        ("stream d = discrete([1, 2], [0.5, 0.5])", "`choice("),
        ("stream d = exp(mean = 2)", "`exponential(mean = 2)`"),
        ("event A { a, b = b, a }", "`let old = a; a = b; b = old`"),
        ("event A {\n schedule A after 2\n  if a > 0\n}", "`schedule A after 2 if a > 0`"),
        ("event A { if a > 0 schedule A }", "`schedule A if a > 0`"),
        ("event A { schedule A unless a > 0 }", "`if not (a > 0)`"),
        ("event A { schedule A with probability 0.3 }", "`if bernoulli(0.3)`"),
        ("event A { for i in 1 to 5 { } }", "`for i in range(1, 5 + 1)`"),
        ("param k = 4 // servers", "comments start with `#`"),
        ("param k = 4 // servers, at most", "comments start with `#`"),
        ("param service time = 2", "`service_time`"),
        ("warmup = 100", "`warmup 100`"),
    ],
)
def test_hints_for_newcomers(slip, hint):
    rest = "\nstate a = 0\nstate b = 0\nevent Run { }"
    with pytest.raises(eg.ModelError) as error:
        eg.parse(slip + rest)
    assert hint in error.value.diagnostics[0].hint

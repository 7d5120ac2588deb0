"""What one call reads depends on the model's other calls, and on how the model uses the table."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from data.test_columns import folder, save, write  # noqa: F401
from support import codes, on_both_engines

import eventgraph as eg
from eventgraph._model.blueprint import Blueprint


def output(declarations, value, run="", **params):
    model = eg.parse(f"{declarations}\nevent Run {{ {run} }}\noutput x = {value}", params=params)
    return on_both_engines(model).outputs["x"]


def times(*columns, more=""):
    calls = (f'param {c} = csv("d.csv", column = "{c}", unit = "minutes"{more})' for c in columns)
    return "\n".join(calls)


@pytest.mark.parametrize("order", [("came", "left"), ("left", "came")])
@pytest.mark.parametrize(
    ("rows", "stays"),
    [
        ("08:00,08:30 / 08:10,08:50 / 08:20,09:10", [30, 40, 50]),
        ("23:00,23:40 / 23:30,00:20", [40, 50]),
        ("23:30,00:20 / 23:40,00:10", [50, 30]),
        ("2024-03-01 23:30,00:20 / 2024-03-02 08:00,08:30", [50, 30]),
        ("2024-03-01 08:00,2024-03-03 08:30", [2910]),
    ],
)
def test_the_columns_of_a_file_share_one_clock(rows, stays, order):
    write(f"came,left / {rows}")
    assert output(times(*order), "left - came") == stays


def test_the_sheets_of_a_workbook_share_one_zero():
    save("b.xlsx", {"A": [["t"], ["2024-03-01 08:00"]], "B": [["t"], ["2024-03-01 10:00"]]})
    a, b = (f'excel("b.xlsx", sheet = "{each}", unit = "hours")' for each in "AB")
    assert output("", f"{b} - {a}") == [2]


def test_an_earlier_time_in_another_call_is_a_doubt_too():
    write("came,left / 08:00,07:00")
    with pytest.raises(eg.ModelError, match="`overnight = true`"):
        output(times("came", "left"), "left - came")
    assert output(times("came", "left", more=", overnight = true"), "left - came") == [1380]
    assert output(times("came", "left", more=", overnight = false"), "left - came") == [-60]


def test_a_start_in_only_one_call_is_refused():
    write("came,left / 08:10,08:30")
    came = times("came", more=', start = "08:00"')
    with pytest.raises(eg.ModelError, match='for the same zero, add `start = "08:00"`'):
        output(f"{came}\n{times('left')}", "left - came")


def test_the_days_of_a_roster_may_be_read_by_another_call():
    write("day,opens / Mon,06:00 / Mon,14:00 / Tue,06:00 / Tue,14:00")
    days = 'enum Day { mon, tue }\nparam day = csv("d.csv", column = "day", as = Day)'
    opens = times("opens", more=', start = "00:00"')
    value = "[24 * day[i] + opens[i] / 60 for i in range(4)]"
    assert output(f"{opens}\n{days}", value) == [6, 14, 30, 38]


def test_a_shared_zero_travels_without_the_file():
    write("came,left / 08:00,08:30")
    write(f"{times('came', 'left')}\nparam k = 1\nevent Run {{ }}", "m.eg")
    (blueprint := Blueprint.read(Path("m.eg"))).instance({})
    Path("d.csv").unlink()
    assert pickle.loads(pickle.dumps(blueprint)).instance({"k": 2}).params["left"] == (30,)


# Rows that no longer line up

USES = [
    ("", "came[Run.count] + svc[Run.count]", "", True),
    ("", "svc + came", "", True),
    ("param ends = [came[i] + svc[i] for i in range(3)]", "ends", "", True),
    (
        "param hours = svc / 60\nfunc f(i) = hours[i]",
        "sum(t + f(Run.count) for t in came)",
        "",
        True,
    ),
    ("stream s = sequence(svc)\nstate y = 0", "y", "for t in came { y += t + s() }", True),
    ("state y = 0", "y", "y = choice(weights = came, values = svc)", True),
    ("state y = 0", "y", "for t in came { y += t + choice(svc) }", False),
    ("state y = 0", "y", "for t in came { y += t + svc[0] }", False),
    ("state y = 0", "y", "for t in came { for s in svc { y += s } }", False),
    ("state y = 0", "y", "y = choice(came, [1, 2, 3]) + choice(svc, [1, 2, 3])", False),
    ("", "sum(svc) / max(came) + came[1]", "", False),
]


@pytest.mark.parametrize("arguments", ["sort = true, missing = 0", 'missing = "skip"'])
@pytest.mark.parametrize(("declarations", "value", "run", "is_refused"), USES)
def test_columns_that_are_sorted_or_skipped_apart(declarations, value, run, is_refused, arguments):
    write(
        "came,svc / 5,1 / 2,7 / 9,3" if "sort" in arguments else "came,svc / 5,1 / NA,7 / 9,3 / 4,"
    )
    text = f'param came = csv("d.csv", "came", {arguments}{{}})\nparam svc = csv("d.csv", "svc")\n'
    rest = f"{declarations}\nevent Run {{ {run} }}\noutput x = {value}"
    if is_refused:
        with pytest.raises(eg.ModelError, match="`by_position = true`") as error:
            eg.parse(text.format("") + rest)
        assert codes(error) == ["bad-data"]
    settling = ", by_position = true" if is_refused else ""
    assert eg.parse(text.format(settling) + rest).params["svc"] == [1, 7, 3]


# Labels

CENTRES = 'enum Centre { lathe, mill, grind }\nparam n = csv("d.csv", column = "n"{})\n'
SORTED = "Centre,n,cost / Grind,1,10 / Lathe,5,50 / Mill,2,20"


@pytest.mark.parametrize(
    ("declarations", "value", "run"),
    [
        ("", "n[Centre.lathe]", ""),
        ("", "[n[c] for c in Centre][0]", ""),
        ("param twice = 2 * n", "twice[Centre.lathe] / 2", ""),
        ("param each = [k for k in n]", "each[Centre.lathe]", ""),
        ("state free[Centre] = n", "free[0]", ""),
        ("resource machine[Centre] = n", "machine[Centre.lathe].capacity", ""),
        ("func of(table, c) = table[c]", "of(n, Centre.lathe)", ""),
        ("stream s = [uniform(k, k) for k in n]\nstate y = 0", "y", "y = s[Centre.lathe]()"),
        ("state y = 0\nevent Go(c) { y = n[c] }", "y", "schedule Go(Centre.lathe)"),
        (
            "component C { param k = 1\noutput k = k }\npart p = [C(k = n[c]) for c in Centre]",
            "p[Centre.lathe].k",
            "",
        ),
    ],
)
def test_a_table_that_an_enum_indexes_is_matched_by_its_labels(declarations, value, run):
    write(SORTED)
    assert output(CENTRES.replace("{}", "") + declarations, value, run) == 5


def test_the_weights_of_an_enum_are_matched_too():
    write("Centre,n / grind,0 / mill,1 / lathe,0")
    assert output(CENTRES.replace("{}", "") + "state y = 0", "y", "y = choice(Centre, n)") == 1
    write("Centre,n / grind,1 / mill,0 / lathe,0")
    assert output(CENTRES.replace("{}", "") + "state y = 0", "y", "y = choice(Centre, n)") == 2


def test_a_table_that_no_enum_indexes_keeps_its_order():
    write(SORTED)
    assert output(CENTRES.replace("{}", ""), "[n[i] for i in range(3)]") == [1, 5, 2]


def test_both_axes_of_a_matrix_and_the_rows_of_entities_are_matched():
    write("from,red,white,blue / blue,9,8,0 / red,0,30,5 / white,4,0,6")
    colours = 'enum C { white, red, blue }\nparam m = csv("d.csv", matrix = true)\n'
    assert output(colours, "[[m[a][b] for b in C] for a in C]") == [
        [0, 4, 6],
        [30, 0, 5],
        [8, 9, 0],
    ]
    assert (
        output(f"{colours}param h = [[x / 2 for x in row] for row in m]", "h[C.red][C.white]") == 15
    )
    write("red,white,blue / 0,30,5 / 4,0,6 / 9,8,0")
    assert output(colours, "[m[C.red][b] for b in C]") == [30, 0, 5]
    write("Work centre,n / Big mill,2 / CNC,5")
    groups = """enum Centre { lathe, mill }
        entity G { centre: Centre, n: int }
        param g = csv("d.csv", as = G(centre = "Work centre"), words = ["CNC", "Big mill"])"""
    assert output(groups, "g[Centre.lathe].n") == 5


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("mill,2 / lathe,5", "no label is `grind`"),
        ("mill,2 / Drill,5 / grind,1", "it has no value `Drill`"),
        ("mill,2 / lathe,5 / grind,1 / mill,3", "label several"),
    ],
)
def test_a_partial_match_is_refused(rows, words):
    write(f"Centre,n / {rows}")
    with pytest.raises(eg.ModelError, match=f"(?s){words}.*`by_position = true`"):
        output(CENTRES.replace("{}", ""), "n[Centre.lathe]")
    assert output(CENTRES.replace("{}", ", by_position = true"), "n[Centre.lathe]") == 2


def test_a_file_that_a_setting_reads_is_matched():
    write(SORTED)
    text = "enum Centre { lathe, mill, grind }\nparam n = [1, 1, 1]"
    assert output(text, "n[Centre.lathe]", n='csv("d.csv", column = "n")') == 5


def test_a_series_is_matched_by_its_index():
    text = "enum Centre { lathe, mill }\nparam n = [1, 1]"
    series = pd.Series({"Mill": 2, "Lathe": 5})
    assert output(text, "n[Centre.lathe]", n=series) == 5
    assert output(text, "n[0]", n=series) == 2
    with pytest.raises(eg.UsageError, match=r"(?s)no label is `lathe`.*to_numpy"):
        output(text, "n[Centre.lathe]", n=series.rename({"Lathe": "drill"}))
    model = eg.parse(f"{text}\nresource r[Centre] = n\nevent Run {{ }}\noutput x = r[0].capacity")
    assert model.run(params={"n": series * 1.0}).runs[0].outputs["x"] == 5
    sweep = model.sweep(scenarios={"a": {"n": series}, "b": {"n": series + 1}})
    assert [each.runs[0].outputs["x"] for each in sweep.scenarios] == [5, 6]


def test_a_route_keeps_its_order_beside_a_column_that_is_matched():
    write("Step,Centre,n / 1,mill,10 / 2,grind,30 / 3,lathe,20")
    route = 'param route = csv("d.csv", column = "Centre", as = Centre)'
    value = "[n[route[i]] for i in range(3)]"
    assert output(CENTRES.replace("{}", "") + route, value) == [10, 30, 20]
    steps = 'entity Step { centre: Centre, n: int }\nparam s = csv("d.csv", as = Step)'
    value = "[s[i].n for i in range(3) if s[i].centre != Centre.grind]"
    assert output(f"{CENTRES.splitlines()[0]}\n{steps}", value) == [10, 20]


@pytest.mark.parametrize(
    ("rows", "declarations", "value"),
    [
        (SORTED, "", "[n[i] for i in range(len(Centre))][Centre.lathe]"),
        (SORTED, "func f(k: int) = n[k]", "f(Centre.lathe)"),
        (SORTED, "param w = [c == Centre.lathe for c in Centre]", "sum(n * w)"),
        ("C,n / Grinding,1 / Lathe (CNC),5 / Mills,2", "", "n[Centre.lathe]"),
        ("n,next / 1,grind / 5,lathe / 2,mill", "", "n[Centre.lathe]"),
    ],
)
def test_labels_that_may_or_may_not_be_meant(rows, declarations, value):
    write(rows)
    with pytest.raises(eg.ModelError, match=r"`by_position = false`.*`by_position = true`"):
        output(CENTRES.replace("{}", "") + declarations, value)
    for switch, expected in ("false", 5), ("true", 1):
        text = CENTRES.replace("{}", f", by_position = {switch}") + declarations
        assert output(text, value) == expected


def test_labels_that_another_call_spells_out():
    write("C,n / Sl,1 / Dr,5 / Fr,2")
    labels = 'param c = csv("d.csv", column = "C", as = Centre, words = ["Dr", "Fr", "Sl"])'
    assert output(CENTRES.replace("{}", "") + labels, "n[Centre.lathe]") == 5


def test_the_two_sides_of_a_square_matrix_move_together():
    write("from,mill,lathe / mill,0,2 / lathe,3,0")
    text = 'enum C { lathe, mill }\nparam m = csv("d.csv", matrix = true)'
    assert output(text, "[[m[i][j] for j in range(2)] for i in C]") == [[0, 3], [2, 0]]


def test_a_row_that_one_call_skips_is_noticed():
    write("a,b / 3,1 / x,2 / 1,3")
    a, b = 'csv("d.csv", column = "a", skip = [3])', 'csv("d.csv", column = "b"{})'
    value = "[a[i] + b[i] for i in range(2)]"
    with pytest.raises(eg.ModelError, match="row by row"):
        output(f"param a = {a}\nparam b = {b.format('')}", value)
    assert output(f"param a = {a}\nparam b = {b.format(', skip = [3]')}", value) == [4, 4]


def test_times_of_day_beside_times_with_dates_have_no_common_zero():
    write("came,left / 08:00,2024-03-01 08:30")
    with pytest.raises(eg.ModelError, match="cannot share a zero"):
        output(times("came", "left"), "left - came")

"""`as`: the rows of a file as entities, and its words as the values of an enum."""

import csv
import pickle
import re
import shutil
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from support import EXAMPLES, cli, example

import eventgraph as eg
from eventgraph._model.blueprint import Blueprint

ENUMS = "enum Kind { routine, urgent }\nenum Pain { none, very_bad }\nentity At { x: int, y: int }"
MINUTES = 'unit = "minutes"'
STAY = "came: float, left: float"
PAIR = f'V(came = ["Date", "In"], left = "Out"), {MINUTES}'
INF = float("inf")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, fields, arguments, call='csv("d.csv", as = {})'):
    """In the content, ` / ` stands for a line end. Return the rows, and what is said of them."""
    Path("d.csv").write_text(content.replace(" / ", "\n"), encoding="utf-8")
    model = eg.parse(
        f"{ENUMS}\nentity V {{ {fields or 'a: int'} }}\nparam t = {call.format(arguments)}\n"
        "event Run { }\noutput n = len(t)"
    )
    rows = [tuple(row.values()) if isinstance(row, dict) else row for row in model.params["t"]]
    return rows, [each for each in model.check().diagnostics if "data" in each.code]


QUIET = [
    # Columns and types
    (
        "x,Patient Age,IS-NEW / a,3,Y / b,4.0,0",
        "patient_age: int, is_new: bool",
        "V",
        [(3, True), (4, False)],
    ),
    ("Log /  / a;b / 1;2,5 / 2;3", "b: float, a: float", "V", [(2.5, 1.0), (3.0, 2.0)]),
    ("a,b / 1,2", "a: int, z: float = 2 * 3, p: At = At(1, 2)", "V", [(1, 6.0, {"x": 1, "y": 2})]),
    ("a,z / 1,2", "a: int, z: int = 7", "V", [(1, 2)]),
    ("1,5 / 2,7", "a: int, b: int", "V(a = 1, b = 0)", [(5, 1), (7, 2)]),
    ("routine,5 / urgent,7", "k: Kind, b: int", "V(k = 0, b = 1)", [("routine", 5), ("urgent", 7)]),
    ("a,x,x / 1,2,3", "a: int, b: int", "V(b = 2)", [(1, 3)]),
    ("a,b / 1,2 / Source: us", "b: int", "V", [(2,)]),
    # Words
    ("kind / Routine / URGENT", "", "Kind", ["routine", "urgent"]),
    ("urgent / routine", "", "Kind", ["urgent", "routine"]),
    ("Our log /  / type / urgent / routine", "", "Kind", ["urgent", "routine"]),
    ("1,urgent / 2,routine", "", "Kind, column = 1", ["urgent", "routine"]),
    (
        "id,pain / 1,None / 2,Very-bad / 3,very bad",
        "",
        'Pain, column = "Pain"',
        ["none", "very_bad", "very_bad"],
    ),
    (
        "k / walk in / AMBULANCE",
        "",
        'Kind, words = ["Walk-in", "Ambulance"]',
        ["routine", "urgent"],
    ),
    ("k / 2 / 1", "", "Kind, words = [1, 2], sort = true", ["routine", "urgent"]),
    ("k,j / B,A", "k: Kind, j: Kind", 'V, words = ["A", "B"]', [("urgent", "routine")]),
    ("k,p / B,none", "k: Kind, p: Pain", 'V, words = V(k = ["A", "B"])', [("urgent", "none")]),
    # One zero
    (
        "came,left / 08:10,08:40 / 08:00,09:00",
        STAY,
        f'V, {MINUTES}, sort = "came"',
        [(0.0, 60.0), (10.0, 40.0)],
    ),
    ("came,left / 08:10,08:40", STAY, f'V, {MINUTES}, start = "08:00"', [(10.0, 40.0)]),
    ("Date,In,Out / 2024-03-01,23:30,2024-03-03 00:20", STAY, PAIR, [(0.0, 1490.0)]),
    ("Date,In,Out / 2024-03-01,08:00,21:00", STAY, PAIR, [(0.0, 780.0)]),
    (
        "Date,In,Out / 2024-03-01,23:30,24:20 / 2024-03-01,24:10,24:30",
        STAY,
        PAIR,
        [(0.0, 50.0), (40.0, 60.0)],
    ),
    ("Date,In,Out / 2024-03-01,20:00,09:00", STAY, f'{PAIR}, overnight = ["left"]', [(0.0, 780.0)]),
    ("Date,In,Out / 2024-03-01,09:01,09:00", STAY, f"{PAIR}, overnight = false", [(1.0, 0.0)]),
    ("came,left / 12/03/2024 23:00,13/03/2024 01:00", STAY, f"V, {MINUTES}", [(0.0, 120.0)]),
    ("came,left / 2024-03-01T08:00Z,2024-03-01T10:00+01:00", STAY, f"V, {MINUTES}", [(0.0, 60.0)]),
    (
        "came,left / 01.02.24 08h00,09h30",
        STAY,
        f'V, {MINUTES}, format = "%d.%m.%y %Hh%M"',
        [(0.0, 90.0)],
    ),
    (
        "came,fee / 0930,1015 / 1000,15",
        "came: float, fee: float",
        f'V, {MINUTES}, format = "%H%M", times = ["came"]',
        [(0.0, 1015.0), (30.0, 15.0)],
    ),
    ("Date,In,Out / 2024-03-01,08:00,1899-12-30 09:00", STAY, PAIR, [(0.0, 60.0)]),
    # Lengths and gaps
    (
        "came,talk / 08:00,2:30 / 08:30,0:45",
        "came: float, talk: float",
        f'V, {MINUTES}, durations = ["talk"], format = "%M:%S"',
        [(0.0, 2.5), (30.0, 0.75)],
    ),
    (
        "came,n / 08:30,1 / 08:10,2 / 08:10,0",
        "came: float, n: int",
        f'V, {MINUTES}, gaps = true, sort = true, start = "08:00"',
        [(10.0, 2), (0.0, 0), (20.0, 1)],
    ),
    ("t,n / 3,1 / 7,2", "t: int, n: int", 'V, gaps = "t", start = 1', [(2, 1), (4, 2)]),
    # Midnight
    (
        "Date,In,Out / 2024-03-01,23:30,00:20 / 2024-03-02,08:00,08:30",
        STAY,
        PAIR,
        [(0.0, 50.0), (510.0, 540.0)],
    ),
    (
        "Date,In,Out / 2024-03-01,23:30,00:20",
        "left: float, came: float",
        f'V(came = ["Date", "In"], left = ["Date", "Out"]), {MINUTES}',
        [(50.0, 0.0)],
    ),
    ("came,left / 23:00,23:10 / 23:30,00:20", STAY, f"V, {MINUTES}", [(0.0, 10.0), (30.0, 80.0)]),
    ("came,left / 23:30,2024-03-02 00:20", STAY, f"V, {MINUTES}", [(0.0, 50.0)]),
    (
        "day,came,left / 2024-03-01,23:30,00:20",
        f"day: float, {STAY}",
        f"V, {MINUTES}",
        [(0.0, 1410.0, 1460.0)],
    ),
    (
        "came,left / 23:30,00:20 / ,00:40",
        STAY,
        f"V, {MINUTES}, missing = -1",
        [(0.0, 50.0), (-1.0, 70.0)],
    ),
    # Blanks and defaults
    ("date,a / x,1", "a: int, late: bool = false", "V", [(1, False)]),
    (
        "came,left / 2024-03-01,9999-12-31 / 2024-03-02,2024-03-03",
        STAY,
        'V, unit = "days", missing = inf',
        [(0.0, INF), (1.0, 2.0)],
    ),
    (
        "kind / urgent / NA / routine",
        "",
        "Kind, missing = Kind.urgent",
        ["urgent", "urgent", "routine"],
    ),
    (
        "k,a / ,1 / B,",
        "k: Kind, a: int",
        'V, words = ["", "B"], missing = 0',
        [("routine", 1), ("urgent", 0)],
    ),
    ("a,Age (years) / 1,30", "a: int, age: int = 0", "V", [(1, 30)]),
    # Rosters, whose times start again with each day that the model reads
    (
        "Jour,De / A,06:00 / A,14:00 / B,06:00 / B,14:00",
        "jour: Kind, de: float",
        'V, words = ["A", "B"], unit = "hours", start = "00:00"',
        [("routine", 6.0), ("routine", 14.0), ("urgent", 6.0), ("urgent", 14.0)],
    ),
]
REFUSED = [
    ("a,b / 1, / 2,", "a: int, b: int", 'V, missing = "skip"', "every row lacks .*`b`"),
    ("a,b / x,routine", "", "Kind", "several columns"),
    ("a / 1 / 2.5", "a: int", "V", "row 3: `2.5` .* not a whole number"),
    ("a / 08:00", "a: int", "V", "declare `a: float`"),
    ("a / 1 / 2", "a: bool", "V", "row 3: `2` .* not true or false"),
    ("a,Agee / 1,2", "a: int, age: int", "V", 'age = "Agee"'),
    ("a,b / 1,2", "z: int = 0", "V", "no column for the field `z`"),
    ("a,b / 1,2", "a: int, z: int = 0", 'V(z = "q")', "no column `q`"),
    ("a b,A_B / 1,2", "ab: int", "V", "both `a b` and `A_B`"),
    ("a,b / 1,2 / 3,", "a: int, b: int = 0", "V", '(?s)row 3.*missing = "skip"'),
    ("a,b / 1, / 3,4", "a: int, b: int", "V, missing = 0.5", "`0.5` is no value of its int"),
    ("k,a / ,1 / urgent,2", "k: Kind, a: int", "V, missing = 0", "no value of its enum"),
    ("k,a / urgent,1 / urgent,", "k: Kind, a: int", "V, missing = Kind.urgent", "of its int"),
    ("who / Ann / Bob", "who: float", "V", "declare an enum"),
    ("n,a / x,1 / y,2 / Total,3", "a: int", "V", "footer = 1"),
    ("n,a / 1,1 / 2,2 / 3,6 / Mean,3", "a: int", "V", "footer = 1"),
    (
        "k / routine / soon / urgent",
        "",
        "Kind",
        "row 3: `soon` .* has `routine`, `soon` and `urgent`",
    ),
    ("k / soon / urgent", "", "Kind", "row 2: `soon`"),
    ("k / A / A-", "", 'Kind, words = ["A", "B"]', "row 3: `A-`"),
    ("k / A", "", 'Kind, words = ["A"]', "one for each value"),
    ("k,p / A,B", "k: Kind, p: Pain", 'V, words = ["A", "B"]', r"words = V\(k = "),
    ("x,y / 1,2", "p: At", "V", "`p` is an At"),
    ("came,fee / 08:00,$12.5", "came: float, fee: float", f"V, {MINUTES}", "is not a number"),
    ("came,Seen at / 20:00,09:00", "came: float, seen_at: float", f"V, {MINUTES}", "overnight"),
    ("a / 1", "a: int", "V(b = 0)", "`b`"),
    ("a / 1", "a: int", 'V, sort = "b"', "no field of `V`"),
    ("a / 1", "a: int", "V, column = 0", "leave out `column`"),
    ("a / 1", "a: int", "V, matrix = true", "takes no `as`"),
    ("a / 1", "a: int", "V, header = false", "needs a position"),
    ("a / 1", "a: int", '"V"', "must be an enum, an entity"),
    ("a / 1", "a: float", f"V, {MINUTES}", "no field holds times"),
    ("came,left / 08:00,09:00", STAY, "V", MINUTES),
    ("came,left / 08:00,09:00", STAY, f"V, {MINUTES}, sort = true", 'sort = "came"'),
    ("came,left / 08:00,09:00", STAY, f"V, {MINUTES}, durations = true", r"durations = \["),
    ("came,n / 08:30,1 / 08:10,2", "came: float", f"V, {MINUTES}, gaps = true", 'sort = "came"'),
    (
        "came,x / 2024-03-01 08:00,00:02:30",
        "came: float, x: float",
        f"V, {MINUTES}",
        r'durations = \["x"\]',
    ),
    (
        "came,wait / 08:00,07:30:00",
        "came: float, wait: float",
        f"V, {MINUTES}",
        r'durations = \["wait"\]',
    ),
    (
        "came,fee / 0930,1015",
        "came: float, fee: float",
        f'V, {MINUTES}, format = "%H%M"',
        r"times = \[",
    ),
    ("Date,In,Out / 2024-03-01,20:00,09:00", STAY, PAIR, r'overnight = \["left"\]'),
    ("Date,In,Out / 2024-03-01,12:50,1:05", STAY, PAIR, "PM"),
    (
        "Date,In,Out / ,08:00,09:00 / 2024-03-01,08:00,09:00",
        STAY,
        f"{PAIR}, missing = 0",
        "day of `09:00` is not known",
    ),
    ("came,left / 2024-03-01T08:00Z,2024-03-01 09:00", STAY, f"V, {MINUTES}", "time zone"),
    ("came,left / 01/02/2024,03/02/2024", STAY, f"V, {MINUTES}", "day first"),
    ("born,came / 1980-03-01,08:00", "born: float, came: float", f"V, {MINUTES}", "has no date"),
]


@pytest.mark.parametrize(("content", "fields", "arguments", "rows"), QUIET)
def test_read_without_a_word(content, fields, arguments, rows):
    assert repr(read(content, fields, arguments)) == repr((rows, []))


def test_a_note_says_how_many_rows_were_skipped():
    found, (note,) = read("a,b,c / 1,,x / NA,2,x / 3,4,", "a: int, b: int", 'V, missing = "skip"')
    assert (found, note.severity, "skipped 2 of 3 rows" in note.message) == ([(3, 4)], "note", True)


@pytest.mark.parametrize(("content", "fields", "arguments", "said"), REFUSED)
def test_refused(content, fields, arguments, said):
    with pytest.raises(eg.ModelError) as caught:
        read(content, fields, arguments)
    (error,) = caught.value.diagnostics
    assert re.search(said, f"{error.message}\n{error.hint}")


@pytest.mark.parametrize(
    "argument", ['sort = "a"', 'durations = ["a"], unit = "days"', "words = [1]"]
)
def test_fields_and_words_need_as(argument):
    with pytest.raises(eg.ModelError, match="as"):
        read("a / 1", "", argument, 'csv("d.csv", {})')


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Date", "In", "Out", "Talk", "Kind", "Paid"])
    book.active.append(
        [date(2024, 3, 1), time(9), time(9, 45), timedelta(seconds=90), "Urgent", True]
    )
    book.active.append([date(2024, 3, 2), time(9), time(10), timedelta(hours=25), "routine", False])
    book.save("d.xlsx")
    fields = f"{STAY}, talk: float, kind: Kind, paid: bool"
    found = read("", fields, f'{PAIR}, durations = ["talk"]', 'excel("d.xlsx", as = {})')
    rows = [(0, 45, 1.5, "urgent", True), (1440, 1500, 1500, "routine", False)]
    assert found == (rows, [])


def test_a_default_follows_its_param():
    Path("d.csv").write_text("a\n1\n2\n")
    Path("m.eg").write_text(
        'param k = 1\nentity V { a: int, b: int = k }\nstream v = sequence(csv("d.csv", as = V))\n'
        "state got = 0\nevent Run { got = v().b }\noutput got = got"
    )
    for engine in ("python", "native"):
        sweep = eg.load("m.eg").sweep({"k": [3, 4]}, engine=engine)
        assert [each.runs[0].outputs["got"] for each in sweep.scenarios] == [3, 4]


# The example


def mean_waits(doctors):
    """Whoever is free first takes the most pressing of those who have come by then."""
    names, left = ["Urgent", "Booked", "Walk-in", ""], []
    with (EXAMPLES / "clinic_log.csv").open() as file:
        for row in csv.DictReader(file):
            came = datetime.fromisoformat(f"{row['Date']} {row['Time']}") - datetime(2024, 3, 4)
            minutes = came.total_seconds() / 60
            left.append((names.index(row["Category"]), minutes, float(row["Minutes"])))
    free, waits = [0.0] * doctors, [[] for _ in names]
    while left:
        now = max(min(free), min(came for _, came, _ in left))
        left.remove(visit := min(each for each in left if each[1] <= now))
        waits[visit[0]].append(now - visit[1])
        free[free.index(min(free))] = now + visit[2]
    return [sum(each) / len(each) for each in waits]


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("doctors", [1, 2, 3])
def test_the_waits_of_the_clinic(doctors, engine):
    outputs = example("clinic_log", doctors=doctors).run(engine=engine).runs[0].outputs
    assert list(outputs["mean_wait"]) == pytest.approx(mean_waits(doctors))


def test_a_blueprint_travels_with_its_entities():
    for name in ("clinic_log.eg", "clinic_log.csv"):
        shutil.copy(EXAMPLES / name, name)
    blueprint = Blueprint.read(Path("clinic_log.eg"))
    visits = blueprint.instance({}).params["visits"]
    Path("clinic_log.csv").unlink()
    assert pickle.loads(pickle.dumps(blueprint)).instance({"doctors": 3}).params["visits"] == visits


def test_results_resume_only_with_the_same_log():
    for name in ("clinic_log.eg", "clinic_log.csv"):
        shutil.copy(EXAMPLES / name, name)
    command = "run", "clinic_log.eg", "--csv", "runs.csv"
    assert cli(*command, "-n", "2").exit_code == 0
    assert cli(*command, "-n", "3", "--resume").exit_code == 0
    log = Path("clinic_log.csv")
    log.write_text(log.read_text().replace("Urgent", "Booked", 1))
    assert cli(*command, "-n", "4", "--resume").exit_code != 0

"""Data files as people have them: the right values, or a message that says what settles it."""

import gzip
import re
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from support import cli, codes

import eventgraph as eg


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(content, name="d.csv"):
    """In text, ` / ` stands for a line end."""
    data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
    Path(name).write_bytes(data)


def read(arguments, call='csv("d.csv", {})'):
    """Return the values, and what `eg check` says of them."""
    model = eg.parse(f"param t = {call.format(arguments)}\nevent Run {{ }}\noutput n = len(t)")
    return model.params["t"], model.check().diagnostics


HOURS = "day,8,9,10 / Mon,4,7,12 / Tue,5,6,11 / Wed,3,8,9"
LOG = "date,time / 2024-03-01,09:00 / 2024-03-02,09:30 / 2024-03-04,11:00"
TALK = "talk / 00:02:30 / 00:01:10 / 00:04:00"
MINUTES = 'unit = "minutes"'
LENGTHS = 'unit = "minutes", durations = true'
BOTH = 'column = ["date", "time"], unit = "minutes"'
RATES = [[4, 7, 12], [5, 6, 11], [3, 8, 9]]


@pytest.mark.parametrize(
    ("content", "arguments", "values"),
    [
        # Which column
        (HOURS, 'column = "9"', [7, 6, 8]),
        (f"Calls per hour /  / {HOURS}", 'column = "9"', [7, 6, 8]),
        (f",Early,Early,Late / {HOURS}", 'column = "9"', [7, 6, 8]),
        ("Year,2024 /  / hour,2023 / 8,4 / 9,5", 'column = "2023"', [4, 5]),
        (HOURS, "column = 2", [7, 6, 8]),
        ("Mon,4,7,12 / Tue,5,6,11", "column = 2", [7, 6]),
        ("id,1st gap,b / 1,4,5 / 2,6,7", "column = 1", [4, 6]),
        ("Survey / id,gap / 1,4 / 2,6", "column = 1", [4, 6]),
        ("0,15 / 60,12 / 120,7", "column = 1", [15, 12, 7]),
        ("0,15 / 60,12 / 120,7", 'separator = ",", column = 0', [0, 60, 120]),
        ("0,15 / 60,12 / 120,7", 'decimal = ","', [0.15, 60.12, 120.7]),
        ("gap / 4,5 / 3,25 / 6,5", "", [4.5, 3.25, 6.5]),
        ('"4,5" / "3,25"', "", [4.5, 3.25]),
        ("2024 / 5 / 6", "header = true", [5, 6]),
        ("2024 / 5 / 6", "header = false", [2024, 5, 6]),
        ("hour calls / 8 120 / 9 340", 'separator = " ", column = "calls"', [120, 340]),
        ("  hour \t calls /  8\t 120 / 10   34 ", 'separator = " ", column = 1', [120, 34]),
        ("paid / 8 120 / 9 340", "", [8120, 9340]),
        ("sum paid / 8 120 / 9 340", 'column = "sum paid"', [8120, 9340]),
        ("a:b / 1:2 / 3:4", 'separator = ":", column = "b"', [2, 4]),
        ("a\tb / 1\t2", 'separator = "\\t", column = "b"', [2]),
        ("a,b,b / 1,2,3", 'column = "a"', [1]),
        (",gap / ,4 / ,5", "", [4, 5]),
        # Cells
        ("x / Inf / -Infinity / 2", "", [float("inf"), float("-inf"), 2.0]),
        ("Inf / 2", "", [float("inf"), 2.0]),
        ("x / 20% / 7 % / 0 / 110%", "", [0.2, 0.07, 0.0, 1.1]),
        ("x / 12,5% / 1,1%", "", [0.125, 0.011]),
        ("x / Y / n / Yes / NO", "", [True, False, True, False]),
        ("Y / N / Y", "", [True, False, True]),
        ("Urgent cases / urgent / Y / N", "", [True, False]),
        ("y / 1 / 2", "", [1, 2]),
        # Blanks
        ("a,b / 1,4 / 2,5 / 3,", 'column = "b"', [4, 5]),
        ("a,b / 1,4 / 2,5 / Source: our survey", 'column = "b"', [4, 5]),
        ("a,b / 1,4 / 2,5 / 3,", 'column = "b", missing = "skip"', [4, 5]),
        (
            "a,b / 1,NA / 2,n/a / 3,NULL / 4,- / 5, / 6,2",
            'column = "b", missing = 0',
            [0] * 5 + [2],
        ),
        ("b / 4 /  / 5 / 6", "missing = -0.5", [4.0, -0.5, 5.0, 6.0]),
        ("b /  / 4 /  / 5 /  / 6", "missing = 0", [4, 5, 6]),
        ("b / Y / NA / N", "missing = 0", [True, False, False]),
        ("t / 08:00 / - / 08:30", f"{MINUTES}, missing = inf", [0.0, float("inf"), 30.0]),
        # Order and gaps
        ("x / 3 / 1 / 2", "sort = true", [1, 2, 3]),
        ("x / 2 / 5 / 9", "gaps = true", [0, 3, 4]),
        ("x / 9 / 2 / 5", "gaps = true, sort = true, start = 0", [2, 3, 4]),
        ("left / 08:30 / 08:10 / 08:25", MINUTES, [20.0, 0.0, 15.0]),
        ("x / 08:30 / 08:10 / 08:25", f"{MINUTES}, sort = true, gaps = true", [0.0, 15.0, 5.0]),
        ("x / 22:00 / 03:00 / 01:00", 'unit = "hours", start = "00:00"', [22.0, 3.0, 1.0]),
        ("x / 00:00:00 / 00:02:30 / 00:04:00", MINUTES, [0.0, 2.5, 4.0]),
        # Lengths of time
        (TALK, 'unit = "seconds", durations = true', [150.0, 70.0, 240.0]),
        ("36:15:00 / 2 days 03:00:00 / PT2M30S", LENGTHS, [2175.0, 3060.0, 2.5]),
        ("PT2M30S / P1DT1H", LENGTHS, [2.5, 1500.0]),
        ('x / "1 day, 0:01:00" / 1.00:02:00 / 0:00:01.5', LENGTHS, [1441.0, 1442.0, 0.025]),
        ("x / 1h 30m / 2 min 30 s / 45 seconds", LENGTHS, [90.0, 2.5, 0.75]),
        ("x / 2:30 / 75:06 / 1:00:00", f'{LENGTHS}, format = "%M:%S"', [2.5, 75.1, 60.0]),
        ("x / 2:30 / 36:15", f'{LENGTHS}, format = "%H:%M"', [150.0, 2175.0]),
        ("x / 0:02:30 / -0:01:00", LENGTHS, [2.5, -1.0]),
        ("x / 0.0625 / 1.5", f'{LENGTHS}, format = "excel"', [90.0, 2160.0]),
        # Dates and times
        (LOG, f"{BOTH}, gaps = true", [0.0, 1470.0, 2970.0]),
        (LOG, 'column = [1, 0], unit = "hours", start = "2024-03-01"', [9.0, 33.5, 83.0]),
        ("date;time / 13.02.2024;11:00 PM / 14.02.2024;0:15", BOTH, [0.0, 75.0]),
        (
            "date,time / 2024-03-01 00:00:00,1899-12-30 09:00 / 2024-03-02,1899-12-30 09:30",
            BOTH,
            [0.0, 1470.0],
        ),
        ("date,time / 2024-03-01,930 / 2024-03-02,130", f'{BOTH}, format = "%H%M"', [0.0, 960.0]),
        (
            "date,time / 20240301,0930 / 20240302,0130",
            f'{BOTH}, format = "%Y%m%d %H%M"',
            [0.0, 960.0],
        ),
        ("date,time / 45352,0.375 / 45353,0.39583", f'{BOTH}, format = "excel"', [0.0, 1470.0]),
        (
            "x / 0930 / 1015 / 2400",
            f'{MINUTES}, format = "%H%M", start = "09:00"',
            [30.0, 75.0, 900.0],
        ),
        (
            "x / 45352.375 / 45353.395833333",
            f'{MINUTES}, format = "excel", start = "2024-03-01"',
            [540.0, 2010.0],
        ),
        ("x / 28-Feb-24 / 01-Mar-24", 'unit = "days"', [0.0, 2.0]),
        ("x / 31-Dec-99 / 01-Jan-00", 'unit = "days"', [0.0, 1.0]),
        ("x / 24-Feb-28 / 24-Mar-01", 'unit = "days", format = "%y-%b-%d"', [0.0, 2.0]),
        ("Fri 1 Mar 2024 / Sunday 3 March 2024", 'unit = "days"', [0.0, 2.0]),
        (
            "date,time / 2024-03-01,09:00 / 2024-03-01,09:30",
            f'column = "time", {MINUTES}',
            [0.0, 30.0],
        ),
        (
            "born,time / 1960-03-01,09:00 / 1971-05-09,09:30",
            f'column = "time", {MINUTES}',
            [0.0, 30.0],
        ),
        # Matrices
        (HOURS, "matrix = true", RATES),
        (f"{HOURS} / Source: our survey", "matrix = true, missing = 0", RATES),
        (f"Calls / {HOURS.replace('day', '')}", "matrix = true", RATES),
        ("day,08:00,09:00,10:00" + HOURS[10:], "matrix = true", RATES),
        ("4,7,12 / 5,6,11 / 3,8,9", "matrix = true", RATES),
        ("Mon,4,7,12 / Tue,5,6,11 / Wed,3,8,9", "matrix = true", RATES),
        ("a;b;c / 4;7;12 / 5;6;11 / 3;8;9", "matrix = true", RATES),
        ("a,b,c / 1,4,7,12 / 2,5,6,11 / 3,3,8,9", "matrix = true", RATES),
        ("hour,a,b,c / 8,4,7,12 / 9,5,6,11 / 10,3,8,9", "matrix = true", RATES),
        ("4 7 12 / 5 6 11 / 3 8 9", 'matrix = true, separator = " "', RATES),
        ("x,1,2 / 1,0,5 / 2,5,0", "matrix = true", [[0, 5], [5, 0]]),
        (",1,2 / 1,0,5 / 2,5,0", "matrix = true", [[0, 5], [5, 0]]),
        ("0,1,2 / 1,0,1 / 2,1,0", "matrix = true", [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("a,b / 1,4 / 2,5", "matrix = true", [[1, 4], [2, 5]]),
        ("0,15 / 60,12", "matrix = true", [[0, 15], [60, 12]]),
        (",A,B / A,,2.5 / B,3,", "matrix = true, missing = 0", [[0.0, 2.5], [3.0, 0.0]]),
        ("job,s1,s2 / A,2,0 / B,3", "matrix = true", [[2, 0], [3]]),
        ("Saw,1,2 / Drill,5,4", "matrix = true, header = false", [[1, 2], [5, 4]]),
        (
            ",A,B / A,0:00:00,0:01:30 / B,0:02:00,0:00:00",
            f"matrix = true, {LENGTHS}",
            [[0.0, 1.5], [2.0, 0.0]],
        ),
        # Bytes
        (gzip.compress(b"a,b\n1,4\n2,5\n", mtime=0), 'column = "b"', [4, 5]),
        (
            "День;Число\nпн;4\nвт;5\n".encode("cp1251"),
            'column = "Число", encoding = "cp1251"',
            [4, 5],
        ),
        (
            "den;Počet\npo;4\nút;5\n".encode("cp1250"),
            'column = "Počet", encoding = "cp1250"',
            [4, 5],
        ),
        ("曜日,人数\n月,4\n火,5\n".encode("cp932"), 'column = "人数", encoding = "cp932"', [4, 5]),
        ("曜日,n\n、,4\n火,5\n".encode("cp932"), 'column = "n"', [4, 5]),
        ("Число\n4\n5\n".encode("cp866"), 'column = "Число", encoding = "cp866"', [4, 5]),
    ],
)
def test_read_in_silence(content, arguments, values):
    write(content)
    assert repr(read(arguments)) == repr((values, []))


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        (HOURS, 'column = "7"', "no column `7`"),
        (HOURS, 'column = "7", header = true', "its columns are day, 8, 9 and 10"),
        ("id,gap / 1,7 / 2,5", 'column = "7"', "no column `7`"),
        ("id,t / 1,08:00 / 2,08:30", f'column = "08:00", {MINUTES}', "no column `08:00`"),
        ("a,b / 1,2", "column = 2", "positions count from 0"),
        ("hour calls / 8 12 / 9 34", "", 'separator = " "'),
        ("hour calls / 8 120 / 9 340", 'column = "calls"', 'separator = " "'),
        ("Saw,1,2 / Drill,5,4", "matrix = true", "`header = true` or `header = false`"),
        (TALK, 'unit = "seconds"', "durations = true"),
        (TALK, "", "durations = true"),
        (TALK.replace("talk", "x"), 'unit = "seconds", gaps = true', "durations = true"),
        ("x / 12:10 / 03:30 / 07:45 / 02:15", MINUTES, "durations = true"),
        ("x / PT2M / PT3M", MINUTES, "durations = true"),
        ("x / 2:30 / 1:10", LENGTHS, 'format = "%M:%S"'),
        ("x / 0930 / 1015", MINUTES, 'format = "%H%M"'),
        ("x / 45352.375", MINUTES, 'format = "excel"'),
        ("x / 0930 / 0975", f'{MINUTES}, format = "%H%M"', "row 3: `0975` does not fit"),
        ("x / 08:30 / 08:10", f"{MINUTES}, gaps = true", "sort = true"),
        ("x / 5 / 3", "gaps = true", "row 3: `3` is earlier"),
        ("x / 22:00 / 23:50 / 00:10", f'{MINUTES}, start = "00:00"', "another day"),
        ("x / 22:00 / 23:50 / 00:10", f"{MINUTES}, sort = true", "another day"),
        (
            LOG.replace("11:00", "08:00"),
            f'column = "time", {MINUTES}, gaps = true',
            '["date", "time"]',
        ),
        ("date,time / 2024-03-01 10:00,09:00", BOTH, "not a date alone"),
        ("date,time / 2024-03-01,09:00 / ,09:30 / 2024-03-02,08:00", BOTH, "row 3"),
        ("a,b / 1,4 / 2, / 3,5", 'column = "b"', 'missing = "skip"'),
        ("a,b / 1,4 / 2,NA", 'column = "b"', 'missing = "skip"'),
        ("a,b / 1,NA", 'column = "b", missing = "skip"', "no values"),
        (
            "a,b / 1,4 / 2,NA / 3,5 / Yhteensä,9",
            'column = "b", missing = "skip"',
            "row 5: this row (`Yhteensä`)",
        ),
        ("x / 20% / 30", "", "row 3: `30` has no % sign"),
        (",A,B / A,,2 / B,3,0", "matrix = true", "missing = 0"),
        ("day,a,b,Total / Mon,1,2,3", "matrix = true", "column of totals"),
        (f"{HOURS} / Total,12,21,32", "matrix = true", "row 5: this row (`Total`)"),
    ],
)
def test_refused_with_what_settles_it(content, arguments, words):
    write(content)
    with pytest.raises(eg.ModelError) as error:
        read(arguments)
    assert (codes(error), words in str(error.value)) == (["bad-data"], True), str(error.value)


def test_the_run_says_how_many_rows_were_skipped():
    write("a,b / 1,4 / 2,NA / 3, / 4,6 / 5,")
    write('param b = csv("d.csv", "b", missing = "skip")\nevent Run { }\noutput b = b', "m.eg")
    result = cli("run", "m.eg")
    assert (result.exit_code, "[4, 6]" in result.stdout) == (0, True)
    assert "note: d.csv: skipped 2 of 4 rows" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "column = -1",
        "column = gap",
        'column = ["a", "b", "c"], unit = "days"',
        'column = ["a", "b"]',
        'column = "a", header = false',
        'column = "a", matrix = true',
        "labels = true",
        "durations = true",
        'durations = true, unit = "days", start = "08:00"',
        "gaps = true, missing = 0",
        "start = 5",
        'missing = "drop"',
        'separator = ";;"',
        'encoding = "klingon"',
        'format = "HH:MM", unit = "days"',
        'sheet = "One"',
        'sort = "a"',
        'format = "%a %H:%M", unit = "hours"',
        'format = "%H:%M %p", unit = "hours"',
    ],
)
def test_wrong_arguments(arguments):
    write("a / 1")
    with pytest.raises(eg.ModelError) as error:
        read(arguments)
    assert codes(error) == ["wrong-arguments"]


def test_a_position_can_be_a_param_and_each_filler_keeps_its_type():
    write("a,b / 1,4 / 2,NA / 3,5")
    model = eg.parse("""
        param k = 1
        param x = csv("d.csv", column = k, missing = 0)
        param y = csv("d.csv", column = k, missing = 0.0)
        event Run { }
    """)
    assert repr(model.params) == "{'k': 1, 'x': [4, 0, 5], 'y': [4.0, 0.0, 5.0]}"


def test_a_damaged_archive():
    write(gzip.compress(b"a\n" + b"1\n" * 1000)[:-12])
    with pytest.raises(eg.UsageError, match="cut short"):
        read("")


VISITS = [
    ["Visits in March"],
    [],
    ["Date", "Time", "Stamp", "Share", "Stay", "Urgent"],
    [date(2024, 3, 1), time(9, 0), datetime(2024, 3, 1), 1.234, time(0, 2, 30), True],
    [date(2024, 3, 2), time(9, 30), datetime(2024, 3, 2, 0, 30), 2, time(1, 0), False],
]


def save(name, sheets):
    if name.endswith("xls"):
        book = xlwt.Workbook()
        formats = {date: "YYYY-MM-DD", time: "hh:mm:ss", datetime: "YYYY-MM-DD hh:mm"}
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    style = xlwt.easyxf(num_format_str=formats.get(type(value), "General"))
                    sheet.write(r, c, value, style)
    elif name.endswith("xlsx"):
        (book := openpyxl.Workbook()).remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    else:
        with pd.ExcelWriter(name, engine="odf") as writer:
            for title, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    writer, sheet_name=title, header=False, index=False
                )
        return
    book.save(name)


@pytest.mark.parametrize("name", ["b.xlsx", "b.xls", "b.ods"])
def test_workbooks(name):
    distances = [[], [None, None, "A", "B"], [None, "A", 0, 2.5], [None, "B", 3, 0]]
    save(name, {"Visits": VISITS, "Distances": distances})
    for arguments, values in (
        (f'column = ["Date", "Time"], {MINUTES}', [0.0, 1470.0]),
        (f'column = "Stamp", {MINUTES}', [0.0, 1470.0]),
        ('column = "share"', [1.234, 2.0]),
        (f'column = "Stay", {LENGTHS}', [2.5, 60.0]),
        ("column = 5", [True, False]),
        ('sheet = "distances", matrix = true', [[0.0, 2.5], [3.0, 0.0]]),
    ):
        assert repr(read(arguments, f'excel("{name}", {{}})')) == repr((values, []))
    for call, words in (
        (f'excel("{name}", sheet = "Distance")', "did you mean `Distances`?"),
        (f'excel("{name}", column = "A")', 'sheet = "Distances"'),
        (f'excel("{name}", column = "Time")', "sheet Visits, row 4"),
        (f'csv("{name}")', "excel(...)"),
    ):
        with pytest.raises(eg.ModelError, match=re.escape(words)):
            read("", call)


def test_typed_lengths_of_time_and_files_that_are_no_workbooks():
    save("b.xlsx", {"S": [["x"], [timedelta(hours=36, minutes=15)], [timedelta(seconds=90)]]})
    assert read(LENGTHS, 'excel("b.xlsx", {})') == ([2175, 1.5], [])
    with pytest.raises(eg.ModelError, match="durations = true"):
        read(MINUTES, 'excel("b.xlsx", {})')
    for content, words in ((Path("b.xlsx").read_bytes()[:900], "damaged"), (b"x\n1\n", "csv")):
        write(content, "b.xlsx")
        with pytest.raises(eg.ModelError, match=words):
            read("", 'excel("b.xlsx")')


PLANS = "param k = 2\nparam m = 5\nevent Run { }\noutput x = 10 * k + m"


def swept(scenarios):
    sweep = eg.parse(PLANS).sweep(scenarios=scenarios)
    return {
        name: each.summary["x"].mean
        for name, each in zip(sweep.names, sweep.scenarios, strict=True)
    }


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (",scenario,k / 0,base, / 1,more,3", ["base", "more"]),
        ("Unnamed: 0,name,k,m / 0,base,, / 1,more,3,", ["base", "more"]),
        ("k,m / ,5 / 3,", ["m=5", "k=3"]),
        ("name;k\nCafé;2\nGröße;3\n".encode("cp1252"), ["Café", "Größe"]),
        (gzip.compress(b"name,k\na,2\nb,3\n", mtime=0), ["a", "b"]),
    ],
)
def test_scenarios(content, names):
    write(content)
    assert swept("d.csv") == dict(zip(names, [25, 35], strict=True))


def test_scenarios_from_a_workbook():
    save("p.xlsx", {"Plans": [["Scenario", "k", "m"], ["base"], ["more", 3, 1.125]]})
    assert swept("p.xlsx") == {"base": 25, "more": 31.125}

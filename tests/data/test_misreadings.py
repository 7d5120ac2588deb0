"""Data files that invite a plausible wrong reading, and their look-alikes that must stay silent."""

import re
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from data.test_columns import LENGTHS, MINUTES, folder, read, save, swept, write  # noqa: F401
from odf import opendocument, table, text
from support import codes

import eventgraph as eg

MATRIX = "matrix = true"
BOOK = 'excel("b.xlsx", {})'
POINTED = f'{MINUTES}, format = "%H.%M"'
ROUTES = "s1,s2,s3 / 2,, / 1,2,3 / 3,1,"
WEEK = "Mon,10 / Tue,20 / Wed,33 / Thu,12 / Fri,9"
JOBS = ",M1,M2 / 1,5,7 / 2,3,3 / 3,7,3"
NOON = "11:30 / 12:15 / 12:50 / 1:05 / 2:10"
UNORDERED = "06:30 / 08:10 / 07:15 / 12:40"
STAYS = "Date,In,Out / 2024-03-01,22:00,23:00 / 2024-03-01,23:30,00:20"
OUT = f'column = ["Date", "Out"], {MINUTES}'
CORNERS = ("Job", "product", "part", "server", "ward", "node", "class", "#", "hr", "Hour of day")


def refusal(arguments, *call):
    with pytest.raises(eg.ModelError) as error:
        read(arguments, *call)
    assert codes(error) == ["bad-data"]
    return str(error.value)


@pytest.mark.parametrize(
    ("content", "arguments", "values"),
    [
        # Short first rows
        ("a,b / 1, / 3,4 / 5,6", "column = 0", [1, 3, 5]),
        ("a,b / 1, / 2, / 3,4", "column = 1, missing = 0", [0, 0, 4]),
        ("Survey / a,b /  / 1, / 3,4", "column = 0", [1, 3]),
        ("a,b / 1, / 3,4 / 6,6", MATRIX, [[1], [3, 4], [6, 6]]),
        ("a,b / 1, / 3,4", f"{MATRIX}, header = true, missing = 0", [[1, 0], [3, 4]]),
        ("1 / 3,4 / 5,6,7", MATRIX, [[1], [3, 4], [5, 6, 7]]),
        ("1 / 3,4 / 5,6", MATRIX, [[1], [3, 4], [5, 6]]),
        ("Routes / 16,6 / 10 / 0 / 26", MATRIX, [[16, 6], [10], [0], [26]]),
        ("2024 routes / 3 / 16,6 / 10 / 0 / 26", MATRIX, [[3], [16, 6], [10], [0], [26]]),
        ("2,, / 1,2,3 / 3,1,", f"{MATRIX}, header = false", [[2], [1, 2, 3], [3, 1]]),
        (ROUTES, MATRIX, [[2], [1, 2, 3], [3, 1]]),
        (ROUTES, f"{MATRIX}, header = true", [[2], [1, 2, 3], [3, 1]]),
        ("job,s1,s2 / Saw,, / Drill,1,2", f"{MATRIX}, missing = 0", [[0, 0], [1, 2]]),
        ("A / B,1,2 / C,3,4 / D", MATRIX, [[], [1, 2], [3, 4], []]),
        ("day,8,9 / Mon,, / Tue,3,4", f"{MATRIX}, missing = 0", [[0, 0], [3, 4]]),
        ("name,kind,t / Ann,urgent, / Bob,routine,4", "column = 2, missing = 0", [0, 4]),
        ("2024 / a,b / 1,2 / 3,4", MATRIX, [[1, 2], [3, 4]]),
        ("2024 / hour,1,2 / 8,5,6 / 9,7,8", MATRIX, [[5, 6], [7, 8]]),
        ("2024-03-01 / 4,2 / 6,1", MATRIX, [[4, 2], [6, 1]]),
        ("2024 survey / 4,2 / 6,1", MATRIX, [[4, 2], [6, 1]]),
        ("Site,North,Draft / Calls / day,8,9 / Mon,4,7 / Tue,5,6", MATRIX, [[4, 7], [5, 6]]),
        ("1 / 3,5 / 5,25", "column = 0", [1.0, 3.5, 5.25]),
        (",wait / 0,10 / 1,30", "column = 1", [10, 30]),
        ("r1,08:00,09:00 / r2,08:30,09:30", f"{MATRIX}, {MINUTES}", [[0.0, 60.0], [30.0, 90.0]]),
        (
            "s,a,b / cut,1,4 / weld,1,2 / bend,1,1 / pack,3,2",
            MATRIX,
            [[1, 4], [1, 2], [1, 1], [3, 2]],
        ),
        # Headings that are also bools
        ("y / true / false", "", [True, False]),
        ("no / TRUE / FALSE", "", [True, False]),
        ("Some title / y / true / false", "", [True, False]),
        ("No / Yes / Yes", "", [False, True, True]),
        # Points
        ("t / 8.3 / 8.45 / 9 / 9.05", POINTED, [0.0, 15.0, 30.0, 35.0]),
        ("t / 2.3 / 1.05", f'{LENGTHS}, format = "%H.%M"', [150.0, 65.0]),
        # Order
        (f"arrival / {UNORDERED}", MINUTES, [0.0, 100.0, 45.0, 370.0]),
        (f"Wait start / {UNORDERED}", MINUTES, [0.0, 100.0, 45.0, 370.0]),
        ("arrival / 12:30 / 08:10 / 09:00", MINUTES, [260.0, 0.0, 50.0]),
        ("left / 11:30 AM / 1:05 AM", MINUTES, [625.0, 0.0]),
        (STAYS.replace("00:20", "24:20"), OUT, [0.0, 80.0]),
        (STAYS, OUT.replace("Out", "In"), [0.0, 90.0]),
        ("Day,In,Date,Out / 2024-03-01,23:30,2024-03-02,00:20", OUT, [0.0]),
        ("Date,Departure,Arrival / 2024-03-01,08:00,10:00", OUT.replace("Out", "Departure"), [0.0]),
        (
            "Time,Due date / 09:00,2024-03-05 / 09:30,2024-03-09",
            f"column = 0, {MINUTES}",
            [0.0, 30.0],
        ),
        (
            "deadline,came / 2024-03-05,09:00 / 2024-03-09,09:30",
            f"column = 1, {MINUTES}",
            [0.0, 30.0],
        ),
        # Dates that look like placeholders
        ("t / 0001-01-01 00:00 / 0001-01-01 00:05", MINUTES, [0.0, 5.0]),
        ("t / 1900-01-01 / 1900-01-03", 'unit = "days"', [0.0, 2.0]),
        ("t / 0001-01-01T00:10:00+01:00", MINUTES, [0.0]),
        # Labels and totals
        *((corner + JOBS, MATRIX, [[5, 7], [3, 3], [7, 3]]) for corner in CORNERS),
        ("servers,cost / 2,5 / 4,9", MATRIX, [[2, 5], [4, 9]]),
        ("from,to,t / 0,1,5 / 1,2,3", MATRIX, [[0, 1, 5], [1, 2, 3]]),
        ("op,t / Hip,60 / Knee,75 / Total hip,110", "column = 1", [60, 75, 110]),
        (
            "op,t / A,60 / B,60 / Total hip,120 / C,50 / Total hip,95",
            "column = 1",
            [60, 60, 120, 50, 95],
        ),
        ("fuel,n / Total,11 / Shell,6 / BP,7", "column = 1", [11, 6, 7]),
    ],
)
def test_read_in_silence(content, arguments, values):
    write(content)
    assert repr(read(arguments)) == repr((values, []))


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        (ROUTES, f"{MATRIX}, header = false", "`s1` in the matrix is not a number"),
        ("", 'column = "t"', "it has no values"),
        ("Slot / 08:00-09:00 / 09:00-10:00", MINUTES, "is not a time of day"),
        ("Time between arrivals / 00:05:00 / 00:02:00", MINUTES, "a length of time"),
        ("Hours worked / 8:00 / 7:30 / 8:15 / 7:45 / 9:00", MINUTES, "a length of time"),
        ("x / 2:30 / 5:45 / 1:10 / 14:05", f"{MINUTES}, sort = true", "a length of time"),
        ("val,id / 4,a / 7,b / 9,c / 13,d / 33,Summe", "column = 0", "footer = 1"),
        ("id,who,n / 1,a,4 / 2,b,7 / 3,c,9 / 4,Yhteensä,20", "column = 2", "footer = 1"),
        ("k,p / Notfall,20% / Normal,30% / Termin,50% / Alle,100%", "column = 1", "footer = 1"),
        ("d,a,b,Average / x,1,3,2 / y,4,6,5", MATRIX, "column of totals"),
        (
            "d,n / Mo,10 / Tu,12 / Week 1,22 / Mo,19 / Tu,4 / Week 2,23",
            "column = 1",
            "skip = [4, 7]",
        ),
        (
            ",id,n / ,1,12 / ,2,19 / ,Subtotal,31 / ,4,7 / ,5,8 / ,Subtotal,15 / ,7,9",
            "column = 2",
            "skip = [4, 7]",
        ),
        ("id,n / Total,20 / 1,4 / 2,x / 3,9 / 4,7", "column = 1, skip = [4]", "skip = [4, 2]"),
        ("Ann,3,4,5,6,7 / Bob,1,5,3,2,2", MATRIX, "could be a header"),
        ("Tag,22,23,0,1 / Mo,1,5,3,4 / Di,2,2,6,1", MATRIX, "could be a header"),
        ("Jahr,2023 / Nord,6 / Süd,7", "column = 1", "could be a header"),
        ("Stunde,Mo,Di / 0,3,4 / 8,5,6 / 16,2,7", MATRIX, "the labels of the rows"),
        ("Lathe,8,12 / ,4,7 / ,9,6", MATRIX, "could be a header"),
        ("t / 8.3 / 8.45", POINTED, "could be 8.30 or 8.03"),
        *(
            (
                f"{heading} / {NOON}",
                f"{MINUTES}{more}",
                "is earlier than the time before it, as on a 12-hour",
            )
            for heading in ("t", "arrival")
            for more in ("", ", gaps = true", ", gaps = true, sort = true", ', start = "00:00"')
        ),
        ("came / 9:00 / 10:30 / 4:45", MINUTES, "12-hour"),
        ("t / 2024-03-01 12:50 / 2024-03-01 1:05", f"{MINUTES}, gaps = true", "12-hour"),
        (STAYS, f"{OUT}, gaps = true", "or on another"),
        *(
            (f"{heading} / {UNORDERED}", MINUTES, "a length of time")
            for heading in (
                "Processing time",
                "Time taken",
                "Elapsed",
                "Time in system",
                "Interarrival",
                "Bearbeitung",
            )
        ),
        (f"day,n / {WEEK} / Total calls,84", 'column = "n"', "row 7"),
        (f"day,n / {WEEK} / All,84", "column = 1", "row 7"),
        (f"day,n / Total,84 / {WEEK}", 'column = "n"', "row 2"),
        (f"day,n / Sun,5 / Sat,6 / Weekend total,11 / {WEEK}", 'column = "n"', "row 4"),
        ("day,a,b / All,4,2 / Mon,1, / Tue,3,2", f"{MATRIX}, missing = 0", "row 2"),
        ("day,a,b,Total calls / Mon,1,2,3 / Tue,4,5,9", MATRIX, "column of totals"),
        ("t / 2024-03-01T08:00:00+01:00 / 0001-01-01T00:00:00+01:00", MINUTES, 'missing = "skip"'),
        ("t / 9999-12-31T23:59:59-05:00", MINUTES, "stands for no value"),
        ("t / 13/03/2024 / 01/01/1900", MINUTES, "stands for no value"),
        pytest.param(f"a,b / {'9' * 5000},1 / 2,3", MATRIX, "too large", id="long label"),
        pytest.param(f"1,2,{'9' * 5000} / 2,3,4", MATRIX, "too large", id="long first row"),
        pytest.param(
            f"t / 1/2/{'9' * 5000} / 1/{'9' * 5000}/2024", MINUTES, "not a time", id="long date"
        ),
    ],
)
def test_refused(content, arguments, words):
    write(content)
    assert words in refusal(arguments)


def test_a_date_that_stands_for_none_can_be_skipped():
    write("t / 2024-03-01 08:00 / 0001-01-01 00:00:00 / 9999-12-31 / 2024-03-01 08:30")
    values, (note,) = read(f'{MINUTES}, missing = "skip"')
    assert (values, "skipped 2 of 4" in note.message) == ([0, 30], True)


@pytest.mark.parametrize("name", ["b.xlsx", "b.xls", "b.ods"])
def test_numbers_in_a_workbook(name):
    call = f'excel("{name}", {{}})'
    save(name, {"S": [["t"], [8.3], [8.45], [9]]})
    assert read(POINTED, call) == ([0, 15, 30], [])
    save(name, {"S": [["t"], [1.1], [2.1]]})
    assert "could be 1.10 or 1.01" in refusal('unit = "days", format = "%d.%m"', call)
    save(name, {"S": [["a", "b"], [1], [3, 4]]})
    assert read("column = 0", call) == ([1, 3], [])


@pytest.mark.parametrize("cells", [[4, "#N/A", 5], [4, 5, "#DIV/0!"], ["#REF!", 4, 5]])
def test_errors_in_a_workbook_are_missing_values(cells):
    save("b.xlsx", {"Empty": [], "S": [["t"], *([cell] for cell in cells)]})
    assert "stands for no value" in refusal("", BOOK)
    values, (note,) = read('missing = "skip"', BOOK)
    assert (values, "skipped 1 of 3" in note.message) == ([4, 5], True)


def test_only_the_formulas_that_are_read_need_results():
    book = openpyxl.Workbook()
    for line, row in enumerate([["a", "x"], [1, 4], [2, "=AA3*2"]], 1):
        for column, value in enumerate(row, 27):
            book.active.cell(line, column, value)
    book.save("b.xlsx")
    assert read('column = "a"', BOOK) == ([1, 2], [])
    for arguments in ('column = "x"', 'column = "x", missing = 0', MATRIX):
        assert "row 3: a formula here has never been calculated" in refusal(arguments, BOOK)


@pytest.mark.parametrize(
    ("attribute", "result", "values"), [("", "8", [4, 8]), ('t="str"', "", [4]), ("", "0", None)]
)
def test_the_stored_result_of_a_formula(attribute, result, values):
    """XlsxWriter stores 0 for a formula that it has not calculated."""
    save("a.xlsx", {"S": [["x"], [4], ["=A2*2"]]})
    cell = f'<c r="A3" {attribute}><f>A2*2</f><v>{result}</v></c>'.encode()
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'<c r="A3".*?</c>', cell, old.read(name)))
    if values:
        assert read("", BOOK) == (values, [])
    else:
        assert "never been calculated" in refusal("", BOOK)


@pytest.mark.parametrize(("shown", "words"), [("#DIV/0!", "no value"), ("", "never been")])
def test_formulas_in_an_ods_file(shown, words):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    last = table.TableCell(formula="of:=1/0")
    if shown:  # as LibreOffice writes it
        last = table.TableCell(formula="of:=1/0", valuetype="string", stringvalue="")
        extension = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        last.setAttrNS(extension, "value-type", "error")
        last.addElement(text.P(text=shown))
    for cell, times in ((table.TableCell(valuetype="float", value=4), 2), (last, 1)):
        sheet.addElement(row := table.TableRow(numberrowsrepeated=times))
        row.addElement(table.TableCell(numbercolumnsrepeated=2))
        row.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(str(Path("b.ods")))
    message = refusal("", 'excel("b.ods", {})')
    assert ("row 3" in message, words in message) == (True, True)


NAMED = "who,n / Ann,10 / Bob,20 / Cy,33"


@pytest.mark.parametrize(
    "last",
    [  # of 9, 10, 12, 20 and 33, whose squared deviations from 16.8 add up to 402.8
        "Median,12",
        "Median wait (min):,12",
        "Mittelwert,16.8",
        "Std. dev.,10.03",
        "Variance,80.56",
        "Max,33",
        "Range,24",
        "Count,5",
        "Min,9 / Max,33 / Median,12 / SD,10 / n,5",
    ],
)
def test_a_row_that_describes_the_others(last):
    for content, line in ((f"{WEEK} / {last}", 7), (f"{last} / {WEEK}", 2)):
        write(f"day,n / {content}")
        for arguments in ('column = "n"', MATRIX):
            assert f"row {line}: this row" in refusal(arguments)


@pytest.mark.parametrize(
    ("content", "arguments", "values"),
    [
        (f"{NAMED} / Max,41", "column = 1", [10, 20, 33, 41]),
        ("what,x / min,1 / mode,2 / max,5", "column = 1", [1, 2, 5]),
        ("what,x / servers,3 / rate,2 / limit,9 / mean,4 / sd,1", "column = 1", [3, 2, 9, 4, 1]),
        ("rating,n / Poor,4 / Good,9 / Fine,7 / Average,15", "column = 1", [4, 9, 7, 15]),
        ("zone,n / K,4 / L,9 / M,7 / N,20", "column = 1", [4, 9, 7, 20]),
        ("0,1,2 / 1,0,4 / 2,5,0", MATRIX, [[0, 1, 2], [1, 0, 4], [2, 5, 0]]),
        ("1,3,2 / 2,1,3 / 3,1,2", MATRIX, [[1, 3, 2], [2, 1, 3], [3, 1, 2]]),
        ("day,8,12 / ,4,7 / ,9,6", MATRIX, [[4, 7], [9, 6]]),
        ("4,7 / 5,2 / 6,9", MATRIX, [[4, 7], [5, 2], [6, 9]]),
        ("left / 9:00 / 10:00 / 9:50 / 11:00 / 13:00", MINUTES, [0.0, 60.0, 50.0, 120.0, 240.0]),
    ],
)
def test_their_lookalikes(content, arguments, values):
    test_read_in_silence(content, arguments, values)


@pytest.mark.parametrize("rows", [2, 30_000])
@pytest.mark.parametrize("as_formula", [False, True])
def test_errors_in_an_xls_file(rows, as_formula):
    book = xlwt.Workbook()
    book.add_sheet("Other").row(1).set_cell_error(0, "#REF!")
    sheet = book.add_sheet("S")
    for row in range(rows):
        sheet.write(row, 0, 4)
        sheet.write(row, 1, False)
    if as_formula:
        sheet.write(rows, 0, xlwt.Formula("1/0"))
    else:
        sheet.row(rows).set_cell_error(0, "#DIV/0!")
    book.save("b.xls")
    # xlwt stores an empty text as the result of a formula; Excel stores the error's number.
    empty, failed = b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff"
    write(Path("b.xls").read_bytes().replace(empty, failed), "b.xls")
    call = 'excel("b.xls", sheet = "S", {})'
    assert f"row {rows + 1}: `#DIV/0!`" in refusal("column = 0", call)
    assert read("column = 1", call) == ([False] * rows, [])


def test_an_error_in_an_xls_file_that_is_kept_in_small_sectors():
    """A stream under 4,096 bytes is stored in another way, which xlwt avoids by padding it."""
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    sheet.write(0, 0, 4)
    sheet.row(1).set_cell_error(0, "#NUM!")
    stream, last = book.get_biff_data(), -2

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, first, size):
        links = 2 * len(name) + 2, kind, 1, -1, -1, child
        return struct.pack("<64sHBB3i36xiq", name.encode("utf-16-le"), *links, first, size)

    header = struct.pack("<8s16x5H6x", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 62, 3, 0xFFFE, 9, 6)
    header += sector(0, 1, 1, 0, 4096, 2, 1, last, 0, 0)[:472]
    entries = entry("Root Entry", 5, 1, 3, 2048) + entry("Workbook", 2, -1, 0, len(stream))
    tables = sector(-3, last, last, 4, 5, 6, last), sector(*range(1, 32), last)
    parts = header, tables[0], entries.ljust(512, b"\0"), tables[1], stream.ljust(2048, b"\0")
    write(b"".join(parts), "b.xls")
    assert "row 2: `#NUM!`" in refusal("", 'excel("b.xls", {})')


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("name,k / #1 / -,3", ["#1", "-"]),
        ("name,k\n甲,2\n乙,3\n", ["甲", "乙"]),
        ("name,k\nçà,2\nÅå,3\n".encode("cp1252"), ["çà", "Åå"]),
        ("name,k\n½,2\n±5%,3\n".encode("cp1252"), ["½", "±5%"]),
        ("name,k,notes\na,2,基本\nb,3,\n".encode("gbk"), ["a", "b"]),
    ],
)
def test_the_names_of_scenarios(content, names):
    write(content)
    assert swept("d.csv") == dict(zip(names, [25, 35], strict=True))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("``` / name,k / a,2 / ``` / Hope this helps", "row 4: this row looks like a remark"),
        ("name,k / a,2 / ----- / b,3", "row 3: .* a remark"),
        ("name,k / a,2 / Source: the plan", "row 3: .* a remark"),
        ("name,k / # the old ones / a,2", "row 2: .* a remark"),
    ],
)
def test_what_is_no_scenario_or_not_its_name(content, words):
    write(content)
    with pytest.raises(eg.ModelError, match=words):
        swept("d.csv")


@pytest.mark.parametrize("last", [["more", "=B2+1"], ['=A2&"2"', 3]])
def test_a_scenario_with_a_formula_that_was_never_calculated(last):
    save("p.xlsx", {"S": [["name", "k", "notes"], ["base", 2, "=1+1"], last]})
    with pytest.raises(eg.ModelError, match="row 3: a formula here has never been calculated"):
        swept("p.xlsx")

"""What only a workbook can hold: merged cells, typed times, formulas and its own calendar."""

import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from data.test_columns import folder, read  # noqa: F401
from data.test_entities import read as read_entities
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support import codes

import eventgraph as eg

HOURS = 'unit = "hours", durations = true'


def save(name, rows, merged=(), formats=None, from_1904=False):
    """`merged` has the top, bottom and column of each range, and `formats` one for some columns."""
    formats = formats or {}
    cells = [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]
    if name.endswith("xlsx"):
        book = openpyxl.Workbook()
        if from_1904:
            book.epoch = CALENDAR_MAC_1904
        for r, c, value in cells:
            book.active.cell(r + 1, c + 1, value).number_format = formats.get(c, "General")
        for top, bottom, c in merged:
            book.active.merge_cells(None, top + 1, c + 1, bottom + 1, c + 1)
    elif name.endswith("xls"):
        book = xlwt.Workbook()
        book.dates_1904, sheet = from_1904, book.add_sheet("S")
        for r, c, value in cells:
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=formats.get(c, "General")))
        for top, bottom, c in merged:
            sheet.merge(top, bottom, c, c)
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
        spans = {(top, c): bottom - top + 1 for top, bottom, c in merged}
        for r, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for c, value in enumerate(row):
                span = {"numberrowsspanned": spans[r, c]} if (r, c) in spans else {}
                if value is None:
                    cell = table.CoveredTableCell()
                elif isinstance(value, str):
                    (cell := table.TableCell(valuetype="string", **span)).addElement(
                        text.P(text=value)
                    )
                else:
                    cell = table.TableCell(valuetype="float", value=value, **span)
                line.addElement(cell)
        book.spreadsheet.addElement(sheet)
    book.save(name)
    return f'excel("{name}", {{}})'


@pytest.mark.parametrize("name", ["b.xlsx", "b.xls", "b.ods"])
def test_merged_words_fill_their_rows_and_a_merged_number_is_a_doubt(name):
    rows = [["k", "a", "t"], ["urgent", 1, 5], [None, 2, 6], ["routine", 3, 7], [None, 4, None]]
    call = save(name, rows, merged=[(1, 2, 0), (3, 4, 0), (3, 4, 2)])
    entities = f'excel("{name}", as = {{}})'
    kinds = ["urgent", "urgent", "routine", "routine"]
    assert read_entities("", "k: Kind, a: int", "V", entities)[0] == [
        *zip(kinds, [1, 2, 3, 4], strict=True)
    ]
    for arguments in ('column = "t"', 'column = "t", missing = 0', "matrix = true"):
        with pytest.raises(eg.ModelError, match=r'(?s)row 5.*merged = "each".*merged = "once"'):
            read(arguments, call)
    assert read('column = "t", merged = "each"', call) == ([5, 6, 7, 7], [])
    assert read('column = "t", merged = "once"', call) == ([5, 6, 7], [])
    assert read('matrix = true, merged = "once"', call)[0] == [[1, 5], [2, 6], [3, 7], [4, 0]]
    assert read_entities("", "a: int, t: int", 'V, merged = "once"', entities)[0][2:] == [
        (3, 7),
        (4, 0),
    ]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("name", ["b.xlsx", "b.xls"])
def test_times_of_a_day_or_more(name, from_1904):
    call = save(name, [["t"], [22 / 24], [1], [26 / 24], [49.5 / 24]], (), {0: "h:mm"}, from_1904)
    assert read(HOURS, call) == ([22, 24, 26, 49.5], [])
    assert read('unit = "hours", start = "00:00"', call) == ([22, 24, 26, 49.5], [])


@pytest.mark.parametrize("shape", ["h:mm", "[h]:mm"])
def test_a_negative_time_is_never_read_as_a_late_one(shape):
    call = save("b.xlsx", [["late"], [1 / 24], [-0.5 / 24]], (), {0: shape}, from_1904=True)
    with pytest.raises(eg.ModelError, match='`format = "excel"`'):
        read(HOURS, call)
    assert read(f'{HOURS}, format = "excel"', call) == ([1, -0.5], [])


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45352.5), (True, 45352.5 - 1462)])
@pytest.mark.parametrize("name", ["b.xlsx", "b.xls"])
def test_serial_days_count_from_the_workbook_s_own_epoch(name, from_1904, serial):
    call = save(name, [["t"], [serial]], from_1904=from_1904)
    assert read('unit = "hours", format = "excel", start = "2024-03-01"', call) == ([12], [])


def test_a_huge_time_in_another_column_does_no_harm():
    rows = [["x", "y", "z"], [1e15, 1, datetime(2024, 3, 1)], [3, -2, 20240301]]
    call = save("b.xlsx", rows, formats={0: "[h]:mm", 2: "yyyy-mm-dd"})
    assert read('column = "y"', call) == ([1, -2], [])


def test_a_stray_cell_far_out_is_passed_over_or_named():
    book = openpyxl.Workbook()
    for row in ["x"], [1], [2]:
        book.active.append(row)
    book.active["C9000"] = " "
    book.save("b.xlsx")
    assert read('column = "x"', 'excel("b.xlsx", {})') == ([1, 2], [])
    book.active["XFD1048576"] = " "
    book.save("b.xlsx")
    with pytest.raises(eg.ModelError, match="the cell XFD1048576") as error:
        read('column = "x"', 'excel("b.xlsx", {})')
    assert codes(error) == ["limit"]


def test_a_placeholder_of_0_among_calculated_formulas():
    save("a.xlsx", [["x", "y"], [1, 1], ["=A2-1", 2], ["=A2+3", 3]])
    results = iter([b"<v>0</v>", b"<v>4</v>"])
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", lambda _: next(results), old.read(name)))
    call = 'excel("b.xlsx", {})'
    with pytest.raises(eg.ModelError, match=r"(?s)row 3: a formula.*`calculated = true`"):
        read('column = "x"', call)
    assert read('column = "x", calculated = true', call) == ([1, 0, 4], [])
    assert read('column = "y"', call) == ([1, 2, 3], [])


def test_a_remark_beside_the_table_is_no_shifted_cell():
    assert read('column = "x"', save("b.xlsx", [["x"], [1, None, "check this"], [2]])) == (
        [1, 2],
        [],
    )

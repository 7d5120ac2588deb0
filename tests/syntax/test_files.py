"""Models and data as editors and spreadsheets save them."""

import pytest
from support import cli, codes

import eventgraph as eg

MODEL = """# Größe
param größe = 3
state x = 0
invariant 0 <= x <= 9 and x != 8
event Run {
  x = größe - 1
  if x >= 2 { x += sum(csv("données du jour.csv", column = "n")) }
}
"""
SLIDES = {
    "<=": "≤",
    ">=": "≥",
    "!=": "≠",
    "-": "−",
    " ": "\u00a0",
    '"d': "“d",
    'v"': "v”",
    '"n"': "‘n’",
}


def from_slides(text):
    for plain, pasted in SLIDES.items():
        text = text.replace(plain, pasted)
    return text.replace("données\u00a0du\u00a0", "données du ")


@pytest.mark.parametrize(
    "stored",
    [
        MODEL.encode("utf-8-sig"),
        MODEL.encode("utf-16"),
        MODEL.encode("cp1252"),
        MODEL.replace("\n", "\r\n").replace("  ", "\t").rstrip().encode(),
        MODEL.replace("\n", "\r").encode(),
        MODEL.replace("param größe", "param gro\u0308ße").encode(),
        from_slides(MODEL).encode(),
    ],
    ids=range(7),
)
def test_a_model_however_it_is_saved(tmp_path, stored):
    (folder := tmp_path / "mes modèles").mkdir()
    (folder / "données du jour.csv").write_text("n\n4\n")
    (path := folder / "file d'attente.eg").write_bytes(stored)
    assert eg.load(path).run().runs[0].state == {"x": 6}


def test_a_file_that_is_not_text(tmp_path):
    (path := tmp_path / "m.eg").write_bytes(bytes(range(256)))
    result = cli("run", path)
    assert (result.exit_code, "not text" in result.stderr) == (2, True)


@pytest.fixture
def column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, arguments=""):
        (tmp_path / "d.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return eg.parse(f'param t = csv("d.csv", {arguments})\nevent Run {{ }}').params["t"]

    return read


GAP = 'column = "gap"'


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        ("id,gap\n1,0.5\n2,12\n3,1250.25\n", GAP),
        ("id,gap\r\n1,0.5\r\n2,12\r\n3,1250.25".encode("utf-8-sig"), GAP),
        ("id\tgap\n1\t0.5\n2\t12\n3\t1250.25\n".encode("utf-16"), GAP),
        ("Café;gap\né;0,5\nè;12\nà;1.250,25\n".encode("cp1252"), GAP),
        ("sep=;\nid;gap\n1;0.5\n2;12\n3;1250.25\n", GAP),
        ('id,gap\n1,"0,5"\n2,12\n3,"1 250,25"\n', GAP),
        ('id,gap\n1,0.5\n2,12\n3,"1,250.25"\n', GAP),
        ("Arrivals, March 2024\n\nid,gap\n\n1,0.5\n,\n2,12\n3,1250.25\n\n\n", GAP),
        ("2024 survey;;\nid;gap;\n1;0,5;\n2;12;\n3;1250,25;\n", GAP),
        ("gap\nid,gap\n1,0.5\n2,12\n3,1250.25\n", GAP),
        (' id , GAP \n 1 , 0.5 \n2, "12" \n3,\u00a01.25025e3\n', GAP),
        ('note,gap\n"two\nlines; and, more",0.5\n,12\nx,1250.25\n', GAP),
        ("gap\n0,5\n12\n1250,25\n", GAP),
        ("gap\n0,5\n12\n1250,25\n", ""),
        ("gap\n0.5\n\n12\n1250.25\n", ""),
        ("0.5\n12\n1250.25", ""),
        ("0,5\n12\n1250,25", ""),
        ("Gaps at the north desk\ngap\n0.5\n12\n1250.25\n", ""),
        ("Arrivals\n\ngap\n0.5\n12\n1250.25\n", ""),
        ("Service times\ngap\n0.5\n12\n1250.25\n", ""),
        ("2024 survey\ngap\n0.5\n12\n1250.25\n", ""),
        ("gap,tags\n0.5,a;b\n12,c;d\n1250.25,e;f\n", GAP),
        ('gap,"Service\n(min)"\n0.5,1\n12,2\n1250.25,3\n', GAP),
        ("id,gap\n1,0.5\n2,12\nother,1250.25\n", GAP),
        ("gap,\n0.5,\n12,\n1250.25,\n", ""),
    ],
)
def test_numbers_however_they_are_saved(column, content, arguments):
    assert repr(column(content, arguments)) == "[0.5, 12.0, 1250.25]"


@pytest.mark.parametrize(
    ("content", "arguments", "values"),
    [
        ("gap\n3\n−4\n", "", [3, -4]),
        ("gap\nTRUE\nfalse\n", "", [True, False]),
        ("gap\n1.234\n", "", [1.234]),
        ("gap\n1,234\n0,5\n", "", [1.234, 0.5]),
        ("x;gap\n0,5;1,234\n", GAP, [1.234]),
        ("gap\n1,234\n", 'decimal = ","', [1.234]),
        ("gap\n1,234\n", 'decimal = "."', [1234]),
        ("name,gap\nlow,1\nhigh,3\nmean,2\n", GAP, [1, 3, 2]),
        ("id,gap\n1,2\n2,3\n3,5\n", GAP, [2, 3, 5]),
        ("Gap,gap\n1,2\n", GAP, [2]),
    ],
)
def test_what_settles_a_reading(column, content, arguments, values):
    assert repr(column(content, arguments)) == repr(values)


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        ('id,gap\n1,7\n2,"1,234"\n', GAP, "d.csv, row 3: `1,234` could be 1.234 or 1234"),
        ("gap\n7\n1,234\n", "", "row 3: `1,234` could be"),
        ('id,gap\n1,0.5\n2,"1,234"\n', GAP, "row 3: `1,234` could be"),
        ("id;gap\n1;1.234\n", GAP, "row 2: `1.234` could be"),
        ("id;gap\n1;0,5\n2;1,5\n3;2.5\n", GAP, "row 4: `2.5` does not have `,`"),
        ("id,gap\n1,2\n2,1,234\n", GAP, "row 3: this row has 3 cells"),
        ("id,gap\n1,2\n\n2,\n3,4\n", GAP, "row 4: the cell of the column `gap` is empty"),
        ("id,gap\n1,n/a\n", GAP, "row 2: `n/a`"),
        ('gap\n1\n""\n2\n', "", "row 3: the cell of the column is empty"),
        ("id,gap\na,1\nb,2\nTotal,3\n", GAP, "row 4: this row"),
        ("Service time (min)\n#DIV/0!\n1.5\n", "", "row 2: `#DIV/0!`"),
        ("Service time (min)\nabc\n1.5\n", "", "row 2: `abc`"),
        ("id,gap\n1,2\n2,3\nAverage,2.5\n", GAP, "row 4: this row"),
        ("day,gap\nMo,2\nTu,3\nWe,5\nMean,3.33\n", GAP, "row 5: this row"),
        ("id,gap\n1,2\n2,3\nYhteensä,5\n", GAP, "row 4: this row"),
        ("id,gap\na,2\nb,3\n,5\n", GAP, "row 4: this row"),
        ('id,gap,items\n1,"1,234","1,2"\n2,999,"3,4"\n', GAP, "row 2: `1,234` could be"),
        ("t\n07:50\n", 'unit = "hours", start = "08:00"', "earlier than `start`"),
        ("t\n2024-03-01\n", 'unit = "hours", start = "08:00"', "`start` is a time of day"),
        ("<1\n2\n", "", "row 1: `<1`"),
        ('id,gap,note\n1,2,"a" \n2,3,"b\n3,4,c\n', GAP, "row 3: a quote"),
        (
            "id,note,gap\n1,a,1\n2,b,2\n,Total,3\n,Average,1.5\n",
            GAP,
            "row 4: this row",
        ),
        ("t\n24-Mar-01\n24-Mar-02\n", 'unit = "days"', "either number could be the day"),
        ("gap\nnan\n1\n", "", "row 2: `nan`"),
        ("gap\nmissing\n1\n", "", "row 2: `missing`"),
        ("gap\n1\n1_0\n", "", "row 3: `1_0`"),
        ("gap\n1\n1e999\n", "", "row 3: `1e999` is too large"),
        ("5 min\n7\n", "", "row 1: `5 min`"),
        ("gap\n08:30\n", "", 'unit = "minutes"'),
        ('id,gap\n1,"2\n3,4\n', GAP, "row 2: a quote"),
        ("id,gaps\n1,2\n", GAP, "did you mean `gaps`?"),
        ("gap,gap\n1,2\n", GAP, "two columns"),
        ("id,gap\n1,2\n", "", "several columns"),
        ("1;2\n3;4\n", "", "no header"),
        ("gap\n", "", "no values"),
        ("", "", "no values"),
        (
            "t\n01/02/2024 08:00\n02/02/2024 08:00\n",
            'unit = "days"',
            "row 2: in `01/02/2024 08:00`",
        ),
        ("t\n13/02/2024\n02/14/2024\n", 'unit = "days"', "row 3"),
        ("t\n23:50\n00:10\n", 'unit = "minutes"', "row 3: `00:10` in the column is earlier"),
        ("t\n08:00\n2024-01-01 09:00\n", 'unit = "minutes"', "row 3"),
        ("t\n08:00\n08:61\n", 'unit = "minutes"', "row 3"),
        ("t\n2024-02-30\n", 'unit = "days"', "row 2"),
        ("t\n45\n", 'unit = "days"', "row 2"),
    ],
)
def test_what_is_unclear_is_refused(column, content, arguments, words):
    with pytest.raises(eg.ModelError) as error:
        column(content, arguments)
    assert codes(error) == ["bad-data"]
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("times", "arguments", "values"),
    [
        (["08:00", "8:30", "09:15:30"], 'unit = "minutes"', [0, 30, 75.5]),
        (["08:00", "8:30", "09:15:30"], 'unit = "minutes", gaps = true', [0, 30, 45.5]),
        (["08:30", "09:00"], 'unit = "hours", start = "00:00"', [8.5, 9]),
        (["08:30", "09:00"], 'unit = "minute", start = "8:00", gaps = true', [30, 30]),
        (["12:00 AM", "11:30 am", "12:15 PM", "1:00 p.m."], 'unit = "hours"', [0, 11.5, 12.25, 13]),
        (["2024-02-28 23:00", "2024-03-01T01:00:00.5"], 'unit = "seconds"', [0, 26 * 3600 + 0.5]),
        (
            ["2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00", "2024-03-31T02:00Z"],
            'unit = "minutes"',
            [0, 60, 90],
        ),
        (["01/02/2024", "01/03/2024"], 'unit = "days", dates = "day first"', [0, 29]),
        (["01/02/2024", "01/03/2024"], 'unit = "days", dates = "month first"', [0, 1]),
        (["Mar 1 2024 08:00", "Mar-02-2024"], 'unit = "hours"', [0, 16]),
        (["01-Mar-24", "02-Mar-24"], 'unit = "days", dates = "day first"', [0, 1]),
        (["01.02.2024 12:00", "13.02.2024 00:00"], 'unit = "days"', [0, 11.5]),
        (["1 Feb 2024", '"February 3, 2024"', "05-Feb-2024 6:00"], 'unit = "days"', [0, 2, 4.25]),
    ],
)
def test_times_and_dates(column, times, arguments, values):
    assert column("\n".join(["arrived", *times]), arguments) == values
    assert column("\n".join(times), arguments) == values


@pytest.mark.parametrize(
    "arguments", ['unit = "months"', 'start = "08:00"', 'colum = "a"', "column = 2.5"]
)
def test_wrong_arguments(column, arguments):
    with pytest.raises(eg.ModelError) as error:
        column("a\n1\n", arguments)
    assert codes(error) == ["wrong-arguments"]

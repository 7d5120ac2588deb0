"""What the language server knows of names, without a client."""

import random
import re
import shutil

import pytest
from support import EXAMPLES, ROOT

import eventgraph as eg
from eventgraph._editing import assist, glossary
from eventgraph._editing.fixes import fix_for
from eventgraph._editing.project import Project, Refusal
from eventgraph._model.library import BUILTINS

MODEL = """\
enum Kind { plain, urgent }
entity Job { id: int, due: float }
param k = 2                      # servers
state line: list[Job] by due
resource desk[k] = 1
tally wait
func late(job, slack) = job.due + slack < clock
component Cell { param rate = 1; event Done { } }
part cell = [Cell(rate = i) for i in range(k)]
event Run {
  let first = Job(id = 1, due = 4)
  HERE
  schedule Leave(first)
}
event Leave(job) { line.push(job) }
"""


def at_cursor(tmp_path, typed):
    text = MODEL.replace("HERE", typed)
    return Project({tmp_path / "m.eg": text}).index(tmp_path / "m.eg"), MODEL.index("HERE") + len(
        typed
    )


@pytest.mark.parametrize(
    ("typed", "some", "none"),
    [
        ("schedule ", {"Leave", "cell"}, {"k", "exponential"}),
        ("schedule cell[0].", {"Done", "rate"}, {"Leave"}),
        ("let x = Kind.", {"urgent"}, {"due"}),
        ("let x = first.", {"due", "id"}, {"push"}),
        ("line.", {"push", "time_mean"}, {"due"}),
        ("let x = line[0].", {"due"}, {"push"}),
        ("wait.", {"add", "mean"}, {"time_mean"}),
        ("let x = desk[0].", {"busy", "utilisation"}, {"due"}),
        ("let x = desk[0].queue.", {"time_mean"}, {"due"}),
        ("if Leave.", {"pending"}, {"id"}),
        ("if fi", {"first", "k", "exponential", "clock"}, {"job", "slack", "rate"}),
        ("let x = gamma(", {"shape = ", "scale = ", "first"}, {"sd = "}),
        ("x = 1 # sche", set(), {"k", "schedule"}),
    ],
)
def test_completion(typed, some, none, tmp_path):
    offered = {each.text for each in assist.offers(*at_cursor(tmp_path, typed))}
    assert some <= offered
    assert none.isdisjoint(offered)


@pytest.mark.parametrize(
    ("typed", "form", "parameter"),
    [
        ("let x = late(first, ", "job, slack", "slack"),
        ("let x = late(Job(1, 2), max([1, 2]) + (", "job, slack", "slack"),
        ("let x = Job(due = ", "id: int, due: float", "due: float"),
        ("let x = gamma(shape = 2, rate = ", "shape = ..., rate = ...", "rate = ..."),
        ("let x = uniform(0, ", "low, high", "high"),
        ("schedule Leave(", "job", "job"),
    ],
)
def test_signatures(typed, form, parameter, tmp_path):
    call = assist.call_at(*at_cursor(tmp_path, typed))
    chosen = call.forms[call.form]
    assert (", ".join(chosen), chosen[call.positions[call.form]]) == (form, parameter)


@pytest.mark.parametrize(
    "slip",
    [
        "first.",
        "if first.due > {",
        "let x = (first",
        "}",
        "first = = $",
        "for in {\n x = first }",
        '"',
    ],
)
def test_names_are_found_round_a_syntax_error(slip, tmp_path):
    index, _ = at_cursor(tmp_path, slip)
    text = index.file.source.text
    assert index.file.error
    assert index.at(text.rindex("line.push")).symbol.start == text.index("line:")
    assert index.at(text.index("Leave(first)")).symbol.start == text.index("Leave(job)")
    if slip != "}":
        assert index.at(text.rindex("first)")).symbol.start == text.index("first")


def test_every_distribution_has_a_description():
    drawing = {name for name, forms in BUILTINS.items() if forms[0].draws}
    assert drawing - glossary.MEANINGS.keys() == set()


@pytest.mark.parametrize(
    ("written", "mended"),
    [
        ("wating += 1", "waiting += 1"),
        ("if waiting > 0&&true { }", "if waiting > 0 and true { }"),
        ("if !true { }", "if not true { }"),
        ("if waiting = 0 { }", "if waiting == 0 { }"),
        ("waiting++", "waiting += 1"),
        ("waiting = 2 ^ 3", "waiting = 2 ** 3"),
        ("schedule Run after gap", "schedule Run after gap()"),
        ("schedule Rnu", "schedule Run"),
        ("waiting = Run.cuont", "waiting = Run.count"),
        ("if true { } elif false { }", "if true { } else if false { }"),
        ("waiting = 1 ? 2 : 3", None),
    ],
)
def test_a_mechanical_hint_is_a_fix(written, mended):
    text = f"state waiting = 0\nstream gap = 1\nevent Run {{ {written} }}"
    with pytest.raises(eg.ModelError) as caught:
        eg.parse(text)
    fix = fix_for(caught.value.diagnostics[0])
    fixed = fix and text[: fix.start] + fix.text + text[fix.end :]
    assert fixed == (mended and text.replace(written, mended))


@pytest.mark.parametrize(
    ("old", "new"),
    [("k", "wait"), ("slack", "job"), ("k", "range"), ("k", "for"), ("k", "a b"), ("Run", "Go")],
)
def test_a_rename_that_would_change_a_meaning_is_refused(old, new, tmp_path):
    project = Project({tmp_path / "m.eg": MODEL.replace("HERE", "")})
    index = project.index(tmp_path / "m.eg")
    with pytest.raises(Refusal):
        project.renamed(index, index.at(re.search(rf"\b{old}\b", MODEL).start()).symbol, new)


FOLDERS = ["processes", "parts", "funcs", "entities", "enums", "lists", "statements", "tables"]


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
@pytest.mark.parametrize(
    "folder", [EXAMPLES, *(ROOT / "tests/programs" / x for x in FOLDERS)], ids=lambda p: p.name
)
def test_with_every_name_changed_a_model_is_still_the_same(folder, tmp_path):
    """A use that the index missed, or took wrongly, would be an error to the checker."""
    for path in sorted(folder.glob("*.eg")):
        text = path.read_text(encoding="utf-8")
        if "# expect error" in text or " as = " in text:  # fields are matched with a file's columns
            continue
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
        index = Project().index(tmp_path / path.name)
        for each in (index, *index.imports):
            new = each.file.source.text
            for use in reversed(each.uses):
                if use.symbol and use.symbol.name not in ("Run", "_"):
                    new = f"{new[: use.end]}_{use.symbol.kind[0]}{new[use.end :]}"
            each.path.write_text(new, encoding="utf-8")
        before, after = (eg.load(each)._instance.program for each in (path, index.path))
        assert (len(after.edges), len(after.states)) == (len(before.edges), len(before.states)), (
            path
        )


def test_after_any_edit_the_index_is_that_of_a_fresh_reading(tmp_path):
    draw, path = random.Random(1), tmp_path / "m.eg"
    whole = MODEL.replace("HERE", "") + "".join(f"state s{i} = k # note\n" for i in range(6))
    project = Project({path: whole})

    def seen(index):
        return [(u.start, u.end, u.symbol and u.symbol.key) for u in index.uses], index.file.error

    for _ in range(150):
        at, new = draw.randrange(len(whole)), draw.choice(["", " ", "\n", "#", "k", "}", "+ k"])
        for text in (whole[:at] + new + whole[at + draw.randrange(4) :], whole):
            project.buffers[path] = text
            assert seen(project.index(path)) == seen(Project({path: text}).index(path))

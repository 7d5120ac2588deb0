"""The Pygments lexer, as Pygments finds it."""

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, String
from support import EXAMPLES


def kinds(text):
    return {word: kind for kind, word in get_lexer_by_name("eventgraph").get_tokens(text)}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.eg")), ids=lambda path: path.stem)
def test_every_example_is_read_whole(path):
    text = path.read_text(encoding="utf-8")
    lexer = get_lexer_for_filename(path.name)
    tokens = list(lexer.get_tokens(text))
    assert lexer.name == "EventGraph"
    assert "".join(word for _, word in tokens) == text
    assert Error not in {kind for kind, _ in tokens}


@pytest.mark.parametrize(
    ("text", "word", "kind"),
    [
        ("state Q = 0", "state", Keyword.Declaration),
        ("event Ankünfte {}", "Ankünfte", Name.Class),
        ("cancel all Leave(i)", "Leave", Name.Class),
        ("schedule A priority -i", "priority", Keyword),
        ("schedule A after (1 + 2)", "after", Keyword),
        ("stop at 1e3", "1e3", Number),
        ("x = normal(0, 1)", "normal", Name.Builtin),
        ('csv("a # b.csv")', '"a # b.csv"', String),
        ("x = 1 # if", "# if", Comment.Single),
        ("entity Job { priority: int }", "priority", Name),
        ("state -= 1", "state", Name),
        ("x = output - 1", "output", Name),
        ("x = track if a else b", "track", Name),
        ("x = job.state", "state", Name.Attribute),
        ("iffy = 1", "iffy", Name),
        ("enum Kind { a }", "Kind", Name.Class),
        ("func f() { return 1 }", "return", Keyword),
        ("while c {\n  break\n}", "break", Keyword),
        ("if c { continue }", "continue", Keyword),
        ("record visit(a = 1)", "record", Keyword),
        ("x = all(q for q in Q)", "all", Name.Builtin),
        ("x = count(q for q in Q)", "count", Name.Builtin),
        ("record.add(1)", "record", Name),
        ("x = break", "break", Name),
        ("return += 1", "return", Name),
        ("process Job(i) { wait 5 }", "Job", Name.Class),
        ("wait until open", "until", Keyword),
        ("wait gap()", "wait", Keyword),
        ("wait.add(1)", "wait", Name),
        ("x = nurse.wait.mean", "wait", Name.Attribute),
        ("with r priority 1 preempt { }", "preempt", Keyword),
        ("try { } on interrupt(done) { }", "on interrupt", Keyword),
        ("interrupt all Machine", "Machine", Name.Class),
        ("release = 1", "release", Name),
        ("x = λ ≥ 1", "λ", Name),
    ],
)
def test_words_by_their_place(text, word, kind):
    assert kinds(text)[word] is kind
    assert Error not in kinds(text).values()

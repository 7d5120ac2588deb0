"""The stored tables, the scanner and the automaton against Lark's own."""

import json
import random

import lark
import pytest
from support import EXAMPLES

import eventgraph as eg
from eventgraph._diagnostics.source import Source
from eventgraph._syntax import automaton, tables, tokens
from eventgraph._syntax.parser import parse_with_tokens
from eventgraph._syntax.scanner import scan


@pytest.fixture
def forgetful():
    tables.parser.cache_clear()
    vars(automaton._THREAD).clear()
    yield
    tables.parser.cache_clear()


def test_the_tables_are_those_of_the_grammar(request):
    def made_from():
        stored = json.loads(tables.TABLES.read_bytes())
        return stored["grammar"], stored["lark"]

    if request.config.getoption("--update") and made_from() != (
        tables.fingerprint(),
        lark.__version__,
    ):
        tables.store()
    assert made_from()[0] == tables.fingerprint(), "run `pytest --update`"


def test_stored_and_built_tables_give_the_same_trees():
    def tree(of, text):
        feeder = of.parse_interactive("", start="start")
        names = tokens.used_as_names(lexed := list(of.lex(text)))
        for token in tokens.with_item_ends(lexed, len(text)):
            is_name = token.type not in feeder.choices() or token.start_pos in names
            free = token in tokens.FREE_KEYWORDS and is_name
            feeder.feed_token(token.update(type="NAME") if free else token)
        return feeder.feed_eof()

    built = tables.built()
    for path in EXAMPLES.glob("*.eg"):
        text = path.read_text(encoding="utf-8")
        assert tree(tables.parser(), text) == tree(built, text)


def test_the_scanner_cuts_any_text_as_lark_does():
    def cut_by_lark(text):
        found = []
        try:
            found += parser.lex(text)
        except lark.UnexpectedCharacters as error:
            return found, error.pos_in_stream
        return found, None

    parser, rng = tables.built(), random.Random(1)
    pieces = [each.pattern.value for each in parser.terminals if each.pattern.type == "str"]
    pieces += [*"  \t\n\r;#'\"._e07é\u0301\u00a0!", "1.5", "x"] * 4
    texts = ["".join(rng.choices(pieces, k=rng.randrange(12))) for _ in range(3000)]
    for text in texts + [path.read_text(encoding="utf-8") for path in EXAMPLES.glob("*.eg")]:
        ours, theirs = (
            ([(t.type, t.value, t.start_pos, t.end_pos) for t in found], stray)
            for found, stray in (scan(text), cut_by_lark(text))
        )
        assert ours == theirs, text


@pytest.mark.parametrize("name", ["inventory", "machine_shop"])
def test_the_automaton_expects_what_lark_does(name):
    source = Source(name, (EXAMPLES / f"{name}.eg").read_text(encoding="utf-8"))
    read = parse_with_tokens(source)[1]
    ours, theirs = (
        automaton.Automaton(source, "start"),
        tables.parser().parse_interactive("", "start"),
    )
    for token in read:
        assert ours.expected() == theirs.accepts()
        assert ours.take(token)
        theirs.feed_token(token)
    assert "$END" in ours.expected()


@pytest.mark.parametrize("text", [None, "{", '{"lark": "0.1", "grammar": ""}'])
def test_tables_that_are_missing_or_stale_are_built(text, tmp_path, monkeypatch, forgetful):
    monkeypatch.setattr(tables, "TABLES", tmp_path / "tables.json")
    if text:
        tables.TABLES.write_text(text)
    assert eg.parse("state x = 2 + 3\nevent Run { }").run().runs[0].state == {"x": 5}

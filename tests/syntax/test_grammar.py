"""The parser's stored tables against those that Lark builds from the grammar."""

import json

import lark
import pytest
from support import EXAMPLES

import eventgraph as eg
from eventgraph._syntax import tables, tokens


@pytest.fixture
def forgetful():
    tables.parser.cache_clear()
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


@pytest.mark.parametrize("text", [None, "{", '{"lark": "0.1", "grammar": ""}'])
def test_tables_that_are_missing_or_stale_are_built(text, tmp_path, monkeypatch, forgetful):
    monkeypatch.setattr(tables, "TABLES", tmp_path / "tables.json")
    if text:
        tables.TABLES.write_text(text)
    assert eg.parse("state x = 2 + 3\nevent Run { }").run().runs[0].state == {"x": 5}

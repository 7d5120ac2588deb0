"""Lark's parser for the grammar.

Building its tables takes longer than running a small model, so they ship beside the grammar. They
are used only if they were made from that grammar by the Lark that is installed.
"""

import hashlib
import io
import json
import pickle
from contextlib import suppress
from functools import cache
from typing import Any

import lark

from .. import _resources

GRAMMAR = _resources.folder("grammar") / "eg.lark"
TABLES = GRAMMAR.with_name("tables.json")
_OPTIONS: dict[str, Any] = {
    "parser": "lalr",
    "lexer": "basic",
    "start": ["start", "setting"],
    "keep_all_tokens": True,
}


@cache
def parser() -> lark.Lark:
    with suppress(OSError, ValueError):
        stored = json.loads(TABLES.read_bytes(), object_hook=_with_int_keys)
        if (stored["lark"], stored["grammar"]) == (lark.__version__, fingerprint()):
            return lark.Lark.load(stored["tables"])  # it takes them unpickled too
    return built()


def built() -> lark.Lark:
    return lark.Lark(GRAMMAR.read_text(encoding="utf-8"), **_OPTIONS)


def fingerprint() -> str:
    return hashlib.sha256(f"{_OPTIONS}{GRAMMAR.read_text(encoding='utf-8')}".encode()).hexdigest()


def store() -> None:
    """Rewrite the tables. `pytest --update` does so when they are out of date."""
    built().save(saved := io.BytesIO())
    tables = pickle.loads(saved.getvalue())
    stored = {"lark": lark.__version__, "grammar": fingerprint(), "tables": tables}
    TABLES.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="ascii")


def _with_int_keys(table: dict[str, Any]) -> dict[Any, Any]:
    """The keys of one table are all numbers, or none."""
    is_numbered = next(iter(table), "").isdigit()
    return dict(zip(map(int, table), table.values(), strict=True)) if is_numbered else table

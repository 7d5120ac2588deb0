"""Writes VS Code's grammar from the patterns of the Pygments lexer: `python editors/textmate.py`.

Those are written in what Python's and Oniguruma's regular expressions have in common.
"""

import json
import re
from pathlib import Path

from pygments.lexer import words
from pygments.token import Token

from eventgraph._views.lexer import EventGraphLexer, Groups

FILE = Path(__file__).parent / "vscode" / "eventgraph.tmLanguage.json"
SCOPES = {
    Token.Comment.Single: "comment.line.number-sign",
    Token.Keyword: "keyword.control",
    Token.Keyword.Constant: "constant.language",
    Token.Keyword.Declaration: "storage.type",
    Token.Keyword.Namespace: "keyword.control.import",
    Token.Keyword.Type: "support.type",
    Token.Name: "variable.other",
    Token.Name.Attribute: "variable.other.property",
    Token.Name.Builtin: "support.function",
    Token.Name.Class: "entity.name.type",
    Token.Number: "constant.numeric",
    Token.Operator: "keyword.operator",
    Token.Operator.Word: "keyword.control.logical",
    Token.Punctuation: "punctuation",
    Token.String: "string.quoted",
}


def _named(kind) -> dict[str, str]:
    return {"name": f"{SCOPES[kind]}.eventgraph"} if kind in SCOPES else {}


def _rule(pattern, kind) -> dict[str, object]:
    if isinstance(pattern, words):
        pattern = f"(?:{'|'.join(map(re.escape, pattern.words))}){pattern.suffix}"
    if isinstance(kind, Groups):
        captures = {str(i): _named(each) for i, each in enumerate(kind.kinds, 1) if _named(each)}
        return {"match": pattern, "captures": captures}
    return {"match": pattern, **_named(kind)}


def grammar() -> str:
    patterns = [_rule(*each) for each in EventGraphLexer.tokens["root"]]
    found = {"name": "eventgraph", "scopeName": "source.eventgraph", "patterns": patterns}
    return json.dumps(found, indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    FILE.write_text(grammar(), encoding="utf-8")

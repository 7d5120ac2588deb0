"""The VS Code extension's colours, by the regular expressions of VS Code's own engine."""

import json
import re
import runpy

import onigurumacffi
import pytest
from support import EXAMPLES, ROOT

from eventgraph._diagnostics.source import Source
from eventgraph._syntax.parser import parse_with_tokens

FOLDER = ROOT / "editors" / "vscode"
GRAMMAR = FOLDER / "eventgraph.tmLanguage.json"
RULES = json.loads(GRAMMAR.read_text(encoding="utf-8"))["patterns"]
PATTERNS = onigurumacffi.compile_regset(*(each["match"] for each in RULES))
KEYWORDS = ("keyword.control", "storage.type", "constant.language")
RARE = """\
import "lib.eg"
resolution 1
resource r[2] = 1 preempt
stop when all(x > 0 for x in t) or false
process P {
  for k in t { if k in u { continue } else { break } }
  with i = one of r by -i preempt { join Q, R }
  wait until not open within inf else { stop }
  try { cancel all Q } on preempt { interrupt all Q }
  record visit(came = clock); assert true
}
"""


def scopes(text):
    """Return the scope of each character. As in TextMate, the first rule wins among equals."""
    found = []
    for line in text.splitlines(keepends=True):
        own, at = [""] * len(line), 0
        while at < len(line) and (hit := PATTERNS.search(line, at))[1]:
            rule, match = RULES[hit[0]], hit[1]
            for group, named in {"0": rule, **rule.get("captures", {})}.items():
                start, end = match.span(int(group))
                own[start:end] = [named.get("name", "")] * (end - start)
            at = match.end()
        found += own
    return found


def texts():
    return {**{p.stem: p.read_text(encoding="utf-8") for p in EXAMPLES.glob("*.eg")}, "rare": RARE}


def test_the_grammar_is_that_of_the_lexer(golden):
    golden(GRAMMAR, runpy.run_path(ROOT / "editors" / "textmate.py")["grammar"]())


@pytest.mark.parametrize("name", sorted(texts()))
def test_a_word_is_coloured_as_a_keyword_just_where_the_parser_takes_it_for_one(name):
    found, text = scopes(texts()[name]), texts()[name]
    for token in parse_with_tokens(Source(name, text))[1]:
        if token.type != "END":
            scope = found[token.start_pos]
            is_keyword = token.isalpha() and token.type != "NAME"
            assert scope, token
            assert scope.startswith(KEYWORDS) == is_keyword or token == "all", (token, token.line)
    assert all(found[each.start()].startswith("comment") for each in re.finditer(r"# ", text))


def test_those_texts_have_every_keyword_of_the_language():
    rules = re.sub(r"//.*", "", (ROOT / "grammar" / "eg.lark").read_text(encoding="utf-8"))
    tokens = (t for name, x in texts().items() for t in parse_with_tokens(Source(name, x))[1])
    assert set(re.findall(r'"([a-z]+)"', rules)) <= {str(t) for t in tokens if t.type != "NAME"}


def test_the_manifest_names_what_is_there():
    manifest = json.loads((FOLDER / "package.json").read_text())
    given = manifest["contributes"]
    files = manifest["main"], given["grammars"][0]["path"], given["languages"][0]["configuration"]
    assert all((FOLDER / each).is_file() for each in files)
    assert f'"{given["commands"][0]["command"]}"' in (FOLDER / manifest["main"]).read_text()

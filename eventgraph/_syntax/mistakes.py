"""Works out what the modeller meant at the point where parsing stopped."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from lark import Token

from .._diagnostics.catalogue import syntax as say
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.phrases import closest, listing, suggest
from .._diagnostics.source import Source, Span
from . import slips
from .tokens import CLOSERS, DECLARATION_WORDS, RESERVED, plain

# Signs from other languages, as patterns, and what to write instead.
_FOREIGN_SIGNS = {
    r"&&?": "`and`",
    r"\|\|?": "`or`",
    r"!(?!=)|~(?!=)": "`not`",
    r"\^": "`**` for a power",
    r"\+\+": "`{target} += 1`",
    r"--": "`{target} -= 1`",
    r"<>|~=|!==|=/=": "`!=`",
    r"===": "`==`",
    r"=<": "`<=`",
    r"=>": "`>=`",
    r":=|<-|←": "`=`",
    r"->|→": "`schedule Event` for an edge; the type of a func's result is worked out for you",
    r"\?": "`a if condition else b`",
    r"//(?![=])|/\*": "`#` to start a comment",
    r"(?://|%|\*\*)=": "it out in full: `x = x % 2`",
    r"\.\.\.?": "`range(a, b)`",
    r"∞": "`inf`",
    r"÷": "`/`",
}
_FOREIGN_WORDS = {
    "elif": "`else if`",
    "elseif": "`else if`",
    "then": "the statements in braces: `if x > 0 { ... }`",
    "do": "the statements in braces: `while x > 0 { ... }`",
    "AND": "`and`",
    "OR": "`or`",
    "mod": "`%`",
    "is": "`==`",
    "var": "`state` for a variable of the model, or `let` inside an event",
    "int": "`state` for a variable of the model, or `let` inside an event",
    "float": "`state` for a variable of the model, or `let` inside an event",
    "const": "`param`",
    "def": "`func name(x) = ...` or `event Name { ... }`",
    "function": "`func name(x) = ...`",
    "yield": "`wait 5` to let time pass, or `with server { ... }` to hold a resource",
    "except": "`on interrupt { ... }`",
    "catch": "`on interrupt { ... }`",
}
_EDGE_WORDS = {
    "at": "an edge takes a delay, not a time: write `after T - clock`",
    "when": "an edge's condition starts with `if`",
    "in": "an edge's delay starts with `after`",
    "delay": "an edge's delay starts with `after`",
    "with": "arguments go in parentheses: `schedule Leave(job)`",
}
_FORMS = {
    "model": "model Name",
    "param": "param k = 2",
    "state": "state Q = 0` or `state line: list[float]",
    "entity": "entity Job { kind: int, due: float }",
    "enum": "enum Kind { routine, urgent }",
    "stream": "stream service = exponential(mean = 2)",
    "func": "func cost(n) = 32 + 3 * n` or `func admit(job) { ... }",
    "tally": "tally wait",
    "track": "track busy = k - S",
    "invariant": "invariant S >= 0",
    "output": "output mean_wait = wait.mean",
    "stop": "stop at 100` or `stop when served >= 100",
    "warmup": "warmup 100",
    "resolution": "resolution 0.001",
    "allow": "allow tie Arrive, Leave",
    "event": "event Leave(job) { ... }",
    "let": "let x = 1",
    "if": "if Q > 0 { ... } else { ... }",
    "for": "for i in range(n) { ... }",
    "while": "while Q > 0 { ... }",
    "record": "record visit(id = job.id, waited = w)",
    "schedule": "schedule Leave(job) after 2 if Q > 0 priority 1",
    "cancel": "cancel Leave(job) if Q > 0",
    "process": "process Customer(kind) { ... }",
    "resource": "resource teller = 2",
    "wait": "wait 5` or `wait until stock > 0",
    "with": "with teller { ... }` or `with 2 of crew and crane priority 1 { ... }",
    "seize": "seize bed priority 1 within 30 else { ... }",
    "release": "release bed` or `release 2 of crew",
    "try": "try { ... } on interrupt { ... }",
    "join": "join Task(i) for i in range(n)",
    "interrupt": "interrupt Machine(i) if broken",
}
_LISTS = {
    "enum": "an enum lists bare names, which count from 0",
    "entity": "each field has a type, and may have a default, as in `step: int = 0`",
}
_TERMINALS = {
    "END": "the end of the line",
    "LBRACE": "`{`",
    "EQUAL": "`=`",
    "COLON": "`:`",
    "COMMA": "`,`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "IN": "`in`",
    "AT": "`at`",
    "WHEN": "`when`",
    "TIE": "`tie`",
    "ON": "`on interrupt`",
    "ELSE": "`else`",
    "LPAR": "`(`",
    "NAME": "a name",
}


@dataclass
class Scene:
    """Where parsing stopped: the tokens read, the one refused, and the kinds that would do."""

    source: Source
    read: list[Token]
    token: Token
    expected: set[str]

    def span(self, token: Token) -> Span:
        return Span(self.source, token.start_pos or 0, token.end_pos or 0)

    @cached_property
    def item(self) -> list[Token]:
        """The tokens read of the current declaration, statement or edge."""
        start = len(self.read)
        while start and self.read[start - 1].type not in ("END", "LBRACE"):
            start -= 1
        return self.read[start:]

    @property
    def first(self) -> Token:
        return self.item[0] if self.item else self.token

    @cached_property
    def open(self) -> list[Token]:
        """The brackets that are not yet closed, outermost first."""
        stack: list[Token] = []
        for token in self.read:
            if token in CLOSERS:
                stack.append(token)
            elif token in CLOSERS.values():
                stack.pop()
        return stack

    @property
    def found(self) -> str:
        if self.token.type in ("END", "$END") and self.token != ";":
            following = self.source.text[self.span(self.token).start :][:1]
            return "`}`" if following == "}" else "the end of the line"
        return f"`{self.token}`"

    @cached_property
    def slip(self) -> str | None:
        """The hint for a common slip, if this is one."""
        text, at = self.source.text, self.span(self.token).start
        ended = self.read[: len(self.read) - len(self.item)]
        above = Scene(self.source, ended[:-1], self.token, set()).item if ended[1:] else []
        above_text = self.span(above[0]).to(self.span(above[-1])).text if above else ""
        before, after = (
            text[self.span(self.first).start : at],
            re.split("[\r\n]", text[at:], maxsplit=1)[0],
        )
        return slips.slip(plain(before), plain(after), above_text)

    def indent(self, token: Token) -> int:
        line = self.source.line(self.span(token).line).expandtabs(4)
        return len(line) - len(line.lstrip())

    def starts_line(self, token: Token) -> bool:
        span = self.span(token)
        return not self.source.line(span.line)[: span.column - 1].strip()


def explain(scene: Scene) -> Diagnostic:
    """Return the most specific diagnostic that fits."""
    for recognise in (_sign, _bracket, _reserved_word, _equals, _misplaced, _word):
        if diagnostic := recognise(scene):
            return diagnostic
    return _unexpected(scene)


def stray_character(source: Source, offset: int) -> Diagnostic:
    """Explain a character that starts no token."""
    character, span = plain(source.text[offset]), Span(source, offset, offset + 1)
    if character in "\"'":
        return say.OPEN_QUOTE.at(span)
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    shown = f"`{character}`" if character.isprintable() else f"the invisible character {name}"
    hint = "remove it; a long line may break after an operator, and comments start with `#`"
    if unicodedata.category(character) == "Sc":
        hint = "numbers have no units: write the amount alone"
    elif character == "~" and re.match(r"\s*stream \w+\s*~", source.line(span.line)):
        return say.FOREIGN.at(span, written="~", instead="`=`")
    return _sign_at(source, offset) or say.STRAY_CHARACTER.at(span, character=shown, hint=hint)


def _sign(scene: Scene) -> Diagnostic | None:
    for slashes in (token for token in scene.item if token == "//"):
        after = scene.source.text[scene.span(slashes).end : scene.span(scene.token).end]
        if re.fullmatch(r"[ \w]*[^\W\d] +\w+", after):  # `x = 1 // two words` is no division
            return _sign_at(scene.source, scene.span(slashes).start)
    return _sign_at(scene.source, scene.span(scene.token).start) or (
        _sign_at(scene.source, scene.span(scene.read[-1]).start)
        if scene.read and scene.read[-1] in ("+", "-")
        else None
    )


def _sign_at(source: Source, offset: int) -> Diagnostic | None:
    """Look for the longest foreign sign that covers the offset."""
    text = plain(source.text)
    matches = [
        (match, instead)
        for start in range(max(0, offset - 2), offset + 1)
        for pattern, instead in _FOREIGN_SIGNS.items()
        if (match := re.compile(pattern).match(text, start)) and match.end() > offset
    ]
    if not matches:
        return None
    match, instead = max(matches, key=lambda pair: len(pair[0][0]))
    before, after = text[max(0, match.start() - 80) : match.start()], text[match.end() :]
    target = re.search(r"([\w.\[\]]+) *\Z", before) or re.match(r" *([\w.\[\]]+)", after)
    instead = instead.replace("{target}", target[1] if target else "x")
    return say.FOREIGN.at(Span(source, *match.span()), written=match[0], instead=instead)


def _bracket(scene: Scene) -> Diagnostic | None:
    token = scene.token
    if not scene.open:
        opener = next((o for o, closer in CLOSERS.items() if closer == token), None)
        return say.UNOPENED.at(scene.span(token), closer=token, opener=opener) if opener else None
    inner = scene.open[-1]
    if inner != "{":
        ended = token.type in ("END", "$END") or token in ("{", "}", "after", "priority")
        wrong_closer = token in (")", "]") and token != CLOSERS[inner]
        if ended or wrong_closer or (scene.starts_line(token) and token.type != "NUMBER"):
            return _unclosed(scene, inner, "where it should end")
    elif token.type == "$END":
        return _unclosed(scene, _likely_unclosed(scene), "at the end of its block")
    elif _starts_declaration(scene) and (
        scene.first == "event" or scene.indent(scene.first) <= scene.indent(scene.open[0])
    ):
        where = f"at the end of its block, before line {scene.span(scene.first).line}"
        return _unclosed(scene, _likely_unclosed(scene), where)
    elif token in (")", "]"):
        return say.UNOPENED.at(scene.span(token), closer=token, opener="(["[token == "]"])
    return None


def _unclosed(scene: Scene, opener: Token, where: str) -> Diagnostic:
    return say.UNCLOSED.at(scene.span(opener), opener=opener, closer=CLOSERS[opener], where=where)


def _likely_unclosed(scene: Scene) -> Token:
    """Blame a brace that took a `}` indented for an outer one, or else the innermost."""
    stack: list[Token] = []
    for token in scene.read[[t is scene.open[0] for t in scene.read].index(True) :]:
        if token == "{":
            stack.append(token)
        elif token == "}":
            opener = stack.pop()
            if scene.starts_line(token) and scene.indent(token) < scene.indent(opener):
                return opener
    return scene.open[-1]


def _starts_declaration(scene: Scene) -> bool:
    return len(scene.item) == 1 and scene.first in DECLARATION_WORDS


def _reserved_word(scene: Scene) -> Diagnostic | None:
    names_something = "NAME" in scene.expected and "NUMBER" not in scene.expected
    if scene.token in RESERVED and names_something:
        return say.RESERVED.at(scene.span(scene.token), word=scene.token)
    if scene.token == "=" and len(scene.item) == 1 and scene.first in RESERVED:
        return say.RESERVED.at(scene.span(scene.first), word=scene.first)
    return None


def _equals(scene: Scene) -> Diagnostic | None:
    tests = any(
        token.type in ("IF", "WHILE", "WHEN", "ASSERT", "INVARIANT") for token in scene.item
    )
    if scene.token == "=" and ("AND" in scene.expected or (tests and "NAME" not in scene.expected)):
        return say.EQUALS_IN_TEST.at(scene.span(scene.token))
    if scene.token == "==" and "EQUAL" in scene.expected:
        return say.TEST_FOR_EQUALS.at(scene.span(scene.token))
    return None


def _misplaced(scene: Scene) -> Diagnostic | None:
    token, span = scene.token, scene.span(scene.token)
    if "EVENT" in scene.expected and token not in _FOREIGN_WORDS:
        if token in ("schedule", "cancel", "let", "if", "for", "while", "assert", "return"):
            return say.OUTSIDE_EVENT.at(span, word=token)
        if re.compile(r"\s*[({]").match(scene.source.text, span.end):
            otherwise = f"for an event, write `event {token}`"
        elif token.type == "NAME" and re.compile(r"\s*=").match(scene.source.text, span.end):
            otherwise = f"write `param {token} = ...` for a constant, or `state {token} = ...`"
        else:
            otherwise = f"a declaration starts with {listing(DECLARATION_WORDS, 'or', 20)}"
        hint = scene.slip or suggest(token, DECLARATION_WORDS, otherwise)
        return say.NOT_A_DECLARATION.at(span, found=scene.found, hint=hint)
    if scene.open and _starts_declaration(scene) and token.type in ("NAME", "NUMBER"):
        return say.INSIDE_EVENT.at(scene.span(scene.first), word=scene.first)
    if token == "else" and scene.item and scene.first in ("schedule", "cancel"):
        return say.CONDITIONAL_IN_EDGE.at(span, hint=_either_edge(scene))
    return None


def _either_edge(scene: Scene) -> str:
    text, span = scene.source.text, scene.span(scene.token)
    other = re.match(r"\s*((?:schedule|cancel)\b[^\r\n;#}]*)", text[span.end : span.end + 300])
    test = next((scene.span(token) for token in reversed(scene.item) if token == "if"), None)
    if not (other and test):
        return "to choose a value, use parentheses: `after (a if c else b)`"
    first = Span(scene.source, scene.span(scene.first).start, test.start).text
    clauses = (t for t in scene.item if t.type in ("AFTER", "PRIORITY", "FOR"))
    end = next((at for t in clauses if (at := scene.span(t).start) > test.start), span.start)
    condition = Span(scene.source, test.end, end).text
    first = f"{first} {Span(scene.source, end, span.start).text}".strip()
    return f"write `if {condition} {{ {first} }} else {{ {other[1].strip()} }}`"


def _word(scene: Scene) -> Diagnostic | None:
    for token in (scene.token, *scene.item[:1]):
        if token in _FOREIGN_WORDS and (token is scene.token or len(scene.item) == 1):
            return say.FOREIGN.at(scene.span(token), written=token, instead=_FOREIGN_WORDS[token])
    return None


def _unexpected(scene: Scene) -> Diagnostic:
    kinds = scene.expected
    if "SCHEDULE" in kinds:
        expected = "a statement or an edge"
    elif "NUMBER" in kinds:
        expected = "a value"
    else:
        # After a value, an operator or a `(` could always follow; naming them would not help.
        kinds = kinds - {"LPAR", "IN"} if "DOT" in kinds else kinds
        expected = listing((text for kind, text in _TERMINALS.items() if kind in kinds), "or")
    span = scene.span(scene.token)
    expected = expected or "nothing more"
    return say.UNEXPECTED.at(
        span, expected=expected, found=scene.found, hint=scene.slip or _hint(scene)
    )


def _hint(scene: Scene) -> str:
    token, first, last = scene.token, scene.first, scene.item[-1] if scene.item else None
    if token == "," and "RSQB" in scene.expected:
        return "give each index its own brackets: `d[i][j]`"
    if last is not None and last.type == "NUMBER" and last.end_pos == token.start_pos:
        if token == "," and scene.source.text[scene.span(token).end :][:1].isdigit():
            return "write decimals with a point, and large numbers without commas: `1.5`, `10000`"
        if token.type == "NAME":
            return f"numbers have no units; to multiply, write `{last} * {token}`"
    if "AFTER" in scene.expected and token.isidentifier():
        return _EDGE_WORDS.get(token) or suggest(token, ("after", "if", "priority", "for"))
    if token == ":" and "LBRACE" in scene.expected:
        return "a block goes in braces: `{ ... }`"
    if token in ("schedule", "cancel") and "END" in scene.expected:
        return "start a new line here, or put `;` before it"
    if "SCHEDULE" in scene.expected and token.type != "NAME":
        return "a line can break after an operator, not before it; and inside `( )` or `[ ]`"
    if scene.open and (opener := _opened_by(scene)) in _LISTS:
        return f"{_LISTS[opener]}: `{_FORMS[opener]}`"
    if len(scene.item) == 1 and first.type == "NAME" and (word := closest(first, _FORMS)):
        return f"did you mean `{word}`?"
    if first in _FORMS and first.type != "NAME":
        return f"it is written like this: `{_FORMS[first]}`"
    return ""


def _opened_by(scene: Scene) -> str:
    """Return the first word of the declaration whose braces are open."""
    brace = next(i for i, token in enumerate(scene.read) if token is scene.open[0])
    return str(Scene(scene.source, scene.read[:brace], scene.token, set()).first)

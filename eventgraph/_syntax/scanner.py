"""Cuts a text into the grammar's terminals, as Lark's lexer does in four times the time."""

import re
from functools import cache

from lark import Token

from . import tables


def scan(text: str) -> tuple[list[Token], int | None]:
    """Return the tokens, and the offset of the character at which they break off, if they do."""
    pattern, kinds = _terminals()
    tokens: list[Token] = []
    for match in pattern.finditer(text):
        kind = match.lastgroup
        if kind == "stray":
            return tokens, match.start(kind)
        if kind:
            token = str.__new__(Token, word := match[kind])
            token.type, token.value = kinds.get(word, kind), word
            token.start_pos, token.end_pos = match.span(kind)
            token.line = token.column = token.end_line = token.end_column = None
            tokens.append(token)
    return tokens, None


@cache
def _terminals() -> tuple[re.Pattern[str], dict[str, str]]:
    """Return the pattern of a token with the blanks before it, and the type of each fixed word."""
    parser, kinds, forms = tables.parser(), {}, {}
    for terminal in parser.terminals:
        if terminal.pattern.type == "str":
            kinds[terminal.pattern.value] = terminal.name
        else:
            forms[terminal.name] = terminal.pattern.to_regexp()
    blank = "|".join(forms.pop(name) for name in parser.lexer_conf.ignore)
    signs = sorted((word for word in kinds if not word.isidentifier()), key=len, reverse=True)
    forms |= {"sign": "|".join(map(re.escape, signs)), "stray": "(?s:.)"}
    groups = "|".join(f"(?P<{name}>{form})" for name, form in forms.items())
    return re.compile(rf"(?:{blank})*(?:{groups}|\Z)"), kinds

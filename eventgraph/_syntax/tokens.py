"""Between Lark's lexer and its parser: which line ends count, and which words are free."""

from collections.abc import Iterable, Iterator

from lark import Token

RESERVED = frozenset(
    {"if", "else", "for", "in", "while", "let", "and", "or", "not", "true", "false", "inf"}
    | {"clock", "schedule", "cancel", "stop", "assert", "all"}
)
DECLARATION_WORDS = (
    *("model", "param", "state", "entity", "stream", "func", "tally", "track", "invariant"),
    *("output", "stop", "warmup", "resolution", "allow", "event"),
)
FREE_KEYWORDS = frozenset({*DECLARATION_WORDS, "at", "when", "by", "tie", "after", "priority"})
FREE_KEYWORDS -= RESERVED
CLOSERS = {"(": ")", "[": "]", "{": "}"}

# Text pasted from slides. Each stands for one character, so that offsets hold.
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’‚", "'")
    | dict.fromkeys("×⋅", "*")
    | dict.fromkeys("\u200b\u2060\ufeff", " ")
)


def plain(text: str) -> str:
    """Replace typographic signs with those on a keyboard, keeping every offset."""
    return text.translate(_PLAIN)


def with_item_ends(tokens: Iterable[Token], length: int) -> Iterator[Token]:
    """Leave exactly one END after each declaration, statement, edge and field."""
    depth = 0  # of ( and [
    held: Token | None = None  # an END, kept back until the next token shows whether it counts
    last: Token | None = None
    for token in tokens:
        if token.type == "END":
            if depth and token == ";":
                yield token
            elif not depth and (held is None or token == ";"):
                held = token
            continue
        continues = token in ("{", "else") and held != ";"
        ends = held is not None or token == "}" or last == "}"
        if ends and not continues and last is not None and last != "{":
            yield held or _end_at(token.start_pos or 0)
        depth += (token in ("(", "[")) - (token in (")", "]") and depth > 0)
        held, last = None, token
        yield token
    if last is not None:
        yield held or _end_at(length)


def _end_at(offset: int) -> Token:
    return Token("END", "", start_pos=offset, end_pos=offset)

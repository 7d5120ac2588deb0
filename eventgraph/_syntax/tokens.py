"""Between Lark's lexer and its parser: which line ends count, and which words are free."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lark import Token

LETTER = r"[\w\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u3099\u309a]"
NAME = rf"[^\W\d]{LETTER}*"
"""As in the grammar."""
RESERVED = frozenset(
    {"if", "else", "for", "in", "while", "let", "and", "or", "not", "true", "false", "inf"}
    | {"clock", "schedule", "cancel", "stop", "assert", "all"}
)
DECLARATION_WORDS = (
    *("model", "param", "state", "entity", "enum", "stream", "func", "tally", "track"),
    *("invariant", "output", "stop", "warmup", "resolution", "allow", "event"),
    *("process", "resource", "import", "component", "part"),
)
STATEMENT_WORDS = (
    *("return", "break", "continue", "record"),
    *("wait", "with", "seize", "release", "try", "join", "interrupt"),
)
CLAUSE_WORDS = (
    *("at", "when", "by", "tie", "after", "priority"),
    *("until", "within", "preempt", "one", "of", "on"),
)
FREE_KEYWORDS = frozenset({*DECLARATION_WORDS, *STATEMENT_WORDS, *CLAUSE_WORDS}) - RESERVED
CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/="})
_OPERATORS = _ASSIGNMENTS | {"+", "-", "*", "/", "//", "%", "**", "and", "or", "not", "in"}
_OPERATORS |= {"<", "<=", ">", ">=", "==", "!=", "≤", "≥", "≠"}
_NO_VALUES = RESERVED - {"not", "true", "false", "inf", "clock", "all"} | {"}"}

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


def with_item_ends(tokens: Sequence[Token], length: int) -> Iterator[Token]:
    """Leave exactly one END after each declaration, statement, edge and field."""
    depth = 0  # of ( and [
    held: Token | None = None  # an END, kept back until the next token shows whether it counts
    last: str | None = None
    for position, token in enumerate(tokens):
        if token.type == "END":
            if depth and token == ";":
                yield token
            elif not depth and (held is None or token == ";"):
                held = token
            continue
        word = token.value  # a plain string compares much faster
        dangles = held is not None and last in _OPERATORS and _goes_on(tokens, position)
        follows = word in ("{", "else") or (last == "}" and _starts_handler(tokens, position))
        continues = (follows or dangles) and held != ";"
        ends = held is not None or word == "}" or last == "}"
        if ends and not continues and last is not None and last != "{":
            yield held or _end_at(token.start_pos or 0)
        depth += (word in ("(", "[")) - (word in (")", "]") and depth > 0)
        held, last = None, word
        yield token
    if last is not None:
        yield held or _end_at(length)


def _starts_handler(tokens: Sequence[Token], start: int) -> bool:
    return tokens[start] == "on" and tokens[start + 1 : start + 2] in (["interrupt"], ["preempt"])


def _goes_on(tokens: Sequence[Token], start: int) -> bool:
    """Say whether the line that starts here can be the rest of one that ends in an operator.

    If it is plainly an item of its own, the fault is best shown where the operand is missing.
    """
    end = start - 1
    while tokens[end].type == "END":
        end -= 1
    before, operator = tokens[max(end - 1, 0)], tokens[end]
    is_slip = (operator == "%" and before.type == "NUMBER") or before == operator != "not"
    if is_slip and before.end_pos == operator.start_pos:
        return False  # `20%` and `Q++`
    first, second = tokens[start], tokens[min(start + 1, len(tokens) - 1)]
    declares = first in DECLARATION_WORDS and second.type in ("NAME", "NUMBER")
    return not (first in _NO_VALUES or declares or _after_place(tokens, start) in _ASSIGNMENTS)


def _after_place(tokens: Sequence[Token], start: int) -> str:
    """Return what follows a word with its indices, fields and arguments; `;` for any end."""
    depth = 0
    for position in range(start + 1, len(tokens)):
        token = tokens[position]
        if not (depth or token in ("(", "[", ".") or tokens[position - 1] == "."):
            return ";" if token.type == "END" or token == "}" else str(token)
        depth += (token in ("(", "[")) - (token in (")", "]"))
    return ";"


def used_as_names(tokens: Sequence[Token]) -> set[int | None]:
    """Return the offsets of the words such as `record` that start an assignment or a call."""
    places = [i for i, token in enumerate(tokens[:-1]) if token.value in STATEMENT_WORDS]
    pairs = list(pairwise(each.value for each in (tokens if places else ())))
    naming = {*DECLARATION_WORDS, "let"} - {"output", "model"}
    declared = {b for a, b in pairs if a in naming}
    known = declared | {b for a, b in pairs if a in ("(", ",", "for")}

    def is_name(at: int) -> bool:
        following, after = tokens[at + 1], _after_place(tokens, at)
        called = after == ";" and tokens[at] in {"(": declared, "[": known}.get(following, ())
        return following == "." or after in _ASSIGNMENTS or called

    def is_delay(at: int) -> bool:
        """As in `wait until - clock`, where the model has a variable of that name."""
        after = tokens[min(at + 1, len(tokens) - 1)]
        goes_on = after in _OPERATORS - {"not"} or after in (".", "[", "}", "priority", "if")
        return tokens[at] == "until" in known and (goes_on or after.type == "END")

    found = [at for at in places if is_name(at)] + [at + 1 for at in places if is_delay(at + 1)]
    return {tokens[at].start_pos for at in found}


def _end_at(offset: int) -> Token:
    return Token("END", "", start_pos=offset, end_pos=offset)

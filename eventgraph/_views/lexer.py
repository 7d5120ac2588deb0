"""A Pygments lexer for .eg files, which Pygments finds through the package's entry point."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from .._model.checker.names import SPECIAL_FORMS
from .._model.library import BUILTINS
from .._syntax.tokens import CLAUSE_WORDS, DECLARATION_WORDS, RESERVED, STATEMENT_WORDS

_LETTER = r"[\w\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u3099\u309a]"
_NAME = rf"[^\W\d]{_LETTER}*"
_WORD_END = rf"(?!{_LETTER})"
_SPACES = r"[^\S\n]+"
_GAP = f"({_SPACES})"
_CONSTANTS = ("true", "false", "inf", "clock")
_LOGIC = ("and", "or", "not")
_NAMING = ("model", "entity", "enum", "event", "process")
# A free keyword is a name if what follows it can only follow a name.
_THEN_A_VALUE = r"(?=[^\S\n]+(?!(?:if|else|for|in|and|or)\b)(?:[\w(\[]|[-+−.](?![\s=])))"


def _any_of(*choices: str, then: str = "") -> Any:
    return words(sorted(choices), suffix=_WORD_END + then)


class EventGraphLexer(RegexLexer):
    """Most keywords are free as names, so they count as keywords only where a value follows."""

    name = "EventGraph"
    # Pygments gives the alias `eg` to Earl Grey. The priority wins the file ending from it.
    priority = 0.1
    aliases = ["eventgraph"]  # noqa: RUF012
    filenames = ["*.eg"]  # noqa: RUF012
    mimetypes = ["text/x-eventgraph"]  # noqa: RUF012

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (
                r"((?:(?<=[{;])|^)[^\S\n]*)(return|break|continue)(?=[^\S\n]*(?:[;}#]|$))",
                bygroups(Text.Whitespace, Keyword),
            ),
            (r"\n", Text.Whitespace),
            (r"(?:[^\S\n]|[\u200b\u2060\ufeff])+", Text.Whitespace),
            (r"#.*", Comment.Single),
            (r"""["“”„][^"“”„\n]*["“”„]|['‘’‚][^'‘’‚\n]*['‘’‚]""", String),
            (
                rf"({'|'.join(_NAMING)}){_THEN_A_VALUE}{_GAP}({_NAME})",
                bygroups(Keyword.Declaration, Text.Whitespace, Name.Class),
            ),
            (
                rf"(schedule|cancel{_SPACES}all|cancel){_GAP}({_NAME})",
                bygroups(Keyword, Text.Whitespace, Name.Class),
            ),
            (
                rf"(interrupt{_SPACES}all|interrupt|join){_THEN_A_VALUE}{_GAP}({_NAME})",
                bygroups(Keyword, Text.Whitespace, Name.Class),
            ),
            (r"try(?=\s*\{)|on[^\S\n]+(?:interrupt|preempt)(?=\s*[({])", Keyword),
            (r"(?<=[\w)\]][^\S\n])preempt(?=[^\S\n]*(?:[{};#]|$))", Keyword),
            (_any_of(*_CONSTANTS), Keyword.Constant),
            (_any_of(*_LOGIC), Operator.Word),
            (_any_of("all", then=r"(?=\()"), Name.Builtin),
            (_any_of(*RESERVED), Keyword),
            (_any_of(*DECLARATION_WORDS, then=_THEN_A_VALUE), Keyword.Declaration),
            (_any_of(*CLAUSE_WORDS, *STATEMENT_WORDS, then=_THEN_A_VALUE), Keyword),
            (
                _any_of(*BUILTINS, *SPECIAL_FORMS, then=r"(?=\s*\()"),
                Name.Builtin,
            ),
            (_any_of("bool", "int", "float", "list"), Keyword.Type),
            (_any_of("observed", then=r"(?![^\S\n]*[-+*/]?=[^=])"), Name.Builtin),
            (_NAME, Name),
            (rf"(\.)({_NAME})", bygroups(Punctuation, Name.Attribute)),
            (r"(\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?", Number),
            (r"[-+*/%<>=!≤≥≠−–‐‑×⋅]+", Operator),
            (r"[(){}\[\],;:.]", Punctuation),
        ]
    }

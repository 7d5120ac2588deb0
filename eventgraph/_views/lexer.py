"""A Pygments lexer for .eg files, which Pygments finds through the package's entry point."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from .._model.checker.names import SPECIAL_FORMS
from .._model.library import BUILTINS
from .._syntax.tokens import (
    CLAUSE_WORDS,
    DECLARATION_WORDS,
    LETTER,
    NAME,
    RESERVED,
    STATEMENT_WORDS,
)

_WORD_END = rf"(?!{LETTER})"
_SPACES = r"[^\S\n]+"
_GAP = f"({_SPACES})"
_CONSTANTS = ("true", "false", "inf", "clock")
_LOGIC = ("and", "or", "not")
_NAMING = ("model", "entity", "enum", "event", "process", "component")
# A free keyword is a name if what follows it can only follow a name.
_THEN_A_VALUE = r"(?=[^\S\n]+(?!(?:if|else|for|in|and|or)\b)(?:[\w(\[]|[-+−.](?![\s=])))"


class Groups:
    """Pygments' `bygroups`, in a form from which VS Code's grammar can be written too."""

    def __init__(self, *kinds: Any) -> None:
        self.kinds = kinds

    def __call__(self, *arguments: Any) -> Any:
        return bygroups(*self.kinds)(*arguments)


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
                Groups(Text.Whitespace, Keyword),
            ),
            (r"\n", Text.Whitespace),
            (r"(?:[^\S\n]|[\u200b\u2060\ufeff])+", Text.Whitespace),
            (r"#.*", Comment.Single),
            (r"""["“”„][^"“”„\n]*["“”„]|['‘’‚][^'‘’‚\n]*['‘’‚]""", String),
            (
                rf"({'|'.join(_NAMING)}){_THEN_A_VALUE}{_GAP}({NAME})",
                Groups(Keyword.Declaration, Text.Whitespace, Name.Class),
            ),
            (
                rf"(schedule|cancel{_SPACES}all|cancel){_GAP}({NAME})",
                Groups(Keyword, Text.Whitespace, Name.Class),
            ),
            (
                rf"(interrupt{_SPACES}all|interrupt|join){_THEN_A_VALUE}{_GAP}({NAME})",
                Groups(Keyword, Text.Whitespace, Name.Class),
            ),
            (r"import(?=[^\S\n]*[\"'“”„‘’‚])", Keyword.Namespace),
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
            (NAME, Name),
            (rf"(\.)({NAME})", Groups(Punctuation, Name.Attribute)),
            (r"(\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?", Number),
            (r"[-+*/%<>=!≤≥≠−–‐‑×⋅]+", Operator),
            (r"[(){}\[\],;:.]", Punctuation),
        ]
    }

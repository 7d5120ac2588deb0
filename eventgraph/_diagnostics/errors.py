"""The exceptions that carry diagnostics."""

from .diagnostic import Diagnostic, Entry
from .source import Span


class ModelError(Exception):
    """The model is at fault. `str()` gives every diagnostic as the command line prints it."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class RunError(ModelError):
    """A run failed: a negative delay, an empty list, a broken invariant and the like."""


class UsageError(ModelError, ValueError):
    """The request is at fault: an unknown param, a bad setting, a file that cannot be read."""


class Failure(Exception):
    """A fault found by code that does not know its place in the model. Its caller adds that."""

    def __init__(self, entry: Entry, /, **values: object) -> None:
        super().__init__(entry.code)
        self.entry = entry
        self.values = values

    def at(self, span: Span | None) -> Diagnostic:
        return self.entry.at(span, **self.values)

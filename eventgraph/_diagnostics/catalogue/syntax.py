"""Text that cannot be read as a model."""

from ..diagnostic import Entry

UNEXPECTED = Entry("syntax", "expected {expected}, but found {found}")
STRAY_CHARACTER = Entry("syntax", "{character} has no meaning in a model")
OPEN_QUOTE = Entry("syntax", "this quote is never closed", "close it on the same line")
NOT_A_DECLARATION = Entry("syntax", "{found} does not start a declaration")
OUTSIDE_EVENT = Entry(
    "syntax", "`{word}` can only stand inside an event", "move it between an event's braces"
)
INSIDE_EVENT = Entry(
    "syntax",
    "`{word}` declarations cannot stand inside an event",
    "move it out of the event; for a value that only this event needs, use `let`",
)
NO_EFFECT = Entry("no-effect", "`{text}` does nothing on its own")
EQUALS_IN_TEST = Entry(
    "assignment-in-condition", "a single `=` assigns, and cannot compare", "to compare, write `==`"
)
TEST_FOR_EQUALS = Entry("syntax", "`==` compares, and cannot assign", "to give a value, write `=`")
FOREIGN = Entry("foreign-syntax", "this language has no `{written}`", "write {instead}")
RESERVED = Entry("reserved-word", "`{word}` is a reserved word", "choose another name")
UNCLOSED = Entry("unclosed-bracket", "this `{opener}` is never closed", "add `{closer}` {where}")
UNOPENED = Entry(
    "unclosed-bracket",
    "this `{closer}` closes nothing",
    "remove it, or add the `{opener}` that it belongs to",
)
CONDITIONAL_IN_EDGE = Entry(
    "syntax",
    "an edge's `if` has no `else`",
    "to choose a value, use parentheses: `after (a if c else b)`; "
    "to choose an event, decide once, with `let go = ...` above the edges, "
    "and end one edge with `if go` and the other with `if not go`",
)
STATEMENT_AFTER_EDGE = Entry(
    "statement-after-edge",
    "this statement comes after an edge",
    "an event changes the state first and takes its edges last: move this above line {line}",
)
NESTED_EDGE = Entry(
    "nested-edge",
    "an edge cannot stand inside `{keyword} {{ }}`",
)
REPEATED_CLAUSE = Entry("repeated-clause", "this edge already has `{keyword}`")
CLAUSE_ON_CANCEL = Entry(
    "cancel-clause",
    "a cancelling edge has no `{keyword}`: it acts at once",
    "to cancel later, schedule an event that cancels",
)
HUGE_NUMBER = Entry("overflow", "this number is too large for {kind}")
TOO_LONG = Entry(
    "limit",
    "the model has more than {limit:,} characters",
    "use parameterised events for what repeats, and `csv(...)` for data",
)
TOO_DEEP = Entry("limit", "{what} more than {limit:,} deep", "split it up with `let` or `func`")
SLASH_COMMENT = Entry(
    "slash-comment",
    "`//` divides by `{name}` here, and starts no comment",
    "comments start with `#`; if you do mean to divide, write `({text})`",
    "warning",
)

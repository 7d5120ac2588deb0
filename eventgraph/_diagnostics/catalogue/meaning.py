"""Names and types that do not fit together."""

from ..diagnostic import Entry

# Names and declarations
UNKNOWN_NAME = Entry("unknown-name", "nothing is named `{name}`")
UNKNOWN_EVENT = Entry("unknown-name", "there is no event named `{name}`")
UNKNOWN_TYPE = Entry("unknown-name", "there is no type named `{name}`")
UNKNOWN_MEMBER = Entry("unknown-attribute", "`{owner}` is {kind}, which has no `{name}`")
DUPLICATE = Entry(
    "duplicate-name", "`{name}` is already declared, on line {line}", "rename one of the two"
)
DUPLICATE_LOCAL = Entry(
    "duplicate-name",
    "`{name}` is already declared, on line {line}",
    "to change its value, leave out `let`",
)
DUPLICATE_RULE = Entry(
    "duplicate-name", "the model already has `{rule}`, on line {line}", "keep one of the two"
)
AMBIGUOUS_OUTPUT = Entry(
    "duplicate-name", "`{name}` is both {kind} and an output", "give the output another name"
)
CYCLE = Entry(
    "cycle",
    "`{name}` is defined in terms of itself: {path}",
    "give one of these a value that does not depend on the others",
)
NO_RUN = Entry("no-run", "the model has no `Run` event, so nothing would start it")
RUN_IS_PLAIN = Entry(
    "run-event",
    "`Run` executes once at time 0, so it cannot have {what}",
    "move this to another event",
)
CONDITIONAL_PARAMETERS = Entry(
    "conditional-event",
    "an event with `when` cannot have parameters",
    "nothing schedules it, so nothing could give them values; read the state instead",
)
CONDITIONAL_TARGET = Entry(
    "conditional-event",
    "`{name}` has a `when` condition, so no edge can lead to it",
    "it executes whenever its condition holds; remove this edge, or its `when`",
)
NO_INITIAL_VALUE = Entry(
    "initial-value", "`{name}` has no initial value", "give it one: `{written} = 0`"
)
WRONG_SHAPE = Entry(
    "initial-value",
    "`{name}` has the shape {shape}, but this table does not",
    "give one value for all elements, or a table of exactly that shape",
)
TABLE_FOR_SCALAR = Entry(
    "initial-value",
    "`{name}` is declared as one value, but starts as a table",
    "for an array write `state {name}[size] = ...`; for a queue, `state {name}: list[float]`",
)
BAD_RANK = Entry(
    "ranked-list",
    "`by` ranks a list of entities by one of their numeric fields",
    "for example: `entity Job {{ due: float }}` and `state line: list[Job] by due`",
)
RANK_CHANGED = Entry(
    "ranked-list",
    "this could upset the order of `{name}`, which is ranked by `{field}`",
    "take the item out with `remove`, change it, and `push` it again",
)
BAD_CONSTANT = Entry("bad-constant", "{what} must be {needed}, but is {value}")
TOO_LARGE = Entry("limit", "{what} more than the limit of {limit:,}")

# Types
MISMATCH = Entry("type-mismatch", "{what} must be {needed}, but `{text}` is {actual}")
CANNOT_HOLD = Entry("type-mismatch", "{what} holds {needed}, but `{text}` is {actual}")
MIXED = Entry(
    "type-mismatch",
    "{what} must be of one kind, but here {first} meets {second}",
    "numbers go with numbers, and entities with entities of the same name",
)
NOT_A_VALUE = Entry("not-a-value", "`{name}` is {kind}, not a value")
NEEDS_CALL = Entry(
    "missing-call", "`{name}` is {kind}, and needs parentheses", "write `{name}({arguments})`"
)
NOT_CALLABLE = Entry("not-callable", "`{name}` is {kind}, and cannot be called")
NOT_INDEXABLE = Entry(
    "not-indexable", "`{text}` is {actual}, and has no elements", "remove the `[ ]`"
)
NEEDS_INDEX = Entry(
    "missing-index", "`{text}` is an array", "say which element is meant: `{text}[i]`"
)
NOT_ASSIGNABLE = Entry("not-assignable", "`{text}` is {kind}, and cannot be given a value")
NO_RESULT = Entry("not-a-value", "`{name}` gives no value", "write it as a statement of its own")
NOT_ALLOWED = Entry("not-allowed-here", "{place} cannot {action}")
CHANGED_IN_LOOP = Entry(
    "list-changed-in-loop",
    "`{name}` is changed inside a loop over it",
    "use a `while` loop with a position instead",
)

# Arguments
ARGUMENT_COUNT = Entry("wrong-arguments", "`{name}` takes {needed}, but is given {given}")
UNKNOWN_ARGUMENT = Entry("wrong-arguments", "`{name}` has no argument named `{argument}`")
REPEATED_ARGUMENT = Entry("wrong-arguments", "`{argument}` is given twice", "remove one of them")
MISSING_ARGUMENT = Entry("wrong-arguments", "`{name}` is missing {missing}")
POSITION_AFTER_NAME = Entry(
    "wrong-arguments", "this argument has no name, but follows one that has", "name it too"
)
ARGUMENT_ORDER = Entry(
    "wrong-arguments", "an event's arguments go in the order of its parameters", "that is: {names}"
)
NO_FORM = Entry("wrong-arguments", "these arguments do not fit `{name}`", "write {forms}")
MUST_BE_NAMED = Entry(
    "unnamed-parameter",
    "textbooks disagree on the parameters of `{name}`, so they must be named",
    "write {forms}",
)
NOT_A_SEQUENCE = Entry(
    "wrong-arguments",
    "`more` takes the name of a stream that reads a `sequence`",
    "for example: `stream gap = sequence([8, 6, 1])`, then `more(gap)`",
)

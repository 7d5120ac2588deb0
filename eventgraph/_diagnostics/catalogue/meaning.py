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
RECURSION = Entry(
    "cycle", "`{name}` calls itself: {path}", "use a loop, or schedule an event that goes on"
)
EMPTY_ENUM = Entry("bad-constant", "`{name}` has no values", "list them: `enum {name} {{ a, b }}`")
NO_RUN = Entry("no-run", "the model has no `Run` event, so nothing would start it")
RUN_IS_PLAIN = Entry(
    "run-event",
    "`Run` executes once at time 0, so it cannot have {what}",
    "move this to another event",
)
CONDITIONAL_PARAMETERS = Entry(
    "conditional-event",
    "nothing schedules an event with `when`, so its `for` has to give `{name}` a value",
    "write `event {event}({name}) for {name} in range(n) when ...`",
)
NOT_A_PARAMETER = Entry(
    "conditional-event",
    "`{name}` is not among the parameters of `{event}`",
    "write `event {event}({names}) for ...`",
)
SHARED_PRIORITY = Entry("conditional-event", "a `when` event has one priority for all its values")
LOOP_WITHOUT_WHEN = Entry(
    "conditional-event",
    "only an event with `when` has a `for`",
    "add its condition after `when`; or move the `for` to the edge that schedules it",
)
CONDITIONAL_TARGET = Entry(
    "conditional-event",
    "`{name}` has a `when` condition, so it has no notices",
    "it executes whenever its condition holds; remove this, or its `when`",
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
    "`by` ranks a list of entities by numbers that follow from their fields",
    "for example: `entity Job {{ due: float }}` and `state line: list[Job] by due`",
)
RANK_CHANGED = Entry(
    "ranked-list",
    "this could upset the order of `{name}`, which is ranked by `{rank}`",
    "take the item out, change it, and push it again: "
    "`let item = {line}.pop({position}); {change}; {line}.push(item)`",
)
RANK_IGNORED = Entry(
    "ranked-list",
    "`{name}` is ranked by `{rank}`, so `{method}` cannot choose the place",
    "use `push`; to put an item first, rank by a field that says so",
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
TWO_ENUMS = Entry(
    "mixed-enums",
    "`{text}` is {given}, but {needed} is meant here",
    "use a value of `{name}`, such as `{name}.{member}`",
)
WRITTEN_TABLE = Entry(
    "table-arithmetic",
    "`{op}` on a table in brackets could mean two things",
)
TABLE_IN_RUN = Entry(
    "table-in-run", "{what}, so it cannot be made during a run, where tables have a fixed size"
)
UNEVEN_TABLE = Entry("table-shape", "the rows of {what} differ in length")
STRAY_GENERATOR = Entry("not-a-value", "a `for` without brackets gives no value here")
ONE_LOOP = Entry(
    "wrong-arguments",
    "`{name}` gives one position, so it takes one `for`",
    "loop over a single index, or find the best value with `min` or `max` first",
)
ACTS = Entry(
    "not-allowed-here",
    "`{name}` changes the state, has edges or gives no value, so it cannot be called here",
    "call it in an event or a func's body: on a line of its own, or as in `let x = {name}(...)`",
)
NOT_CONSTANT = Entry("not-allowed-here", "{what} must be known before the run")
RECORD_COLUMNS = Entry(
    "record-columns",
    "`{name}` has other columns on line {line}: {columns}",
    "give each `record {name}` the same columns, or give this one another name",
)
RECORD_COLUMN = Entry("record-columns", "{problem}")
NOT_A_VALUE = Entry("not-a-value", "`{name}` is {kind}, not a value")
NEEDS_CALL = Entry(
    "missing-call", "`{name}` is {kind}, and needs parentheses", "write `{name}({arguments})`"
)
NOT_A_TOTAL = Entry(
    "unknown-attribute",
    "`{text}` would be the growth of a running total, but line {line} replaces the value: "
    "`{statement}`",
    "only add to it and take from it, with `+=` and `-=`; a warm-up needs no reset of your own",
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
NEVER_WOKEN = Entry(
    "never-woken",
    "time alone can make this {outcome}, but the clock stops only for a test `clock >= ...`",
    "solve it for the clock and use `>=`, as `clock >= 100 / rate` does for `rate * clock > 100`; "
    "or, if it should be tested only at events, let them copy `clock` or the statistic into a "
    "state, and test that state",
)
DRIFTS_IN_UNTIL = Entry(
    "never-woken",
    "this changes as time passes, but `wait until` is tested only after events",
    "work out the time, and write `wait T - clock`; or, if it should be tested only at events, "
    "let them copy the value into a state, and wait for that state",
)
CHANGED_IN_LOOP = Entry(
    "list-changed-in-loop",
    "`{name}` is changed inside a loop over it",
    "`break` straight after the change, or use a `while` loop with a position",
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

"""A `let` with the name of a state, where the modeller meant to change the state."""

from collections.abc import Container, Iterator

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._model import nodes as n
from ..._model.effects import effects
from ..._syntax.tree import walk
from .flow import Text, variable


def hidden_states(text: Text, event: n.Event, unread: Container[n.Assign]) -> Iterator[Diagnostic]:
    for let in walk(event.body):
        if not (isinstance(let, n.Assign) and let.declares):
            continue
        if let.root.name in text.program.states and (
            let in unread or _means_state(text, event, let)
        ):
            yield say.HIDDEN_STATE.at(let.span, name=let.root.name)


def _means_state(text: Text, event: n.Event, let: n.Assign) -> bool:
    """A local that is worked out and used, in an event that has no use for the state, is fine."""
    name = let.root.name
    settled = not text.assignments[variable(let.root)][1:] and text.constant(let.value) is not None
    never_changed = not any(name in writes for writes in text.writes.values())
    return event.name == "Run" or settled or never_changed or name in effects(event).reads

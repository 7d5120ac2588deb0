"""Which warnings of what is unused are worth giving in a model with parts.

A component may well do more than one of its parts needs, and an imported one more than any.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator

from ..._diagnostics.diagnostic import Diagnostic
from ..._lowering.composition import is_run
from ..._model.program import Program


def idle_parts(program: Program, reached: Container[str]) -> Iterator[tuple[str, str]]:
    """Yield each outermost part that has events, but none that can execute; and the first."""
    idle: set[object] = set()
    for name, part in program.parts.composition.parts.items():
        events = {k: e for k, e in program.events.items() if k.startswith(f"{name}.")}
        targets = [k for k, each in events.items() if not each.when and k in program.named_events]
        if targets and not any(k in reached or is_run(k) for k in events):
            idle.add(part)
            if part.parent not in idle:
                yield name, targets[0]


def of_components(
    program: Program, warnings: Iterable[Diagnostic], codes: Container[str], idle: Collection[str]
) -> Iterator[Diagnostic]:
    """Keep a warning with one of the codes only if it holds in all parts of the modeller's own
    component."""
    parts, warnings = program.parts.composition.parts, list(warnings)
    copies = Counter(each.component for each in parts.values())
    told = Counter(
        (place, code) for place, code, _ in {_key(each) for each in warnings if each._parts}
    )
    for each in warnings:
        if each.code not in codes or not each._span:
            yield each
        elif not each._span.source.folder:
            place, code, own = _key(each)
            is_idle = any(f"{own}.".startswith(f"{name}.") for name in idle)
            if not own or (told[place, code] == copies[parts[own].component] and not is_idle):
                yield each


def _key(warning: Diagnostic) -> tuple[object, str, str]:
    return warning._span and warning._span.place, warning.code, "".join(warning._parts)

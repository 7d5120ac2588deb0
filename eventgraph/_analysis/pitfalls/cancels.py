"""Cancelling edges whose arguments never fit."""

from collections.abc import Iterator, Mapping

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._engine.gauges import Gauge
from ..._model import nodes as n


def idle_cancels(gauges: Mapping[n.Edge, Gauge]) -> Iterator[Diagnostic]:
    for edge, gauge in gauges.items():
        if isinstance(edge, n.Cancel) and gauge.among_others and not gauge.taken:
            times = f" ({gauge.among_others:,} times)" * (gauge.among_others > 1)
            yield say.NEVER_CANCELS.at(edge.span, name=edge.target, times=times)

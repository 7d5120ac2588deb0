"""A `%` that was meant as "per cent", but parses as a remainder: `100% - p`."""

import re
from collections.abc import Iterator

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import show
from ..._diagnostics.source import Span
from ..._syntax import tree
from .flow import Text

_PERCENT = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)%(?=\s*[-\u2212]|\s+[^\s\d])")
"""In `17% 5` and `100%n`, only the spacing is odd."""


def percent_signs(text: Text) -> Iterator[Diagnostic]:
    sources = (text.program.source, *text.program.parts.composition.sources)
    signs = {(each.name, m.end(1)): m for each in sources for m in _PERCENT.finditer(each.text)}
    for node in tree.walk(text.program.written) if signs else ():
        source = node.span.source
        if isinstance(node, tree.Binary) and (sign := signs.get((source.name, node.left.span.end))):
            share = show(float(sign[1]) / 100)
            yield say.PERCENT_SIGN.at(Span(source, *sign.span()), number=sign[1], share=share)

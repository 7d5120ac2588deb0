"""`eg examples`."""

import re
import sys
from typing import Annotated

from typer import Argument

from .. import _bundled
from .._views.columns import table
from .terminal import say


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the bundled models, or print one.

    \b
    Example:
      eg examples call_centre > centre.eg
    """
    if name is None:
        rows = [
            (each, path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# "))
            for each, path in _bundled.examples().items()
        ]
        print("\n".join(table(rows, "<")))
        return
    path = _bundled.example(name)
    sys.stdout.buffer.write(text := path.read_bytes())  # UTF-8, whatever the console's encoding
    for data in sorted(set(re.findall(r'csv\("([^"]+)"', text.decode()))):
        say(f"This model reads {data}. To put it beside your copy: eg examples {data} > {data}")

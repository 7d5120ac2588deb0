"""`eg expand`."""

import sys

from . import options as o


def expand(model: o.ModelPath) -> None:
    """Print the plain event graph that a model's processes stand for.

    \b
    Example:
      eg expand able_baker_processes > plain.eg
    """
    sys.stdout.buffer.write(o.open_model(model, None).expand().encode())  # as a model file is

"""Discrete-event simulation with Schruben's event graphs.

The names in `__all__` are the whole public API. They load on first use, so that the `eg` command
can prepare the process before NumPy starts.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._api.exports import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if not name.startswith("_") or name in ("__all__", "__version__"):
            exports = _import_module("._api.exports", __name__)
            if name in (*exports.__all__, "__all__"):
                globals()[name] = getattr(exports, name)
                return globals()[name]
        raise AttributeError(f"module 'eventgraph' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})


def load_ipython_extension(shell: object) -> None:
    """`%load_ext eventgraph` calls this, to add the cell magic `%%eg`."""
    _import_module("._editing.magic", __name__).register(shell)

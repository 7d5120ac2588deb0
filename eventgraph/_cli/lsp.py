"""`eg lsp`."""

from typing import Annotated

from typer import Option


def lsp(
    stdio: Annotated[bool, Option("--stdio", help="Taken for granted; editors pass it.")] = True,
) -> int:
    """Serve an editor, by the Language Server Protocol on standard input and output.

    \b
    Example:
      eg lsp
    """
    from .._editing.server import serve

    return serve()

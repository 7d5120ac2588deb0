"""`eg watch`."""

import errno
from contextlib import suppress
from typing import Annotated

from typer import Option

from .. import _bundled
from .._diagnostics.catalogue import inputs as say_inputs
from .._diagnostics.errors import UsageError
from .._engine.plan import DEFAULT_SEED, duration, whole
from .._model.blueprint import Blueprint
from . import options as o


def watch(
    model: o.ModelPath,
    settings: o.Set = None,
    until: o.Until = None,
    seed: o.Seed = DEFAULT_SEED,
    replications: Annotated[int, Option("-n", "--replications", metavar="N", min=1)] = 1,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="By default, any free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Show the diagram, the results and the findings on a page that follows each save.

    \b
    Example:
      eg watch queue.eg -n 10
    """
    import threading
    import webbrowser

    from .._editing.live import Live, PageServer

    Blueprint.read(path := _bundled.locate(model))
    options = {"seed": whole("seed", seed, 0), "replications": replications}
    limit = None if until is None else duration("until", until)
    live = Live(path, dict(o.assignments("--set", settings)), options | {"until": limit})
    try:
        server = PageServer(live, port)
    except OSError as error:
        needed = "a free port" if error.errno == errno.EADDRINUSE else "one that you may listen on"
        raise UsageError(
            say_inputs.BAD_SETTING.at(None, what="`port`", needed=needed, value=port)
        ) from None
    with server, suppress(KeyboardInterrupt):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        print(f"Watching {model} at {server.url} (Ctrl-C ends it)", flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        live.follow(threading.Event())

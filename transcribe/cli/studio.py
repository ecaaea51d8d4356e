"""`earscore studio`."""

from collections.abc import Callable
from typing import Annotated

import typer

from transcribe.cli.console import say
from transcribe.cli.options import SongFolder, Trust


def studio(
    song: SongFolder,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="Default: 8740, or any that is free.")
    ] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    trust: Trust = False,
) -> None:
    """Tap, draw, tune, listen and read in a browser, on this computer only."""
    import threading
    import webbrowser

    from transcribe.studio.server import listen, serve
    from transcribe.studio.session import Session

    session = Session(song.absolute(), trust_style_sheet=trust)
    listener = listen(port)
    address = "http://{}:{}/".format(*listener.getsockname())
    say(f"The studio is at {address} (Ctrl-C stops it)")
    if not no_open:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    serve(session, listener)


COMMANDS: dict[str, Callable[..., None]] = {"studio": studio}

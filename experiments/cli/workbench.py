"""The command that opens the workbench."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .arguments import AllowCommand


def open_(
    file: Annotated[
        str | None, Argument(metavar="[FILE]", help="A study, a .stix, .gsz or .dxf file, an example, or a folder.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    port: Annotated[
        int | None, Option("--port", metavar="N", min=0, max=65535, help="The port [8642, or any free one].")
    ] = None,
    allow_command: AllowCommand = False,
) -> None:
    """Draw, solve and run a study in the browser."""
    import threading
    import webbrowser

    from ..web.serving import serve

    def announce(address: str, folder: Path) -> None:
        print(f"{address}\nThe workbench is at that address, for the files in {folder}. Ctrl-C ends it.", flush=True)
        if not no_browser:
            # A browser in the terminal does not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(file, port, allow_command, announce)

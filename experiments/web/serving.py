"""Start the workbench on this machine's loopback address."""

import logging
import os
import secrets
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn

from ..common.errors import InputError
from ..common.spelling import suggestion
from ..examples.catalogue import example_paths
from ..study.formats import split_analysis
from .folder import Folder
from .guard import Guard
from .routes import Choice, Workbench

# A browser keeps unsaved work by port, so the same one is tried first each time.
USUAL_PORT = 8642
_LOOPBACK = "127.0.0.1"


def serve(name: str | None, port: int | None, allow_command: bool, announce: Callable[[str, Path], None]) -> None:
    """Until Ctrl-C. `announce` is given the address and the folder, once the page can be asked for."""
    root, first = _starting_point(name)
    workbench = Workbench(Folder(root), first, allow_command)
    if first and first.kind == "file":
        # A file that cannot be read is refused here, as by any other command.
        workbench.open(first)
    # A run keeps its store and its records in the working folder.
    os.chdir(root)
    token = secrets.token_urlsafe(24)
    with _listening(port) as listener, suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        app = Guard(workbench.app(token), token, port)
        config = uvicorn.Config(
            app, log_level="warning", ws="none", proxy_headers=False, server_header=False, timeout_graceful_shutdown=1
        )
        server = uvicorn.Server(config)
        # A solve that Ctrl-C cuts short is no error.
        logging.getLogger("uvicorn.error").addFilter(lambda _: not server.should_exit)
        announce(f"http://{_LOOPBACK}:{port}/{token}/", root)
        server.run([listener])


def _starting_point(name: str | None) -> tuple[Path, Choice | None]:
    """The working folder, or the file's own if it lies elsewhere."""
    here = Path.cwd().resolve()
    if name is None or os.path.isdir(name):  # noqa: PTH112 - it takes a name that is too long
        return Path(name or here).resolve(), None
    file, analysis = split_analysis(name)
    if os.path.isfile(file):  # noqa: PTH113
        path = Path(file).resolve()
        root = here if path.is_relative_to(here) else path.parent
        return root, Choice(kind="file", name=path.relative_to(root).as_posix(), analysis=analysis)
    if name in example_paths():
        return here, Choice(kind="example", name=name)
    known = [*Folder(here).studies(), *example_paths()]
    raise InputError(name, "", f"there is no such file or bundled example{suggestion(name, known)}")


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return _bound(USUAL_PORT)
    try:
        return _bound(port or 0)
    except OSError as error:
        raise InputError("", "--port", f"port {port} cannot be used ({error.strerror}); choose another") from None


def _bound(port: int) -> socket.socket:
    """asyncio turns off Nagle's delay, which costs each answer 40 ms, only on a socket that names its protocol."""
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((_LOOPBACK, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener

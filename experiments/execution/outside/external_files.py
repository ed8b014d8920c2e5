"""The files that a command reads where they lie, and not from copies in the solve's folder."""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_SCRIPT_ENDINGS = frozenset([".py", ".sh", ".bat", ".cmd", ".ps1", ".r", ".m", ".jl", ".pl", ".js", ".tcl", ".lua"])
# What may come before a path in one argument: --script=PATH, -iPATH, @PATH, PATH,PATH or source('PATH').
_SEPARATORS = re.compile(r"""^-\w(?=[/~])|[=,;@<|&()'"]|(?<!\b[A-Za-z]):|:(?![\\/])""")
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


class ExternalFile(NamedTuple):
    """`name` is an absolute path, or a name to look for on PATH. `digest` is of its content when the run began."""

    name: str
    digest: str
    is_script: bool

    @property
    def has_changed(self) -> bool:
        """Only scripts are checked: a program may write to other files, and binaries differ between machines."""
        return self.is_script and _digest(_located(self.name)) != self.digest


def external_files(words: Iterable[str], copied: Collection[str]) -> tuple[ExternalFile, ...]:
    """Each file that a command's `words` name by an absolute path or on PATH, with the modules beside a Python script.

    The names in `copied` are files in the solve's folder.
    """
    names = {os.path.expandvars(os.path.expanduser(part)) for word in words for part in _parts(word)}  # noqa: PTH111
    found = {name: path for name in names - set(copied) if (path := _located(name))}
    for path in list(found.values()):
        found |= {str(module): module for module in _local_modules(path)}
    return tuple(ExternalFile(name, _digest(path), _is_script(path)) for name, path in sorted(found.items()))


def anchored(argument: str, folder: Path) -> str:
    """The argument, with a path that starts at `~` or leaves the study's `folder` made absolute, if it exists.

    The program runs in another folder and with no shell, where such a path would mean nothing.
    """
    option, path = re.match(r"(-[\w-]+=)?(.*)", argument, re.DOTALL).groups("")  # type: ignore[union-attr]
    portable = path.replace("\\", "/")
    if portable.startswith("~/") or (".." in portable.split("/") and not Path(path).is_absolute()):
        whole = folder.absolute() / os.path.expanduser(portable)  # noqa: PTH111
        if os.path.isfile(whole):  # noqa: PTH113
            return option + str(whole.parent.resolve() / whole.name)
    return argument


def _parts(word: str) -> Iterator[str]:
    """All that could be a file's name in one argument, which may be a whole command for a shell."""
    pieces = [word, word.partition("=")[2], *word.split()]
    with suppress(ValueError):
        pieces += shlex.split(word)
    for piece in pieces:
        yield from filter(None, (piece, *_SEPARATORS.split(piece)))


def _located(name: str) -> Path | None:
    if "\0" in name or name.startswith(("/dev/", "/proc/")):
        return None
    if not Path(name).is_absolute():
        # A shell also finds a script on PATH that is not executable.
        on_path = Path(name).name == name and (shutil.which(name) or shutil.which(name, os.R_OK))
        return Path(on_path) if on_path else None
    # os.path.isfile, unlike Path.is_file, takes an argument that is too long to be a name.
    return next((path for path in (Path(name), Path(name, "__main__.py")) if os.path.isfile(path)), None)  # noqa: PTH113


def _local_modules(script: Path) -> set[Path]:
    """The modules and packages beside a Python script that it imports, directly or through each other."""
    script = script.resolve()
    found, unread = set[Path](), [script] if script.suffix == ".py" or b"python" in _shebang(script) else []
    while unread:
        with suppress(OSError):
            for clause in map(b"".join, _IMPORT.findall(unread.pop().read_bytes())):
                for name in re.findall(r"(?:^|,)\s*(\w+)", clause.decode()):
                    modules = {*script.parent.glob(f"{name}.py"), *script.parent.glob(f"{name}/**/*.py")}
                    unread += modules - found
                    found |= modules
    return found


def _shebang(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        if file.read(2) == b"#!":
            return file.readline(256)
    return b""


def _is_script(path: Path) -> bool:
    return path.suffix.lower() in _SCRIPT_ENDINGS or bool(_shebang(path))


def _digest(path: Path | None) -> str:
    if path is None:
        return ""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        # A program may be executable and not readable.
        with suppress(OSError):
            return f"{path.stat().st_size} bytes at {path.stat().st_mtime_ns}"
        return ""

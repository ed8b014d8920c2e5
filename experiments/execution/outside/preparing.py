"""From a study's `command` keys to a task, refusing before any solve what cannot work."""

import hashlib
import os
import re
import shutil
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath

from ...common.errors import InputError
from ...files.text import read_bytes
from ...study.resolving import resolve
from ...study.study import Study
from .command import PYTHON, CommandTask, CopiedFile
from .external_files import anchored, external_files
from .templates import Template, TemplateError

# The files travel in memory, to every worker.
MOST_BYTES = 500_000_000


def command_task(study: Study, failures: Path, free: Sequence[str] = (), *, runs_here: bool = True) -> CommandTask:
    """A point holds the study's variables and then the `free` parameters. Failed solves are kept in `failures`.

    Unless it `runs_here`, the program need not be installed on this machine. Nothing is run.
    """
    model, parameters = study.tables.model, resolve(study.written, free).parameters
    assert model.run is not None and model.pattern is not None
    known = [*study.tables.variables, *parameters]
    output_file = _output_file(study)
    files = _files(study, known, output_file)
    try:
        arguments = tuple(Template.of_text(anchored(argument, study.folder), known) for argument in model.run[1:])
    except TemplateError as error:
        raise InputError(study.source, "model.run", str(error)) from None
    templates = [*arguments, *(file.content for file in files if isinstance(file.content, Template))]
    used = {name for template in templates for name in template.names}
    needed = {name: value for name, value in parameters.items() if name in used and name not in free}
    formulas = {name: value for name, value in needed.items() if value.names}
    program, digest = _program(study, model.run[0], files, runs_here)
    timeout = None if model.timeout is None else float(model.timeout.value({}))
    if timeout is not None and timeout <= 0:
        raise InputError(study.source, "model.timeout", f"it must be a positive number of seconds, not {timeout:g}")
    constants = {name: _as_written(study, name) for name in needed if name not in formulas}
    # A variable's value is no part of a file's name, but a constant's may be.
    words = [argument.filled(dict.fromkeys(argument.names, 0.0) | constants) for argument in arguments]
    return CommandTask(
        program=program,
        arguments=arguments,
        files=files,
        pattern=_pattern(study, model.pattern),
        output_file=output_file,
        names=(*study.tables.variables, *free),
        constants=constants,
        formulas=formulas,
        timeout=timeout,
        at_once=model.at_once,
        failures=failures.absolute(),
        program_digest=digest,
        external=external_files([program, *words], {PYTHON, *(file.name for file in files)}),
        warnings=_unused(study, used.union(*(formula.names for formula in formulas.values()))),
    )


def _as_written(study: Study, name: str) -> float:
    """A whole number stays whole, since a program may read it as a count."""
    is_whole = re.fullmatch(r"\s*[-+]?\d+\s*", str(study.written.parameters[name].source))
    return round(study.parameters[name]) if is_whole else float(study.parameters[name])


def _unused(study: Study, used: Collection[str]) -> tuple[str, ...]:
    unused = [name for name in study.tables.variables if name not in used]
    if unused and len(unused) == len(study.tables.variables):
        cause = f"no variable reaches the program; write ${{{unused[0]}}} in a template, or in an argument of run"
        raise InputError(study.source, "model.templates", cause)
    return tuple(f"The variable {name} is in no template or argument, so the program never sees it." for name in unused)


def _pattern(study: Study, text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(study.source, "model.pattern", f"it is not a regular expression: {error}") from None
    if pattern.groups != 1:
        cause = f"it needs one group in brackets, around the number, and it has {pattern.groups}"
        raise InputError(study.source, "model.pattern", cause + r", as in 'FS = (\S+)'; (?:…) does not count")
    return pattern


def _portable(name: str) -> PurePosixPath:
    """A study written on Windows works elsewhere too."""
    name = name.replace("\\", "/")
    return PurePosixPath(Path(name).expanduser().as_posix() if name.startswith("~/") else name)


def _is_inside(name: str) -> bool:
    path = _portable(name)
    return not (path.is_absolute() or Path(name).drive or ".." in path.parts)


def _name_inside(name: str) -> PurePosixPath:
    """A file from outside the study's folder is copied under its own name alone."""
    return _portable(name) if _is_inside(name) else PurePosixPath(_portable(name).name)


def _output_file(study: Study) -> str | None:
    name = study.tables.model.output_file
    if name is not None and not (_is_inside(name) and _portable(name).name):
        raise InputError(study.source, "model.output_file", "it must be a file inside the folder of the solve")
    return None if name is None else str(_portable(name))


def _files(study: Study, known: Collection[str], output_file: str | None) -> tuple[CopiedFile, ...]:
    files: dict[str, CopiedFile] = {}
    sources: dict[str, Path] = {}
    size = 0
    for key, name, path in _sources(study):
        if sources.setdefault(name, path) != path:
            raise InputError(study.source, f"model.{key}", f"two different files would both be copied as {name}")
        # An old result in the fresh folder would pass for a new one.
        if name in files or (name == output_file and key != "templates"):
            continue
        content = read_bytes(path, MOST_BYTES)
        if (size := size + len(content)) > MOST_BYTES:
            raise InputError(study.source, f"model.{key}", f"the files exceed the limit of {MOST_BYTES // 10**6} MB")
        try:
            copy = Template.of_bytes(content, known) if key == "templates" else content
        except TemplateError as error:
            raise InputError(path, f"line {error.line}", str(error)) from None
        files[name] = CopiedFile(name, copy, os.access(path, os.X_OK))
    return tuple(files.values())


def _sources(study: Study) -> Iterator[tuple[str, str, Path]]:
    """The key, the name in the solve's folder and the path of each file, with the templates first."""
    model = study.tables.model
    # os.path.isfile, unlike Path.is_file, takes an argument that is too long to be a name.
    named = [
        argument
        for argument in (model.run or ())[1:]
        if _is_inside(argument) and os.path.isfile(study.folder / _portable(argument))  # noqa: PTH113
    ]
    for key, entries in (("templates", model.templates), ("files", model.files), ("run", named)):
        for entry in entries:
            path = study.folder / _portable(entry)
            if not path.exists():
                raise InputError(study.source, f"model.{key}", f"there is no file {entry} in {study.folder}")
            for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
                inner = file.relative_to(path)
                if file.is_file() and not any(part.startswith(".") or part == "__pycache__" for part in inner.parts):
                    yield key, str(_name_inside(entry) / inner.as_posix()), file.resolve()


def _program(study: Study, name: str, files: Collection[CopiedFile], runs_here: bool) -> tuple[str, str]:
    """What to start, and the digest of its content if the study gives it by a path."""
    if name == PYTHON:
        return name, ""
    beside = study.folder / _portable(name)
    if os.path.isfile(beside):  # noqa: PTH113
        if not os.access(beside, os.X_OK):
            cause = f'{name} is not executable; make it so, or name its interpreter first, as in ["python", "{name}"]'
            raise InputError(study.source, "model.run", cause)
        if any(file.name == str(_name_inside(name)) for file in files):
            return str(_name_inside(name)), ""
        with beside.open("rb") as file:
            return str(beside.absolute()), hashlib.file_digest(file, "sha256").hexdigest()
    if runs_here and ("/" in name or not shutil.which(name)):
        hint = '; there is no shell, so give each argument apart, as in ["program", "argument"]' if " " in name else ""
        raise InputError(study.source, "model.run", f"there is no program {name!r} beside the study or on PATH{hint}")
    return name, ""

"""An outside program as a task: one run in a fresh folder for each point."""

import hashlib
import math
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ....solvers.arrays import Floats
from ...study.expressions.expression import Expression
from ..solving.store import point_bytes
from ..solving.task import Outcome
from .external_files import ExternalFile
from .output import ProgramError, outcome_in, tail
from .subprocesses import STDOUT, run_program
from .templates import Template

# As a program's name, this means the interpreter that runs geobeta, on whichever machine does the solve.
PYTHON = "python"
# A second try mends a licence server that was busy. More would only repeat a real fault.
TRIES = 2
# Enough to see what goes wrong, and too few to fill a disk.
MOST_FAILURES_KEPT = 50


class CopiedFile(NamedTuple):
    """`name` is its path inside the solve's folder."""

    name: str
    content: bytes | Template
    is_executable: bool


@dataclass(frozen=True, eq=False)
class CommandTask:
    """It carries its files with it, so a cluster needs no shared disk. Make one with `command_task`.

    A point holds the values of `names`. `formulas` are the parameters that depend on them.
    """

    program: str
    arguments: tuple[Template, ...]
    files: tuple[CopiedFile, ...]
    pattern: re.Pattern[str]
    output_file: str | None
    names: tuple[str, ...]
    constants: Mapping[str, float]
    formulas: Mapping[str, Expression]
    timeout: float | None
    at_once: int | None
    failures: Path
    program_digest: str = ""
    external: tuple[ExternalFile, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        """All that affects an outcome. The timeout does not, since a failure is never stored."""
        files = [
            (name, hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else content)
            for name, content, _ in self.files
        ]
        formulas = [(name, formula.steps) for name, formula in sorted(self.formulas.items())]
        inputs = (self.names, sorted(self.constants.items()), formulas, files)
        parts = (self.program_digest or self.program, self.arguments, self.pattern.pattern, self.output_file, inputs)
        # A program that is given by a path already counts by its digest.
        external = [file.digest for file in self.external if file.digest != self.program_digest]
        return hashlib.sha256(ascii((*parts, *external)).encode()).hexdigest()[:32]

    def __call__(self, point: Floats, gradients: bool) -> Outcome:
        values = dict(zip(self.names, point.tolist(), strict=True))
        values |= {name: float(formula.value(values)) for name, formula in self.formulas.items()}
        if undefined := [name for name, value in values.items() if not math.isfinite(value)]:
            return Outcome(math.nan, calls=0, failure=f"{undefined[0]} has no finite value")
        values |= self.constants
        for attempt in range(1, TRIES + 1):
            try:
                with tempfile.TemporaryDirectory(prefix="geobeta-", ignore_cleanup_errors=True) as name:
                    try:
                        return replace(self._solve(Path(name), values), calls=attempt)
                    except ProgramError as error:
                        failure = str(error) + (self._keep(Path(name), point, values) if attempt == TRIES else "")
            except OSError as error:
                failure = f"the solve's files could not be written or read ({error.strerror or error})"
        return Outcome(math.nan, calls=TRIES, failure=failure)

    def _solve(self, folder: Path, values: Mapping[str, float]) -> Outcome:
        for name, content, is_executable in self.files:
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.filled(values).encode(content.encoding))
            if is_executable:
                path.chmod(0o755)
        run_program(self._command(folder, values), folder, self.timeout)
        if changed := next((file.name for file in self.external if file.has_changed), None):
            raise ProgramError(f"{changed} changed during the run, or differs on the machine that made this solve")
        output = folder / (self.output_file or STDOUT)
        if not output.is_file():
            raise ProgramError(f"the program wrote no {self.output_file}")
        return outcome_in(tail(output), self.pattern, self.output_file or "the standard output")

    def _command(self, folder: Path, values: Mapping[str, float]) -> list[str]:
        is_copied = any(file.name == self.program for file in self.files)
        program = (
            str(folder / self.program) if is_copied else sys.executable if self.program == PYTHON else self.program
        )
        return [program, *(argument.filled(values) for argument in self.arguments)]

    def _keep(self, folder: Path, point: Floats, values: Mapping[str, float]) -> str:
        """Copy a failed solve's folder, and return the end of the message that says where."""
        kept = self.failures / hashlib.sha256(self.fingerprint.encode() + point_bytes(point)).hexdigest()[:12]
        try:
            self.failures.mkdir(parents=True, exist_ok=True)
            if not kept.exists() and len(list(self.failures.iterdir())) >= MOST_FAILURES_KEPT:
                return f"; its files are not kept, as {self.failures} already holds {MOST_FAILURES_KEPT} failed solves"
            shutil.rmtree(kept, ignore_errors=True)
            shutil.copytree(folder, kept, symlinks=True, dirs_exist_ok=True)
            lines = [shlex.join(self._command(kept, values)), *(f"{name} = {value}" for name, value in values.items())]
            (kept / "geobeta-solve.txt").write_text("\n".join(lines) + "\n", "utf-8")
        except OSError as error:
            return f"; its files could not be kept ({error.strerror or 'some cannot be copied'})"
        return f"; its files are in {kept}"

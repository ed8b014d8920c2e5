"""Write a study file from the file of another program."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.messages import Messages, merged
from ..files.writing import write_atomically
from ..importing.draft import Analysis, Request
from ..study.formats import import_file
from ..study.loading import parsed_document, study_of_text


@dataclass(frozen=True)
class Written:
    """The study `file`, made from the analysis with this `number`."""

    file: Path
    number: int
    analysis: Analysis
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def write_study(file: str, request: Request, out: Path | None) -> Written:
    """A study that fails its checks is still written, with a warning, so that a person can mend it."""
    if (out := out or Path(f"{Path(file).stem}.toml")).exists():
        raise InputError(out, "", "it exists already; name another file with --out")
    imported = import_file(file, request)
    try:
        said = merged(study_of_text(imported.text, str(out), out.resolve().parent))
    except InputError as error:
        table = parsed_document(imported.text, file)["imported"]
        fault = f"The study must be mended before it can be solved: {error}"
        said = Messages((fault, *table.get("warnings", ())), tuple(table.get("notes", ())))
    write_atomically(out, imported.text.encode())
    return Written(out, imported.number, imported.analysis, **said.keywords)

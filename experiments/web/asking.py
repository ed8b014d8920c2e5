"""What the page says of its study with each request. The server keeps nothing of it."""

from collections.abc import Callable
from functools import lru_cache

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from ..common.errors import InputError
from ..study.documents import Document
from ..study.evaluating import number
from ..study.loading import MOST_BYTES, parsed_document
from ..study.study import Study
from .editing import Edit, edited_document
from .folder import Folder


class Draft(BaseModel):
    """The `text` of the study `file`, which need not be saved, with the `edits` that are not yet in it."""

    file: str
    text: str
    edits: tuple[Edit, ...] = ()

    def document(self) -> Document:
        if len(self.text) > MOST_BYTES:
            raise InputError(self.file, "", f"it is larger than the limit of {MOST_BYTES / 1e6:.3g} MB")
        document = _parsed(self.text, self.file)
        return edited_document(document, self.edits, self.file) if self.edits else document

    def study(self, folder: Folder, prepare: Callable[[Document], Document] = dict) -> Study:
        document = prepare(self.document())
        return Study.of(document, self.file, folder.beside(self.file, document), text=self.text)


class Question(Draft):
    """A draft, with the part of it that is looked at. A `time` takes the place of the worst one."""

    model_config = ConfigDict(frozen=True)

    scenario: str | None = None
    mode: str | None = None
    time: FiniteFloat | None = Field(None, ge=0)

    def part(self, folder: Folder, prepare: Callable[[Document], Document] = dict) -> Study:
        study = self.study(folder, prepare)
        study = study.scenario(self.scenario) if self.scenario else study
        if study.modes:
            study = study.mode(self.mode or next(iter(study.modes)))
        if self.time is None or study.tables.time is None:
            return study
        document, at = study.document, min(self.time, number(study.tables.time.end, study.means))
        return study.rewritten({**document, "time": {**document["time"], "at": at}})


def refuse_program(study: Study, allow_command: bool) -> None:
    """Before anything reads the files that the program names."""
    if study.adapter.runs_program and not allow_command:
        program = " ".join(study.tables.model.run or ())
        cause = (
            f"it runs the program `{program}`; if you trust this study, start again with geobeta open --allow-command"
        )
        raise InputError(study.source, "model.run", cause)


# Each step of a drag sends the same text.
_parsed = lru_cache(maxsize=1)(parsed_document)

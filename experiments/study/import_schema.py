"""The table of a study that says which file it was imported from."""

from pydantic import Field, FiniteFloat

from .fields import ByName, Table


class ImportedTable(Table):
    file: str = ""
    program: str = ""
    analysis: str = ""
    method: str = ""
    """In that program's words."""
    stored_value: FiniteFloat | None = None
    """The factor of safety that the program stored."""
    stored_beta: FiniteFloat | None = None
    warnings: tuple[str, ...] = ()
    """What the file holds and the study does not, where that could change F. Every result repeats them."""
    notes: tuple[str, ...] = ()
    values: ByName[FiniteFloat] = Field(default_factory=dict)
    """The values of variables that the stored F was computed with. `solve` uses them in place of the means."""

    @property
    def maker(self) -> str:
        return self.program or "the other program"

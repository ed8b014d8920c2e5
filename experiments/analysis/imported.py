"""Our result for an imported study, on the same terms as the one that its file stored."""

from contextlib import suppress

from ..common.messages import Messages
from ..study.documents import Document, with_constants
from ..study.solvers import build_solver
from ..study.study import Study

_MOST_LISTED = 6


def as_stored(study: Study) -> tuple[Study, Messages]:
    """The study with the values that the stored F was computed with, and a note if those are not the means."""
    written = study.written
    given = written.imported.values if written.imported else {}
    values = {name: value for name, value in given.items() if name in written.variables or name in written.parameters}
    if not values:
        return study, Messages()
    listed = ", ".join([*(f"{name} = {value:g}" for name, value in values.items()), ""][:_MOST_LISTED]).strip(", ")
    listed += f" and {more} more" if (more := len(values) - _MOST_LISTED) > 0 else ""
    note = f"This solve uses the file's own {listed}, and not the means. Delete imported.values to use the means."
    return study.with_values(values), Messages(notes=(note,))


def document_as_stored(document: Document) -> Document:
    """As `as_stored`, before the document is checked, which spares a large section its second check."""
    # One with a mistake is left as it is, for the check to name that.
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        known = {*document.get("variables", ()), *document.get("parameters", ())}
        values = {name: value for name, value in document["imported"]["values"].items() if name in known}
        small = {name: table for name, table in document.items() if name not in ("regions", "stages", "water")}
        return {**document, **with_constants(small, values)}
    return document


def value_as_stored(study: Study, at_means: float) -> float | None:
    """What to set beside the stored F, if there is one."""
    if not (study.written.imported and study.written.imported.stored_value and study.tables.model.is_slope):
        return None
    fixed = as_stored(study)[0]
    if fixed is study:
        return at_means
    with fixed.blamed():
        return build_solver(fixed.tables, fixed.means).solve(fixed.section(), gradients=False).value

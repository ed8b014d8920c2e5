"""The warnings and notes about a study as it is written."""

from collections.abc import Collection, Iterator

from ...solvers.section.section import Section
from ..common.messages import Messages
from ..files.toml_text import printable
from .evaluating import Values
from .ignored import key_notes, key_warnings
from .layers import layer_notes, layer_warnings
from .relevance import idle_variables
from .schema import StudyTable
from .section_messages import section_notes, thinning_warnings
from .solvers import section_adapter
from .units import angle_warnings, spread_warnings


def study_warnings(
    written: StudyTable, stated: StudyTable, as_measured: StudyTable, means: Values, section: Section | None
) -> Iterator[str]:
    """For a study of one scenario and one mode."""
    yield from _of_import(written).warnings
    if idle := idle_variables(stated, as_measured):
        yield f'Nothing that solver = "{stated.model.solver}" reads uses {_without_effect(idle)}'
    yield from spread_warnings(stated)
    yield from angle_warnings(written, stated, means)
    if section:
        yield from section_adapter(stated.model).section_warnings(stated, means, section)
        yield from thinning_warnings(section)
        yield from layer_warnings(stated, means) if stated.layers else ()
    yield from key_warnings(stated)


def study_notes(written: StudyTable, stated: StudyTable, means: Values, section: Section | None) -> Iterator[str]:
    yield from _of_import(written).notes
    yield from key_notes(stated)
    if section:
        yield from section_notes(section, stated.zones_key)
        yield from layer_notes(stated, means) if stated.layers else ()


def unused_by_variants(written: StudyTable, leaves: Collection[StudyTable]) -> Iterator[str]:
    """`leaves` are the tables of each mode of each scenario."""
    if idle := [name for name in written.variables if not any(name in leaf.variables for leaf in leaves)]:
        yield f"No {'scenario' if written.usual_scenarios else 'mode'} uses {_without_effect(idle)}"


def _without_effect(names: list[str]) -> str:
    return f"{', '.join(names)}, so {'it has' if len(names) == 1 else 'they have'} no effect."


def _of_import(written: StudyTable) -> Messages:
    if (table := written.imported) is None:
        return Messages()
    return Messages(tuple(map(printable, table.warnings)), tuple(map(printable, table.notes)))

"""Keys that a study gives, and that its solver does not read."""

from collections.abc import Iterator

from .adapter import adapter_of
from .relevance import model_keys
from .schema import StudyTable
from .time_checks import class_notes
from .validation import place

# Keys of [model] that say what fails, or restrict or change a slide, so that ignoring them could change the answer.
_FAILURE_KEYS = ("fails_below", "fails_above", "limit")
_SLIDE_KEYS = ("surface", "tension_crack", "entry", "exit", "least_length", "lowest_level", "forbidden_lines")


def key_warnings(tables: StudyTable) -> Iterator[str]:
    """Those that would have changed the answer, and those that are missing from a pair."""
    model, matters, materials = tables.model, list(_FAILURE_KEYS), tables.materials
    yield from adapter_of(model.solver).key_warnings(tables)
    if model.is_slope:
        matters += [key for key in _SLIDE_KEYS if not isinstance(getattr(model, key), str)]
        if tables.water.drawdown and not any(each.b_bar or each.ru for each in materials.values()):
            yield "No material has a b_bar, so every one drains at once in the drawdown, which may be unsafe."
        sharp = [
            name for name, each in materials.items() if each.suction_angle and not (each.van_genuchten or each.gardner)
        ]
        if tables.seepage.boundaries and sharp:
            yield f"{sharp[0]} has a suction_angle but no van_genuchten, so the flow gives it no true suction."
    for key in matters:
        if getattr(model, key) is not None and key not in model_keys(tables):
            yield f'{place(("model", key))} is ignored by solver = "{model.solver}", which could change the answer.'


def key_notes(tables: StudyTable) -> Iterator[str]:
    yield from adapter_of(tables.model.solver).key_notes(tables)
    yield from class_notes(tables)
    if tables.model.is_slope and tables.seepage.cutoffs and not tables.seepage.boundaries:
        yield "seepage.cutoffs is ignored, as there are no seepage boundaries."

"""A study's scenarios and modes, each as a study of its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..expressions.parsing import normal_name
from ..spelling import suggestion
from .documents import Document, folded, in_mode, in_scenario, with_constants
from .relevance import idle_variables
from .resolving import resolve
from .statistics import settled
from .validation import validate
from .variables import marginals

if TYPE_CHECKING:
    from .study import Study


def chosen(study: "Study", kind: str, name: str, known: Mapping[str, "Study"]) -> "Study":
    if normal_name(name) not in known:
        hint = suggestion(name, known) or f"; it has no [{kind}s.NAME] tables"
        raise InputError(study.source, f"{kind}s.{name}", f"the study has no such {kind}{hint}")
    return known[normal_name(name)]


def scenario_of(study: "Study", name: str) -> "Study":
    with _within(study, f"scenarios.{name}"):
        document = in_scenario(study.document, name)
        # A scenario's own measurements were made in that scenario.
        has_own = "measurements" in folded(study.written.scenarios[name])
        site = study.site and study.site.scenarios.get(name) if has_own else study.as_measured
        return _variant(study, document, name, site)


def mode_of(study: "Study", name: str) -> "Study":
    with _within(study, f"modes.{name}", instead_of="model"):
        return _variant(study, in_mode(study.document, name), name, study.as_measured)


def variant_warnings(study: "Study") -> tuple[str, ...]:
    variants = (study.scenarios or study.modes).values()
    used = {name for each in variants for leaf in each.modes.values() or [each] for name in leaf.written.variables}
    idle = [name for name in study.written.variables if name not in used]
    unused = [f"No {'scenario' if study.scenarios else 'mode'} uses {without_effect(idle)}"]
    return tuple(dict.fromkeys([*unused * bool(idle), *(warning for each in variants for warning in each.warnings)]))


def without_effect(names: list[str]) -> str:
    return f"{', '.join(names)}, so {'it has' if len(names) == 1 else 'they have'} no effect."


def _variant(study: "Study", document: Document, name: str, site: "Study | None") -> "Study":
    """Variables that only other scenarios or modes use become constants, as each one costs solves."""
    document = {**document, "title": f"{study.title}: {name}"}
    stated = resolve(written := validate(document))
    if not written.scenarios and not written.modes:
        idle = idle_variables(stated, site.stated if site else stated)
        fields = {key for key, table in stated.variables.items() if table.field}
        # Fields go together or not at all, so that those that stay keep their terms.
        idle = idle if fields <= set(idle) else [key for key in idle if key not in fields]
        # A probability needs a variable, even if nothing depends on it.
        if len(idle) == len(stated.variables):
            idle = [key for key in idle if key in fields]
        if idle:
            means = marginals(settled(stated))
            written = validate(with_constants(document, {key: float(means[key].mean) for key in idle}))
    return replace(study, written=written, site=site)


@contextmanager
def _within(study: "Study", table: str, instead_of: str = "") -> Iterator[None]:
    """Report a fault of a scenario or a mode under its own table."""
    try:
        with study.blamed():
            yield
    except InputError as error:
        if not error.place.startswith(instead_of):
            raise InputError(error.file, error.place, f"{error.cause} (for {table})") from None
        inner = error.place.removeprefix(instead_of).lstrip(".")
        raise InputError(error.file, ".".join(filter(None, [table, inner])), error.cause) from None

"""A slope solver's warning of uplift, in a study that has a mode to check it."""

import re

from ...common.messages import HasMessages, Messages
from ...study.evaluating import number, point
from ...study.study import Study

# A mode of the exit gradient covers the ground within this many times its depth of its place.
_REACH = 2.0
_PLACE = re.compile(r"at x = (\S+), y = ")


def with_heave_covered(study: Study, said: HasMessages) -> Messages:
    """Uplift that leaves F as it is, where a mode checks the exit gradient, can change no decision. So it is a note."""
    checks = {name: mode for name, mode in study.modes.items() if mode.tables.model.flow_output == "exit_gradient"}
    if not checks:
        return Messages(said.warnings, said.notes)
    from ....solvers.limit_equilibrium.uplift import NO_LOWER_SLIDE, OWN_MODE

    warnings, notes = [], []
    for text in said.warnings:
        place = _PLACE.search(text) if NO_LOWER_SLIDE in text else None
        if covering := [name for name, mode in checks.items() if place and _covers(mode, float(place[1]))]:
            notes.append(text.replace(OWN_MODE, f"The mode {covering[0]} checks the uplift there."))
        else:
            warnings.append(text)
    return Messages(tuple(warnings), (*said.notes, *notes))


def _covers(mode: Study, x: float) -> bool:
    model = mode.tables.model
    assert model.at
    return abs(point(model.at, mode.means)[0] - x) <= _REACH * number(model.depth, mode.means)

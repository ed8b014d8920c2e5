"""Physics: a section in; a value, its gradient and a mechanism out.

The names in `__all__` are the public interface. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import SectionError, SolverError
    from .interface.results import Bounds, Solution
    from .interface.section import Section
    from .interface.solving import solve_bounds, solve_lem, solve_seepage, solve_srm
    from .limit_equilibrium.surfaces import Circle
    from .section.curved_strength import HoekBrown, PowerLaw, ShearCurve
    from .section.loads import LineLoad, Load
    from .section.material import Gardner, Material, Preconsolidation, VanGenuchten
    from .section.reinforcement import Reinforcement
    from .section.section import FlowBoundary
    from .section.strength_models import Bedded, MohrCoulomb
    from .section.time import Initial, Series, Time
    from .section.undrained_strength import Shansep, UndrainedTable
    from .solution import SlideGeometry

__all__ = [
    "Bedded",
    "Bounds",
    "Circle",
    "FlowBoundary",
    "Gardner",
    "HoekBrown",
    "Initial",
    "LineLoad",
    "Load",
    "Material",
    "MohrCoulomb",
    "PowerLaw",
    "Preconsolidation",
    "Reinforcement",
    "Section",
    "SectionError",
    "Series",
    "Shansep",
    "ShearCurve",
    "SlideGeometry",
    "Solution",
    "SolverError",
    "Time",
    "UndrainedTable",
    "VanGenuchten",
    "solve_bounds",
    "solve_lem",
    "solve_seepage",
    "solve_srm",
]

_HOMES = {
    "SectionError": ".errors",
    "SolverError": ".errors",
    "Bounds": ".interface.results",
    "Solution": ".interface.results",
    "Section": ".interface.section",
    "solve_bounds": ".interface.solving",
    "solve_lem": ".interface.solving",
    "solve_seepage": ".interface.solving",
    "solve_srm": ".interface.solving",
    "Circle": ".limit_equilibrium.surfaces",
    "LineLoad": ".section.loads",
    "Load": ".section.loads",
    "Material": ".section.material",
    "Preconsolidation": ".section.material",
    "VanGenuchten": ".section.material",
    "Reinforcement": ".section.reinforcement",
    "FlowBoundary": ".section.section",
    "Bedded": ".section.strength_models",
    "HoekBrown": ".section.curved_strength",
    "MohrCoulomb": ".section.strength_models",
    "PowerLaw": ".section.curved_strength",
    "Shansep": ".section.undrained_strength",
    "ShearCurve": ".section.curved_strength",
    "UndrainedTable": ".section.undrained_strength",
    "Gardner": ".section.material",
    "Initial": ".section.time",
    "Series": ".section.time",
    "Time": ".section.time",
    "SlideGeometry": ".solution",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)

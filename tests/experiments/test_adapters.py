import ast
import math
import sys
from pathlib import Path

import pytest
from scipy.stats import norm

from geobeta.experiments import InputError, run, solve
from geobeta.experiments.study import adapters
from geobeta.experiments.study.adapter import adapter_of
from geobeta.experiments.study.keys import SECTION, SLOPE
from geobeta.experiments.study.model_schema import SOLVERS
from geobeta.experiments.study.solvers import SectionAdapter, SlopeAdapter

EXPERIMENTS = Path(__file__).parents[2] / "experiments"

INFINITE_SLOPE = '''
import math
from dataclasses import dataclass

from geobeta.experiments.study.solvers import SlopeAdapter
from geobeta.solvers.errors import SectionError
from geobeta.solvers.gradient import Gradient
from geobeta.solvers.solution import SlideGeometry, Solution


@dataclass(frozen=True)
class InfiniteSlope:
    """F = tan φ / tan β on the steepest piece of the ground."""

    def check(self, section):
        if len(section.materials) > 1:
            raise SectionError(("regions",), "an infinite slope has one soil")

    def solve(self, section, *, gradients=True):
        ground = list(map(tuple, section.geometry.ground.tolist()))
        rise, *ends = max((abs((b[1] - a[1]) / (b[0] - a[0])), a, b) for a, b in zip(ground, ground[1:]))
        slide = SlideGeometry(*ends, 0.0, 0.0, tuple(ends))
        factor = math.tan(math.radians(section.materials[0].friction_angle)) / rise
        return Solution(factor, Gradient({}), slide, slide=slide)


class InfiniteSlopeAdapter(SlopeAdapter):
    title = "An infinite slope"
    picture = "The steepest face"

    def slope_solver(self, model, values):
        return InfiniteSlope()


ADAPTER = InfiniteSlopeAdapter()
'''

SAND = {
    "variables": {"phi": {"distribution": "normal", "mean": 33, "std": 3}},
    "materials": {"sand": {"unit_weight": 19, "cohesion": 0, "friction_angle": "phi"}},
    "regions": [{"material": "sand", "polygon": [[0, 0], [50, 0], [50, 15], [35, 15], [15, 5], [0, 5]]}],
    "model": {"solver": "infinite"},
}


@pytest.fixture
def new_solver(tmp_path_factory, monkeypatch):
    """One module among the adapters, and one entry in the schema."""
    place = tmp_path_factory.mktemp("adapters")
    (place / "infinite.py").write_text(INFINITE_SLOPE, "utf-8")
    monkeypatch.setattr(adapters, "__path__", [*adapters.__path__, str(place)])
    monkeypatch.setitem(SOLVERS, "infinite", (SECTION, SLOPE))
    yield
    sys.modules.pop(f"{adapters.__name__}.infinite", None)


def test_a_new_solver_runs_to_a_report_with_one_adapter_and_one_schema_entry(new_solver, folder):
    options = {"surrogate": False, "methods": "form", "track": False, "workers": 1}
    result = run(SAND, **options)
    assert result.value_at_means == pytest.approx(2 * math.tan(math.radians(33)))
    assert result.pf == pytest.approx(norm.cdf(math.degrees(math.atan(0.5)), 33, 3), rel=1e-3)
    page = result.report.read_text("utf-8")
    assert "An infinite slope" in page
    assert "The steepest face at the design point" in page
    assert run(SAND, report=False, **options).reused_solves > 0


def test_a_new_solver_gets_the_checks_at_load_time_and_the_model_factor(new_solver):
    assert solve({**SAND, "model": {"solver": "infinite", "model_factor": 2}}).value == pytest.approx(
        math.tan(math.radians(33))
    )
    base = {"material": "clay", "polygon": [[0, -5], [50, -5], [50, 0], [0, 0]]}
    materials = {**SAND["materials"], "clay": {"unit_weight": 18, "cohesion": 40, "friction_angle": 0}}
    with pytest.raises(InputError, match="regions: an infinite slope has one soil"):
        solve({**SAND, "materials": materials, "regions": [*SAND["regions"], base]})


def test_the_schema_and_the_adapters_agree():
    assert {path.stem for path in (EXPERIMENTS / "study/adapters").glob("[!_]*.py")} == set(SOLVERS)
    for name, groups in SOLVERS.items():
        assert isinstance(adapter_of(name), SectionAdapter) == (SECTION in groups)
        assert isinstance(adapter_of(name), SlopeAdapter) == (SLOPE in groups)


def branches_on_a_solver(source):
    """The lines that compare a solver's name or a class's, match on one, or look something up by one."""

    def is_name(node):
        word = getattr(node, "attr", None) or getattr(node, "id", None)
        key = getattr(getattr(node, "slice", None), "value", None)
        return "solver" in (word, key) or (word == "__name__" and isinstance(node, ast.Attribute))

    nodes = list(ast.walk(ast.parse(source)))
    # An importer writes {"solver": name} in a study, which branches on nothing.
    entries = (
        pair for node in nodes if isinstance(node, ast.Dict) for pair in zip(node.keys, node.values, strict=True)
    )
    written = {value for key, value in entries if getattr(key, "value", None) == "solver"}
    for node in nodes:
        match node:
            case ast.Compare(left=left, comparators=others):
                tested = [] if isinstance(node.ops[0], ast.Is | ast.IsNot) else [left, *others]
            case ast.Match(subject=one) | ast.Subscript(slice=one):
                tested = [one]
            case ast.Call(func=ast.Attribute(attr="get"), args=[one, *_]):
                tested = [one]
            # The other solvers' names are also keys of a study.
            case ast.Constant(value="srm" | "lem") if node not in written:
                yield node.lineno
                continue
            case _:
                continue
        if any(map(is_name, tested)):
            yield node.lineno


@pytest.mark.parametrize(
    "line",
    [
        'study.solver == "table"',
        "solver in STORED",
        "TITLES[study.solver]",
        "EFFORTS.get(model.solver, 1)",
        'mode["solver"] != "command"',
        'type(mechanism).__name__ == "Slide"',
        'match study.solver:\n case "seepage": pass',
        'SLOPES = ("srm", "lem")',
    ],
)
def test_a_branch_on_a_solver_is_seen(line):
    assert list(branches_on_a_solver(line))


def test_only_the_adapters_and_the_schema_know_a_solver_by_name():
    # The benchmarks choose the solvers that they measure, and the synonyms are other programs' words for them.
    allowed = ("study/adapters/*", "study/*_schema.py", "study/synonyms.py")
    found = [
        f"{path.relative_to(EXPERIMENTS)}:{line}"
        for path in EXPERIMENTS.rglob("*.py")
        if "benchmarks" not in path.parts and not any(map(path.match, allowed))
        for line in branches_on_a_solver(path.read_text("utf-8"))
    ]
    assert not found

"""What every later release must keep. A list here may grow, but nothing in it may go or change."""

import inspect
import json
import re
import subprocess
import sys
import tomllib
from dataclasses import MISSING, fields
from importlib import import_module
from pathlib import Path
from typing import Unpack

import pytest
from typer.main import get_command

import geobeta
import geobeta.experiments as api
from geobeta.experiments.cli.app import app
from geobeta.experiments.commands.compare import Compared, Comparison, Reference
from geobeta.experiments.common.options import Options

ROOT = Path(__file__).parents[2]

SIGNATURES = {
    "load_study": "(study)",
    "function_study": (
        "(function, variables, *, correlations=(), fails_below=None, fails_above=None, title=None, vectorised=False)"
    ),
    "solve": "(study, *, plot=None, allow_command=False, bounds=False)",
    "run": "(study, **options)",
    "train": "(study, save, **options)",
    "load_surrogate": "(path)",
    "limit_state": (
        "(study, *, gradients=True, store=True, allow_command=False, workers=None, scheduler=None, executor=None)"
    ),
    "design": "(study, out=None, *, count=None, seed=0)",
    "fragility": "(study, over=None, levels=None, *, yearly_highest=None, compare=False, at=None, **options)",
    "batch": "(study, rows=None, *, along=None, group=(), **options)",
    "sweep": "(study, covs=None, **options)",
    "target": "(study, over=None, between=None, *, beta=None, pf=None, **options)",
}
RESULTS = ("Solved", "Result", "Assessment", "Fragility", "Batch", "Sweep", "Target", "Prediction")
METHODS = {
    "Study.with_values": "(self, values)",
    "Study.scenario": "(self, name)",
    "Study.mode": "(self, name)",
    "Study.sample": "(self, count, *, seed=0, latin=False, standard=False)",
    "Study.uniform_design": "(self, count, *, seed=0, standard=False)",
    "StudyLimitState.evaluate": "(self, points, *, gradients=False)",
    "StudyLimitState.evaluate_physical": "(self, points, *, gradients=False)",
    "StudyLimitState.close": "(self)",
    "SavedSurrogate.predict": "(self, columns)",
    "SavedSurrogate.to_module": "(self)",
    "Result.to_module": "(self)",
    **{f"{kind}.{method}": "(self)" for kind in RESULTS for method in ("to_frame", "figures", "plot")},
}
# Each public name, with its arguments if a script calls it.
TOOLKIT = {
    "solvers": {
        "Bedded": "(cohesion, friction_angle, dip, spread=0.0)",
        "Bounds": None,
        "Circle": "(center, radius, near=None)",
        "FlowBoundary": "(kind, line, head=0.0, flux=0.0, intensity=0.0, pressure_head=0.0, series=None)",
        "Gardner": "(alpha, saturated=None, residual=None)",
        "Initial": "(head=None, pressure_head=None, table=None)",
        "Series": "(times, values)",
        "Time": "(end, initial=None, at=None)",
        "HoekBrown": "(ucs, gsi, mi, disturbance=0.0)",
        "LineLoad": "(at, force, angle=-90.0)",
        "Load": "(x, pressure, end_pressure=None, direction='vertical', consolidation=None)",
        "Material": (
            "(name, unit_weight=None, saturated_unit_weight=None, cohesion=None, cohesion_gradient=0.0, "
            "datum=0.0, friction_angle=None, dilation_angle=None, suction_angle=0.0, ru=None, impenetrable=False,"
            " permeability=None, permeability_ratio=1.0, van_genuchten=None, strength=None, "
            "strength_above_water=None, tensile_strength=None, preconsolidation=None, water=None, gardner=None, "
            "specific_storage=0.0, specific_yield=None)"
        ),
        "MohrCoulomb": "(cohesion, friction_angle)",
        "PowerLaw": "(a, b, c=0.0, d=0.0)",
        "Preconsolidation": "(kind, value, stage=None)",
        "Reinforcement": (
            "(kind, line, spacing=1.0, tensile_capacity=None, plate_capacity=None, plate_width=None, bond=None, "
            "adhesion=0.0, friction_angle=None, bond_length=None, shear_capacity=None, direction='axial', "
            "factored=None)"
        ),
        "Section": (
            "(regions, *, water_table=None, boundaries=(), cutoffs=(), piezometric_lines=<factory>, "
            "water_unit_weight=9.81, loads=(), line_loads=(), reinforcement=(), kh=0.0, kv=0.0, time=None)"
        ),
        "SectionError": None,
        "Shansep": "(ratio, exponent=0.8, least=0.0)",
        "ShearCurve": "(points)",
        "SlideGeometry": None,
        "Solution": None,
        "SolverError": None,
        "UndrainedTable": "(points, exponent=0.8)",
        "VanGenuchten": "(alpha, n, saturated=None, residual=None)",
        "solve_bounds": "(section, *, face=None, gap=0.005)",
        "solve_lem": (
            "(section, method=None, *, surface='circular', face=None, least_depth=0.0, entry=None, exit=None, "
            "crack_depth=0.0, crack_water=0.0, cross_check=True, gradients=True)"
        ),
        "solve_seepage": "(section, output='discharge', *, at=None, depth=None, gradients=True)",
        "solve_srm": "(section, *, face=None, least_depth=0.0, gradients=True)",
    },
    "reliability": {
        "AnalysisError": None,
        "Checkpoint": None,
        "DesignPoint": None,
        "Distribution": None,
        "Estimate": None,
        "Evaluation": "(values, gradients=None)",
        "FormResult": None,
        "FunctionLimitState": (
            "(function, variables, threshold=Threshold(limit=0.0, fails_below=True, logarithmic=False), *, "
            "vectorised=False, gradient=None)"
        ),
        "LimitState": None,
        "PhysicalLimitState": None,
        "SamplingResult": None,
        "SormResult": None,
        "Threshold": "(limit=0.0, fails_below=True, logarithmic=False)",
        "VariableError": None,
        "Variables": "(marginals, correlations=<factory>, fields=<factory>, box=None)",
        "distribution": "(kind, *, mean=None, std=None, cov=None, lower=None, upper=None)",
        "form": "(limit_state, variables=None, *, seed=0, max_calls=None, step=None)",
        "importance_sampling": (
            "(limit_state, variables=None, *, seed=0, max_calls=None, target_cov=0.02, samples=None, step=None)"
        ),
        "monte_carlo": (
            "(limit_state, variables=None, *, seed=0, max_calls=None, target_cov=0.02, samples=None, latin=False)"
        ),
        "sample": "(variables, count, *, seed=0, latin=False, standard=False)",
        "sorm": "(limit_state, variables=None, *, seed=0, max_calls=None, step=None)",
        "subset_simulation": "(limit_state, variables=None, *, seed=0, max_calls=None, target_cov=0.02, samples=None)",
        "uniform_design": "(variables, count, *, seed=0, standard=False)",
    },
    "surrogate": {
        "Architecture": "(hidden=(6,), activations=('silu',), regularisation=0.0001, heads=5, skip=True, gain=1.5)",
        "LearningResult": None,
        "NetworkModule": None,
        "NetworkRegressor": (
            "(*, architecture=None, tune=None, sampler=None, search_space=None, variables=None, limit=None, "
            "random_state=0)"
        ),
        "ScoreResult": None,
        "SurrogateLimitState": (
            "(model, variables, threshold=Threshold(limit=0.0, fails_below=True, logarithmic=False))"
        ),
        "active_learning": (
            "(limit_state, variables=None, *, model=None, seed=0, max_calls=None, tolerance=0.11, gradients=True, "
            "architecture=None, tune=None, sampler=None, search_space=None)"
        ),
        "score": "(surrogate, model, variables=None, *, samples=1000, seed=0)",
    },
}
ERRORS = {"InputError": ValueError, "AnalysisError": RuntimeError, "SolverError": RuntimeError}
OPTIONS = {
    "seed": 0,
    "direct": 0,
    "methods": (),
    "sampling": "random",
    "keep_surface": False,
    "allow_command": False,
    **dict.fromkeys(["surrogate", "gradients", "reuse", "report", "track", "store", "progress"], True),
    **dict.fromkeys(["tune", "max_calls", "target_cov", "samples", "start_from", "slide_area"]),
    **dict.fromkeys(["model", "sampler", "search_space"]),
    **dict.fromkeys(["out", "workers", "scheduler", "executor"]),
}

STUDY_FLAGS = "STUDY --set --scenario --mode --analysis --json"
RUN_FLAGS = (
    f"{STUDY_FLAGS} --out --seed --direct --keep-surface --no-surrogate --method --no-gradients --tune --max-calls "
    "--target-cov --samples --sampling --start-from --no-reuse --no-store --no-report --no-track --allow-command "
    "--workers --scheduler --slide-area"
)
FLAGS = {
    "examples": "[NAME] --out --json",
    "check": f"{STUDY_FLAGS} --plot",
    "solve": f"{STUDY_FLAGS} --plot --allow-command --bounds",
    "run": RUN_FLAGS,
    "fragility": f"{RUN_FLAGS} --over --yearly-highest --compare --at",
    "batch": f"{RUN_FLAGS} --rows --along --group",
    "sweep": f"{RUN_FLAGS} --cov",
    "target": f"{RUN_FLAGS} --over --beta --pf",
    "design": f"{STUDY_FLAGS} --out --count --seed",
    "train": f"{RUN_FLAGS} --save",
    "predict": "SURROGATE TABLE --out --json",
    "compare": f"{STUDY_FLAGS} --plot",
    "fit": "TABLE --column --depths --plot --json",
    "import": "FILE --list --analysis --surface --out --layer --scale --json",
    "import-dxf": "DRAWING --out --layer --scale --json",
    "schema": "",
    "open": "[FILE] --no-browser --port --allow-command",
}

SOLVE_KEYS = "value output seconds warnings notes diagnostics slide bounds stored_value time members"
COST_KEYS = "title solver_calls reused_solves failed_solves seconds warnings notes report mlflow_run"
RUN_KEYS = (
    f"{COST_KEYS} pf beta pf_interval interval_parts method methods output value_at_means sensitivity surrogate mesh "
    "next_points negative_strength_share seed over_time next_boring slides"
)
QUIET = "--no-report --no-track"
FORM = f"{QUIET} --no-surrogate --method form"
KEYS = {
    "examples": "examples",
    "examples cut-slope": "files",
    "check study.toml": "title solver variables regions scenarios modes plot warnings notes",
    "solve study.toml": SOLVE_KEYS,
    f"run study.toml {FORM}": RUN_KEYS,
    f"run targeted.toml {FORM}": f"{RUN_KEYS} scenario scenarios modes system budgets updating whole_crest target",
    f"fragility study.toml --over load=1:2:2 {FORM}": (
        f"{COST_KEYS} over levels pf beta pf_interval annual methods modes scenarios"
    ),
    f"batch study.toml --rows rows.csv {FORM}": f"{COST_KEYS} rows bad_rows",
    f"sweep study.toml --cov r=0.1:0.2:2 {FORM}": f"{COST_KEYS} scenario pf beta sweeps",
    f"target targeted.toml --over load=1:9 {FORM}": f"{COST_KEYS} over value value_interval tried result",
    "design study.toml": "file",
    "fit rows.csv --column r": "variables correlations soundings toml warnings plot",
    "import-dxf section.dxf": "file regions materials warnings",
}
STUDY = """
parameters = { load = 8 }
variables.r = { distribution = "normal", mean = 10, std = 1 }
model = { solver = "expression", expression = "r - load" }
"""


@pytest.fixture
def printed(folder, capsys):
    """The JSON of a command, run in this process on a small study."""
    import ezdxf

    Path("study.toml").write_text(STUDY)
    Path("targeted.toml").write_text(STUDY + "target = { beta = 2 }")
    Path("rows.csv").write_text("load,r\n6,9.5\n7,10.2\n8,11.6\n")
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline([(0, 0), (20, 0), (0, 10)], close=True)
    drawing.saveas("section.dxf")

    def command(line):
        app([*line.split(), "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    return command


def plain_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def public_fields(kind):
    return {each.name for each in fields(kind) if not each.name.startswith("_")}


def test_the_public_names():
    others = "Study", "StudyLimitState", "SavedSurrogate", "Curve", "RunOptions"
    assert set(api.__all__) == {*SIGNATURES, *ERRORS, *RESULTS, *others}
    assert geobeta.__all__ == api.__all__
    assert all(getattr(geobeta, name) is getattr(api, name) for name in api.__all__)
    assert geobeta.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert all(issubclass(getattr(api, name), base) for name, base in ERRORS.items())
    assert vars(api.InputError("f", "p", "c")) == {"file": "f", "place": "p", "cause": "c"}


@pytest.mark.parametrize("package", TOOLKIT)
def test_the_toolkit(package):
    module = import_module(f"geobeta.{package}")
    assert set(module.__all__) == set(TOOLKIT[package])
    called = {name: signature for name, signature in TOOLKIT[package].items() if signature}
    for name, signature in called.items():
        # Arguments may be added at the end.
        assert (plain_signature(getattr(module, name))[:-1] + ",").startswith(signature[:-1] + ","), name


def test_the_arguments():
    assert {name: plain_signature(getattr(api, name)) for name in SIGNATURES} == SIGNATURES
    methods = {name: getattr(getattr(api, name.split(".")[0]), name.split(".")[1]) for name in METHODS}
    assert {name: plain_signature(method) for name, method in methods.items()} == METHODS
    assert {each.name: each.default for each in fields(Options) if each.default is not MISSING} == OPTIONS


def test_the_typed_keywords_are_the_options_and_each_command_lists_them():
    assert list(api.RunOptions.__annotations__) == [each.name for each in fields(Options)]
    for name in (name for name, signature in SIGNATURES.items() if "**options" in signature):
        command = getattr(api, name)
        assert command.__annotations__["options"] == Unpack[api.RunOptions]
        assert all(f"\n    {option}: " in command.__doc__ for option in OPTIONS)


def test_the_packages_are_attributes_of_geobeta():
    program = "import geobeta as g; print(g.reliability.Variables, g.solvers.__all__, g.surrogate.Architecture)"
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)
    assert not hasattr(geobeta, "nothing")


def test_the_attributes():
    study = api.load_study("cut-slope")
    assert dir(study) == [
        "document",
        "means",
        "mode",
        "parameters",
        "sample",
        "scenario",
        "title",
        "uniform_design",
        "with_values",
    ]
    assert all(hasattr(study, name) for name in dir(study))
    assert public_fields(api.Result) == set(RUN_KEYS.split())
    assert public_fields(api.Solved) == set(SOLVE_KEYS.split())
    assert public_fields(api.SavedSurrogate) == {"title", "output", "names", "accuracy"}
    assert public_fields(geobeta.solvers.Solution) == {
        "value",
        "output",
        "gradient",
        "slide",
        "members",
        "warnings",
        "notes",
        "time",
    }
    assert public_fields(geobeta.solvers.Bounds) == {"low", "high", "warnings", "notes"}
    assert public_fields(api.Prediction) == {"values", "fails", "outside"}


def test_the_flags():
    def spelled(parameter):
        return parameter.opts[0] if parameter.opts[0].startswith("-") else parameter.metavar

    commands = get_command(app).commands
    assert {name: set(map(spelled, each.params)) for name, each in commands.items()} == {
        name: set(flags.split()) for name, flags in FLAGS.items()
    }


@pytest.mark.parametrize("line", KEYS, ids=lambda line: " ".join(line.split()[:2]))
def test_the_json_keys(printed, line):
    assert printed(line).keys() == set(KEYS[line].split())


def test_the_json_keys_of_saved_surrogates(printed):
    assert printed(f"train study.toml --tune 0 {QUIET}").keys() == {*RUN_KEYS.split(), "saved"}
    keys = {"output", "values", "fails", "outside", "file", "warnings"}
    assert printed("predict study.surrogate rows.csv").keys() == keys
    assert public_fields(Comparison) == {"title", "direct", "surrogates", "plot", "warnings"}
    assert public_fields(Reference) == {"pf", "interval", "samples"}
    scores = {"pf", "pf_error", "beta_error", "misclassified", "scored_on"}
    assert public_fields(Compared) == {"run", "seed", "architecture", "solves", *scores}


def test_the_manual_names_all_that_is_promised():
    manual = " ".join(path.read_text("utf-8") for path in (ROOT / "docs").rglob("*.md"))
    promised = " ".join([*api.__all__, *OPTIONS, *FLAGS, *FLAGS.values(), *KEYS.values()])
    assert set(re.findall(r"[\w-]+", promised)) <= set(re.findall(r"[\w-]+", manual))

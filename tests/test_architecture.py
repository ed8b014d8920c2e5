import ast
import graphlib
import re
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "solvers": set(),
    "reliability": set(),
    "surrogate": {"reliability"},
    "experiments": {"solvers", "reliability", "surrogate"},
}

# From the ground up. Each floor of `experiments` imports only those before it.
FLOORS = ("common", "files", "examples", "importing", "study", "execution", "analysis", "output", "commands")
FLOORS += ("retraining", "web", "cli", "benchmarks")


@cache
def nodes_of(path):
    return tuple(ast.walk(ast.parse(path.read_text("utf-8"))))


def imports(path):
    """Each import's first name, and whether it is one of our packages."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in nodes_of(path):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split(".")[0], False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield (*start, *(node.module or node.names[0].name).split("."))[0], node.level > 0


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_the_import_rule(package):
    for path in (ROOT / package).rglob("*.py"):
        ours = {name for name, is_ours in imports(path) if is_ours}
        assert ours <= MAY_IMPORT[package] | {package}, path


def own_imports():
    """Pairs of one of our modules and another that it imports, inside a function or for its types too."""
    for path in (path for package in MAY_IMPORT for path in (ROOT / package).rglob("*.py")):
        module = path.relative_to(ROOT).with_suffix("").parts
        for node in nodes_of(path):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = (*module[: len(module) - node.level], *filter(None, (node.module or "").split(".")))
                is_package = ROOT.joinpath(*source).is_dir()
                yield from ((module, (*source, each.name) if is_package else source) for each in node.names)


def test_each_floor_imports_only_those_below_it():
    parts = {path.stem for path in (ROOT / "experiments").iterdir() if path.suffix == ".py" or any(path.glob("*.py"))}
    assert parts == {*FLOORS, "__init__"}
    for module, imported in own_imports():
        if module[0] == imported[0] == "experiments" and module[1] != "__init__":
            assert FLOORS.index(imported[1]) <= FLOORS.index(module[1]), (module, imported)


@pytest.mark.parametrize("between", ["files", "folders", "neighbours"])
def test_there_is_no_import_cycle(between):
    """Neighbours are the files and whole subpackages of one folder."""
    graph = graphlib.TopologicalSorter()
    for module, imported in own_imports():
        if between == "folders":
            module, imported = module[:-1], imported[:-1]
        elif between == "neighbours":
            shared = next(depth for depth in range(9) if module[: depth + 1] != imported[: depth + 1])
            module, imported = module[: shared + 1], imported[: shared + 1]
        # Outside `experiments`, a package's own files may build on its subpackages and serve them too.
        if module != imported and (between != "folders" or module[0] == "experiments" != module[-1]):
            graph.add(module, imported)
    graph.prepare()


@pytest.mark.parametrize(
    ("floor", "forbidden"),
    [
        # What an analysis keeps goes through the store, which is the floor below's.
        ("analysis", r"open|print|mkdir|unlink|save\w*|write\w*|to_csv"),
        ("output", r"evaluate|solve|build_solver|default_rng|analyse|form|pf_along"),
    ],
)
def test_analysis_writes_nothing_and_output_computes_nothing(floor, forbidden):
    for path in (ROOT / "experiments" / floor).rglob("*.py"):
        for call in (node for node in nodes_of(path) if isinstance(node, ast.Call)):
            name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
            assert not re.fullmatch(forbidden, name), f"{path}:{call.lineno}"


def test_every_import_is_a_declared_dependency():
    def normal(name):
        return re.split(r"[^\w.-]", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = {normal(each) for each in (*project["dependencies"], *extras["dask"], *extras["peers"])}
    providers = packages_distributions()
    for path in (path for package in MAY_IMPORT for path in (ROOT / package).rglob("*.py")):
        for name, is_ours in imports(path):
            if not is_ours and name not in sys.stdlib_module_names:
                assert declared & set(map(normal, providers.get(name, [name]))), (path, name)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"torch", "mlflow", "numpy", "pydantic"}),
        (["solve", str(ROOT / "experiments/cases/lem/acads-1a-bishop.toml")], {"torch", "mlflow", "matplotlib"}),
        (["solve", "sugar-creek"], {"torch", "mlflow", "matplotlib"}),
    ],
)
def test_quick_commands_import_nothing_heavy(arguments, unwanted, tmp_path):
    program = "from geobeta.experiments.cli import main; main()"
    command = [sys.executable, "-X", "importtime", "-c", program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted

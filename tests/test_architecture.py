import ast
import re
import subprocess
import sys
import tomllib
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


def imports(path):
    """Each import's first name, and whether it is one of our packages."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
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

"""Every public name is documented with its arguments, its result and an example, and every example runs."""

import doctest
import inspect
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

PACKAGES = ["geobeta.experiments", "geobeta.solvers", "geobeta.reliability", "geobeta.surrogate"]
NAMES = [(package, name) for package in PACKAGES for name in import_module(package).__all__ if name != "__version__"]
MANUAL = "\n".join(page.read_text("utf-8") for page in (Path(__file__).parents[1] / "docs").rglob("*.md"))


@pytest.mark.parametrize(("package", "name"), NAMES)
def test_a_public_name_is_documented_and_its_examples_run(package, name, folder):
    public = getattr(import_module(package), name)
    description, has_example, _ = public.__doc__.partition(">>>")
    assert has_example
    if inspect.isfunction(public):
        assert "Returns:" in description
    if inspect.isfunction(public) or inspect.isfunction(public.__init__):
        arguments = {each for each in inspect.signature(public).parameters if not each.startswith("_")}
        assert arguments - {"args", "kwargs"} <= set(re.findall(r"\w+", description))
    assert re.search(rf"`{name}\b", MANUAL)
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    for test in doctest.DocTestFinder().find(public, name, globs={}):
        runner.run(test, out=report.append)
    assert runner.tries and not runner.failures, "".join(report)


@pytest.mark.parametrize("package", PACKAGES)
def test_no_submodule_can_shadow_a_public_name(package):
    module = import_module(package)
    assert not {each.name for each in pkgutil.iter_modules(module.__path__)} & set(module.__all__)


def test_importing_the_packages_imports_nothing_heavy():
    program = f"import sys, {', '.join(PACKAGES)}; assert not {{'numpy', 'torch', 'pandas'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)

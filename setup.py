"""What pyproject.toml cannot say: the checkout itself is the package `geobeta`, less its tests, manual and scripts."""

from setuptools import find_namespace_packages, setup
from setuptools.command.build_py import build_py

FOLDERS = ("solvers", "reliability", "surrogate", "experiments")


class WithoutScripts(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, package_dir)
        return [each for each in found if package != "geobeta" or each[1] == "__init__"]


packages = find_namespace_packages(include=[pattern for name in FOLDERS for pattern in (name, f"{name}.*")])
setup(packages=["geobeta", *(f"geobeta.{name}" for name in packages)], cmdclass={"build_py": WithoutScripts})

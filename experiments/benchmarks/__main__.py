"""Run benchmarks, and write what they measure into the manual: python -m geobeta.experiments.benchmarks NAME…"""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from . import imported_models, paper, verification
from .figure import Figure
from .pages import figure_table, machine, write_section

# Each benchmark's module has a `measure`. Those that are timed need idle cores.
_SPEED = (
    "commands",
    "release",
    "first-compile",
    "strength_reduction",
    "bounds",
    "limit_equilibrium",
    "seepage",
    "transient",
    "reliability",
    "planes",
    "retraining",
    "workflows",
    "cluster",
    "large-sections",
    "ground",
    "workbench",
)
_PAGES = {**dict.fromkeys(_SPEED, "performance.md"), "surrogate": "performance.md", "paper": "core-paper.md"}
_GENERATED = ("generated-sections", "generated-ground", "generated-probabilities")
_PAGES |= dict.fromkeys((*_GENERATED, "fields", "imported-models"), "verification.md")
_GROUPS = {"speed": _SPEED, "verification": tuple(verification.SUITES)}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m geobeta.experiments.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="+", choices=[*_GROUPS, *_PAGES, *verification.SUITES])
    parser.add_argument("--docs", type=Path, default=Path("docs"), help="the folder of the pages to write")
    parser.add_argument(
        "--count", type=int, default=1000, help="how many generated sections, or random storms, are solved"
    )
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first of them")
    parser.add_argument(
        "--models", type=Path, help="the folder of other programs' files, for imported-models and workbench"
    )
    arguments = parser.parse_args()
    if not arguments.models.is_dir() if arguments.models else "imported-models" in arguments.names:
        parser.error("--models must name a folder, which imported-models needs")
    if arguments.count < 1 or arguments.first_seed < 0:
        parser.error("--count must be at least 1, and --first-seed at least 0")
    misses = 0
    for name in (each for given in arguments.names for each in _GROUPS.get(given, (given,))):
        if name in verification.SUITES:
            body, missed = verification.verify(name)
            print(body, flush=True)
        elif name == "imported-models":
            body, missed = imported_models.agreement(arguments.models)
            print(body, flush=True)
        elif name == "paper":
            body, missed = paper.compare(arguments.docs), 0
            print(body, flush=True)
        else:
            options: tuple[object, ...] = (arguments.count, arguments.first_seed) if name in _GENERATED else ()
            options = (arguments.count,) if name == "transient" else options
            options = (arguments.models,) if name == "workbench" else options
            figures = list(_shown(import_module(f"{__package__}.{name.replace('-', '_')}").measure(*options)))
            body = f"{figure_table(figures)}\n\nMeasured on {machine()}."
            missed = sum(each.holds is not None and not each.holds for each in figures)
        write_section(arguments.docs / _PAGES.get(name, "verification.md"), name, body)
        misses += missed
    print(f"{misses} figure(s) missed their targets." if misses else "Every target was met.")
    return int(misses > 0)


def _shown(figures: Iterator[Figure]) -> Iterator[Figure]:
    for figure in figures:
        missed = figure.holds is not None and not figure.holds
        wanted = f" (target: {figure.target})" * bool(figure.target)
        print(f"{'MISS' if missed else 'ok  '} {figure.what}: {figure.measured}{wanted}", flush=True)
        yield figure


if __name__ == "__main__":
    sys.exit(main())

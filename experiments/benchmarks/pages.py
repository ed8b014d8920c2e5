"""Write measured results into the manual, one section at a time."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from .figure import Figure

_VERDICTS = {True: "yes", False: "**no**", None: ""}


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(columns), "|" + "---|" * len(columns), *map(line, rows)])


def verdict(holds: bool | None) -> str:
    return _VERDICTS[None if holds is None else bool(holds)]


def figure_table(figures: Iterable[Figure]) -> str:
    return table(["what", "measured"], [(each.what, each.measured) for each in figures])


def machine() -> str:
    processor, details = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if details.exists() and (found := re.search(r"model name\s*: (.*)", details.read_text())):
        processor = found[1]
    versions = f"Python {platform.python_version()}, torch {version('torch')}, numba {version('numba')}"
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, {versions}"


def write_section(page: Path, name: str, body: str) -> None:
    """Replace what stands between the page's two marks for `name`, or add it at the end."""
    opening, closing = f"<!-- {name} -->", f"<!-- end of {name} -->"
    text = page.read_text("utf-8") if page.exists() else ""
    before, found, rest = text.partition(opening)
    after = rest.partition(closing)[2] if found else "\n"
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(f"{before}{opening}\n{body}\n{closing}{after}", "utf-8")

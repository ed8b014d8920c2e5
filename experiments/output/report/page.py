"""A report as plain values, and its one HTML file."""

import base64
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import groupby
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ...common.forking import shared_map
from ..pictures.files import write_figure
from ..pictures.style import NARROW
from .wording import cell

_NUMBER = r"[-+−<≤≥]?\s?(∞|–|[\d.,]+(e[-+−]?\d+|×10\S+)?%?)"
_NUMERIC = re.compile(f"({_NUMBER}( to {_NUMBER})?)?")


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Listing:
    """Text that keeps its lines, such as a study file."""

    text: str


@dataclass(frozen=True)
class Table:
    """Numbers get three digits, and a pair of them is an interval. The row at index `marked` is in bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    marked: int | None = None


@dataclass(frozen=True)
class Picture:
    """Narrow pictures that follow one another stand side by side."""

    figure: Figure
    caption: str = ""


Block = Text | Listing | Table | Picture


@dataclass(frozen=True)
class Section:
    """One with no blocks is left out."""

    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """`headline` holds a few labelled figures, shown large under the `answer`. `notes` come last."""

    title: str
    answer: str
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    headline: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()


def write_page(page: Page, path: Path) -> Path:
    """All text is escaped, and the file asks for no other."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    figures = [block.figure for section in page.sections for block in section.blocks if isinstance(block, Picture)]
    # The wide ones are the slow ones, and so are dealt out first.
    figures.sort(key=lambda figure: -figure.get_figwidth())
    sources = dict(zip(figures, shared_map(_source, figures), strict=True))
    environment.filters.update(grouped=_grouped, cells=_cells, source=sources.get)
    environment.tests["narrow"] = lambda figure: figure.get_figwidth() < 1.25 * NARROW
    template, style = ((files(__package__) / name).read_text("utf-8") for name in ("page.html", "page.css"))
    sections = [section for section in page.sections if section.blocks]
    text = environment.from_string(template).render(page=page, sections=sections, style=style)
    path.write_text(text, "utf-8", errors="replace")
    return path


def _grouped(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    return [(kind.__name__, list(group)) for kind, group in groupby(blocks, type)]


def _cells(table: Table) -> tuple[list[str], list[list[str]], list[bool]]:
    """The headings, the text of each cell, and which columns hold only numbers. An empty column is left out."""
    rows = [[cell(value) for value in row] for row in table.rows]
    kept = [index for index in range(len(table.columns)) if any(row[index] for row in rows)]
    numeric = [index > 0 and all(_NUMERIC.fullmatch(row[index]) for row in rows) for index in kept]
    return [table.columns[index] for index in kept], [[row[index] for index in kept] for row in rows], numeric


def _source(figure: Figure) -> str:
    drawn = io.BytesIO()
    write_figure(figure, drawn, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(re.sub(rb"\s*\n\s*", b" ", drawn.getvalue())).decode()

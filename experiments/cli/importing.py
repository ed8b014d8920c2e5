"""The command that opens the files of other programs."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..common.errors import InputError
from .arguments import AnalysisName, AsJson
from .printing import finish, print_json

if TYPE_CHECKING:
    from ..commands.importing import Written

_SURFACES = ("search", "stored")


def import_(
    file: Annotated[str, Argument(metavar="FILE", help="D-Stability (.stix), GeoStudio (.gsz) or a drawing (.dxf).")],
    listing: Annotated[bool, Option("--list", help="List its analyses, and write nothing.")] = False,
    analysis: AnalysisName = None,
    surface: Annotated[
        str, Option("--surface", metavar="KIND", help="search, or stored for the file's own slip surface.")
    ] = "search",
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The study to write [FILE.toml].")] = None,
    layers: Annotated[
        list[str] | None,
        Option("--layer", metavar="NAME[=ROLE]", help="Of a drawing: take only this, or say what it is. Repeatable."),
    ] = None,
    scale: Annotated[float, Option("--scale", metavar="X", help="Multiply a drawing's lengths, as by 0.001.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """Write a study from the file of another program."""
    from ..importing.draft import Request
    from ..study.formats import split_analysis

    file, named = split_analysis(file)
    if surface.lower() not in _SURFACES:
        raise InputError("", "--surface", f"it must be {' or '.join(_SURFACES)}, not {surface!r}")
    if (layers or scale != 1) and not file.lower().endswith(".dxf"):
        raise InputError(file, "--layer" if layers else "--scale", "only a drawing takes it")
    if listing and out:
        raise InputError("", "--out", "--list writes nothing, so give only one of the two")
    if listing:
        _list(file, as_json)
        return
    from ..commands.importing import write_study

    request = Request(named if analysis is None else analysis, surface.lower() == "stored", (*(layers or ()),), scale)
    finish(write_study(file, request, out), as_json, _show_written)


def _list(file: str, as_json: bool) -> None:
    from ..study.formats import open_source

    source = open_source(file)
    if as_json:
        print_json({"program": source.program, "analyses": [asdict(each) for each in source.analyses]})
        return
    from .summary import show_table

    rows = [
        (number, each.name, each.method, _stored(each.stored_value), _stored(each.stored_beta))
        for number, each in enumerate(source.analyses, 1)
    ]
    show_table(["", "Analysis", "Method", "Stored F", "Stored β"], rows)


def _stored(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"


def _show_written(written: "Written") -> None:
    print(f"Wrote {written.file}, from analysis {written.number}: {written.analysis.name}")

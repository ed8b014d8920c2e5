"""The commands for one's own site: its data, its drawing, its runs made elsewhere, and its saved surrogates."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..common.errors import InputError
from .arguments import AsJson, with_run_flags, with_study
from .printing import finish, print_json, print_warnings

if TYPE_CHECKING:
    from ..study.study import Study


@with_study
def design(
    study: "Study",
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="CSV or xlsx [the study's own table].")] = None,
    count: Annotated[int | None, Option("--count", metavar="N", help="How many points.")] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="Another seed gives other points.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Write the points to solve in another program."""
    from ..commands import design as command

    path = command.design(study, out, count=count, seed=seed)
    if as_json:
        print_json({"file": path})
    else:
        print(f"Wrote {path}. Solve each row, and fill in its {study.output_name}.")


@with_run_flags
@with_study
def train(
    study: "Study",
    options: dict[str, Any],
    save: Annotated[Path | None, Option("--save", metavar="DIR", help="Where to save it [STUDY.surrogate].")] = None,
    as_json: AsJson = False,
) -> None:
    """Run a study, and save its surrogate."""
    from ..commands import train as command
    from .summary import show_result

    folder = save or Path(f"{study.name}.surrogate")
    result = command.train(study, folder, **options)
    if as_json:
        print_json({**result.to_json(), "saved": folder})
        return
    show_result(result)
    print(f"Surrogate: {folder}")
    print_warnings(result.warnings)


def predict(
    surrogate: Annotated[Path, Argument(metavar="SURROGATE", help="The folder that `train` saved.")],
    table: Annotated[Path, Argument(metavar="TABLE", help="CSV or xlsx, with a column for each variable.")],
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Where to write [TABLE-predicted].")] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a saved surrogate on each row of a table."""
    from ..commands.predict import predict_table

    done = predict_table(surrogate, table, out)
    finish(done, as_json, lambda _: print(f"Wrote {done.file}, with {len(done.prediction.values):,} predictions."))


@with_study
def compare(
    study: "Study",
    plot: Annotated[Path | None, Option("--plot", metavar="FILE", help="The picture [STUDY-compare.png].")] = None,
    as_json: AsJson = False,
) -> None:
    """Score a study's surrogates against direct Monte Carlo."""
    from ..commands.compare import compare_surrogates
    from .summary import show_comparison

    finish(compare_surrogates(study, plot), as_json, show_comparison)


def fit(
    table: Annotated[Path, Argument(metavar="TABLE", help="Tests or soundings, a column for each property.")],
    columns: Annotated[list[str] | None, Option("--column", metavar="NAME", help="Fit only this. Repeatable.")] = None,
    depths: Annotated[
        tuple[float, float] | None, Option("--depths", metavar="FROM TO", help="Use only the rows at these depths.")
    ] = None,
    plot: Annotated[Path | None, Option("--plot", metavar="FILE", help="The picture [TABLE-fit.png].")] = None,
    as_json: AsJson = False,
) -> None:
    """Turn laboratory results or soundings into a [variables] block."""
    from ..output.pictures.files import check_picture_name
    from ..output.pictures.fits import save_fit_figure
    from ..study.site.fitting import fit_table

    check_picture_name(plot := plot or Path(f"{table.stem}-fit.png"))
    fitted = fit_table(table, columns or (), depths)
    save_fit_figure(fitted, plot)
    if as_json:
        print_json({**fitted.to_json(), "plot": plot})
        return
    print(f"{fitted.toml.rstrip()}\n\n# The fits are drawn in {plot}")
    print_warnings(fitted.warnings)


def import_dxf(
    drawing: Annotated[Path, Argument(metavar="DRAWING", help="A DXF file of the section.")],
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The study to write [DRAWING.toml].")] = None,
    layers: Annotated[list[str] | None, Option("--layer", metavar="NAME", help="Take only this. Repeatable.")] = None,
    scale: Annotated[float, Option("--scale", metavar="X", help="Multiply lengths, as by 0.001 for mm.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """Start a study from a drawing of its section."""
    from ..files.writing import write_atomically
    from ..study.site import dxf

    if (out := out or Path(f"{drawing.stem}.toml")).exists():
        raise InputError(out, "", "it exists already; name another file with --out")
    imported = dxf.import_dxf(drawing, layers or (), scale)
    write_atomically(out, imported.toml.encode())
    if as_json:
        found = {"regions": imported.regions, "materials": imported.materials}
        print_json({"file": out, **found, "warnings": imported.warnings})
        return
    print(f"Wrote {out}, with {imported.regions} region(s). Now give the soils: {', '.join(imported.materials)}.")
    print_warnings(imported.warnings)

"""What went in: the section, the soils, the variables, the model, and how to run it again."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ...common.options import Options
from ...study.outputs import random_limit
from ...study.relevance import has_flow, materials_used, model_keys, parts_read
from ...study.study import Study
from ...study.writing import study_text
from ..pictures.files import section_figure
from ..tracking.provenance import settings, versions
from .ground import ground_tables, written
from .page import Block, Listing, Picture, Section, Table
from .wording import capital, given, number

_PROPERTIES = {
    "unit_weight": "Unit weight",
    "saturated_unit_weight": "Saturated unit weight",
    "cohesion": "Cohesion",
    "cohesion_gradient": "Cohesion gradient",
    "datum": "Datum",
    "friction_angle": "Friction angle, °",
    "dilation_angle": "Dilation angle, °",
    "suction_angle": "Suction angle, °",
    "strength": "Strength",
    "strength_above_water": "Strength above the water",
    "tensile_strength": "Tensile strength",
    "water": "Piezometric line",
    "ru": "ru",
    "b_bar": "B̄",
    "permeability": "Permeability",
    "permeability_ratio": "kv/kh",
    "van_genuchten": "Van Genuchten",
    "gardner": "Gardner",
    "specific_storage": "Specific storage",
    "specific_yield": "Specific yield",
    "impenetrable": "Impenetrable",
}
_FEW_VARIABLES = 20
# A longer study would bury the report. MLflow keeps all of it.
_LONGEST_LISTING = 60_000


def input_sections(study: Study) -> list[Section]:
    return [
        Section("The section and its soils", list(_section(study))),
        Section("The variables and the model", [*_variables(study), _model(study)]),
    ]


def closing_sections(study: Study, options: Options, cost: Sequence[tuple[str, object]] = ()) -> list[Section]:
    """The `cost`, the seed and versions, and the study's own text."""
    usual = settings(Options())
    changed = [f"{name} = {value}" for name, value in settings(options).items() if value != usual[name]]
    rows = [
        *cost,
        ("Seed", str(options.seed)),
        ("Options", "; ".join(each for each in changed if not each.startswith("seed ")) or "the defaults"),
        ("Versions", ", ".join(f"{name} {each}" for name, each in versions().items())),
    ]
    text = study_text(study)
    if (cut := len(text) - _LONGEST_LISTING) > 0:
        text = f"{text[:_LONGEST_LISTING]}\n… and {cut:,} more characters"
    return [Section("Cost, seed and versions", [Table(("", ""), rows)]), Section("The study file", [Listing(text)])]


def failure_event(study: Study) -> str:
    """Such as "the factor of safety is 1 or less"."""
    value = random_limit(study) or given(study.threshold.limit)
    return f"the {study.output_name} is {value} or {'less' if study.threshold.fails_below else 'more'}"


def _section(study: Study) -> Iterator[Block]:
    if study.plan is None:
        return
    yield Picture(section_figure(study.section()), "The section, with each variable at its mean.")
    read = {key[1:3] for key, _ in parts_read(study.tables) if key[0] == "materials"}
    soils = {name: soil.model_dump(exclude_defaults=True) for name, soil in study.written.materials.items()}
    shown = {
        name: {key: value for key, value in soil.items() if (name, key) in read or key == "impenetrable"}
        for name, soil in soils.items()
        if name in materials_used(study.written)
    }
    for name, soil in shown.items():
        if (curve := study.written.materials[name].van_genuchten) and curve.assumed and has_flow(study.tables):
            soil["van_genuchten"] = soils[name]["van_genuchten"] | {"assumed:": curve.assumed}
    keys = [key for key in _PROPERTIES if any(key in soil for soil in shown.values())]
    rows = [[name, *(written(soil.get(key)) for key in keys)] for name, soil in shown.items()]
    caption = "The properties that the model reads, in the study's units. A name stands for a variable or a parameter."
    yield Table(["Soil", *(_PROPERTIES[key] for key in keys)], rows, caption)
    yield from ground_tables(study.written)


def _variables(study: Study) -> Iterator[Block]:
    variables, rows = study.variables, []
    for name, marginal in variables.marginals.items():
        table = study.tables.variables[name]
        bounds = " to ".join(map(number, marginal.support)) if table.lower or table.upper else ""
        cov = number(marginal.std / abs(marginal.mean), 2) if abs(marginal.mean) > 1e-9 * marginal.std else None
        kind = table.distribution + ", a random field" * (name in variables.fields)
        rows.append(
            [name, kind, given(float(f"{marginal.mean:.5g}")), given(float(f"{marginal.std:.4g}")), cov, bounds]
        )
    caption = "The random variables" + ", which are independent" * (len(rows) > 1 and not variables.correlations) + "."
    caption += " Means and standard deviations are those within the bounds." * any(row[-1] for row in rows)
    if rows:
        yield Table(("Variable", "Distribution", "Mean", "Standard deviation", "COV", "Bounds"), _merged(rows), caption)
    if pairs := [(*names, given(rho)) for names, rho in variables.correlations.items()]:
        yield Table(("Between", "and", "Correlation"), pairs, "Pearson's correlations. Other pairs are independent.")
    if study.parameters:
        constants = [(name, given(value)) for name, value in study.parameters.items()]
        yield Table(("Parameter", "Value"), constants, "The named constants, as they were for this run.")


def _merged(rows: Sequence[Sequence[object]]) -> Sequence[Sequence[object]]:
    """Of many variables, neighbours that differ only in name share a row."""
    if len(rows) <= _FEW_VARIABLES:
        return rows
    return [[", ".join(str(row[0]) for row in alike), *rest] for rest, alike in groupby(rows, lambda row: row[1:])]


def _model(study: Study) -> Table:
    model, keys = study.written.model.model_dump(exclude_unset=True), model_keys(study.tables)
    model = {**study.adapter.defaults(study.tables.model, study.means), **model}
    told = {"solver", "limit", "fails_below", "fails_above"}
    rows = [("Model", study.adapter.describe(study.tables))]
    rows += [(capital(key.replace("_", " ")), written(model[key])) for key in keys if key in model.keys() - told]
    if study.adapter.has_threshold(study.tables.model):
        rows.append(("Fails when", failure_event(study)))
    return Table(("", ""), rows, "The model.")

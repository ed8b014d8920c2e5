"""Learn a surrogate of the model, correct it for the mesh, and run the reliability methods on it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...reliability.analysis import Analysis, analyse
from ...reliability.interval_constants import FIELD_MESH_TOLERANCE, OTHER_MESH_POINTS, ROUGH_FIELDS
from ...reliability.methods.form import form
from ...solvers.arrays import Floats
from ...surrogate.conclusion import no_failure_warning
from ...surrogate.learning import learn
from ...surrogate.results import Learned, Probability, Step
from ...surrogate.settings import Recipe, Settings
from ...surrogate.surrogate import Surrogate
from ...surrogate.threads import one_thread
from ..common.errors import InputError
from ..common.messages import Messages, merged
from ..common.options import Options
from ..common.progress import Progress
from ..execution.models.binding import Bound
from ..study.study import Study
from .answer import Answer
from .budget import points_left, spare_solves
from .intervals import around, joined, rescaled
from .mesh_bias import MeshBias, is_meshed, measure_bias, rough_fields, solves_for_bias
from .mesh_bounds import with_bounds
from .mesh_bracket import SOLVES_FOR_BRACKET, bracketed_bias
from .mesh_fields import bias_of_fields, refines_fields
from .reuse import Earlier, keep_run

# Samples of a network cost about a microsecond each.
_NETWORK_CALLS = 2_000_000
_NETWORK_COV = 0.01
_STAGES = {
    "design": "Solving the first design",
    "exploring": "Exploring",
    "learning": "Learning the limit state",
    "tuning": "Tuning the network",
    "checking": "Checking with fresh solves",
    "correcting": "Correcting by importance sampling",
}


def settings_for(study: Study, options: Options, max_calls: int | None = None) -> Settings:
    recipe = None
    if table := study.tables.surrogate:
        activations = table.activations or ("tanh",) * len(table.hidden_layers)
        recipe = Recipe(table.design, table.test_points, table.hidden_layers, activations)
        if max_calls is not None and max_calls < recipe.calls:
            cause = f"the recipe needs {recipe.calls} solves, and --max-calls leaves it {max_calls}"
            raise InputError(study.source, "surrogate.design", cause)
    settings = Settings(max_calls=max_calls, tune=options.tune, gradients=options.gradients, recipe=recipe)
    try:
        return replace(settings, **options.objects)
    except ValueError as error:
        raise InputError("", ", ".join(options.objects), str(error)) from None


def reporting_to(progress: Progress) -> Callable[[Step], None]:
    return lambda step: progress.stage(_STAGES[step.stage])


def answer_on_surrogate(bound: Bound, options: Options, earlier: Earlier | None, start: Surrogate | None) -> Answer:
    settings = settings_for(bound.study, options, points_left(bound, options, reserved=solves_for_bias(bound)))
    known = earlier.solves(bound.model) if earlier else None
    bound.ledger.reused += len(known) if known else 0
    progress = reporting_to(bound.session.progress)
    bound.session.progress.stage(_STAGES["design"])
    learned = learn(
        bound.model, settings, seed=options.seed, known=known, start=start, progress=progress, scaling=bound.scaling
    )
    bias = _bias(bound, learned, options, earlier) if is_meshed(bound) else None
    keep_run(bound, options, learned, bias, earlier)
    bound.session.progress.stage("Sampling the network")
    return answer_from(learned, bound.study, options, bias)


def answer_from(learned: Learned, study: Study, options: Options, bias: MeshBias | None = None) -> Answer:
    shift, (below, above) = (bias.shift, bias.below_and_above) if bias else (0.0, (0.0, 0.0))
    network, checked = learned.surrogate.shifted(shift), _shifted(learned, shift, options.seed)
    pf = checked.pf
    safer, worse = (_shifted(learned, shift + each, options.seed).pf for each in (above, -below))
    parts = {
        "sampling": around(pf, checked.sampling_error, checked.sampling_error),
        "surrogate": around(pf, *checked.surrogate_error) if 0 < pf < 1 else checked.interval,
        "mesh": (min(safer, pf), max(worse, pf)),
    }
    with one_thread():
        analysis = _analyse(network, study, options)
    method, interval = "surrogate", joined(pf, [checked.interval, parts["mesh"]])
    if options.methods:
        method, own = analysis.recommended_method, analysis.recommended
        parts = {name: rescaled(part, pf, own.pf) for name, part in parts.items()} | {"sampling": own.interval}
        # A named method ran on the network as it was trained, so the correction by the checks counts as its error.
        corrected = own.pf * pf / checked.network_pf if checked.network_pf else pf
        low, high = joined(own.pf, [*parts.values(), (min(corrected, own.pf), max(corrected, own.pf))])
        pf, interval = own.pf, (low, min(high + learned.correction.undefined, 1.0))
    # Unless one was named, the methods on the network only stand beside the answer.
    of_methods = analysis if options.methods else Messages(notes=(*analysis.warnings, *analysis.notes))
    said = merged(
        checked.warnings, study.variables.warnings, of_methods, bias.messages(study.threshold) if bias else ()
    )
    return Answer(
        pf, interval, parts, method, analysis, said.warnings, learned.failing, bias, learned, network, said.notes
    )


def _shifted(learned: Learned, shift: float, seed: int) -> Probability:
    """Pf of the margin plus `shift`. The samples about the trained limit state serve for about one unit of β."""
    if not shift or (learned.tail.rare and abs(shift) <= learned.tail.slope):
        return learned.shifted(shift)
    found = replace(learned, surrogate=learned.surrogate.shifted(shift)).under(lambda points: points, seed=seed)
    outdated = no_failure_warning(learned.tail) if found.pf != learned.pf else ()
    return replace(found, warnings=tuple(warning for warning in found.warnings if warning not in outdated))


def _analyse(network: Surrogate, study: Study, options: Options) -> Analysis:
    """FORM, SORM and Monte Carlo always run, beside any methods that were named."""

    def run(methods: tuple[str, ...]) -> Analysis:
        return analyse(
            network,
            study.variables,
            study.threshold,
            methods,
            seed=options.seed,
            max_calls=_NETWORK_CALLS,
            target_cov=options.target_cov or _NETWORK_COV,
            samples=options.samples,
            latin=options.sampling == "lhs" or study.tables.surrogate is not None,
        )

    usual = run(("form", "sorm", "mcs") if options.samples else ())
    if not options.methods:
        return usual
    named = run(tuple(options.methods))
    design_points = named.design_points or usual.design_points
    return replace(named, methods={**usual.methods, **named.methods}, design_points=design_points)


def _bias(bound: Bound, learned: Learned, options: Options, earlier: Earlier | None) -> MeshBias:
    # The paper's test points are anywhere in the box, so take the checks that are nearest to failure.
    checks = learned.checks.solves.usable
    nearest = checks.take(np.argsort(np.abs(checks.values))[:OTHER_MESH_POINTS])
    design, inputs = _design_point(learned, options.seed), bound.model.inputs
    if earlier and (bias := earlier.bias_near(inputs, design)):
        return bias
    if refines_fields(bound):
        is_sampled = len(checks) >= ROUGH_FIELDS and not bound.study.tables.surrogate
        samples = (
            checks.points[np.random.default_rng(0).permutation(len(checks))] if is_sampled else rough_fields(design)
        )
        enough = learned.tail.quantile(learned.tail.rare * (1 + FIELD_MESH_TOLERANCE)) if learned.tail.rare else np.inf
        return bias_of_fields(bound, design, samples, spare_solves(bound, options), enough)
    if spare_solves(bound, options) >= SOLVES_FOR_BRACKET + solves_for_bias(bound) and not bound.study.tables.surrogate:
        shares = learned.checks.shares[~learned.checks.solves.failed]
        if bias := bracketed_bias(bound, design, checks.points, shares):
            return bias
    bias = measure_bias(bound, design, inputs.points(nearest.points), nearest.values, inputs.points(design[None])[0])
    return with_bounds(bias, bound, spare_solves(bound, options))


def _design_point(learned: Learned, seed: int) -> Floats:
    """Where Pf is 0 or 1, the solve nearest to the limit stands in: a finer mesh may put it on the other side."""
    failing, solves = learned.failing[0], learned.solves.usable
    if not 0 < learned.pf < 1 or not len(failing):
        return np.asarray(solves.points[np.abs(solves.values).argmin()])
    with one_thread():
        found = form(learned.surrogate, seed, max_calls=_NETWORK_CALLS // 100).design_points
    # A network with no design point, as at a kink, still has a likeliest failing sample.
    return found[0].point if found else failing[np.linalg.norm(failing, axis=1).argmin()]

"""Learn from a table of runs that were made in another program, and choose the points to solve next."""

from dataclasses import replace

import numpy as np

from ...surrogate.offline import learn_offline, next_points
from ...surrogate.results import Learned
from ..common.errors import InputError
from ..common.options import Options
from ..study.study import Study
from .answer import Answer
from .on_surrogate import answer_from, settings_for
from .runs_table import as_columns, read_runs, table_path
from .saved_surrogate import starting_network

# A morning's work with a desktop program.
NEXT_POINTS = 8


def answer_on_table(study: Study, options: Options) -> tuple[Answer, float, dict[str, list[float]]]:
    """The answer, the network's output at the means, and the points to solve next."""
    if options.max_calls is not None:
        raise InputError("", "--max-calls", "it has no use, as a table's runs are all made already")
    learned = learned_from_table(study, options)
    means = study.variables.to_standard(np.array([list(study.variables.means.values())]))
    value = float(study.threshold.output(learned.surrogate.evaluate(means).values)[0])
    wanted = as_columns(study, next_points(learned, NEXT_POINTS, seed=options.seed))
    return answer_from(learned, study, options), value, wanted


def learned_from_table(study: Study, options: Options) -> Learned:
    runs, warnings = read_runs(study)
    if (count := len(runs.usable)) < (least := study.variables.dimension + 4):
        cause = f"it has {count} finished run(s), and {study.variables.dimension} variable(s) need at least {least}"
        raise InputError(table_path(study), "", cause)
    start = starting_network(options.start_from, study)
    learned = learn_offline(runs, settings_for(study, options), seed=options.seed, start=start)
    return replace(learned, warnings=(*warnings, *learned.warnings))

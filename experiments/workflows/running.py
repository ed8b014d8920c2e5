"""`run`, for a study that asks for more than one Pf."""

from ..options import Options
from ..study.study import Study
from .assessing import assess
from .commands import carried_out
from .results import Assessment


def run_whole(study: Study, options: Options) -> Assessment:
    return carried_out(study, options, "run", lambda work: assess(study, work, drawn=options.report))

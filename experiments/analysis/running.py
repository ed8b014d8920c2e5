"""The whole job: a study in; its failure probability, report and record out."""

import time
from dataclasses import replace
from typing import Any

from ..models.session import open_session
from ..options import Options
from ..study.loading import StudyLike, load_study
from .estimating import check_request, estimate
from .result import Result


def run(study: StudyLike, **options: Any) -> Result:
    """Find a study's probability of failure, write its report, and record it in MLflow.

    The options are the flags of `geobeta run`, such as `seed=1`, `direct=1000` or `surrogate=False`.
    Raises `InputError` for bad input, and `AnalysisError` where no answer can be reached.
    """
    start = time.perf_counter()
    study, chosen = load_study(study), Options(**options)
    check_request(study, chosen)
    with open_session(chosen, study.solver) as session:
        result = estimate(study, chosen, session, drawn=chosen.report)
    result = replace(result, warnings=(*result.warnings, *session.warnings), seconds=time.perf_counter() - start)
    return result

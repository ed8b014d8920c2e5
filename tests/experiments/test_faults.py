import re

import pytest

from geobeta.experiments import solve
from geobeta.experiments.benchmarks.cases import CASES, references


@pytest.mark.parametrize("name", references("faults"))
def test_an_awkward_input_gets_the_right_value_or_its_warning(name):
    expected, solved = references("faults")[name], solve(CASES / "faults" / f"{name}.toml")
    warned = "warning" in expected and re.search(expected["warning"], "\n".join(solved.warnings), re.IGNORECASE)
    assert warned or ("range" in expected and expected["range"][0] <= solved.value <= expected["range"][1]), solved

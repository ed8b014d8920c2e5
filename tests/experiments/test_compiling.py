import inspect
from concurrent.futures import ThreadPoolExecutor

from geobeta.experiments import solve
from geobeta.experiments.execution.compiling import sharing
from geobeta.experiments.execution.compiling.signatures import listing, named, signatures_of

AGAIN = "list the kernels again: python -m geobeta.experiments.benchmarks.first_compile"


def test_the_listed_signatures_are_those_that_a_solve_uses(case):
    solve(case("lem/acads-1a-bishop"))
    for name in listing()["kernels"]:
        count = len(inspect.signature(named(name).py_func).parameters)
        assert {len(each) for each in signatures_of(name)} == {count}, AGAIN
    for name in ("limit_equilibrium.circles:evaluate", "limit_equilibrium.descent:descend"):
        assert set(signatures_of(name)) <= set(named(name).signatures), AGAIN


def test_each_kernel_is_compiled_once_after_its_callees_even_if_one_fails(monkeypatch):
    order = []

    def compile_(name):
        order.append(name)
        if name.endswith(":_eliminate"):
            raise TypeError

    monkeypatch.setattr(sharing, "usable_cores", lambda: 2)
    monkeypatch.setattr(sharing, "Pool", ThreadPoolExecutor)
    monkeypatch.setattr(sharing, "_compile", compile_)
    sharing.share_compilation(named("strength_reduction.elements:_force"))
    assert sorted(order) == [name for name in listing()["kernels"] if name.startswith("strength_reduction.")]
    chain = [f"strength_reduction.frontal:{name}" for name in ("_subtract_above", "_eliminate", "factorise")]
    assert sorted(chain, key=order.index) == chain

"""Write a study's parameters into its numbers, and check every name."""

import graphlib
import math
from collections.abc import Collection

from ...solvers.gradient import Key
from ..common.spelling import suggestion
from .expressions.expression import Expression, ExpressionError
from .fields import KeyProblem
from .keys import FIELD, SCALAR, declared
from .schema import StudyTable


def resolve(tables: StudyTable, free: Collection[str] = ()) -> StudyTable:
    """The same study, with no name left in its numbers but its variables and the `free` parameters."""
    _check_names(tables)
    definitions = _definitions(tables, free)

    def written_out(key: Key, expression: Expression) -> Expression:
        # Nearly all of a surveyed section's thousands of numbers are plain, and were found finite when they were read.
        if not isinstance(expression.source, str):
            return expression
        if unknown := sorted(expression.names - tables.variables.keys() - tables.parameters.keys()):
            hint = suggestion(unknown[0], [*tables.variables, *tables.parameters])
            raise KeyProblem(key, f"{unknown[0]!r} is neither a variable nor a parameter{hint}")
        whole = _substituted(key, expression, definitions)
        random = sorted(whole.names & tables.variables.keys())
        varies = declared(tables, key, SCALAR) if random else FIELD
        if not varies.by_sample:
            raise KeyProblem(key, f"it must be a constant, and {random[0]!r} is a random variable")
        fields = [name for name in random if tables.variables[name].field]
        if fields and not varies.by_place:
            raise KeyProblem(key, f"{fields[0]!r} is a random field, which can only stand for a property of a soil")
        return whole

    return tables.with_numbers(written_out)


def _check_names(tables: StudyTable) -> None:
    for table, names in (("variables", tables.variables), ("parameters", tables.parameters)):
        for name in names:
            if not name.isidentifier():
                cause = "a name holds only letters, digits and underscores, and does not start with a digit"
                raise KeyProblem((table, name), cause)
            if name.lower() == "pi":
                raise KeyProblem((table, name), "pi is the number 3.14159…, so choose another name")
    if both := sorted(tables.variables.keys() & tables.parameters.keys()):
        raise KeyProblem(("parameters", both[0]), "a variable has the same name")


def _definitions(tables: StudyTable, free: Collection[str]) -> dict[str, Expression]:
    bound = {name: expression for name, expression in tables.parameters.items() if name not in free}
    needs = {name: sorted(expression.names & bound.keys()) for name, expression in bound.items()}
    definitions: dict[str, Expression] = {}
    try:
        for name in graphlib.TopologicalSorter(needs).static_order():
            definitions[name] = _substituted(("parameters", name), bound[name], definitions)
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise KeyProblem(("parameters", cycle[0]), f"it is defined by itself: {' → '.join(cycle)}") from None
    return definitions


def _substituted(key: Key, expression: Expression, definitions: dict[str, Expression]) -> Expression:
    try:
        whole = expression.substituting(definitions)
    except ExpressionError as error:
        raise KeyProblem(key, str(error)) from None
    if not whole.names and not math.isfinite(whole.value({})):
        raise KeyProblem(key, f"{expression.source!r} has no finite value")
    return whole

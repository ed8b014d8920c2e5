"""How a result shows itself. The tables and pictures are made on a higher floor, so a command lends it a view."""

from typing import TYPE_CHECKING, Any, Protocol, TypeVar

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class View(Protocol):
    def frame(self, result: Any) -> "DataFrame": ...

    def html(self, result: Any) -> str: ...

    def figures(self, result: Any) -> "dict[str, Figure]": ...


class Displayed:
    # A slot, so that `vars` and `asdict` of a result hold its figures alone.
    __slots__ = ("_view",)
    _view: View

    def to_frame(self) -> "DataFrame":
        """The main figures: one row, or one for each scenario, mode, level, row or trial."""
        return self._view.frame(self)

    def figures(self) -> "dict[str, Figure]":
        """Each picture of the result's report, by its caption. They are drawn afresh, without pyplot."""
        return self._view.figures(self)

    def plot(self) -> "Figure":
        """The first of `figures`. Raises `ValueError` for a result that has none, as one solve of a formula."""
        for figure in self.figures().values():
            return figure
        raise ValueError("this result has no picture")

    def _repr_html_(self) -> str | None:
        return self._view.html(self) if hasattr(self, "_view") else None

    def __setstate__(self, state: Any) -> None:
        """Results are frozen, and pickle would assign to the slot."""
        for attributes in state if isinstance(state, tuple) else (state,):
            for name, value in attributes.items():
                object.__setattr__(self, name, value)


Shows = TypeVar("Shows", bound=Displayed)


def with_view(result: Shows, view: View) -> Shows:
    """The last step in making a result, as a copy by `replace` has no view."""
    object.__setattr__(result, "_view", view)
    return result

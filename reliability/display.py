"""A result as a DataFrame, and as a table in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

# As pandas shows by default.
_MOST_ROWS = 60


class Tabular(ABC):
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_frame(self) -> "DataFrame":
        """The main figures as a DataFrame of one row, so that `pandas.concat` sets results side by side."""
        from pandas import DataFrame

        label, figures = self._summary()
        return DataFrame([figures], index=[label])

    @abstractmethod
    def _summary(self) -> tuple[str, dict[str, object]]:
        """The row's label, and its figures by column."""

    def _details(self) -> "list[DataFrame]":
        return []

    def _repr_html_(self) -> str:
        return notebook_html([self.to_frame(), *self._details()], self.warnings, self.notes)


def notebook_html(frames: "Iterable[DataFrame]", warnings: Iterable[str], notes: Iterable[str]) -> str:
    parts = [frame.to_html(float_format="{:.4g}".format, max_rows=_MOST_ROWS) for frame in frames]
    for kind, messages in (("Warning", warnings), ("Note", notes)):
        parts += [f"<p><b>{kind}:</b> {escape(message)}</p>" for message in messages]
    # These classes keep a notebook from reading a $ in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

"""What goes wrong before an analysis, and during one."""

from collections.abc import Sequence


class VariableError(ValueError):
    """An impossible variable or correlation. `parameter` is the key at fault, and `names` the variables concerned."""

    def __init__(self, cause: str, parameter: str | None = None, names: Sequence[str] = ()) -> None:
        super().__init__(cause, parameter, tuple(names))
        self.cause = cause
        self.parameter = parameter
        self.names = tuple(names)

    def __str__(self) -> str:
        return f"{', '.join(self.names)}: {self.cause}" if self.names else self.cause


class AnalysisError(RuntimeError):
    """An analysis that cannot reach an answer. The message says why, and what to try."""

"""What goes wrong before an analysis, and during one."""

from collections.abc import Sequence


class VariableError(ValueError):
    """An impossible variable or correlation. It is a `ValueError`.

    Attributes:
        cause: What is wrong.
        parameter: The argument at fault, if one is.
        names: The variables concerned.

    Example:
        >>> from geobeta.reliability import VariableError, distribution
        >>> try:
        ...     distribution("lognormal", mean=-1, cov=0.2)
        ... except VariableError as error:
        ...     print(error.parameter)
        mean
    """

    def __init__(self, cause: str, parameter: str | None = None, names: Sequence[str] = ()) -> None:
        super().__init__(cause, parameter, tuple(names))
        self.cause = cause
        self.parameter = parameter
        self.names = tuple(names)

    def __str__(self) -> str:
        return f"{', '.join(self.names)}: {self.cause}" if self.names else self.cause


class AnalysisError(RuntimeError):
    """An analysis that cannot reach an answer. It is a `RuntimeError`, whose message says why and what to try.

    Example:
        >>> from geobeta.reliability import AnalysisError, Variables, distribution, monte_carlo
        >>> try:
        ...     monte_carlo(lambda x: float("nan"), Variables({"x": distribution("normal", mean=0, std=1)}), samples=9)
        ... except AnalysisError as error:
        ...     print(error)
        the model was undefined or failed to solve at every one of 9 samples
    """

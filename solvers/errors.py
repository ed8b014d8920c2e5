"""The two ways in which a solve can end without a value."""

from .gradient import Key


class SectionError(ValueError):
    """The input is at fault. `key` is its place, as names and as indices from zero, and `cause` says what is wrong.

    Example:
        >>> from geobeta.solvers import Section, SectionError
        >>> try:
        ...     Section([])
        ... except SectionError as error:
        ...     print(error.key)
        ('regions',)
    """

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.key))}: {self.cause}"


class SolverError(RuntimeError):
    """The input is sound, but the solver reached no answer. The message says why.

    Example:
        >>> from geobeta.solvers import SolverError
        >>> issubclass(SolverError, RuntimeError)
        True
    """

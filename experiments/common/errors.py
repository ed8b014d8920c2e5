"""The error for bad input, which the command line prints as one message with status 2."""

from pathlib import Path


class InputError(ValueError):
    """Bad input: the `file`, the `place` in it (a key, a line or a cell; empty for the whole file) and the `cause`.

    Example:
        >>> import geobeta
        >>> try:
        ...     geobeta.load_study("two-layer-normal").with_values({"c9": 1})
        ... except geobeta.InputError as error:
        ...     print(error.place)
        parameters.c9
    """

    def __init__(self, file: str | Path, place: str, cause: str) -> None:
        super().__init__(file, place, cause)
        self.file = str(file)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)

"""What the user may have meant."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 16


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the known ones."""
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()[:100]
    # Two letters that changed places are the commonest slip.
    near = [name for name in by_folded if sorted(name) == sorted(folded)]
    near = (
        near
        or difflib.get_close_matches(folded, by_folded, n=1)
        or [name for name in by_folded if name.startswith(folded)]
    )
    if near:
        return f"; did you mean {by_folded[near[0]]!r}?"
    names = list(by_folded.values())
    listed = ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
    return f"; the choices are {listed}" if names else ""

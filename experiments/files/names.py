"""When a column's heading means a name."""

import re
import unicodedata
from collections.abc import Collection, Sequence

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|,[^,;\t]*)$")
_GAPS = re.compile(r"[\s_\-.]+")


def without_unit(heading: str) -> str:
    """`c (kPa)`, `c [kPa]` and `c, kPa` all head the column of c."""
    return _UNIT.sub("", unicodedata.normalize("NFKC", heading)[:200]) or heading


def _exact(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def folded(name: str) -> str:
    return _GAPS.sub("", _exact(name).casefold())


def matching(name: str, headings: Sequence[str], rivals: Collection[str] = ()) -> list[int]:
    """The columns that match the name most closely. A heading that spells one of the `rivals` exactly is theirs."""
    exact = _exact(name)
    if found := [index for index, heading in enumerate(headings) if _exact(heading) == exact]:
        return found
    taken = {_exact(rival) for rival in rivals} - {exact}
    free = {index: heading for index, heading in enumerate(headings) if _exact(without_unit(heading)) not in taken}
    loose = folded(name)
    return (
        [index for index, heading in free.items() if without_unit(heading) == exact]
        or [index for index, heading in free.items() if folded(heading) == loose]
        or [index for index, heading in free.items() if folded(without_unit(heading)) == loose]
    )

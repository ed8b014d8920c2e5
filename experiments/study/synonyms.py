"""What other programs and textbooks call our keys and solvers."""

from collections.abc import Collection

from ..common.spelling import suggestion

_OURS = {
    **dict.fromkeys(("fem", "fe", "ssr", "ssrm"), "srm"),
    **dict.fromkeys(("bishop", "spencer", "janbu", "slices"), "lem"),
    **dict.fromkeys(("c", "cu", "su"), "cohesion"),
    **dict.fromkeys(("phi", "φ"), "friction_angle"),
    **dict.fromkeys(("gamma", "γ", "density"), "unit_weight"),
    **dict.fromkeys(("k", "conductivity"), "permeability"),
    **dict.fromkeys(("sd", "sigma"), "std"),
}


def meant(word: str, known: Collection[str]) -> str:
    """As `suggestion`, but a synonym counts before a likeness of spelling."""
    ours = _OURS.get(word.lower())
    return suggestion(ours if ours and ours in known else word, known)

"""A study for each seed."""

from typing import Any

import numpy as np

from . import sites
from .drawing import Document, mirrored
from .features import FEATURES

KINDS = (sites.embankment, sites.benched_cut, sites.hillside, sites.levee, sites.wall, sites.pond)


def generated_study(seed: int, **model: Any) -> Document:
    """A study with no variables, as `load_study` takes it. `model` holds the keys of `[model]`.

    The kinds of site take turns, so any six seeds in a row have one of each. About a third have a surcharge, a fifth
    have an earthquake, and half face left.
    """
    return _generated(seed, 0, model)


def generated_ground(seed: int, **model: Any) -> Document:
    """The `generated_study` of the same seed, with three of the `FEATURES` of real ground."""
    return _generated(seed, 3, model)


def _generated(seed: int, features: int, model: Document) -> Document:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    site = kind(rng)
    document = {"title": f"{kind.__name__.replace('_', ' ')} {seed}", **site.document()}
    if rng.random() < 0.35:
        start, end = site.crest
        x = [round(start + share * (end - start), 2) for share in rng.uniform((0, 0.7), (0.5, 0.95)).tolist()]
        document["loads"] = [{"x": x, "pressure": round(rng.uniform(5, 25), 1)}]
    if rng.random() < 0.2:
        document["seismic"] = {"kh": round(rng.uniform(0.03, 0.15), 2)}
    faces_left = rng.random() < 0.5
    for name in rng.permutation(list(FEATURES))[:features]:
        FEATURES[name](document, site, rng)
    return {**(mirrored(document) if faces_left else document), "model": {"solver": "lem", **model}}

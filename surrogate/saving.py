"""A surrogate as arrays and JSON. Nothing here goes through pickle."""

import io
import json
import math
import os
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ..reliability.limit_state import Floats
from .active_subspace import ActiveSubspace
from .network import Ensemble, WeightLayout
from .plane_network import OnPlanes
from .plane_saving import from_plane_arrays, plane_arrays
from .settings import Architecture
from .surrogate import NetworkSurrogate, OwnSurrogate, Region, Surrogate

# A plain network is written in format 1, and one that starts from planes in format 2.
KIND, FORMAT, PLAIN_FORMAT = "geobeta surrogate", 2, 1
# A hundred times the largest that learning makes.
MOST_BYTES = 200_000_000
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, MemoryError)


class _NewerFormatError(ValueError):
    pass


def to_arrays(surrogate: Surrogate) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The arrays, and a header that JSON can hold."""
    if isinstance(surrogate, NetworkSurrogate):
        own = {"weights": surrogate.ensemble.weights.numpy(), "anchors": surrogate.ensemble.anchors.numpy()}
    elif isinstance(surrogate, OnPlanes):
        own = plane_arrays(surrogate)
    else:
        raise ValueError(f"only geobeta's own network can be saved, and this surrogate is {surrogate.label}")
    arrays = {**own, **vars(surrogate.subspace), **vars(surrogate.region)}
    version = FORMAT if isinstance(surrogate, OnPlanes) else PLAIN_FORMAT
    numbers = {"scale": surrogate.scale, "offset": surrogate.offset, "level": surrogate.level}
    return arrays, {"kind": KIND, "format": version, "architecture": asdict(surrogate.architecture), **numbers}


def from_arrays(arrays: Mapping[str, Any], header: Mapping[str, Any]) -> OwnSurrogate:
    try:
        return _built(arrays, header)
    except _NewerFormatError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, RuntimeError) as error:
        raise ValueError("it is damaged, or is not a saved surrogate") from error


def _built(arrays: Mapping[str, Any], header: Mapping[str, Any]) -> OwnSurrogate:
    if header["kind"] == KIND and header["format"] > FORMAT:
        raise _NewerFormatError(f"it has format {header['format']}, and this version reads {FORMAT}: upgrade geobeta")
    numbers = {name: np.array(array, dtype=np.float64) for name, array in arrays.items() if name != "header"}
    subspace, region = ActiveSubspace(numbers["basis"], numbers["trend"]), Region(numbers["lower"], numbers["upper"])
    shape, (dimension, inputs) = dict(header["architecture"]), subspace.basis.shape
    shape.update(hidden=tuple(shape["hidden"]), activations=tuple(shape["activations"]))
    architecture = Architecture(**shape)
    scale, offset = float(header["scale"]), float(header["offset"])
    level = None if header["level"] is None else float(header["level"])
    common: dict[str, Any] = {"subspace": subspace, "scale": scale, "region": region, "offset": offset, "level": level}
    if not (
        header["kind"] == KIND
        and header["format"] in (PLAIN_FORMAT, FORMAT)
        and subspace.trend.shape[1:] == region.lower.shape == region.upper.shape == (dimension,)
        and all(np.isfinite(array).all() for array in numbers.values())
        and math.isfinite(scale + offset + (level or 0))
    ):
        raise ValueError("the arrays do not fit the header")
    if header["format"] != PLAIN_FORMAT:
        on_planes = from_plane_arrays(numbers, architecture, **common)
        if on_planes.evaluate(np.zeros((1, dimension))).values.shape != (1,):
            raise ValueError("the arrays do not fit each other")
        return on_planes
    layout, weights, anchors = WeightLayout(architecture, inputs), numbers["weights"], numbers["anchors"]
    if not (isinstance(layout.size, int) and weights.shape == anchors.shape == (max(len(weights), 1), layout.size)):
        raise ValueError("the weights do not fit the architecture")
    return NetworkSurrogate(ensemble=Ensemble(layout, torch.from_numpy(weights), torch.from_numpy(anchors)), **common)


def save(surrogate: Surrogate, path: str | os.PathLike[str], facts: Mapping[str, Any] | None = None) -> None:
    """Write one .npz file, whole or not at all. `facts` is anything else to keep with it that JSON can hold."""
    arrays, header = to_arrays(surrogate)
    text = json.dumps({**header, "facts": dict(facts or {})}).encode()
    contents: dict[str, Any] = {**arrays, "header": np.frombuffer(text, dtype=np.uint8)}
    partial = Path(f"{path}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            np.savez(file, **contents)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> tuple[OwnSurrogate, dict[str, Any]]:
    """The surrogate and its facts. A file that cannot be opened raises OSError, and a bad one ValueError."""
    with Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                    raise ValueError("it is far too large")
                # Each entry is read whole, so that its checksum is tested before it is parsed.
                arrays = {
                    name.removesuffix(".npy"): np.lib.format.read_array(
                        io.BytesIO(archive.read(name)), allow_pickle=False
                    )
                    for name in archive.namelist()
                }
            header = json.loads(arrays["header"].tobytes())
            return from_arrays(arrays, header), dict(header["facts"])
        except _NewerFormatError as error:
            raise ValueError(f"cannot load {path}: {error}") from error
        except (*_UNREADABLE, OSError, TypeError, ValueError) as error:
            raise ValueError(f"cannot load {path}: it is damaged, or is not a saved surrogate") from error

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
from .settings import Architecture
from .surrogate import NetworkSurrogate, Region, Surrogate

KIND, FORMAT = "geobeta surrogate", 1
# A hundred times the largest that learning makes.
MOST_BYTES = 200_000_000
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, MemoryError)


class _NewerFormatError(ValueError):
    pass


def to_arrays(surrogate: Surrogate) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The arrays, and a header that JSON can hold."""
    if not isinstance(surrogate, NetworkSurrogate):
        raise ValueError(f"only geobeta's own network can be saved, and this surrogate is {surrogate.label}")
    arrays = {
        "weights": surrogate.ensemble.weights.numpy(),
        "anchors": surrogate.ensemble.anchors.numpy(),
        "basis": surrogate.subspace.basis,
        "trend": surrogate.subspace.trend,
        "lower": surrogate.region.lower,
        "upper": surrogate.region.upper,
    }
    numbers = {"scale": surrogate.scale, "offset": surrogate.offset, "level": surrogate.level}
    return arrays, {"kind": KIND, "format": FORMAT, "architecture": asdict(surrogate.architecture), **numbers}


def from_arrays(arrays: Mapping[str, Any], header: Mapping[str, Any]) -> NetworkSurrogate:
    try:
        return _built(arrays, header)
    except _NewerFormatError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise ValueError("it is damaged, or is not a saved surrogate") from error


def _built(arrays: Mapping[str, Any], header: Mapping[str, Any]) -> NetworkSurrogate:
    if header["kind"] == KIND and header["format"] > FORMAT:
        raise _NewerFormatError(f"it has format {header['format']}, and this version reads {FORMAT}: upgrade geobeta")
    weights, anchors, basis, trend, lower, upper = numbers = [
        np.array(arrays[name], dtype=np.float64) for name in ("weights", "anchors", "basis", "trend", "lower", "upper")
    ]
    shape, (dimension, inputs) = dict(header["architecture"]), basis.shape
    shape.update(hidden=tuple(shape["hidden"]), activations=tuple(shape["activations"]))
    layout, scale, offset = WeightLayout(Architecture(**shape), inputs), float(header["scale"]), float(header["offset"])
    level = None if header["level"] is None else float(header["level"])
    if not (
        (header["kind"], header["format"]) == (KIND, FORMAT)
        and isinstance(layout.size, int)
        and weights.shape == anchors.shape == (max(len(weights), 1), layout.size)
        and trend.shape[1:] == lower.shape == upper.shape == (dimension,)
        and all(np.isfinite(array).all() for array in numbers)
        and math.isfinite(scale + offset + (level or 0))
    ):
        raise ValueError("the arrays do not fit the header")
    ensemble = Ensemble(layout, torch.from_numpy(weights), torch.from_numpy(anchors))
    subspace, region = ActiveSubspace(basis, trend), Region(lower, upper)
    return NetworkSurrogate(
        ensemble=ensemble, subspace=subspace, scale=scale, region=region, offset=offset, level=level
    )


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


def load(path: str | os.PathLike[str]) -> tuple[NetworkSurrogate, dict[str, Any]]:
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

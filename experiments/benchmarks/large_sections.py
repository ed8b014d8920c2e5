"""Time and peak memory of the whole command, on the most finely drawn sections that a study may have."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .figure import Figure
from .generated.drawing import Document
from .generated.large import surveyed_ground, thin_layers

_SECTIONS: dict[str, Callable[..., Document]] = {
    "500 thin layers": partial(thin_layers, 500),
    "5,000 vertices, smooth": partial(surveyed_ground, 5000, 0.0),
    "5,000 vertices, 3 cm of noise": partial(surveyed_ground, 5000, 0.03),
}
_COMMANDS: dict[str, tuple[str, dict[str, Any]]] = {
    "`check`": ("check", {}),
    "strength reduction": ("solve", {"solver": "srm"}),
    "Bishop": ("solve", {}),
    "non-circular Spencer": ("solve", {"surface": "noncircular"}),
    "seepage": ("solve", {"solver": "seepage"}),
}
_MOST_SECONDS, _MOST_BYTES = 30, 1e9


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, (command, model) in _COMMANDS.items():
            # A small section compiles the solver.
            _run(command, thin_layers(4, **model), Path(folder))
            for section, study in _SECTIONS.items():
                seconds, peak, result = _run(command, study(**model), Path(folder))
                value = "; failed" if result is None else f"; gives {result['value']:.4g}" if "value" in result else ""
                holds = result is not None and seconds < _MOST_SECONDS and peak < _MOST_BYTES
                measured = f"{seconds:.1f} s, {peak / 1e6:,.0f} MB{value}"
                yield Figure(f"{section}: {name}", measured, f"under {_MOST_SECONDS} s and 1 GB", holds)


def _run(command: str, study: Document, folder: Path) -> tuple[float, int, dict[str, Any] | None]:
    """The seconds, the peak resident bytes, and what was printed if the command succeeded. It needs a POSIX system."""
    (folder / "study.toml").write_text("\n".join(f"{key} = {_inline(value)}" for key, value in study.items()), "utf-8")
    line, start = [str(Path(sys.executable).with_name("geobeta")), command, "study.toml", "--json"], time.perf_counter()
    with subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, peak, None if status else json.loads(printed)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_inline(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else json.dumps(value)

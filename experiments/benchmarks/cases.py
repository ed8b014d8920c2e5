"""The bundled cases, and their references."""

import json
from pathlib import Path
from typing import Any

CASES = Path(__file__).parents[1] / "cases"
# The options of a run that leaves nothing behind, and takes nothing from an earlier one.
QUIET: dict[str, Any] = {"report": False, "track": False, "store": False, "progress": False}


def references(folder: str) -> dict[str, dict[str, Any]]:
    """For each case in the folder: its `value`, the `range` that is accepted, and the `basis` of both."""
    return dict(json.loads((CASES / folder / "expected.json").read_text("utf-8"))["cases"])

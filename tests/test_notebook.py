"""Run the manual's notebook in a real kernel."""

import json
from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "core-paper.ipynb"
# The two-layer slope's Pf, as docs/core-paper.md gives it.
REFERENCE = 0.0147
FIGURES = """
import json
print(json.dumps([estimates["pf"].unstack().T.to_dict(), {name: each.rmse for name, each in scores.items()}]))
"""


def test_the_notebook_rebuilds_the_core_paper(folder, request):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    if not request.config.getoption("--slow"):
        for cell in notebook.cells:
            cell.source = cell.source.replace("g, samples=100)", "g, samples=30)")
            cell.source = cell.source.replace("limit_state(study)", "limit_state(study, workers=1)")
    notebook.cells.append(nbformat.v4.new_code_cell(FIGURES))
    resources = {"metadata": {"path": str(folder)}}
    nbclient.NotebookClient(notebook, timeout=1200, resources=resources).execute()
    *shown, printed = (cell.outputs[-1] for cell in notebook.cells if cell.cell_type == "code")
    pf, rmse = json.loads(printed.text)
    assert list(pf["with gradients"].values()) == pytest.approx([REFERENCE] * 3, rel=0.05)
    assert list(pf["the paper's"].values()) == pytest.approx([REFERENCE] * 3, rel=0.3)
    assert rmse["with gradients"] < rmse["the paper's"] < 0.03
    assert [sum(kind in each.data for each in shown) for kind in ("image/png", "text/html")] == [2, 3]

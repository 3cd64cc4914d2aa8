"""The manual's notebook runs from top to bottom, and each cell shows what it should."""

import pytest

from tests.helpers import ROOT, rows_of


def test_the_notebook_runs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "docs" / "tutorials" / "notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.output_type == "stream"] == []
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    assert sum("image/png" in data for data in shown) == 3
    assert sum("image/svg+xml" in data for data in shown) == 1
    pages = "".join(data.get("text/html", "") for data in shown)
    assert "recommended plan has" in pages and "Wins / ties / losses" in pages
    assert len(rows_of(tmp_path / "study" / "runs.csv")) == 3 * 4 * 6
    assert len(rows_of(tmp_path / "study" / "ranks.csv")) == 7 * 4

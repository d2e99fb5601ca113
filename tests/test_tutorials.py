"""Each tutorial runs away from the checkout, passes its own assertions and opens as a notebook."""

import re
import runpy
from pathlib import Path

import pytest

from kingpost.methods import table

TUTORIALS = sorted((Path(__file__).parent.parent / "tutorials").glob("*.py"))
each = pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)


@each
def test_it_runs(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(table, "_TABLE", list(table._TABLE))
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out
    assert not list(tmp_path.iterdir())


@each
def test_it_is_a_notebook_in_five_parts(path, root):
    notebook = pytest.importorskip("jupytext").read(path)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert re.findall("^## (.*)", prose, re.MULTILINE) == ["Mathematics", "Data", "Model", "Result", "Exercises"]
    assert path.name in (root / "docs" / "tutorials.md").read_text(encoding="utf-8")

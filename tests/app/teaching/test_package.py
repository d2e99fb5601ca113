"""Pictures show the iterates, and the package stands apart from the product."""

import re
import subprocess
import sys

import numpy as np
import pytest

from kingpost import InputError
from kingpost import teaching as t


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_picture_shows_the_iterates(size, tmp_path):
    trace = t.exterior_penalty(lambda x: x @ x, [2] * size, inequalities=[lambda x: 1 - x[0]])
    (axes,) = trace.plot(tmp_path / "path.svg").axes
    (line,) = (line for line in axes.lines if line.get_label() == "iterates")
    across = trace.iterates[:, 0] if size < 3 else np.arange(len(trace.iterates))
    assert np.array_equal(line.get_data(), [across, trace.iterates[:, 1] if size == 2 else trace.objectives])
    assert "<svg" in (tmp_path / "path.svg").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="png"):
        trace.plot(tmp_path / "path.doc")


def test_no_production_code_imports_it(root):
    folders = ("app", "models", "formulations", "solvers", "heuristics")
    files = [path for name in folders for path in (root / name).rglob("*.py") if path.parent.name != "teaching"]
    assert files
    mention = re.compile(r"kingpost\.teaching|import .*\bteaching\b")
    assert [path for path in files if mention.search(path.read_text(encoding="utf-8"))] == []


def test_importing_loads_no_plotting_or_modelling_library(tmp_path):
    command = [sys.executable, "-c", "import sys, kingpost.teaching; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stdout.split()
    assert "kingpost.teaching" in loaded
    assert not {"matplotlib", "pyomo", "cvxpy"} & set(loaded)

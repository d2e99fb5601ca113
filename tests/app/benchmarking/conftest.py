import csv
from importlib import import_module
from pathlib import Path

import pytest

from kingpost.methods import table

HERE = Path(__file__).parent


@pytest.fixture
def scripted(monkeypatch):
    """The module of the scripted method, which is registered, and which new processes can import."""
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.setenv("PYTHONPATH", str(HERE), prepend=":")
    module = import_module("scripted")
    monkeypatch.setattr(table, "_TABLE", [*table._TABLE, module.METHOD])
    return module


@pytest.fixture
def results():
    """Reads a folder's results.csv."""

    def read(folder):
        with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read

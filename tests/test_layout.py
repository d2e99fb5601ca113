"""The folders keep to their allowed imports, and all of them are installed."""

import ast
import subprocess
import sys
import tomllib

import pytest

ALLOWED = {
    "models": {"models"},
    "formulations": {"models", "formulations"},
    "heuristics": {"models", "heuristics"},
    "solvers": {"models", "formulations", "heuristics", "solvers"},
}
HEAVY = {"pyomo", "cvxpy", "highspy", "scs", "clarabel", "pyscipopt", "matplotlib"}


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} imports relatively"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


@pytest.mark.parametrize("folder", ALLOWED)
def test_allowed_imports(root, folder):
    for path, (package, *rest) in imports(root / folder):
        if package == "kingpost":
            assert set(rest[:1]) & ALLOWED[folder], f"{path} imports kingpost.{'.'.join(rest)}"
        elif folder in ("models", "heuristics"):
            assert package in {"numpy", "scipy", "_typeshed", *sys.stdlib_module_names}, f"{path} imports {package}"
        elif folder == "formulations":
            assert package not in HEAVY - {"pyomo", "cvxpy"}, f"{path} imports {package}"


def test_every_subpackage_is_listed(root):
    setup = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *path.parent.relative_to(root / folder).parts])
        for name, folder in setup["package-dir"].items()
        for path in (root / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])


@pytest.mark.parametrize("arguments", [["-c", "import kingpost"], ["-m", "kingpost", "--help"]])
def test_starting_loads_no_heavy_library(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "kingpost" in loaded
    assert not loaded & HEAVY


def test_every_public_name_resolves():
    import kingpost

    assert all(getattr(kingpost, name).__name__.endswith(name) for name in kingpost.__all__)

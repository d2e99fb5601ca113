"""The bilinear model of a truss that keeps every member, with and without SCIP."""

import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.solvers.topology import bilinear


@pytest.fixture
def no_scip(monkeypatch):
    monkeypatch.setattr(bilinear, "has_scip", lambda: False)


def test_the_model_has_no_binaries(example):
    model = kp.formulate(example("classic-ten-bar")).model
    assert {variable.name for variable in model.component_objects(pyo.Var)} == {
        "area",
        "force",
        "stress",
        "displacement",
    }


def test_the_ten_bar_truss_is_sized_where_scip_cannot_be_imported(root):
    script = (
        "import sys; sys.modules['pyscipopt'] = None; import kingpost as kp;"
        "result = kp.solve(kp.formulate(kp.load('examples/classic-ten-bar.toml')));"
        "print(result.status, result.objective)"
    )
    status, mass = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).split()
    assert (status, float(mass)) == ("feasible", pytest.approx(5060.85, rel=1e-5))


def test_linear_rows_hold_without_scip(example, no_scip):
    formulation = kp.formulate(example("classic-ten-bar"))
    formulation.model.mine = pyo.Constraint(expr=formulation.model.area[1] <= 25)
    result = kp.solve(formulation)
    assert result.status == "feasible" and result.design.areas[1] == pytest.approx(25)


def test_other_rows_ask_for_scip(example, no_scip):
    formulation = kp.formulate(example("classic-ten-bar"))
    formulation.model.mine = pyo.Constraint(expr=formulation.model.area[1] ** 2 <= 625)
    with pytest.raises(kp.InputError, match=r"kingpost\[scip\]"):
        kp.solve(formulation)


def test_a_column_of_two_members_is_proven_over_its_whole_length():
    pytest.importorskip("pyscipopt")
    problem = kp.TrussProblem(
        kp.Truss({1: (0, 0), 2: (1, 0), 3: (3, 0)}, [(1, 2), (2, 3)]),
        supports={1: "xy", 3: "y"},
        loads={"P": {3: (-1, 0)}},
        material={"E": 100},
        design={"area": {"min": 0.01}},
        limits={"euler": {"inertia": 0.25}},
    )
    result = kp.solve(kp.formulate(problem))
    assert (result.status, result.objective) == ("optimal", pytest.approx(3 * 3 / (5 * math.pi), rel=1e-4))

"""Developable, minimal and intermediate surfaces, against Hayakawa and Ohsaki, closed forms and SLSQP."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import kingpost as kp
from kingpost.formulations.membrane.model import SurfaceModel
from kingpost.models.membrane.check import surface_figures
from kingpost.solvers.membrane import descent as membrane_descent
from kingpost.solvers.membrane.front import Front


def vault(rise=2.0, axis="y", divisions=36, scale=1.0, surface=None, **design):
    shape = {"span": 5 * scale, "rise": rise * scale, "divisions": divisions}
    seams = [f"{axis}={level * scale}" for level in (-1.25, 0, 1.25)]
    return kp.MembraneProblem({"vault": shape, "seams": seams, **(surface or {})}, design=design)


@pytest.fixture(scope="module")
def small():
    return kp.solve(vault(divisions=8, target="intermediate", weight=0.9))


def test_the_vault_example(example):
    result = kp.solve(example("vault"))
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == result.metrics["gaussian_error"] == pytest.approx(0.456, abs=5e-4)
    assert result.metrics["mean_error"] == pytest.approx(11.7, abs=0.05)
    assert result.metrics["area"] == pytest.approx(32.4, abs=0.05)
    assert result.metrics["mean_cov"] == pytest.approx(0.37, abs=0.005)


def test_a_sweep_gives_table_3():
    result = kp.solve(vault(2.4, "x", target="minimal"), options={"sweep": [0, 0.3, 0.9, 1]})
    assert result.objective == pytest.approx(1.26e-3, rel=0.01)
    rows = result.metrics["pareto"]
    assert [row["gaussian_error"] for row in rows] == pytest.approx([0, 0.325, 4.13, 8.19], rel=0.005, abs=1e-9)
    assert [row["mean_error"] for row in rows] == pytest.approx([24.5, 17.1, 2.45, 0], abs=0.05)
    assert [row["area"] for row in rows] == pytest.approx([38.2, 36.7, 34.1, 33.8], abs=0.06)


def test_an_area_constraint_gives_the_creased_surface_of_table_1():
    found = kp.solve(vault(target="intermediate", constraint="area")).metrics
    assert found["gaussian_error"] <= 1.13e-5
    assert found["area"] <= found["area_limit"] == pytest.approx((34.6 + 31.1) / 2, abs=0.05)
    assert found["mean_error"] > 5 * 11.7


@pytest.mark.parametrize(("constraint", "weight"), [("mean_error", 0.9), ("area", 0.98)])
def test_slsqp_cannot_improve_on_the_answer(constraint, weight):
    problem = vault(
        divisions=8, surface={"symmetry": ["x=0", "y=0"]}, target="intermediate", weight=weight, constraint=constraint
    )
    result = kp.solve(problem)
    limit = result.metrics[f"{constraint}_limit"]

    def figures(movements):
        return surface_figures(problem, result.design.vertices + (problem.basis @ movements).reshape(-1, 3))

    row = {"type": "ineq", "fun": lambda movements: limit - figures(movements)[constraint]}
    peer = minimize(lambda m: figures(m)["gaussian_error"], np.zeros(16), method="SLSQP", constraints=row, tol=1e-9)
    assert peer.fun > 0.01
    assert result.objective == pytest.approx(peer.fun, rel=1e-3)


def test_the_augmented_lagrangian_finds_the_same_surface(small):
    model = SurfaceModel(small.problem)
    front = Front(membrane_descent.Descender(model, kp.Run()), "mean_error")
    low, span = front.minimal.point, front.developable.point.figures["mean_error"]
    held = front._held(low, low, small.metrics["mean_error"] * 25, 1e-5 * span, 1.0, span)
    assert model.in_units("gaussian_error", held.point.figures["gaussian_error"]) == pytest.approx(
        small.objective, rel=1e-3
    )


def test_scherks_surface_is_recovered():
    def error(divisions):
        flat = kp.MembraneProblem({"hypar": {"span": 2, "rise": 0, "divisions": divisions}}).mesh
        x, y, _ = flat.vertices.T
        exact = np.log(np.cos(y) / np.cos(x))
        mesh = kp.Mesh(np.column_stack([x, y, exact * flat.on_boundary]), flat.triangles)
        return np.abs(kp.solve(kp.MembraneProblem(mesh)).design.vertices[:, 2] - exact).max()

    assert error(24) < error(12) / 3 < 1e-3


def test_a_tube_moving_along_its_normals_becomes_the_catenoid():
    surface = {"catenoid": {"radius": 1, "height": 1, "divisions": [48, 16]}, "move": "normal"}
    assert kp.solve(kp.MembraneProblem(surface)).metrics["area"] == pytest.approx(5.991797, rel=2e-3)


def test_rings_too_far_apart_give_a_warning():
    result = kp.solve(kp.MembraneProblem({"catenoid": {"radius": 1, "height": 2}}))
    assert "is not minimal" in result.check.warnings[0]


def test_a_hypar_becomes_developable_between_its_seams():
    surface = {"hypar": {"span": 4, "rise": 2, "divisions": 8}, "seams": ["x=0", "y=0"]}
    problem = kp.MembraneProblem(surface, design={"target": "developable"})
    assert kp.solve(problem).objective < 1e-9 * surface_figures(problem, problem.mesh.vertices)["gaussian_error"]


@pytest.mark.parametrize("target", ["minimal", "developable", "intermediate"])
def test_a_plane_stays_plane(target):
    result = kp.solve(kp.MembraneProblem({"hypar": {"span": 2, "rise": 0, "divisions": 4}}, design={"target": target}))
    assert result.metrics["area"] == pytest.approx(4)
    assert not result.check.warnings


@pytest.mark.parametrize("scale", [1e-6, 1e3, 1e9])
def test_any_units(small, scale):
    found = kp.solve(vault(divisions=8, scale=scale, target="intermediate", weight=0.9))
    assert found.objective * scale**4 == pytest.approx(small.objective, rel=1e-4)


def test_the_general_factorisation_and_the_whole_mesh_agree(small, monkeypatch):
    monkeypatch.setattr(membrane_descent, "_MOST_BAND", 0)
    monkeypatch.setattr("kingpost.formulations.membrane.model.exact_mirrors", lambda *_: ())
    assert kp.solve(small.problem).objective == pytest.approx(small.objective, rel=1e-4)


def test_a_stop_returns_a_checked_surface_and_says_so(small):
    result = kp.solve(small.problem, time_limit=0)
    assert result.status == "feasible"
    assert result.termination.startswith("time limit")
    assert "had not converged" in result.check.warnings[0]


def test_the_check_refuses_what_the_problem_does_not_allow(small):
    problem, design = small.problem, small.design

    def fault(vertex, shift, problem=problem):
        vertices = design.vertices.copy()
        vertices[vertex] += shift
        return problem.assess(replace(design, vertices=vertices)).check.faults[0]

    assert "vertex 0 at (-2.5, -2.5, 0) has left the frame" in fault(0, [0, 0, 0.01])
    assert "left the line" in fault(40, [0.01, 0, 0])
    assert "mean_error is exceeded" in fault(40, [0, 0, 0.3])
    mirrored = replace(problem, surface=replace(problem.surface, symmetry="x=0"))
    assert "breaks the symmetry" in fault(10, [0, 0, 0.01], mirrored)
    assert "lacks" in problem.assess(replace(design, extremes=None)).check.faults[0]


@pytest.mark.parametrize("options", [{"sweep": [2]}, {"sweep": 1}, {"sweep": "all"}, {"iterations": 0}])
def test_bad_options(small, options):
    with pytest.raises(kp.InputError, match="option"):
        kp.solve(small.problem, options=options)

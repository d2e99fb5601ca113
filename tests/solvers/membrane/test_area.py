"""Least-area surfaces, against closed forms and the values of an independent program on the paper's meshes."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import kingpost as kp
from kingpost.formulations.membrane.area import AreaModel
from kingpost.heuristics.surface_annealing import Sweeper
from kingpost.models.errors import InputError

QUICK = {"rate": 0.8, "sweeps": 10}


def film(surface, **tables):
    return kp.MembraneProblem(surface, **{"design": {"target": "least-area"}} | tables)


def rings(**keys):
    return {"catenoid": {"radius": 1, "height": 1} | keys}


def wire(**keys):
    return {"wiener_douglas": {"radius": 1, "height": 1.5} | keys}


def areas(result):
    return [surface["area"] for surface in result.metrics["surfaces"]]


@pytest.mark.parametrize("neck", [None, 0.3, 0.2, 1.4])
def test_both_catenoids_from_any_start(neck):
    result = kp.solve(film(rings(neck=neck)))
    found = result.metrics["surfaces"]
    assert (result.status, result.method) == ("feasible", "newton")
    assert result.objective == pytest.approx(5.97211, abs=1e-5)
    assert areas(result) == pytest.approx([5.97211, 6.79155], abs=1e-5)
    assert [one["vertices"][5 * 24][0] for one in found] == pytest.approx([0.84522, 0.23559], abs=1e-5)
    assert [(one["stable"], one["unstable_modes"]) for one in found] == [(True, 0), (False, 1)]


def test_both_catenoids_converge_quadratically():
    necks = [brentq(lambda a: a * math.cosh(0.5 / a) - 1, *ends) for ends in ((0.5, 1), (0.1, 0.5))]
    exact = np.array([math.pi * a * (1 + a * math.sinh(1 / a)) for a in necks])
    coarse, fine = (
        exact - areas(kp.solve(film(rings(divisions=cells)), options={"restarts": 0})) for cells in ([36, 16], [72, 32])
    )
    assert coarse / fine == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(("seed", "depth"), [(0, None), (1, None), (2, 0.3), (3, 0.9)])
def test_the_wire_holds_three_surfaces(seed, depth):
    result = kp.solve(film(wire(depth=depth)), seed=seed, options={"restarts": seed})
    found = result.metrics["surfaces"]
    assert areas(result) == pytest.approx([7.01490, 7.05289, 7.06630], abs=1e-5)
    depths = [one["vertices"][5 * 21 + 10][0] + 0.75**0.5 for one in found]
    assert depths == pytest.approx([0.2734, 1.2433, 0.8678], abs=1e-4)
    assert [one["stable"] for one in found] == [True, True, False]
    assert result.objective == pytest.approx(found[0]["area"])


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_change_nothing(unit):
    result = kp.solve(film(wire(radius=unit, height=1.5 * unit)), options={"restarts": 1})
    assert np.array(areas(result)) / unit**2 == pytest.approx([7.01490, 7.05289, 7.06630], abs=1e-5)


@pytest.mark.parametrize(("method", "options"), [("newton", {"restarts": 2}), ("annealing", QUICK)])
def test_rings_too_far_apart_hold_no_film(method, options):
    result = kp.solve(film(rings(height=1.4)), method, options=options)
    assert (result.status, result.design, result.metrics["surfaces"]) == ("unsolved", None, [])
    assert "too far apart" in result.termination


def test_a_smaller_collapsed_film_is_a_warning():
    result = kp.solve(film(rings(height=1.25)), options={"restarts": 0})
    assert result.objective > 2 * math.pi
    assert "not a solution" in result.check.warnings[0]


def test_any_mesh_moves_along_its_normals():
    tube = film(rings(divisions=[30, 12])).mesh
    points = tube.vertices.copy()
    points[tube.interior] += np.random.default_rng(0).uniform(-0.015, 0.015, (len(tube.interior), 3))
    result = kp.solve(film(kp.Mesh(points + 1e4, tube.triangles)), options={"restarts": 1})
    assert result.objective == pytest.approx(5.991797, rel=3e-3)


def test_a_bulge_on_a_flat_frame_goes_flat_in_one_descent():
    flat = film({"hypar": {"span": 3, "length": 2, "rise": 0, "divisions": 8}}).mesh
    bulged = kp.Mesh(flat.vertices + np.outer(~flat.on_boundary, [0, 0, 5]), flat.triangles)
    result = kp.solve(film({"mesh": bulged, "move": "vertical"}))
    assert result.objective == pytest.approx(6)
    assert len(result.history) == 1


def test_symmetry_and_patterns():
    surface = rings(divisions=[24, 10]) | {"symmetry": ["x=0", "y=0"], "seams": ["x=0", "y=0"]}
    problem = film(surface, material={"E": 500, "poisson": 0.3}, design={"target": "least-area", "prestress": 5})
    result = kp.solve(problem, options={"restarts": 0})
    assert result.objective == pytest.approx(5.97211, abs=1e-5)
    assert result.design.patterns is not None


@pytest.mark.parametrize("symmetry", [[], ["y=0"]])
def test_derivatives_match_differences(symmetry):
    model, rng = AreaModel(film(wire(divisions=[5, 3]) | {"symmetry": symmetry})), np.random.default_rng(0)
    x = rng.uniform(-0.05, 0.05, model.size)
    pairs = [(model.at(x + step), model.at(x - step)) for step in 1e-6 * np.eye(model.size)]
    assert model.at(x).gradient == pytest.approx([(a.area - b.area) / 2e-6 for a, b in pairs], abs=1e-8)
    differences = np.array([(a.gradient - b.gradient) / 2e-6 for a, b in pairs])
    assert model.at(x).hessian().toarray() == pytest.approx(differences, abs=1e-7)


def test_the_check_refuses_what_is_no_soap_film():
    problem = film(rings())
    mesh, solved = problem.mesh, kp.solve(problem, options={"restarts": 0}).design.vertices

    def faults(vertices, problem=problem):
        return " ".join(problem.assess(kp.MembraneDesign(vertices, mesh.triangles)).check.faults)

    def waist(factor):
        points = solved.copy()
        points[4 * 24 : 7 * 24, :2] *= factor
        return points

    assert not faults(solved)
    assert "stationarity" in faults(mesh.vertices)
    assert "stationarity" in faults(waist(1.0001))
    assert "collapse" in faults(waist(1e-5))
    assert "fold" in faults(waist(-0.5))
    assert "within the surface" in faults(mesh.vertices, film(rings() | {"move": "vertical"}))


@pytest.mark.parametrize("symmetry", [[], ["y=0"]])
def test_sweeps_keep_count_of_the_area(symmetry):
    problem = film(wire(divisions=[7, 4]) | {"symmetry": symmetry})
    sweeper = Sweeper(problem, 0.05, 0)
    sheet = sweeper.sheet(np.zeros(sweeper.size))
    area = sheet.areas.sum()
    for _ in range(50):
        sheet, rise = sweeper.sweep(sheet, None, 0.01)
        area += rise
    assert sheet.movements.all()
    assert area == pytest.approx(
        np.linalg.norm(problem.mesh.area_vectors(problem.moved(sheet.movements)), axis=1).sum()
    )


def test_annealing_nears_the_catenoid_before_newton_finishes():
    options = {"start_temperature": [0.01, 0.001], "rate": 0.85}
    result, again = (kp.solve(film(rings(neck=0.4)), "annealing", options=options, seed=3) for _ in range(2))
    assert result.metrics["annealed_areas"][1] == pytest.approx(5.97211, rel=1e-3)
    assert result.metrics["annealed_areas"] == again.metrics["annealed_areas"]
    assert result.objective == pytest.approx(5.97211, abs=1e-5)


@pytest.mark.parametrize("method", ["newton", "annealing"])
def test_no_time_is_no_error(method):
    assert kp.solve(film(rings()), method, time_limit=0).termination.startswith("time limit")


@pytest.mark.parametrize(
    ("surface", "key"),
    [
        (rings(divisions=24), "divisions"),
        (rings(divisions=[2, 4]), "divisions"),
        (rings(neck=0), "neck"),
        (wire(angle=180), "angle"),
    ],
)
def test_bad_frames_are_refused(surface, key):
    with pytest.raises(InputError, match=key):
        film(surface)


@pytest.mark.parametrize(
    "options", [{"rate": 1}, {"step": 0}, {"sweeps": 0}, {"start_temperature": [1, 2], "anneals": 3}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=f"option {next(iter(options))}"):
        kp.solve(film(rings()), "annealing", options=options)

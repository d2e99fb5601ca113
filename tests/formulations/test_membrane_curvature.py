"""Both computations of curvature against libigl and theory, and the derivatives against differences."""

import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.membrane.model import SurfaceModel
from kingpost.models.membrane.check import surface_figures
from kingpost.models.membrane.curvature import Curvature


def rough(seed=0):
    """A vault with acute and obtuse triangles, whose vertices move every way."""
    rng = np.random.default_rng(seed)
    mesh = kp.MembraneProblem({"vault": {"span": 5, "rise": 2, "divisions": 6}}).mesh
    mesh = kp.Mesh(mesh.vertices + rng.uniform(-0.2, 0.2, (49, 3)), mesh.triangles)
    return kp.MembraneProblem({"mesh": mesh, "move": rng.normal(size=(49, 3))})


def test_curvatures_match_libigl():
    igl = pytest.importorskip("igl")
    problem = rough()
    mesh, inner = problem.mesh, problem.mesh.interior
    vertices, triangles = mesh.vertices.copy(), mesh.triangles.astype(np.int64)
    areas = igl.massmatrix(vertices, triangles, igl.MASSMATRIX_TYPE_VORONOI).diagonal()
    gaussian = (igl.gaussian_curvature(vertices, triangles) / areas)[inner]
    mean = (-(igl.cotmatrix(vertices, triangles) @ vertices) / (2 * areas[:, None]))[inner]
    checked, point = Curvature.of(mesh), SurfaceModel(problem).at(np.zeros(25))
    assert checked.areas == pytest.approx(areas)
    assert checked.gaussian[inner] == pytest.approx(gaussian)
    assert np.abs(checked.mean[inner]) == pytest.approx(np.linalg.norm(mean, axis=1))
    assert point.gaussian / mesh.size**2 == pytest.approx(gaussian)
    assert point.mean.reshape(3, -1).T / mesh.size == pytest.approx(mean)


@pytest.mark.parametrize(
    ("surface", "euler"), [(rough().mesh, 1), ({"catenoid": {"radius": 1, "height": 1, "neck": 0.6}}, 0)]
)
def test_gauss_bonnet(surface, euler):
    mesh = kp.MembraneProblem(surface).mesh
    found = Curvature.of(mesh)
    turning = (np.pi - found.angles[mesh.on_boundary]).sum()
    assert found.gaussian @ found.areas + turning == pytest.approx(2 * np.pi * euler, abs=1e-10)


def test_a_sphere_has_its_curvatures():
    flat = kp.MembraneProblem({"hypar": {"span": 2, "rise": 0, "divisions": 30}}).mesh
    rays = flat.vertices + np.array([0, 0, 2])
    mesh = kp.Mesh(3 * rays / np.linalg.norm(rays, axis=1, keepdims=True), flat.triangles)
    found = Curvature.of(mesh)
    assert np.median(found.gaussian[mesh.interior]) == pytest.approx(1 / 9, rel=2e-3)
    assert np.median(found.mean[mesh.interior]) == pytest.approx(1 / 3, rel=2e-3)


SYMMETRIC = {"vault": {"span": 5, "rise": 2, "divisions": 6}, "seams": ["y=0"]}


@pytest.mark.parametrize("problem", [rough(), kp.MembraneProblem(SYMMETRIC | {"move": "normal"})])
def test_derivatives_are_exact(problem):
    model = SurfaceModel(problem)
    at = np.random.default_rng(1).uniform(-0.02, 0.02, model.unknowns)
    point = model.at(at)

    def differences(read):
        steps = 1e-7 * np.eye(len(at))
        return np.array([(read(model.at(at + step)) - read(model.at(at - step))) / 2e-7 for step in steps]).T

    assert point.gaussian_jacobian().toarray() == pytest.approx(differences(lambda p: p.gaussian), abs=1e-4)
    assert point.mean_jacobian().toarray() == pytest.approx(differences(lambda p: p.mean), abs=1e-5)
    for name, value in surface_figures(problem, model.vertices(at)).items():
        assert model.in_units(name, point.figures[name]) == pytest.approx(value)
        expected = differences(lambda p, name=name: p.figures[name])
        assert point.quadratic(name).gradient == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_the_hessian_of_the_area_is_exact_for_vertical_movement():
    model = SurfaceModel(kp.MembraneProblem(SYMMETRIC))
    assert model.unknowns == 9
    rows = [[model.at(sign * step).quadratic("area").gradient for sign in (1, -1)] for step in 1e-6 * np.eye(9)]
    expected = np.array([(ahead - behind) / 2e-6 for ahead, behind in rows])
    assert model.at(np.zeros(9)).quadratic("area").hessian.toarray() == pytest.approx(expected, abs=1e-6)

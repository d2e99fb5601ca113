"""Meshes, seams, symmetry and polylines, and what is refused."""

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.membrane.curvature import Curvature

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
HYPAR = {"span": 4, "rise": 2, "divisions": 4}


def mobius(cells=7):
    turn = 2 * np.pi * np.arange(cells) / cells
    ring = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    across = ring * np.cos(turn / 2)[:, None] + np.outer(np.sin(turn / 2), [0, 0, 1])
    low, high = [*range(cells), cells], [*range(cells, 2 * cells), 0]
    triangles = [t for i in range(cells) for t in ([low[i], low[i + 1], high[i]], [high[i], low[i + 1], high[i + 1]])]
    return np.vstack([3 * ring - across, 3 * ring + across]), triangles


@pytest.mark.parametrize(
    ("vertices", "triangles", "message"),
    [
        ([*SQUARE, [0, 0, 1]], [[0, 1, 2], [0, 2, 3], [0, 2, 4]], r"3 triangles meet at the edge from vertex 0 .* 2"),
        ([*SQUARE[:3], [-1, 0, 0], [-1, -1, 0]], [[0, 1, 2], [0, 3, 4]], r"touch only at vertex 0 at \(0, 0, 0\)"),
        ([*SQUARE[:3], [0, 0, 1]], [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]], "through vertex 0 .* is closed"),
        ([*SQUARE[:3], [2, 0, 0]], [[0, 1, 2], [0, 1, 3]], r"triangle 1 near \(1, 0, 0\) is degenerate"),
        (SQUARE, [[0, 1, 2]], "vertex 3 .* is in no triangle"),
        (SQUARE[:3], [[0, 1, 2], [2, 1, 0]], "given twice"),
        (SQUARE, [[0, 1, 4]], "names vertex 4"),
        (SQUARE, [[0, 1, 2, 3]], "rows of three"),
        ([*SQUARE[:2], [0, np.nan, 0]], [[0, 1, 2]], "row 2 holds nan"),
        ([*SQUARE[:3], *(np.array(SQUARE[:3]) + 5)], [[0, 1, 2], [3, 4, 5]], "triangle 1 .* is not joined"),
        (*mobius(), "one-sided"),
    ],
)
def test_bad_meshes_are_refused_with_the_place(vertices, triangles, message):
    with pytest.raises(kp.InputError, match=message):
        kp.Mesh(vertices, triangles)


def test_stray_triangles_are_turned_over():
    mesh = kp.MembraneProblem({"hypar": HYPAR}).mesh
    mixed = np.where((np.arange(32) % 3 == 0)[:, None], mesh.triangles[:, ::-1], mesh.triangles)
    assert kp.Mesh(mesh.vertices, mixed) == mesh
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.triangles) == 1
    assert [loop[:6].tolist() for loop in mesh.boundary_loops] == [[0, 1, 2, 3, 4, 9]]


@pytest.mark.parametrize("seam", ["x=0", [2, 7, 12, 17, 22], [2, 22], ["x=0, y=-2", "x=0, y=2"]])
def test_a_seam_by_selector_or_path_halves_the_surface(seam):
    problem = kp.MembraneProblem({"hypar": HYPAR, "seams": [seam]})
    right = problem.mesh.vertices[problem.mesh.triangles, 0].mean(axis=1) > 0
    assert problem.panel_of.tolist() == right.tolist()


def test_a_seam_may_end_on_another():
    assert kp.MembraneProblem({"hypar": HYPAR, "seams": ["x=0", [12, 14]]}).panel_count == 3


@pytest.mark.parametrize(
    ("surface", "message"),
    [
        ({"seams": [[2, 12]]}, r"seams.0: stops at vertex 12 at \(0, 0, 1\)"),
        ({"seams": ["x=0.1"]}, 'nearest is at "x=0"'),
        ({"seams": ["x=2"]}, "follows no edge inside"),
        ({"seams": [[0, 99]]}, "from 0 to 24"),
        ({"seams": [2, 22]}, "list of its own"),
        ({"seams": [["x=0", 2]]}, "matches 5 vertices"),
        ({"symmetry": ["x=0"]}, "has no mirror image"),
        ({"symmetry": ["left"]}, "cannot read the plane"),
        ({"move": [[0, 0, 1]]}, "1 directions for 25"),
        ({"move": [0, 0, 0]}, "no length"),
        ({"vault": HYPAR}, "exactly one"),
    ],
)
def test_bad_surfaces(surface, message):
    with pytest.raises(kp.InputError, match=message):
        kp.MembraneProblem({"hypar": HYPAR, **surface})


def test_one_seam_does_not_part_a_tube():
    with pytest.raises(kp.InputError, match="same panel on both sides of the edge"):
        kp.MembraneProblem({"catenoid": {"radius": 1, "height": 1}, "seams": ["x=1, y=0"]})


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"design": {"target": "intermediate", "weight": 2}}, "design.weight"),
        ({"design": {"prestress": 1}}, "material.E"),
        ({"design": {"movement": 1}}, "prestress too"),
        ({"material": {"E": 1, "poisson": 1}}, "unstable"),
        ({"material": {"E_warp": 1, "E_weft": 1}}, "material.G"),
    ],
)
def test_bad_tables(tables, message):
    with pytest.raises(kp.InputError, match=message):
        kp.MembraneProblem({"hypar": HYPAR}, **tables)


def test_orthotropic_stiffness_inverts_the_compliance():
    fabric = {"E_warp": 800, "E_weft": 500, "poisson": 0.3, "G": 20}
    compliance = [[1 / 800, -0.3 / 800, 0], [-0.3 / 800, 1 / 500, 0], [0, 0, 1 / 20]]
    stiffness = kp.MembraneProblem({"hypar": HYPAR}, material=fabric).material.stiffness
    assert stiffness @ compliance == pytest.approx(np.eye(3))


@pytest.mark.parametrize(("move", "unknowns"), [("vertical", 9), ("normal", 9), ([1, 0, 0], 6)])
def test_symmetry_leaves_the_independent_movements(move, unknowns):
    """A quarter of 5 × 5 inner vertices; those on x = 0 cannot move along x."""
    surface = {"vault": HYPAR | {"rise": 1, "divisions": 6}, "symmetry": ["x=0", "y=0"], "move": move}
    problem = kp.MembraneProblem(surface)
    assert problem.basis.shape[1] == unknowns
    grid = problem.moved(np.random.default_rng(0).normal(size=unknowns)).reshape(7, 7, 3)
    assert grid[:, ::-1] == pytest.approx(grid * [-1, 1, 1])
    assert grid[::-1] == pytest.approx(grid * [1, -1, 1])


@pytest.mark.parametrize("seed", range(12))
def test_a_plane_polyline_is_filled_exactly(seed):
    rng = np.random.default_rng(seed)
    turn = (np.arange(9) + rng.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    x, y = rng.uniform(0.3, 1, 9) * [np.cos(turn), np.sin(turn)]
    axes = np.linalg.qr(rng.normal(size=(3, 3)))[0] if seed % 2 else np.eye(3)
    points = np.column_stack([x, y, 0 * x]) @ axes
    seams = [] if seed % 2 else ["x=0.05", "y=-0.02"]
    problem = kp.MembraneProblem({"polyline": points, "seams": seams})
    assert problem.mesh.vertices[:9] == pytest.approx(points)
    assert Curvature.of(problem.mesh).areas.sum() == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)
    assert problem.panel_count >= len(seams) ** 2


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[0, 0, 0], [2, 2, 0], [2, 0, 0], [0, 1, 0]], "crosses itself"),
        ([[0, 0, 0], [1, 1, 1], [2, 2, 2]], "one line"),
        ([*SQUARE, SQUARE[1]], "1 and 4 are both at"),
    ],
)
def test_bad_polylines(points, message):
    with pytest.raises(kp.InputError, match=message):
        kp.MembraneProblem({"polyline": points})

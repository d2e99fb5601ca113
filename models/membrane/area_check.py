"""The check of a least-area surface: whole, unfolded, and in balance under uniform tension."""

import numpy as np

from kingpost.models.check import Check, worst
from kingpost.models.membrane.mesh import Mesh, point_text
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.values import Floats

COLLAPSED = 1e-4
"""A triangle with less than this share of its starting area has collapsed."""
# The mean curvature allowed along a movement, times the size of the mesh.
_CURVATURE = 1e-4
# Sines of the angle between a vertex's line and the surface.
_TANGENT, _GLANCING = 1e-3, 0.05


def check_least_area(problem: MembraneProblem, vertices: Floats) -> Check:
    """Stationarity from the cotangent formula, which the search does not use."""
    if fault := defect(problem, vertices):
        return Check(failures=(fault,))
    mesh = problem.mesh
    points = (vertices - mesh.vertices[0]) / mesh.size
    pull, share = np.zeros_like(points), np.zeros(len(points))
    for turn in range(3):
        apex, one, other = np.roll(mesh.triangles, turn, axis=1).T
        u, v = points[one] - points[apex], points[other] - points[apex]
        twice = np.linalg.norm(np.cross(u, v), axis=1)
        tension = ((u * v).sum(axis=1) / twice / 2)[:, None] * (u - v)
        np.add.at(pull, one, tension)
        np.add.at(pull, other, -tension)
        np.add.at(share, apex, twice / 6)
    basis = problem.basis.tocsc()
    curvature = np.abs(basis.T @ pull.ravel()) / (2 * (basis.power(2).T @ np.repeat(share, 3)))
    balance = worst(curvature / _CURVATURE, lambda k: f"vertex {basis.indices[basis.indptr[k]] // 3}")
    # A vertex that slides within the surface is in balance along its line whatever the curvature.
    sine = np.abs((mesh.vertex_normals(vertices) * problem.directions).sum(axis=1))
    sine[~problem.directions.any(axis=1)] = 1.0
    place = mesh.place(sine.argmin())
    if sine.min() < _TANGENT:
        return Check(failures=(f"{place} moves within the surface, not across it; change surface.move",))
    glancing = (f"{place} moves almost within the surface, so the area says little of its curvature",)
    return Check({"stationarity": balance}, warnings=glancing if sine.min() < _GLANCING else ())


def defect(problem: MembraneProblem, vertices: Floats) -> str | None:
    """Where the surface has collapsed or passed through itself, if it has."""
    mesh = problem.mesh
    before, after = (mesh.area_vectors((points - mesh.vertices[0]) / mesh.size) for points in (mesh.vertices, vertices))
    left = np.linalg.norm(after, axis=1) / np.linalg.norm(before, axis=1)
    if not left.min() >= COLLAPSED:
        return f"the surface collapses at {_place(mesh, vertices, left.argmin())}"
    # A triangle may turn far from where it began, but not also show its other face to its own vertices' lines.
    facing = [np.einsum("tx,tkx->tk", side, problem.directions[mesh.triangles]) for side in (before, after)]
    over = ((before * after).sum(axis=1) < 0) & ((facing[0] * facing[1]).sum(axis=1) < 0)
    return f"the surface is folded over at {_place(mesh, vertices, over.argmax())}" if over.any() else None


def _place(mesh: Mesh, vertices: Floats, triangle: np.intp) -> str:
    """Where a triangle has got to, to a thousandth of the mesh's size."""
    centre = vertices[mesh.triangles[triangle]].mean(axis=0)
    return f"triangle {triangle} near {point_text(centre.round(3 - int(np.log10(mesh.size) // 1)))}"

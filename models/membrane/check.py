"""The independent check of a membrane."""

import numpy as np

from kingpost.models.check import Assessment, Check, Ratio
from kingpost.models.membrane.area_check import check_least_area
from kingpost.models.membrane.curvature import Curvature
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.pattern_check import assess_patterns
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.selectors import SELECTOR_TOLERANCE
from kingpost.models.values import Floats

# Neighbouring triangles whose normals differ by more than this, in degrees, lie back on each other.
FOLD = 170
_CREASE = 60
# A surface falls short of its target with a median H · size, or angle defects in radians, above these.
_MOST_MEAN, _MOST_DEFECT = 0.1, 0.01
# Curvature errors below this, with lengths in units of the mesh's size, are rounding.
NEGLIGIBLE = 1e-12


def assess(problem: MembraneProblem, design: MembraneDesign) -> Assessment:
    """The surface's figures and rules, merged with those of its patterns."""
    if not isinstance(design, MembraneDesign) or not np.array_equal(design.triangles, problem.mesh.triangles):
        return Assessment(np.nan, Check(failures=("the design does not have the triangles of the problem's mesh",)))
    if failures := departures(problem, design.vertices):
        return Assessment(np.nan, Check(failures=failures))
    metrics = surface_figures(problem, design.vertices)
    objective, check = metrics[problem.goal], Check(warnings=_shortfalls(problem, design.vertices))
    if problem.design.target == "least-area":
        balance = check_least_area(problem, design.vertices)
        failures, check = balance.failures, Check(balance.ratios, (), check.warnings + balance.warnings)
    if problem.design.target == "intermediate":
        if design.extremes is None:
            failures = ("the design lacks the developable and minimal surfaces that set its limit",)
        elif faults := [fault for points in design.extremes for fault in departures(problem, points)]:
            failures = (f"a surface that sets the limit is not allowed: {faults[0]}",)
        else:
            name, weight = problem.design.constraint, problem.design.weight or 0.0
            developable, minimal = (surface_figures(problem, points)[name] for points in design.extremes)
            limit = metrics[f"{name}_limit"] = (1 - weight) * developable + weight * minimal
            floor = NEGLIGIBLE / problem.mesh.size**2 if name == "mean_error" else 0.0
            check = Check({name: Ratio(metrics[name] / max(limit, floor))}, (), check.warnings)
    if design.patterns is None:
        if problem.design.prestress:
            failures += ("the design has no cutting patterns, which design.prestress asks for",)
        return Assessment(objective, Check(check.ratios, failures, check.warnings), metrics)
    cut = assess_patterns(problem, design)
    check = Check(
        {**check.ratios, **cut.check.ratios}, failures + cut.check.failures, check.warnings + cut.check.warnings
    )
    return Assessment(objective, check, {**metrics, **cut.metrics})


def surface_figures(problem: MembraneProblem, vertices: Floats) -> dict[str, float]:
    """Half the sums of the squared curvatures, the Gaussian one off the seams only, and the area."""
    curvature = Curvature.of(problem.mesh, vertices)
    return {
        "gaussian_error": float((curvature.gaussian[~problem.on_seam] ** 2).sum() / 2),
        "mean_error": float((curvature.mean**2).sum() / 2),
        "area": float(curvature.areas.sum()),
    }


def departures(problem: MembraneProblem, vertices: Floats) -> tuple[str, ...]:
    """The ways in which a surface is not one that the problem allows."""
    mesh, room = problem.mesh, SELECTOR_TOLERANCE * problem.mesh.size
    if vertices.shape != mesh.vertices.shape:
        return (f"the surface has {len(vertices)} vertices and the mesh {len(mesh.vertices)}",)
    if (thin := mesh.slivers(vertices)).size:
        return (f"{mesh.triangle_place(thin[0])} has collapsed",)
    failures = []
    shift, along = vertices - mesh.vertices, problem.directions * (problem.design.target != "given")
    stray = np.linalg.norm(shift - along * (shift * along).sum(axis=1, keepdims=True), axis=1)
    if stray.max() > room:
        left = "the frame" if mesh.on_boundary[stray.argmax()] else "the line that it may move along"
        failures.append(f"{mesh.place(stray.argmax())} has left {left} by {stray.max():.3g}")
    for plane, mirror in zip(problem.surface.symmetry, problem.mirrors, strict=True):
        miss = np.linalg.norm(shift * mirror.flip - shift[mirror.image], axis=1)
        if miss.max() > room + 1e-4 * np.abs(shift).max():
            failures.append(f'{mesh.place(miss.argmax())} breaks the symmetry in "{plane}"')
    if (bend := _bends(problem, vertices)).max() > FOLD:
        failures.append(f"the surface folds back on itself at {mesh.place(*mesh.edges[bend.argmax()])}")
    return tuple(failures)


def _shortfalls(problem: MembraneProblem, vertices: Floats) -> tuple[str, ...]:
    """Least curvature need not be none, nor smooth."""
    mesh, target, warnings = problem.mesh, problem.design.target, []
    curvature = Curvature.of(mesh, vertices)
    typical = np.median(np.abs(curvature.mean[mesh.interior])) if mesh.interior.size else 0.0
    if target == "minimal" and typical * mesh.size > _MOST_MEAN:
        warnings.append(
            f"the surface is not minimal, as its mean curvature is typically {typical:.3g}: "
            "the mesh is coarse, or no minimal surface is within reach of it"
        )
    defect = np.abs(curvature.gaussian * curvature.areas)[~problem.on_seam].sum()
    if target == "developable" and defect > _MOST_DEFECT:
        warnings.append(f"the panels are not developable, as their angle defects total {defect:.3g} rad; add seams")
    if (bend := _bends(problem, vertices)).max() > _CREASE:
        warnings.append(f"the surface is creased by {bend.max():.0f}° at {mesh.place(*mesh.edges[bend.argmax()])}")
    return tuple(warnings)


def _bends(problem: MembraneProblem, vertices: Floats) -> Floats:
    """The angle in degrees between the normals either side of each edge; 0 on the boundary."""
    normals = problem.mesh.area_vectors(vertices / problem.mesh.size)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    one, other = problem.mesh.edge_triangles.T
    cosine = np.where(other < 0, 1.0, (normals[one] * normals[other]).sum(axis=1))
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))

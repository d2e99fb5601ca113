"""The independent check of cutting patterns: stresses and equilibrium from the flat and the mounted points alone."""

from typing import Any

import numpy as np

from kingpost.models.check import TOLERANCE, Assessment, Check, worst
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.pattern_frame import Frame
from kingpost.models.membrane.pattern_outline import outlines, overlaps_itself
from kingpost.models.membrane.pattern_panels import cut_open, seams, sides
from kingpost.models.membrane.pattern_stress import (
    mean_cov,
    prestretch,
    principal_stresses,
    statistics,
    stresses_and_forces,
)
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.selectors import SELECTOR_TOLERANCE
from kingpost.models.values import Floats


def assess_patterns(problem: MembraneProblem, design: MembraneDesign) -> Assessment:
    """The objective is the mean coefficient of variation of the warp and weft stresses."""
    patterns, mesh, aim = design.patterns, problem.mesh, problem.design
    assert patterns is not None
    if fault := _malformed(problem, patterns):
        return Assessment(np.nan, Check(failures=(fault,)))
    assert aim.prestress
    flat, mounted = patterns.points[patterns.triangles], patterns.equilibrium
    stress, forces = stresses_and_forces(flat, mounted, mesh.triangles, problem.material.stiffness)
    failures, unbalanced = _on_frame(problem, mounted, forces)
    areas = np.linalg.norm(mesh.area_vectors(design.vertices), axis=1)
    sizes = np.sqrt(np.bincount(mesh.triangles.ravel(), np.repeat(areas, 3)) / 3)
    residual = worst(unbalanced / sizes / aim.prestress, mesh.place)
    if residual.ratio > TOLERANCE:
        failures.append(f"the fabric is not in equilibrium at {residual.where} (residual {residual.ratio:.3g})")
    if np.abs(stress - patterns.stresses).max() > TOLERANCE * aim.prestress:
        failures.append("the stresses stated are not those of the patterns in their equilibrium shape")
    moves = np.linalg.norm(mounted - design.vertices, axis=1)
    ratios = {"movement": worst(moves / aim.movement, mesh.place)} if aim.movement else {}
    least = principal_stresses(stress)[:, 1]
    sewn: list[dict[str, Any]] = [
        {"panels": [panel + 1 for panel in seam.panels], "lengths": list(seam.lengths), "mismatch": seam.mismatch}
        for seam in seams(mesh.triangles, patterns)
    ]
    metrics = {
        "flattening_error": _flattening_error(problem, design.vertices, patterns, aim.prestress),
        "mean_cov": mean_cov(stress),
        "warp_stress": statistics(stress[:, 0]),
        "weft_stress": statistics(stress[:, 1]),
        "least_principal_stress": float(least.min()),
        "wrinkled_triangles": int((least <= 0).sum()),
        "movement": float(moves.max()),
        "equilibrium_residual": residual.ratio,
        "seam_mismatch": max((seam["mismatch"] for seam in sewn), default=0.0),
        "seams": sewn,
    }
    return Assessment(mean_cov(stress), Check(ratios, tuple(failures), _warnings(problem, patterns, least)), metrics)


def _malformed(problem: MembraneProblem, patterns: Patterns) -> str | None:
    mesh = problem.mesh
    if not problem.design.prestress:
        return "the design has cutting patterns, but the problem has no prestress to judge them by"
    if (patterns.equilibrium.shape, patterns.stresses.shape) != (mesh.vertices.shape, mesh.triangles.shape):
        return "the patterns do not have the vertices and triangles of the problem's mesh"
    if not np.array_equal(patterns.triangles, cut_open(problem)):
        return "the patterns are not cut along the problem's seams"
    flat = patterns.points[patterns.triangles]
    if (inverted := np.flatnonzero(np.linalg.det(flat[:, 1:] - flat[:, :1]) <= 0)).size:
        return f"{mesh.triangle_place(inverted[0])} is inverted in panel {problem.panel_of[inverted[0]] + 1}"
    if (thin := mesh.slivers(patterns.equilibrium)).size:
        return f"{mesh.triangle_place(thin[0])} has collapsed in the equilibrium shape"
    return None


def _on_frame(problem: MembraneProblem, mounted: Floats, forces: Floats) -> tuple[list[str], Floats]:
    """Whether the edge is on the frame, and the force at each vertex that the frame does not take."""
    mesh = problem.mesh
    frame = Frame(mesh.vertices, mesh.boundary_loops, slides=problem.design.boundary == "sliding")
    along = frame.nearest(mounted[frame.sliding])
    stray = np.zeros(len(mounted))
    stray[frame.fixed] = np.linalg.norm((mounted - mesh.vertices)[frame.fixed], axis=1)
    stray[frame.sliding] = np.linalg.norm(mounted[frame.sliding] - frame.at(along), axis=1)
    failures = []
    if not stray.max() <= SELECTOR_TOLERANCE * mesh.size:
        failures.append(f"the fabric leaves the frame by {stray.max():.3g} at {mesh.place(stray.argmax())}")
    if (past := frame.sliding[frame.overrun(along)]).size:
        failures.append(f"the fabric slides past a corner of the frame at {mesh.place(past[0])}")
    unbalanced, tangent = np.linalg.norm(forces, axis=1), frame.at(along, 1)
    unbalanced[frame.fixed] = 0
    unbalanced[frame.sliding] = np.abs((forces[frame.sliding] * tangent).sum(axis=1)) / np.linalg.norm(tangent, axis=1)
    return failures, unbalanced


def _flattening_error(problem: MembraneProblem, vertices: Floats, patterns: Patterns, prestress: float) -> float:
    """D = ½ Σ Δl² between the surface and the patterns with their shrinkage undone. A seam's edges count twice."""
    flat = patterns.points * prestretch(problem.material.stiffness, prestress)
    edges, side = np.unique(np.sort(sides(patterns.triangles), axis=1), axis=0, return_index=True)
    true = np.linalg.norm(np.diff(vertices[sides(problem.mesh.triangles)[side]], axis=1), axis=2)
    return float(((np.linalg.norm(np.diff(flat[edges], axis=1), axis=2) - true) ** 2).sum() / 2)


def _warnings(problem: MembraneProblem, patterns: Patterns, least: Floats) -> tuple[str, ...]:
    warnings = [
        f"panel {panel + 1} overlaps itself when flat, so it cannot be cut in one piece; add a seam"
        for panel, outline in enumerate(outlines(patterns))
        if overlaps_itself(outline)
    ]
    if wrinkled := int((least <= 0).sum()):
        cure = "raise design.movement or add seams" if problem.design.movement else "set design.movement or add seams"
        warnings.append(
            f"the fabric wrinkles in {wrinkled} of {len(least)} triangles: the stress falls to {least.min():.3g} "
            f"in {problem.mesh.triangle_place(least.argmin())}; {cure}"
        )
    return tuple(warnings)

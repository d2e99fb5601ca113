"""From a surface to its cutting patterns and their stresses: the last stage of every membrane method."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kingpost.models.membrane.check import departures
from kingpost.models.membrane.pattern_frame import Frame
from kingpost.models.membrane.pattern_panels import discs
from kingpost.models.membrane.pattern_stress import mean_cov, prestretch
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.membrane.equilibrium import Mounting, State, equilibrium
from kingpost.solvers.membrane.flat import flatten
from kingpost.solvers.membrane.pattern_search import optimised

# A surface without its patterns is no answer, so the first ones may take this many seconds after a stop.
_GRACE = 2.0


def with_patterns(problem: MembraneProblem, outcome: Outcome, run: Run) -> Outcome:
    """Flatten, shrink and mount the outcome's surface, and optimise the patterns if the shape is allowed to move."""
    aim, mesh = problem.design, problem.mesh
    if outcome.design is None or not aim.prestress or departures(problem, outcome.design.vertices):
        return outcome
    vertices, overdue = outcome.design.vertices, _after_grace(run)
    triangles, points = _developed(problem, vertices, overdue)
    points /= prestretch(problem.material.stiffness, aim.prestress)
    frame = Frame(vertices, mesh.boundary_loops, slides=aim.boundary == "sliding")
    mounting = Mounting(vertices, mesh.triangles, frame, problem.material.stiffness, aim.prestress)
    state = equilibrium(State(mounting, points[triangles], mounting.start), overdue)
    note, metrics = "", {}
    if not state.balanced:
        note = f"; equilibrium of the patterns: {run.stopped or 'not found'}"
    else:
        run.report(stage="patterns", mean_cov=mean_cov(state.cloth.stress))
        note = f"; patterns cut, mean COV {mean_cov(state.cloth.stress):.3f}"
        if aim.movement:
            metrics["unoptimised_mean_cov"] = mean_cov(state.cloth.stress)
            points, state, why = optimised(points, triangles, state, aim.movement, run)
            note += f", optimised to {mean_cov(state.cloth.stress):.3f} ({why})"
    if not np.isfinite(state.cloth.stress).all():
        return replace(outcome, termination=f"{outcome.termination}; a panel could not be laid flat")
    return replace(
        outcome,
        design=replace(outcome.design, patterns=Patterns(points, triangles, state.points, state.cloth.stress)),
        termination=(outcome.termination + note).removeprefix("; "),
        metrics={**outcome.metrics, **metrics},
    )


def _developed(problem: MembraneProblem, vertices: Floats, stopped: Callable[[], object]) -> tuple[Ints, Floats]:
    """The triangles cut open along the seams, and their flat points before shrinking."""
    triangles, rims = discs(problem)
    placed, flat = np.empty((triangles.max() + 1, 3)), np.empty((triangles.max() + 1, 2))
    placed[triangles] = vertices[problem.mesh.triangles]
    warp = np.array(problem.material.warp or (1.0, 0.0, 0.0))
    for panel, rim in enumerate(rims):
        own, faces = np.unique(triangles[problem.panel_of == panel], return_inverse=True)
        flat[own] = flatten(placed[own], faces.reshape(-1, 3), np.searchsorted(own, rim), warp, stopped)
    return triangles, flat


def _after_grace(run: Run) -> Callable[[], bool]:
    deadline = math.inf

    def overdue() -> bool:
        nonlocal deadline
        if run.stopped:
            deadline = min(deadline, run.elapsed + _GRACE)
        return run.elapsed > deadline

    return overdue

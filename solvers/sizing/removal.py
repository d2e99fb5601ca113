"""Which members a sized truss might do without. Their limits go with them, so no descent can find this out."""

from collections.abc import Iterator

import numpy as np

from kingpost.formulations.sizing.goal import GoalProgram
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Bools, Floats
from kingpost.solvers.sizing.descent import UNANALYSABLE

# Beside the thickest member, one below this is all but gone.
VANISHING = 1e-4


def may_remove(problem: TrussProblem) -> bool:
    return problem.design.removable or not problem.area_bounds[0]


def without_the_thin(design: TrussDesign, problem: TrussProblem) -> Iterator[Bools]:
    """The members left if all that are at their least go; then the same, sparing those that brace a loose node."""
    thin = design.present & (design.area <= max(1.001 * problem.area_bounds[0], VANISHING * design.area.max()))
    kept, group = design.present & ~thin, design.truss.group_of
    while kept.any() and (design.present & ~kept).any():
        yield kept
        stiffness = Stiffness(problem, TrussDesign(design.truss, design.area * kept))
        loose = stiffness.dofs[stiffness.mechanisms.loose] // problem.dimension
        braces = design.present & ~kept & np.isin(design.truss.ends, loose).any(axis=1)
        if not braces.any():
            return
        kept = kept | np.isin(group, group[braces])


def without_one(design: TrussDesign, problem: TrussProblem) -> Iterator[Bools]:
    """The members left if one member or group goes, the thinnest first, with any that it leaves hanging."""
    truss, group = design.truss, design.truss.group_of
    idle = ~(problem.load.any(axis=(0, 2)) | (problem.nodal_mass > 0) | problem.fixed.any(axis=1))
    for size in dict.fromkeys(group[member] for member in np.argsort(design.area) if design.present[member]):
        kept = design.present & (group != size)
        while kept.any():
            loose = idle & (np.bincount(truss.ends[kept].ravel(), minlength=len(idle)) < problem.dimension)
            if not (hanging := kept & loose[truss.ends].any(axis=1)).any():
                yield kept
                break
            kept = kept & ~np.isin(group, group[hanging])


def program_on(problem: TrussProblem, present: Bools, area: Floats) -> GoalProgram | None:
    """The sizing of these members, unless they cannot carry the loads or would vibrate freely."""
    try:
        program = GoalProgram(problem, present, area)
        if not problem.gravity:
            static_analysis(program.stiffness)
        residuals = program.residuals(program.settled(program.variables(area)))
    except UNANALYSABLE:
        return None
    unstable = program.stiffness.mechanisms.count and (problem.maximizes or residuals.max(initial=0.0) > 1e8)
    return None if unstable else program

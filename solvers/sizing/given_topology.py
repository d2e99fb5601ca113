"""Elastic sizing of a given topology by SLSQP with exact gradients. What it finds is a local optimum."""

from collections.abc import Iterator

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.sizing.model import SizingProgram
from kingpost.formulations.sizing.rows import TopologyRows
from kingpost.models.errors import MechanismError
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Bools, Floats
from kingpost.solvers.adapters.slsqp import slsqp
from kingpost.solvers.sizing.descent import FEASIBILITY

_ITERATIONS = 200
_RESTARTS = 3


def size_topology(formulation: PyomoFormulation, present: Bools, start: Floats | None, run: Run) -> TrussDesign | None:
    """The lightest checked design found with exactly the members present, keeping the user's rows.

    `start` has an area for each candidate member. Integer variables of the user's own keep the values they have.
    """
    if not present.any():
        return None
    problem, rows = formulation.problem, TopologyRows.of(formulation, present)
    program = SizingProgram(problem, present, start)
    lower, upper = np.where(rows.integer, np.round(rows.current), rows.ranges)
    program.add_extras(lower, upper)
    program.add_limits([rows.limit])
    for area in _starts(program, start):
        x = local_optimum(program, program.variables(area, rows.current), run)
        if x is not None:
            design = program.design(x)
            rows.load(x[program.sizes :])
            return design if problem.assess(design).check.passed and not formulation.broken_rows(design) else None
    return None


def local_optimum(program: SizingProgram, start: Floats, run: Run) -> Floats | None:
    """The best feasible point met on the way from `start` to a local optimum."""
    best = None
    try:
        x = _rescaled(program, start)
        best = _better(program, None, x)
        for _ in range(_RESTARTS):
            if run.stopped:
                break
            x, converged = _descended(program, x, run)
            x = _rescaled(program, x)
            before, best = best, _better(program, best, x)
            # SLSQP stalls on a stale Hessian, which a fresh start cures; without progress it will not.
            if (converged and best is x) or best is before:
                break
    except MechanismError:
        pass  # A step left a brace too thin to factorise; the best point so far stands.
    return best


def _starts(program: SizingProgram, start: Floats | None) -> Iterator[Floats]:
    if start is not None:
        yield start
    yield np.full(len(program.present), program.area_unit)


def _descended(program: SizingProgram, start: Floats, run: Run) -> tuple[Floats, bool]:
    def inside(x: Floats) -> Floats:
        return np.clip(x, program.lower, program.upper)

    room = (lambda x: -program.residuals(inside(x)), lambda x: -program.jacobian(inside(x)))
    found = slsqp(
        lambda x: program.cost @ x,
        lambda _: program.cost.copy(),
        start,
        (program.lower, program.upper),
        room if program.limits else None,
        _ITERATIONS,
        lambda _: run.stopped,
    )
    return (inside(found.x), bool(found.success)) if np.isfinite(found.x).all() else (start, False)


def _rescaled(program: SizingProgram, x: Floats) -> Floats:
    """x with all areas grown by the worst ratio, unless that leaves it further from feasible."""
    residuals = program.residuals(x)
    excess = program.growth(x) - 1
    if not excess > 1e-12:
        return x
    grown = x.copy()
    grown[: program.sizes] *= 1 + excess
    grown = np.minimum(grown, program.upper)
    return grown if program.residuals(grown).max() < residuals.max() else x


def _better(program: SizingProgram, best: Floats | None, x: Floats) -> Floats | None:
    feasible = program.residuals(x).max(initial=0.0) <= FEASIBILITY
    return x if feasible and (best is None or program.cost @ x < program.cost @ best) else best

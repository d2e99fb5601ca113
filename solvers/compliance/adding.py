"""Several load cases on a large ground structure: solve the SOCP on a few members, and add those worth having.

For any fields vᵏ with strains εᵏ, and case weights wᵏ that sum to one, every truss has
C V ≥ W² / E with W = Σ Pᵏ·vᵏ / maxᵢ √(Σ (εᵢᵏ)² / wᵏ). The maximum is over all candidates.
"""

import math
from dataclasses import replace

import numpy as np

from kingpost.formulations.compliance.model import compliance_socp
from kingpost.formulations.layout.model import Layout
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.limits import Limits
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats, Ints
from kingpost.solvers.compliance.bounds import WEIGHT_FLOORS
from kingpost.solvers.compliance.method import compliance_design
from kingpost.solvers.compliance.paths import (
    concluded,
    field_of,
    objective_of,
    own_limit,
    relayed,
    ruled_out,
    unit_stress_problem,
)
from kingpost.solvers.layout.pricing import short_members

_CHUNK = 1 << 15
_GROWTH = 0.4  # the most members added in a round, as a fraction of those active
# Worth is a member's strain energy density over that of the members in use.
_NEARLY_WORTH, _IDLE = 0.99, 0.7
_LEAST_PROGRESS = 1e-4  # idle members are dropped only while rounds gain this much, so that none can cycle


def compliance_by_adding(problem: TrussProblem, run: Run) -> Outcome:
    """Member adding, with a bound that holds over all candidates."""
    active, solved = _start(problem, run)
    best, objective, bound, rounds = solved, math.inf, 0.0, 0
    termination, first = solved.termination, active
    while solved.design is not None:
        rounds += 1
        before, reached = objective, _objective(problem, solved.design)
        if reached <= objective * (1 + run.gap / 10):
            best, objective = solved, reached
        worth = np.zeros(0)
        if solved.duals:
            path, worth = _priced(problem, solved, active)
            bound = max(bound, objective_of(problem, path))
        run.report(round=rounds, active=len(active), objective=objective, bound=bound)
        if ruled_out(problem, bound) or (bound >= objective * (1 - run.gap) and not ruled_out(problem, objective)):
            termination = "the gap is closed"
            break
        new = np.setdiff1d(np.flatnonzero(worth > _NEARLY_WORTH), active, assume_unique=True)
        if run.stopped or not new.size or worth[new].max() <= 1:
            termination = run.stopped or "no candidate is worth adding, but the gap is open"
            break
        new = new[np.argsort(-worth[new])[: int(_GROWTH * len(active)) + 10]]
        if rounds > 1 and reached < before * (1 - _LEAST_PROGRESS):
            active = active[(worth[active] > _IDLE) | solved.design.present | np.isin(active, first)]
        active = np.union1d(active, new)
        solved = _solve(problem, active, run)
        termination = solved.termination
    design = best.design
    if design is not None:
        members = problem.structure.with_members(design.truss.ends[design.present])
        design = TrussDesign(members, design.area[design.present])
    metrics = {"candidates": problem.structure.member_count, "rounds": rounds}
    return concluded(problem, replace(best, design=design, termination=termination, bound=bound, metrics=metrics))


def _start(problem: TrussProblem, run: Run) -> tuple[Ints, Outcome]:
    """The shortest members, and more of them until they carry the loads."""
    multiple = 1
    while True:
        active = _short(problem, multiple)
        is_all = len(active) == problem.structure.member_count
        try:
            _on(problem, active)
        except InputError:  # a loaded node is cut off from the supports
            if is_all:
                raise
        else:
            solved = _solve(problem, active, run)
            if is_all or not solved.proof:
                return active, solved
            if run.stopped:
                return active, Outcome(termination=run.stopped)
        multiple *= 4


def _short(problem: TrussProblem, multiple: int) -> Ints:
    """The members to each node's nearest neighbours: those of a grid cell, times `multiple`."""
    neighbours = multiple * (3**problem.dimension - 1)
    if neighbours >= len(problem.structure.node_ids):
        return np.arange(problem.structure.member_count)
    return np.sort(short_members(Layout.of(unit_stress_problem(problem)), neighbours))


def _on(problem: TrussProblem, active: Ints) -> TrussProblem:
    """The problem on some candidates. A limit on the objective is left out, since they may not reach it yet."""
    limit = own_limit(problem)
    limits = Limits(volume=limit) if problem.goal == "compliance" else Limits(compliance=limit)
    structure = problem.structure.with_members(problem.structure.ends[active])
    return replace(problem, structure=structure, limits=limits, areas=None)


def _solve(problem: TrussProblem, active: Ints, run: Run) -> Outcome:
    with run.building():
        formulation = compliance_socp(_on(problem, active))
    return compliance_design(formulation, relayed(run, lambda _: None))


def _objective(problem: TrussProblem, design: TrussDesign) -> float:
    return replace(problem, structure=design.truss, areas=None).assess(design).objective


def _priced(problem: TrussProblem, solved: Outcome, active: Ints) -> tuple[float, Floats]:
    """The bound on W, and the worth of every candidate."""
    fields, ends = field_of(problem, solved.duals), problem.structure.ends
    given = np.array(list(solved.duals["case_weights"].values()))
    weights = min(
        (np.maximum(given, floor) for floor in WEIGHT_FLOORS),
        key=lambda floored: _energies(problem, fields, floored, ends[active]).max(),
    )
    energy = _energies(problem, fields, weights, ends)
    if not energy[active].any():
        return 0.0, energy[:0]
    work = max(float(np.sum(fields * problem.load)), 0.0)
    return work / math.sqrt(energy.max()), energy / energy[active].max()


def _energies(problem: TrussProblem, fields: Floats, weights: Floats, ends: Ints) -> Floats:
    """Σ (εᵏ)² / wᵏ for each pair of nodes."""
    weighted = fields / np.sqrt(weights / weights.sum())[:, None, None]
    points, energy = problem.structure.coordinates, np.empty(len(ends))
    for start in range(0, len(ends), _CHUNK):
        first, second = ends[start : start + _CHUNK].T
        spans = points[second] - points[first]
        strains = np.einsum("kmd,md->km", weighted[:, second] - weighted[:, first], spans) / np.sum(spans**2, axis=1)
        energy[start : start + _CHUNK] = np.sum(strains**2, axis=0)
    return energy

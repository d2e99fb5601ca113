"""Collapse and plastic design of frames: LPs that gain critical sections until no moment anywhere exceeds Mp.

Each LP leaves out the sections not yet found, so its bound holds for the frame itself.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.compiled import compile_model
from kingpost.formulations.frame.plastic import FrameFormulation, area_for
from kingpost.models.errors import MechanismError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.limit_analysis import LimitAnalysis
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.tables import FREEDOMS
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.duals.prices import limit_prices

_ROUNDS = 200
_TANGENTS = 50
_EXCESS = 1e-7
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def collapse(formulation: FrameFormulation, run: Run) -> Outcome:
    outcome = _solve(formulation, run)
    if (design := outcome.design) is None or outcome.termination.startswith("converged"):
        return outcome
    # Self-weight does not fall with the factor, so one step may not be enough.
    for _ in range(20):
        if (ratio := _overload(formulation.problem, design)) <= 1 + 10 * _EXCESS:
            break
        design = replace(design, load_factor=design.load_factor / ratio)
    return replace(outcome, design=design)


def plastic_design(formulation: FrameFormulation, run: Run) -> Outcome:
    problem = formulation.problem
    curved = problem.goal != "moment" and (problem.choices.power[3] != 1).any()
    outcome = _follow_family(formulation, run) if curved else _solve(formulation, run)
    if outcome.design is None or outcome.termination.startswith("converged"):
        return outcome
    ratio, design = max(_overload(problem, outcome.design), 1.0), outcome.design
    if ratio == math.inf:
        return outcome
    if problem.goal == "moment":
        return replace(outcome, design=replace(design, properties=design.properties * ratio))
    area = np.minimum(design["A"] * ratio, problem.choices.greatest)
    return replace(outcome, design=problem.choices.design(problem.structure, area))


def _overload(problem: FrameProblem, design: FrameDesign) -> float:
    """The factor by which the design's loads exceed its strength."""
    analysis = LimitAnalysis(Equilibrium(problem), design)
    try:
        return float(np.max(analysis.utilisation(*analysis.diagrams())))
    except MechanismError:
        return math.inf


def _follow_family(formulation: FrameFormulation, run: Run) -> Outcome:
    """Mp is convex in A. Its tangents lie below it and give safe designs; its chords lie above and give a bound."""
    problem, model = formulation.problem, formulation.model
    choices, frame, unit = problem.choices, problem.structure, model.unit[model.area]
    strength, power = problem.stress_limit * choices.factor[3], choices.power[3]

    def along(low: Floats, high: Floats) -> Outcome:
        apart = high > low * (1 + 1e-6)
        chord = (high**power - low**power) / np.where(apart, high - low, 1.0)
        slope = strength * np.where(apart, chord, power * high ** (power - 1))
        intercept = np.where(power == 1, 0.0, strength * low**power - slope * low)
        for i, rise, start in zip(model.members, slope.tolist(), intercept.tolist(), strict=True):
            model.slope[i], model.intercept[i] = rise, start
        return _solve(formulation, run, quiet=True)

    capped = np.isfinite(choices.greatest)
    found = along(choices.least, np.where(capped, choices.greatest, choices.least + unit))
    if found.design is None:
        return replace(found, bound=None, proof=found.proof if capped.all() else None)
    best, cost = found, math.inf
    for _ in range(_TANGENTS):
        area = np.zeros(frame.member_count)
        np.maximum.at(area, frame.group_of, area_for(problem, _values(model.plastic_moment)))
        area = np.clip(np.maximum(area[frame.group_of], 1e-5 * unit), choices.least, choices.greatest)
        if run.stopped or (found := along(area, area)).design is None:
            break
        gain = cost - found.design.volume
        if gain > 0:
            best, cost = found, found.design.volume
            run.report(objective=problem.cost_per_volume * cost)
        if gain < 1e-8 * cost:
            break
    bound = None
    if cost < math.inf and not run.stopped:
        # No lighter design gives a group more than the volume that the least areas of the others leave.
        length = np.bincount(frame.group_of, frame.lengths)[frame.group_of]
        spare = max(cost - choices.least @ frame.lengths, 0.0)
        bound = along(choices.least, np.minimum(choices.least + spare / length, choices.greatest)).bound
    return replace(best, bound=bound, termination=run.stopped or best.termination)


def _solve(formulation: FrameFormulation, run: Run, quiet: bool = False) -> Outcome:
    model, outcome = formulation.model, Outcome()
    for rounds in range(1, _ROUNDS + 1):
        with run.building():
            compiled = compile_model(model)
        answer = solve_program(compiled.program, run, _TIGHT)
        if answer.x is None:
            kept = Outcome() if answer.proof else outcome
            return replace(kept, termination=answer.termination, proof=answer.proof, solver=answer.solver)
        compiled.load(answer.x)
        before, duals = outcome.bound, {}
        if answer.duals is not None:
            duals = _mechanism(formulation, compiled.prices(answer.duals))
            duals |= limit_prices(formulation, compiled, answer.duals)
        outcome = Outcome(
            design=formulation.read(model),
            termination=answer.termination,
            bound=None if answer.bound is None else answer.bound * compiled.cost_unit,
            solver=answer.solver,
            metrics={"rounds": rounds, "critical_sections": len(model.sections)},
            duals=duals,
        )
        if not quiet:
            run.report(bound=outcome.bound, sections=len(model.sections))
        if not (overloaded := _overloaded_sections(formulation, outcome.design)):
            return outcome
        # Moments away from the mechanism are not unique, and the LP's may stray for long after the answer is found.
        settled = before and outcome.bound and math.isclose(before, outcome.bound, rel_tol=10 * _EXCESS)
        if settled and not formulation.customised and _overload(formulation.problem, outcome.design) < 1 + 10 * _EXCESS:
            return outcome
        if run.stopped:
            return replace(outcome, termination=run.stopped)
        for section in overloaded:
            formulation.add_section(*section)
    return replace(outcome, termination=f"work limit ({_ROUNDS} rounds of critical sections)")


def _values(family: Any) -> Floats:
    return np.array([pyo.value(each) for each in family.values()])


def _overloaded_sections(formulation: FrameFormulation, design: FrameDesign) -> list[Any]:
    """The turning points of the LP's moment diagrams that exceed Mp, as (member, place, case)."""
    problem, model = formulation.problem, formulation.model
    spans, names = problem.spans, problem.structure.member_ids
    moments = _values(model.moment).reshape(len(names), 2, -1).transpose(2, 0, 1)
    bending = spans.diagrams(np.pad(moments, ((0, 0), (0, 0), (1, 0))), problem.loading_on(design))[1]
    turning = spans.critical(bending)[..., 2:]
    allowed = _values(model.plastic_moment) * (1 + _EXCESS) + 2e-9 * model.unit[model.moment]
    over = np.argwhere(np.abs(evaluate(bending, turning)[..., 0]) > allowed[spans.member])
    found = ((names[spans.member[p]], round(float(turning[k, p, 0]), 6), problem.cases[k]) for k, p in over)
    return [section for section in dict.fromkeys(found) if section not in model.sections]


def _mechanism(formulation: FrameFormulation, prices: Any) -> dict[str, Any]:
    """Multipliers of equilibrium are nodal velocities, and those of yield are rotations of plastic hinges.

    At collapse the loads do unit work on them. In a design they are the objective's price of a unit load.
    """
    problem, model = formulation.problem, formulation.model
    sign = -1.0 if problem.maximizes else 1.0
    field = {str(case): {str(node): [0.0] * 3 for node in problem.structure.nodes} for case in problem.cases}
    for (node, axis, case), row in model.equilibrium.items():
        field[str(case)][str(node)][FREEDOMS.index(axis)] = sign * prices.get(row, 0.0) + 0.0
    turns = {s: sign * (prices.get(model.hogging[s], 0.0) - prices.get(model.sagging[s], 0.0)) for s in model.sections}
    # Neighbouring sections that bracket one turning point share its rotation, and are one hinge.
    shared, largest = defaultdict(list), max(map(abs, turns.values()))
    for (member, place, case), turn in turns.items():
        if abs(turn) > 1e-7 * largest:
            own = problem.spans.start[problem.spans.member == problem.structure.member_index[member]]
            site = place if place == 1 or place in own else -1 - int(np.searchsorted(own, place))
            shared[case, member, site, turn > 0].append((place, turn))
    hinges: dict[str, list[dict[str, Any]]] = {str(case): [] for case in problem.cases}
    for (case, member, *_), parts in shared.items():
        rotation = sum(turn for _, turn in parts)
        at = sum(place * (turn / rotation) for place, turn in parts)
        hinges[str(case)].append({"member": member, "at": at, "rotation": rotation})
    return {"mechanism" if problem.maximizes else "virtual_displacements": field, "hinges": hinges}

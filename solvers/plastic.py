"""Plastic design and collapse: one LP each, with the mechanism read from its multipliers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.models.run import Outcome, Run
from kingpost.models.selectors import AXES
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats
from kingpost.solvers.adapters.linear import options_for_size, solve_program
from kingpost.solvers.duals.nodal_fields import by_case_and_node
from kingpost.solvers.duals.prices import limit_prices
from kingpost.solvers.thickening import thickened


def plastic_design(formulation: PyomoFormulation, run: Run) -> Outcome:
    """The multipliers of equilibrium are virtual displacements: the objective's price of a unit load."""
    outcome = _solve(formulation, run, "virtual_displacements", lambda field: field)
    return replace(outcome, design=outcome.design and repaired(formulation.problem, outcome.design))


def collapse(formulation: PyomoFormulation, run: Run) -> Outcome:
    """The multipliers of equilibrium are the collapse mechanism, on which the loads do unit work."""
    problem = formulation.problem
    outcome = _solve(formulation, run, "mechanism", lambda field: field / (np.sum(field * problem.load) or 1.0))
    if outcome.design is None:
        return outcome
    if outcome.design.load_factor <= 1e-9 * formulation.model.unit[formulation.model.load_factor]:
        fault = problem.assess(problem.given_design).check.failures
        return replace(outcome, design=replace(outcome.design, load_factor=0.0), bound=0.0, warnings=fault)
    stress = problem.assess(outcome.design).check.ratios.get("stress")
    factor = outcome.design.load_factor / max(stress.ratio if stress else 1.0, 1.0)
    return replace(outcome, design=replace(outcome.design, load_factor=factor))


def _solve(formulation: PyomoFormulation, run: Run, name: str, normalised: Callable[[Floats], Floats]) -> Outcome:
    with run.building():
        compiled = compile_model(formulation.model)
    answer = solve_program(compiled.program, run, options_for_size(compiled.program))
    outcome = Outcome(termination=answer.termination, proof=answer.proof, solver=answer.solver, metrics=answer.counts)
    if answer.x is None:
        return outcome
    compiled.load(answer.x)
    duals: dict[str, Any] = {}
    if answer.duals is not None:
        field = _nodal_prices(formulation, compiled.prices(answer.duals))
        duals[name] = by_case_and_node(formulation.problem, normalised(field))
        duals |= limit_prices(formulation, compiled, answer.duals)
    bound = None if answer.bound is None else answer.bound * compiled.cost_unit
    return replace(outcome, design=formulation.read(formulation.model), bound=bound, duals=duals)


def _nodal_prices(formulation: PyomoFormulation, prices: Any) -> Floats:
    problem = formulation.problem
    field = np.zeros(problem.load.shape)
    for (node, axis, case), row in formulation.model.equilibrium.items():
        field[problem.cases.index(case), problem.truss.node_index[node], AXES.index(axis)] = prices.get(row, 0.0)
    return field


def repaired(problem: TrussProblem, design: TrussDesign) -> TrussDesign:
    """The design, made good where a solver's tolerance left it slightly short of its stress limits."""
    # First-order solvers stop with members missing that the equilibrium of hair-thin ones needs.
    for floor in (0.0, 1e-7, 1e-5):
        floored = replace(design, area=np.maximum(design.area, floor * design.area.max()))
        check = problem.assess(floored).check
        if check.passed:
            return floored
        if "stress" in check.ratios and check.ratios["stress"].ratio < 1.05:
            stronger = thickened(problem, floored, check.ratios["stress"].ratio)
            if problem.assess(stronger).check.passed:
                return stronger
    return design

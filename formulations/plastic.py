"""Plastic collapse and least-weight plastic design of trusses, as linear programs (Ohsaki, §4.3)."""

import math
from typing import Any

import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation, new_model, relation
from kingpost.formulations.truss.data import TrussData
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Id


def truss_model(name: str, truss: TrussData) -> Model:
    """The sets that all truss models share."""
    model = new_model(name)
    model.members = pyo.Set(initialize=list(truss.length), doc="Candidate members: $i$")
    model.dofs = pyo.Set(
        initialize=list(truss.cosines), dimen=2, doc="Free degrees of freedom, each a node and an axis: $d$"
    )
    model.cases = pyo.Set(initialize=list(truss.load), doc="Load cases: $k$")
    return model


def add_areas(model: Model, truss: TrussData) -> None:
    """An area for each member, and the volume or mass to minimise, with any joint cost s."""
    problem = truss.problem
    least = 0.0 if problem.design.removable else problem.area_bounds[0]
    model.area = pyo.Var(model.members, bounds=(least, problem.design.area.max), doc="Cross-sectional area: $A_i$")
    model.unit[model.area] = truss.area_unit
    model.volume = pyo.Expression(
        expr=sum(truss.length[i] * model.area[i] for i in model.members), doc=r"Volume: $V = \sum_i L_i A_i$"
    )
    if joint := problem.design.joint_cost:
        charged, doc = (
            model.volume + joint * sum(model.area.values()),
            r"Volume or mass, with joints: $\rho \sum_i (L_i + s) A_i$",
        )
    else:
        charged, doc = model.volume, r"Volume or mass: $\rho \sum_i L_i A_i$"
    model.objective = pyo.Objective(expr=problem.cost_per_volume * charged, doc=doc)
    if problem.limits.volume:
        model.volume_limit = pyo.Constraint(
            expr=model.volume <= problem.limits.volume, doc=r"The volume is limited: $\sum_i L_i A_i \le \bar V$"
        )


def add_groups(model: Model, truss: TrussData) -> None:
    """The members of a group share the area of its first."""
    leader = {i: first for first, *others in truss.problem.truss.groups.values() for i in others}

    @model.Constraint(list(leader), doc="The members of a group share one area: $A_i = A_{g(i)}$")
    def same_area(m: Model, i: Id) -> Relation:
        return m.area[i] == m.area[leader[i]]


def add_equilibrium(model: Model, truss: TrussData, load_factor: Any = 1.0) -> None:
    """Member forces balance every load case, and the members' own weight."""
    model.force = pyo.Var(model.members, model.cases, doc="Axial force, positive in tension: $N_i^k$")
    model.unit[model.force] = truss.force_unit
    loads = "P^k" if isinstance(load_factor, float) else r"\Lambda P^k"

    @model.Constraint(model.dofs, model.cases, doc=f"Forces balance the loads and self-weight: $B N^k - W A = {loads}$")
    def equilibrium(m: Model, node: Id, axis: str, case: Id) -> Relation:
        internal = sum(b * m.force[i, case] for i, b in truss.cosines[node, axis])
        weight = sum(w * m.area[i] for i, w in truss.weight[node, axis])
        return relation(internal - weight - load_factor * truss.load[case][node, axis] == 0)


def add_yield(model: Model, truss: TrussData) -> None:
    """No force exceeds what its area can carry."""

    @model.Constraint(model.members, model.cases, doc=r"No member yields in tension: $N_i^k \le \sigma_i^+ A_i$")
    def tension(m: Model, i: Id, case: Id) -> Relation:
        if truss.tension[i] == math.inf:
            return pyo.Constraint.Skip
        return m.force[i, case] - truss.tension[i] * m.area[i] <= 0

    @model.Constraint(model.members, model.cases, doc=r"No member yields in compression: $-N_i^k \le \sigma_i^- A_i$")
    def compression(m: Model, i: Id, case: Id) -> Relation:
        if truss.compression[i] == math.inf:
            return pyo.Constraint.Skip
        return -m.force[i, case] - truss.compression[i] * m.area[i] <= 0


def plastic_design(truss: TrussData) -> Model:
    """The lightest truss in which some forces balance each load case without exceeding yield."""
    model = truss_model("plastic design", truss)
    add_areas(model, truss)
    add_groups(model, truss)
    add_equilibrium(model, truss)
    add_yield(model, truss)
    return model


def plastic_lp(problem: TrussProblem) -> PyomoFormulation:
    """Least-weight plastic design."""
    truss = TrussData.of(problem)
    return PyomoFormulation(problem, plastic_design(truss), read=truss.design_from, values=truss.areas_of)


def collapse_lp(problem: TrussProblem) -> PyomoFormulation:
    """The static theorem: the largest multiple of the loads that forces within yield can balance."""
    truss, given = TrussData.of(problem), problem.given_design
    assert given is not None
    model = truss_model("plastic collapse", truss)
    model.area = pyo.Param(model.members, initialize=dict(given.areas), doc="Cross-sectional area: $A_i$")
    model.load_factor = pyo.Var(within=pyo.NonNegativeReals, doc=r"Factor on the loads: $\Lambda$")
    model.objective = pyo.Objective(
        expr=model.load_factor, sense=pyo.maximize, doc=r"The collapse load factor: $\Lambda$"
    )
    add_equilibrium(model, truss, model.load_factor)
    add_yield(model, truss)

    strength = max(truss.tension[i] * area for i, area in given.areas.items()) or truss.force_unit
    model.unit[model.force] = strength
    model.unit[model.load_factor] = strength / truss.force_unit
    return PyomoFormulation(
        problem,
        model,
        read=lambda m: TrussDesign(given.truss, given.area, m.load_factor.value),
        values=lambda m, design: [(m.load_factor, design.load_factor)],
    )

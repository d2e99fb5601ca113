"""Truss topology under local rules, as a mixed-integer linear program (Ohsaki, §5.4.1).

Compatibility is left out, so for an elastic problem the optimum is only a lower bound.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation
from kingpost.formulations.plastic import plastic_design
from kingpost.formulations.topology.cliques import covering_cliques
from kingpost.formulations.truss.data import TrussData
from kingpost.models.errors import MechanismError
from kingpost.models.truss.crossings import crossing_pairs, nodes_passed
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Bools, Floats, Id

# The area, as a share of the largest, of a member that is there only to satisfy a rule.
HAIR = 1e-6


def add_member_presence(model: Model, truss: TrussData) -> None:
    """The area bounds bind only the members that are present (eq. 5.22)."""
    problem = truss.problem
    least = problem.area_bounds[0]
    all_needed = least > 0 and not problem.design.removable
    model.present = pyo.Var(
        model.members, within=pyo.Binary, bounds=(int(all_needed), 1), doc="1 if the member is present: $y_i$"
    )
    model.volume_cap = pyo.Param(initialize=0.0, mutable=True, doc="Cap on the volume: $V^U$")
    model.greatest_area = pyo.Param(
        model.members, initialize=0.0, mutable=True, doc="Greatest area, the big M: $A_i^U$"
    )
    cap_volume(model, problem, math.inf if has_area_ceiling(problem) else _generous_volume(truss))

    @model.Constraint(model.members, doc=r"An absent member has no area: $A_i \le A_i^U y_i$")
    def area_at_most(m: Model, i: Id) -> Relation:
        return m.area[i] - m.greatest_area[i] * m.present[i] <= 0

    @model.Constraint(
        model.members if least else [], doc=r"A member present has the least area or more: $A_i \ge A^L y_i$"
    )
    def area_at_least(m: Model, i: Id) -> Relation:
        return m.area[i] - least * m.present[i] >= 0

    leader = {i: first for first, *others in problem.truss.groups.values() for i in others}

    @model.Constraint(list(leader), doc="A group stays or goes as one: $y_i = y_{g(i)}$")
    def same_presence(m: Model, i: Id) -> Relation:
        return m.present[i] == m.present[leader[i]]


def add_node_degree(model: Model, truss: TrussData) -> None:
    """A node is in use if a member meets it, and then its degree lies within bounds (eq. 5.23)."""
    problem = truss.problem
    meeting: dict[Id, list[Id]] = {node: [] for node in problem.truss.nodes}
    for member, ends in problem.truss.members.items():
        for node in ends:
            meeting[node].append(member)
    least, most = (dict(zip(meeting, side.tolist(), strict=True)) for side in problem.degree_bounds)
    model.nodes = pyo.Set(initialize=list(meeting), doc="Nodes: $r$")
    model.used = pyo.Var(model.nodes, within=pyo.Binary, doc="1 if the node is in use: $x_r$")

    @model.Constraint(model.nodes, doc=r"Enough members meet at a node in use: $\sum_{i \in J_r} y_i \ge C_r^L x_r$")
    def degree_at_least(m: Model, r: Id) -> Relation:
        return sum(m.present[i] for i in meeting[r]) - max(least[r], 1) * m.used[r] >= 0

    @model.Constraint(
        model.nodes, doc=r"Not too many, and none at an unused node: $\sum_{i \in J_r} y_i \le C_r^U x_r$"
    )
    def degree_at_most(m: Model, r: Id) -> Relation:
        if not meeting[r]:
            return pyo.Constraint.Skip
        return sum(m.present[i] for i in meeting[r]) - min(most[r], len(meeting[r])) * m.used[r] <= 0


def add_no_crossing(model: Model, truss: TrussData) -> None:
    """At most one of a set of members that cross or overlap (eq. 5.24), and none through a node in use."""
    layout = truss.problem.truss
    members, nodes = layout.member_ids, layout.node_ids
    cliques = covering_cliques((i, j) for i, j in crossing_pairs(layout.coordinates, layout.ends).tolist())
    passed = [(members[i], nodes[r]) for i, r in nodes_passed(layout.coordinates, layout.ends).tolist()]

    @model.Constraint(range(len(cliques)), doc=r"At most one of members that cross: $\sum_{i \in S_q} y_i \le 1$")
    def no_crossing(m: Model, q: int) -> Relation:
        return sum(m.present[members[i]] for i in cliques[q]) <= 1

    @model.Constraint(passed, doc=r"No member passes through a node in use: $y_i + x_r \le 1$")
    def no_passing(m: Model, i: Id, r: Id) -> Relation:
        return m.present[i] + m.used[r] <= 1


def add_euler(model: Model, truss: TrussData) -> None:
    """No member exceeds the Euler load of its own length. A search adds closer rows, and those of chains.

    For I = k A² this takes the stress allowed at the greatest area, and says nothing if the problem sets none.
    """
    problem = truss.problem
    euler, modulus = problem.limits.euler, problem.material.E
    assert euler and modulus
    most = dict(zip(model.members, greatest_areas(problem, math.inf).tolist(), strict=True))

    @model.Constraint(model.members, model.cases, doc=r"No member buckles: $-N_i^k \le c \pi^2 E (r_i^U / L_i)^2 A_i$")
    def euler_load(m: Model, i: Id, case: Id) -> Relation:
        stress = euler.stress(modulus, most[i], truss.length[i])
        if stress >= truss.compression[i]:
            return pyo.Constraint.Skip
        return -m.force[i, case] - stress * m.area[i] <= 0


def topology_model(truss: TrussData) -> Model:
    """Plastic design, plus the presence of members and nodes and the local rules on them."""
    model = plastic_design(truss)
    model.name = "truss topology"
    add_member_presence(model, truss)
    add_node_degree(model, truss)
    if not truss.problem.rules.crossing:
        add_no_crossing(model, truss)
    return model


def topology_milp(problem: TrussProblem) -> PyomoFormulation:
    """The lightest layout under the local rules. Pass any bound from it through `valid_bound`."""
    truss = TrussData.of(problem)
    model = topology_model(truss)
    if problem.limits.euler:
        add_euler(model, truss)
    model.doc = "Solving also checks each layout found by mechanics, and goes on if it fails."
    if not problem.plastic:
        model.doc += " Compatibility and the limits that need it are left out, so the optimum is only a lower bound."
    if not has_area_ceiling(problem):
        model.doc += " The problem sets no greatest area, so the big M comes from a generous cap on the volume."
    return PyomoFormulation(problem, model, read=partial(design_from, truss), values=partial(values_of, truss))


def has_area_ceiling(problem: TrussProblem) -> bool:
    """Whether the problem itself bounds the areas, so that the big M cuts off no design."""
    return bool(problem.design.area.max or problem.limits.volume)


def greatest_areas(problem: TrussProblem, volume: float) -> Floats:
    """The most area that each member can have in a design of at most this volume."""
    truss = problem.truss
    length = np.bincount(truss.group_of, truss.lengths)[truss.group_of]
    return np.minimum(problem.area_bounds[1], min(volume, problem.limits.volume or math.inf) / length)


def cap_volume(model: Model, problem: TrussProblem, volume: float) -> None:
    """Set the big M so that it cuts off no design of at most this volume."""
    model.volume_cap.set_value(volume)
    model.greatest_area.store_values(dict(zip(model.members, greatest_areas(problem, volume).tolist(), strict=True)))


def valid_bound(formulation: PyomoFormulation, bound: float) -> float:
    """A lower bound of the model as one of the problem: a design that the big M cuts off exceeds the cap.

    An infeasible model has the bound ∞, and proves the problem infeasible only if that stays ∞ here.
    """
    return float(min(bound, formulation.model.volume_cap.value * formulation.problem.cost_per_volume))


def _generous_volume(truss: TrussData) -> float:
    """A first cap: several times a rough estimate, for strength, stiffness, buckling and the least area."""
    problem = truss.problem
    span = float(np.linalg.norm(np.ptp(problem.truss.coordinates, axis=0)))
    force = float(np.linalg.norm(problem.load * ~problem.fixed, axis=2).sum()) or truss.force_unit
    movement = min(float(problem.displacement_limit.min()), (problem.limits.compliance or math.inf) / force)
    stress = min(*truss.tension.values(), *truss.compression.values(), (problem.material.E or 1) * movement / span / 4)
    if (euler := problem.limits.euler) and problem.material.E:
        slender = euler.stress(problem.material.E, 1.0, max(truss.length.values()))
        stress = min(stress, math.sqrt(slender * force) if euler.inertia else slender)
    if problem.limits.buckling and problem.material.E:
        stress = min(stress, problem.material.E / problem.limits.buckling / 10)
    return 20 * force * span / stress + problem.area_bounds[0] * sum(truss.length.values()) or truss.area_unit * span


def presence(model: Model) -> Bools:
    """Which members the model's current values hold."""
    return np.array([(model.present[i].value or 0.0) > 0.5 for i in model.members])


def design_from(truss: TrussData, model: Model) -> TrussDesign:
    """The design in the model's values. With no least area, a member that only a rule needs is a hair."""
    problem, design = truss.problem, truss.design_from(model)
    needs_hairs = problem.degree_bounds[0].max() > 1
    least = problem.area_bounds[0] or needs_hairs * HAIR * float(design.area.max())
    return replace(design, area=np.where(presence(model), np.maximum(design.area, least), design.area))


def values_of(truss: TrussData, model: Model, design: TrussDesign) -> list[tuple[Any, float]]:
    """Areas, presence and node use; and the forces, where compatibility settles them."""
    problem = truss.problem
    values = truss.areas_of(model, design)
    if hasattr(model, "present"):
        values += [(model.present[i], float(design.areas.get(i, 0.0) > 0)) for i in model.members]
        values += [(model.used[r], float(degree > 0)) for r, degree in zip(model.nodes, design.degree, strict=True)]
    if not problem.plastic:
        with suppress(MechanismError):
            for case, forces in zip(problem.cases, static_analysis(Stiffness(problem, design)).forces, strict=True):
                force = dict(zip(design.truss.member_ids, forces.tolist(), strict=True))
                values += [(model.force[i, case], force.get(i, 0.0)) for i in model.members]
    return values

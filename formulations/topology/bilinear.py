"""Elastic truss design in full, as a mixed-integer bilinear program (Ohsaki, §5.4.1, eqs 5.18 to 5.26).

Conditions on presence are written as products with y_i. No displacement is bounded beyond what the problem
itself asks, and there is no big M that could cut off a design, so a bound of this model is one of the problem.
Where every member must stay there is no y_i, which leaves the nonlinear program of sizing (§4.4).
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation, relation
from kingpost.formulations.plastic import plastic_design
from kingpost.formulations.topology import model as topology
from kingpost.formulations.topology.euler_chains import possible_chains
from kingpost.formulations.truss.data import Dof, TrussData
from kingpost.models.errors import MechanismError
from kingpost.models.selectors import AXES
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Id


def replace_big_m(model: Model) -> None:
    """Where the problem sets no greatest area, an absent member's area is zero by a product instead."""
    for name in ("area_at_most", "greatest_area", "volume_cap"):
        model.del_component(name)

    @model.Constraint(model.members, doc="An absent member has no area: $(1 - y_i) A_i = 0$")
    def absent(m: Model, i: Id) -> Relation:
        return (1 - m.present[i]) * m.area[i] == 0


def add_elasticity(model: Model, truss: TrussData) -> None:
    """Forces follow from stresses, and the stresses of the members present from displacements (eqs 5.18 to 5.20)."""
    modulus, most = truss.problem.material.E or 1.0, _displacement_limits(truss)
    columns: dict[Id, list[tuple[Dof, float]]] = {i: [] for i in model.members}
    for dof, row in truss.cosines.items():
        for i, b in row:
            columns[i].append((dof, b))

    def stress_range(_: Model, i: Id, case: Id) -> tuple[float, float]:
        reachable = modulus / truss.length[i] * sum(abs(b) * most[dof] for dof, b in columns[i])
        return -min(truss.compression[i], reachable), min(truss.tension[i], reachable)

    model.stress = pyo.Var(model.members, model.cases, bounds=stress_range, doc=r"Axial stress: $\sigma_i^k$")
    model.displacement = pyo.Var(
        model.dofs,
        model.cases,
        bounds=lambda _, node, axis, case: (-most[node, axis], most[node, axis]),
        doc="Displacements, bounded by their limits: $U^k$",
    )
    model.unit[model.stress] = stress_unit = truss.force_unit / truss.area_unit
    model.unit[model.displacement] = min(stress_unit / modulus * median(truss.length.values()), *most.values())

    @model.Constraint(model.members, model.cases, doc=r"Force is area times stress: $N_i^k = A_i \sigma_i^k$")
    def axial_force(m: Model, i: Id, case: Id) -> Relation:
        return m.force[i, case] - m.area[i] * m.stress[i, case] == 0

    hooke, fixed = r"\sigma_i^k - E B_i^\top U^k / L_i", not hasattr(model, "present")
    doc = f"Hooke's law: ${hooke} = 0$" if fixed else f"Hooke's law, in the members present: $y_i ({hooke}) = 0$"

    @model.Constraint(model.members, model.cases, doc=doc)
    def compatibility(m: Model, i: Id, case: Id) -> Relation:
        elongation = sum(b * m.displacement[*dof, case] for dof, b in columns[i])
        misfit = m.stress[i, case] - modulus / truss.length[i] * elongation
        return (misfit if fixed or m.present[i].lb else m.present[i] * misfit) == 0


def add_compliance(model: Model, truss: TrussData) -> None:
    """The work of the loads is limited. So is twice the strain energy, which equals it and is convex."""
    modulus, most = truss.problem.material.E or 1.0, truss.problem.limits.compliance
    assert most
    model.energy = pyo.Var(model.members, model.cases, bounds=(0, most), doc="Twice a member's strain energy: $w_i^k$")
    model.unit[model.energy] = most

    @model.Constraint(model.cases, doc=r"The work of the loads is limited: $(P^k + W A)^\top U^k \le \bar C$")
    def compliance(m: Model, case: Id) -> Relation:
        load = {dof: p + sum(w * m.area[i] for i, w in truss.weight[dof]) for dof, p in truss.load[case].items()}
        return relation(sum(p * m.displacement[*dof, case] for dof, p in load.items()) <= most)

    @model.Constraint(
        model.members, model.cases, doc=r"A member's energy, as a convex cone: $(N_i^k)^2 \le E A_i w_i^k / L_i$"
    )
    def member_energy(m: Model, i: Id, case: Id) -> Relation:
        return m.force[i, case] ** 2 - modulus / truss.length[i] * m.area[i] * m.energy[i, case] <= 0

    @model.Constraint(
        model.cases, doc=r"The same limit on the energy, which tightens the bound: $\sum_i w_i^k \le \bar C$"
    )
    def total_energy(m: Model, case: Id) -> Relation:
        return sum(m.energy[i, case] for i in m.members) <= most


def add_euler(model: Model, truss: TrussData, length: dict[Id, float]) -> None:
    """No stress exceeds the Euler stress for the member's buckling length."""

    @model.Constraint(
        model.members, model.cases, doc=r"No member buckles: $-\sigma_i^k \le c \pi^2 E I_i / (A_i \ell_i^2)$"
    )
    def euler_stress(m: Model, i: Id, case: Id) -> Relation:
        return -m.stress[i, case] - _allowed(truss, m.area[i], length[i]) <= 0


def add_fixed_euler(model: Model, truss: TrussData) -> None:
    """Each member of an unbraced chain has the chain's length, and bears the force of every other (§5.3.1)."""
    problem, names = truss.problem, list(truss.length)
    columns = columns_of(Stiffness(problem, TrussDesign(problem.truss, np.ones(len(names)))))
    length = dict(zip(names, columns.length.tolist(), strict=True))
    add_euler(model, truss, length)
    pairs = [(names[i], names[j]) for i, j in np.argwhere(columns.number[:, None] == columns.number) if i != j]

    @model.Constraint(
        pairs,
        model.cases,
        doc=r"Each member of a chain bears the force of every other: $-N_j^k \le c \pi^2 E I_i / \ell_i^2$",
    )
    def euler_column(m: Model, i: Id, j: Id, case: Id) -> Relation:
        return -m.force[j, case] - _allowed(truss, m.area[i], length[i]) * m.area[i] <= 0


def add_switched_euler(model: Model, truss: TrussData) -> None:
    """A member has its own length, or that of a chain C_q once all its braces B_q have gone (§5.3.1)."""
    add_euler(model, truss, truss.length)
    chains = possible_chains(truss.problem)
    places = [(q, i) for q, chain in enumerate(chains) for i in chain.members]
    doc = (
        "A chain that is whole and unbraced buckles over its full length: "
        r"$-\sigma_i^k \le \sigma_i^E(L_q) + \sigma_i^E(L_i) (\sum_{j \in C_q} (1 - y_j) + \sum_{j \in B_q} y_j)$"
    )

    @model.Constraint(places, model.cases, doc=doc)
    def euler_chain(m: Model, q: int, i: Id, case: Id) -> Relation:
        relief = _allowed(truss, m.area[i], truss.length[i]) * chains[q].broken(m, i)
        return -m.stress[i, case] - _allowed(truss, m.area[i], chains[q].length) - relief <= 0


def keeps_every_member(problem: TrussProblem) -> bool:
    """With no least area a member may vanish, and its limits with it, even if it is not called removable."""
    return "a least area" in problem.features and not problem.features & {"a crossing rule", "degree rules"}


def bilinear_minlp(problem: TrussProblem) -> PyomoFormulation:
    """Plastic design or the topology model, plus compatibility and the limits on stiffness and member buckling."""
    truss, fixed = TrussData.of(problem), keeps_every_member(problem)
    model = plastic_design(truss) if fixed else topology.topology_model(truss)
    model.name = "elastic truss sizing" if fixed else "elastic truss design"
    if not fixed and not topology.has_area_ceiling(problem):
        replace_big_m(model)
    add_elasticity(model, truss)
    if problem.limits.euler:
        (add_fixed_euler if fixed else add_switched_euler)(model, truss)
    if problem.limits.compliance:
        add_compliance(model, truss)
    return PyomoFormulation(problem, model, read=partial(design_from, truss), values=partial(values_of, truss))


def design_from(truss: TrussData, model: Model) -> TrussDesign:
    """The design in the model's values, without the traces of area that tolerance leaves to absent members."""
    if not hasattr(model, "present"):
        return truss.design_from(model)
    design = topology.design_from(truss, model)
    return replace(design, area=np.where(topology.presence(model), design.area, 0.0))


def values_of(truss: TrussData, model: Model, design: TrussDesign) -> list[tuple[Any, float]]:
    """Those of the topology model, and the stresses and displacements that analysis gives."""
    problem, values = truss.problem, topology.values_of(truss, model, design)
    with suppress(MechanismError):
        statics = static_analysis(Stiffness(problem, design))
        for case, stresses, moved in zip(problem.cases, statics.stresses, statics.displacements, strict=True):
            stress = dict(zip(design.truss.member_ids, stresses.tolist(), strict=True))
            values += [(model.stress[i, case], stress[i]) for i, area in design.areas.items() if area > 0]
            values += [(model.displacement[*dof, case], float(moved[_place(problem, dof)])) for dof in model.dofs]
    return values


def _allowed(truss: TrussData, area: Any, length: float) -> Any:
    euler, modulus = truss.problem.limits.euler, truss.problem.material.E
    assert euler and modulus
    return euler.stress(modulus, area, length)


def _displacement_limits(truss: TrussData) -> dict[Dof, float]:
    limit = truss.problem.displacement_limit
    return {dof: float(limit[_place(truss.problem, dof)]) for dof in truss.cosines}


def _place(problem: TrussProblem, dof: Dof) -> tuple[int, int]:
    return problem.truss.node_index[dof[0]], AXES.index(dof[1])

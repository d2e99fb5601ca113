"""The mixed-integer model of a truss from a catalogue: plastic design, with a choice of sections and compatibility."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, Relation, relation
from kingpost.formulations.catalogue.model import Entries, add_choice
from kingpost.formulations.catalogue.ranges import Ranges
from kingpost.formulations.plastic import add_areas, add_equilibrium, add_yield, truss_model
from kingpost.formulations.topology.model import add_no_crossing, add_node_degree
from kingpost.formulations.truss.data import Dof, TrussData
from kingpost.models.selectors import AXES
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Id

# Where no big M can be proven, the guess is this multiple of the greatest stretch of any member.
_GUESS = 10.0


def model_of(problem: TrussProblem) -> Model:
    assert problem.offers
    truss = TrussData.of(problem)
    model = truss_model("truss from a catalogue", truss)
    add_areas(model, truss)
    for area in model.area.values():
        area.setlb(0.0)
    model.unit[model.area] = float(np.median(problem.offers.table[:, -1, 0]))
    entries = add_choice(model, problem.offers)
    add_equilibrium(model, truss)
    if problem.features & {"degree rules", "a crossing rule"}:
        add_local_rules(model, truss, entries)
    if problem.plastic:
        add_yield(model, truss)
    else:
        ranges = Ranges.of(problem)
        add_force_parts(model, truss, entries, ranges)
        add_compatibility(model, truss, entries, ranges)
        add_compliance(model, truss)
    return model


def add_local_rules(model: Model, truss: TrussData, entries: Entries) -> None:
    """A member is present if it takes any section of some area."""

    @model.Expression(model.members, doc=r"A member is present if it takes a section: $y_i = \sum_j x_{ij}$")
    def present(m: Model, i: Id) -> Any:
        return sum(m.takes[i, j] for j, entry in enumerate(entries[i]) if entry.A)

    add_node_degree(model, truss)
    if not truss.problem.rules.crossing:
        add_no_crossing(model, truss)


def add_force_parts(model: Model, truss: TrussData, entries: Entries, ranges: Ranges) -> None:
    """Only the chosen section carries force, and no more than its stress limit, its Euler load and its energy allow."""
    member, case = truss.problem.truss.member_index, {name: k for k, name in enumerate(model.cases)}
    model.force_part = pyo.Var(model.options, model.cases, doc="The force, if this section is chosen: $N_{ij}^k$")
    for (i, j, k), part in model.force_part.items():
        model.unit[part] = float(ranges.force[:, member[i], j, case[k]].max()) or truss.force_unit

    @model.Constraint(model.members, model.cases, doc=r"The parts make up the force: $N_i^k = \sum_j N_{ij}^k$")
    def whole_force(m: Model, i: Id, k: Id) -> Relation:
        return m.force[i, k] == sum(m.force_part[i, j, k] for j, entry in enumerate(entries[i]) if entry.A)

    @model.Constraint(
        model.options, model.cases, doc=r"Only the chosen section carries tension: $N_{ij}^k \le N^+_{ij} x_{ij}$"
    )
    def tension(m: Model, i: Id, j: int, k: Id) -> Relation:
        return m.force_part[i, j, k] <= float(ranges.force[0, member[i], j, case[k]]) * m.takes[i, j]

    @model.Constraint(
        model.options, model.cases, doc=r"Only the chosen section carries compression: $-N_{ij}^k \le N^-_{ij} x_{ij}$"
    )
    def compression(m: Model, i: Id, j: int, k: Id) -> Relation:
        return -m.force_part[i, j, k] <= float(ranges.force[1, member[i], j, case[k]]) * m.takes[i, j]


def add_compatibility(model: Model, truss: TrussData, entries: Entries, ranges: Ranges) -> None:
    """A member stretches as its ends move. The ends of one that is left out may part by up to M."""
    problem, structure = truss.problem, truss.problem.truss
    modulus, case = problem.material.E or 1.0, {name: k for k, name in enumerate(model.cases)}

    def limits(m: Model, node: Id, axis: str, k: Id) -> tuple[float, float]:
        most = float(problem.displacement_limit[structure.node_index[node], AXES.index(axis)])
        return -most, most

    model.displacement = pyo.Var(
        model.dofs, model.cases, bounds=limits, doc="Displacements, bounded by their limits: $U^k$"
    )
    model.unit[model.displacement] = float(np.median(ranges.stretch)) or 1.0
    ends: dict[Id, list[tuple[Dof, float]]] = {i: [] for i in model.members}
    for dof, row in truss.cosines.items():
        for i, cosine in row:
            ends[i].append((dof, cosine))

    @model.Expression(
        model.members,
        model.cases,
        doc="Elongation by the displacements, less that by the force: "
        r"$d_i^k = B_i^\top U^k - \sum_j \frac{L_i}{E A^0_j} N_{ij}^k$",
    )
    def misfit(m: Model, i: Id, k: Id) -> Any:
        parts = (m.force_part[i, j, k] / entry.A for j, entry in enumerate(entries[i]) if entry.A)
        return sum(b * m.displacement[(*dof, k)] for dof, b in ends[i]) - truss.length[i] / modulus * sum(parts)

    @model.Constraint(
        [i for i in model.members if entries[i][0].A], model.cases, doc="A member that must stay fits: $d_i^k = 0$"
    )
    def compatibility(m: Model, i: Id, k: Id) -> Relation:
        return m.misfit[i, k] == 0

    removable = [i for i in model.members if not entries[i][0].A]

    @model.Constraint(
        removable,
        model.cases,
        (1, -1),
        doc=r"A removable member fits if it is present: $\pm d_i^k \le M_i^k (1 - \sum_j x_{ij})$",
    )
    def parting(m: Model, i: Id, k: Id, sign: int) -> Relation:
        if (most := float(ranges.parting[structure.member_index[i], case[k]])) == math.inf:
            return pyo.Constraint.Skip
        return sign * m.misfit[i, k] <= most * (1 - sum(m.takes[i, j] for j in range(1, len(entries[i]))))

    guess = _GUESS * float(ranges.stretch.max(initial=0.0))
    unproven = [i for i in removable if np.isinf(ranges.parting[structure.member_index[i]]).any()]

    @model.Constraint(
        unproven,
        model.cases,
        (1, -1),
        doc=r"The same with a guessed big M: $\pm d_i^k \le \tilde M (1 - \sum_j x_{ij})$",
    )
    def guessed_parting(m: Model, i: Id, k: Id, sign: int) -> Relation:
        return sign * m.misfit[i, k] <= guess * (1 - sum(m.takes[i, j] for j in range(1, len(entries[i]))))

    # These rows may cut off designs, so the solver uses them to find one, and never to prove anything.
    model.guessed_parting.deactivate()


def add_compliance(model: Model, truss: TrussData) -> None:
    """The work of the loads is limited. That of self-weight is a product of variables, and is left to the check."""
    if (most := truss.problem.limits.compliance) and not truss.problem.unit_weight.any():

        @model.Constraint(model.cases, doc=r"The work of the loads is limited: $(P^k)^\top U^k \le \bar C$")
        def compliance(m: Model, k: Id) -> Relation:
            return relation(sum(p * m.displacement[(*dof, k)] for dof, p in truss.load[k].items() if p) <= most)

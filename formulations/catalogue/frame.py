"""The mixed-integer model of a frame from a catalogue.

Stresses are limited at a few places along each member. The check judges the rest, and the solver cuts off what fails.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, Relation, relation
from kingpost.formulations.catalogue.model import Entries, add_choice
from kingpost.formulations.frame.data import ENDS, FrameData
from kingpost.formulations.frame.plastic import add_equilibrium, add_squash, add_yield, frame_model
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import Loading, evaluate
from kingpost.models.frame.statics import Statics
from kingpost.models.frame.tables import FREEDOMS
from kingpost.models.values import Floats, Id


def model_of(problem: FrameProblem) -> Model:
    assert problem.offers
    frame, table = FrameData(problem), problem.offers.table
    model = frame_model("frame from a catalogue", frame)
    model.area = pyo.Var(model.members, within=pyo.NonNegativeReals, doc="Cross-sectional area: $A_i$")
    volume = sum(frame.length[i] * model.area[i] for i in model.members)
    model.objective = pyo.Objective(expr=problem.cost_per_volume * volume, doc=r"Volume or mass: $\rho \sum_i L_i A_i$")
    entries = add_choice(model, problem.offers)
    add_equilibrium(model, frame)
    model.unit[model.area] = area = float(np.median(table[..., 0]))
    model.unit[model.force] = force = frame.force_unit or float(np.abs(problem.spans.gravity).max()) * frame.arm * area
    model.unit[model.moment] = force * frame.arm
    if problem.plastic:
        add_plastic_moments(model, frame, entries)
        add_yield(model, frame)
        add_squash(model, frame, list(model.members))
    else:
        add_force_parts(model, frame, entries)
        add_stresses(model, frame, entries)
        add_compatibility(model, frame, entries)
    return model


def add_plastic_moments(model: Model, frame: FrameData, entries: Entries) -> None:
    """The chosen section gives the plastic moment. Under a spread load, yield is limited at every eighth of a piece."""
    spans = frame.spans
    for i, place, case in list(model.sections):
        for piece in frame.pieces(i):
            if spans.start[piece] < place < spans.end[piece]:
                places = np.linspace(spans.start[piece], spans.end[piece], 9).tolist()
                model.sections.update([(i, at, case) for at in places if (i, at, case) not in model.sections])

    @model.Expression(
        model.members, doc=r"The section gives the plastic moment: $M_{pi} = \sigma_i \sum_j Z^0_{pj} x_{ij}$"
    )
    def plastic_moment(m: Model, i: Id) -> Any:
        return frame.stress[i] * sum(entry.Zp * m.takes[i, j] for j, entry in enumerate(entries[i]))


def add_force_parts(model: Model, frame: FrameData, entries: Entries) -> None:
    """Only the chosen section carries an axial force and end moments."""
    most, member = _greatest_forces(frame.problem), frame.frame.member_index
    model.actions = pyo.Set(
        initialize=["axial", *ENDS], doc="Actions on a member: axial force and two end moments: $a$"
    )
    model.force_part = pyo.Var(
        model.options, model.actions, model.cases, doc="The action, if this section is chosen: $q_{ija}^k$"
    )
    for (i, j, action, _), part in model.force_part.items():
        model.unit[part] = float(most[member[i], j, int(action != "axial")])

    @model.Constraint(
        model.members,
        model.actions,
        model.cases,
        doc=r"The parts make up each action: $(N, M_1, M_2)_i^k = \sum_j q_{ij}^k$",
    )
    def whole_force(m: Model, i: Id, action: str, k: Id) -> Relation:
        whole = m.force[i, k] if action == "axial" else m.moment[i, action, k]
        return whole == sum(m.force_part[i, j, action, k] for j in range(len(entries[i])))

    @model.Constraint(
        model.options,
        model.actions,
        model.cases,
        (1, -1),
        doc=r"Only the chosen section carries anything: $\pm q_{ija}^k \le \bar q_{ija} x_{ij}$",
    )
    def only_chosen(m: Model, i: Id, j: int, action: str, k: Id, sign: int) -> Relation:
        part = m.force_part[i, j, action, k]
        return sign * part <= m.unit[part] * m.takes[i, j]


def add_stresses(model: Model, frame: FrameData, entries: Entries) -> None:
    """In both outer fibres, at the ends of every piece and the quarter points of those under a spread load."""
    spans, loading, cases = frame.spans, frame.problem.loading, frame.problem.cases
    curved = np.asarray(loading.bending[..., 2].any(axis=0) | spans.unit_weight[1].any(axis=1))
    points = {
        i: [(p, x) for p in frame.pieces(i) for x in np.linspace(spans.start[p], spans.end[p], 5 if curved[p] else 2)]
        for i in model.members
        if np.isfinite(frame.stress[i])
    }
    places = [(i, n) for i, row in points.items() for n in range(len(row))]

    @model.Constraint(
        places,
        model.cases,
        (1, -1),
        (1, -1),
        doc="The stress in both outer fibres is limited: "
        r"$\sum_j (\pm N_{ij}^k(\xi) / A^0_j \pm M_{ij}^k(\xi) / Z^0_j) \le \sigma_i$",
    )
    def stress(m: Model, i: Id, n: int, k: Id, pull: int, bend: int) -> Relation:
        (piece, place), case, total = points[i][n], cases.index(k), 0.0
        diagrams = [loading.axial[case], spans.unit_weight[0], loading.bending[case], spans.unit_weight[1]]
        live, dead, live_moment, dead_moment = (float(evaluate(each[piece], place)[0]) for each in diagrams)
        for j, entry in enumerate(entries[i]):
            axial, first, second = (m.force_part[i, j, action, k] for action in m.actions)
            free = pull * (live / entry.A + dead) + bend * (live_moment + dead_moment * entry.A) / (entry.Z or 1.0)
            total += pull * axial / entry.A + bend * float(1 - place) * first / entry.Z
            total += bend * float(place) * second / entry.Z + _unless_rounding(free, frame.stress[i]) * m.takes[i, j]
        return total <= frame.stress[i]


def add_compatibility(model: Model, frame: FrameData, entries: Entries) -> None:
    """Each member stretches and turns at its rigid ends as its joints move, and the movements are limited."""
    problem, structure, spans = frame.problem, frame.frame, frame.spans
    assert problem.offers and problem.material.E
    modulus, names = problem.material.E, [(node, axis) for node in structure.nodes for axis in FREEDOMS]
    turned, sagged = spans.end_rotations(problem.loading.bending), spans.end_rotations(spans.unit_weight[1])
    model.displacement = pyo.Var(model.dofs, model.cases, doc="Displacements and rotations: $U^k$")
    turn = model.unit[model.moment] * frame.arm / (modulus * float(np.median(problem.offers.table[..., 1]))) / 10
    for (_, axis, _), movement in model.displacement.items():
        model.unit[movement] = turn * (1.0 if axis == "r" else frame.arm)

    def moved(node: Id, axis: str, k: Id) -> Any:
        return model.displacement[node, axis, k] if (node, axis) in model.dofs else 0.0

    @model.Constraint(
        model.members,
        model.actions,
        model.cases,
        doc=r"Members deform as their joints move: $B_i^\top U^k = \sum_j (F_{ij} q_{ij}^k + v_{ij}^k x_{ij})$",
    )
    def compatibility(m: Model, i: Id, action: str, k: Id) -> Relation:
        if (i, action) in frame.hinges:
            return pyo.Constraint.Skip
        nodes, length, rows = structure.members[i], frame.length[i], list(enumerate(entries[i]))
        apart = {axis: moved(nodes[1], axis, k) - moved(nodes[0], axis, k) for axis in "xy"}
        if action == "axial":
            stretch = sum(m.force_part[i, j, action, k] * length / (modulus * entry.A) for j, entry in rows)
            return sum(frame.along[i][axis] * apart[axis] for axis in "xy") == stretch
        end, n, bent = ENDS.index(action), structure.member_index[i], 0.0
        for j, entry in rows:
            near, far = (m.force_part[i, j, ENDS[e], k] for e in (end, 1 - end))
            free = float(turned[problem.cases.index(k), n, end] + sagged[n, end] * entry.A)
            free = _unless_rounding(free, m.unit[m.moment] * length)
            bent += (length * (2 * near + far) / 6 + free * m.takes[i, j]) / (modulus * (entry.I or 1.0))
        chord = sum(frame.across[i][axis] * apart[axis] for axis in "xy") / length
        return (2 * end - 1) * (moved(nodes[end], "r", k) - chord) == bent

    matrix = problem.movements.matrix

    @model.Constraint(
        range(matrix.shape[0]),
        model.cases,
        (1, -1),
        doc=r"Displacements and drifts are limited: $\pm d_r^\top U^k \le 1$",
    )
    def movement_limit(m: Model, row: int, k: Id, sign: int) -> Relation:
        terms = matrix[[row]]
        places = zip((names[dof] for dof in terms.indices), terms.data.tolist(), strict=True)
        share = sum(d * moved(node, axis, k) for (node, axis), d in places)
        return relation(sign * share <= 1)


def _unless_rounding(value: float, size: float) -> float:
    return value if abs(value) > 1e-9 * size else 0.0


def _greatest_forces(problem: FrameProblem) -> Floats:
    """Limits on the mean axial force and on the end moments, shape (members, sections, 2).

    A member holds no more than the whole complementary energy. That is least for the true forces, so it is at most
    what any forces in equilibrium would store in the weakest sections.
    """
    assert problem.offers and problem.material.E
    structure, spans, table = problem.structure, problem.spans, problem.offers.table[problem.structure.group_of]
    weakest = Statics(Equilibrium(problem), FrameDesign(structure, table.min(axis=1).T))

    def root_of_energy(loading: Loading) -> float:
        free = spans.end_rotations(loading.bending) / weakest.rigidity[:, None]
        forces = weakest.solve(np.pad(free, ((0, 0), (0, 0), (1, 0))), loading.nodal)[0]
        bending = spans.largest(spans.diagrams(forces, loading)[1])
        energy = forces[..., 0] ** 2 @ weakest.stretching + bending**2 @ (structure.lengths / weakest.rigidity)
        return float(np.sqrt(energy.max()))

    root = root_of_energy(problem.loading)
    for group in range(len(problem.offers.counts)) if spans.gravity.any() else ():
        root += root_of_energy(spans.weight(table[:, -1, 0] * (structure.group_of == group)))
    most = root * np.sqrt(problem.material.E * table[..., :2] / structure.lengths[:, None, None])
    free = spans.largest(problem.loading.bending).max(axis=0) + spans.largest(spans.weight(table[:, -1, 0]).bending)[0]
    # A straight moment diagram with M at one end stores at least M² L / (4 E I).
    most[..., 1] = 2 * (most[..., 1] + free[:, None])
    return np.asarray(
        np.fmin(most * (1 + 1e-6) + 1e-9 * most.max(), problem.stress_limit[:, None, None] * table[..., [0, 2]])
    )

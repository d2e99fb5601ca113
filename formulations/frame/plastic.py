"""Plastic collapse and least-weight plastic design of plane frames, as linear programs (Ohsaki, §4.3)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation, new_model, relation
from kingpost.formulations.frame.data import ENDS, FrameData
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.values import Floats, Id

_MORE_SECTIONS = "Under a spread load, solving adds critical sections until yield holds all along every member."


@dataclass(eq=False)
class FrameFormulation(PyomoFormulation):
    """Yield is imposed at `model.sections`. The solver adds more until it holds all along every member."""

    def add_section(self, member: Id, place: float, case: Id) -> None:
        section = (member, place, case)
        self.model.sections.add(section)
        for family in (self.model.sagging, self.model.hogging):
            row = family[section]  # Pyomo builds it by the family's rule.
            self._rows[row] = row.expr


def frame_model(name: str, frame: FrameData) -> Model:
    model = new_model(name)
    model.members = pyo.Set(initialize=list(frame.length), doc="Members: $i$")
    model.ends = pyo.Set(initialize=ENDS, doc="Ends of a member, 1 and 2: $e$")
    model.dofs = pyo.Set(initialize=frame.dofs, dimen=2, doc="Free degrees of freedom: a node and x, y or r: $d$")
    model.cases = pyo.Set(initialize=frame.problem.cases, doc="Load cases: $k$")
    model.sections = pyo.Set(initialize=frame.first_sections(), dimen=3, doc=r"Critical sections: $(i, \xi, k)$")
    return model


def add_equilibrium(model: Model, frame: FrameData, load_factor: Any = 1.0) -> None:
    """Axial forces, shears and end moments balance every joint. A hinge carries no moment."""
    model.force = pyo.Var(model.members, model.cases, doc="Mean axial force: $N_i^k$")
    model.moment = pyo.Var(model.members, model.ends, model.cases, doc="End moment, zero at a hinge: $M_{ie}^k$")
    for member, end in frame.hinges:
        model.moment[member, end, :].fix(0.0)

    @model.Expression(
        model.members, model.cases, doc="Shear from the end moments: $Q_i^k = (M_{i2}^k - M_{i1}^k) / L_i$"
    )
    def shear(m: Model, i: Id, case: Id) -> Any:
        return (m.moment[i, "end", case] - m.moment[i, "start", case]) / frame.length[i]

    loads = "P^k" if isinstance(load_factor, float) else r"\Lambda P^k"

    @model.Constraint(model.dofs, model.cases, doc=f"Every joint is in balance: $B (N^k, M^k) - W A = {loads}$")
    def equilibrium(m: Model, node: Id, axis: str, case: Id) -> Relation:
        internal = 0.0
        for i, end in frame.meeting[node]:
            sign = 1 if end == "end" else -1
            if axis == "r":
                internal += sign * m.moment[i, end, case]
            else:
                internal += sign * (frame.along[i][axis] * m.force[i, case] - frame.across[i][axis] * m.shear[i, case])
                internal -= _weight(m, i, frame.gravity[axis] * frame.length[i] / 2)
        return relation(internal - load_factor * frame.load(node, axis, case) == 0)


def _weight(model: Model, member: Id, per_area: float) -> Any:
    return per_area * model.area[member] if per_area else 0.0


def add_yield(model: Model, frame: FrameData, load_factor: Any = 1.0) -> None:
    """At no critical section does the moment, the end moments' share plus the free moment, exceed Mp."""

    def moment(i: Id, place: float, case: Id) -> Any:
        loads, weight = frame.free_moment(i, place, case)
        ends = (1 - place) * model.moment[i, "start", case] + place * model.moment[i, "end", case]
        return ends + load_factor * loads + _weight(model, i, weight)

    @model.Constraint(
        model.sections,
        doc=r"No section yields in sagging: $(1 - \xi) M_{i1}^k + \xi M_{i2}^k + M_{0i}^k(\xi) \le M_{pi}$",
    )
    def sagging(m: Model, i: Id, place: float, case: Id) -> Relation:
        return moment(i, place, case) - m.plastic_moment[i] <= 0

    @model.Constraint(
        model.sections,
        doc=r"No section yields in hogging: $-(1 - \xi) M_{i1}^k - \xi M_{i2}^k - M_{0i}^k(\xi) \le M_{pi}$",
    )
    def hogging(m: Model, i: Id, place: float, case: Id) -> Relation:
        return -moment(i, place, case) - m.plastic_moment[i] <= 0


def add_squash(model: Model, frame: FrameData, members: list[Id], load_factor: Any = 1.0) -> None:
    """Nowhere in a member that has an area does the axial force exceed the squash load."""
    free = {(i, case): frame.free_axial_forces(i, case) for i in members for case in model.cases}
    rows = [(i, j, case, sign) for (i, case), places in free.items() for j in range(len(places)) for sign in (1, -1)]

    @model.Constraint(rows, doc=r"No axial force exceeds the squash load: $\pm (N_i^k + N_{0ij}^k) \le \sigma_i A_i$")
    def squash(m: Model, i: Id, j: int, case: Id, sign: int) -> Relation:
        loads, weight = free[i, case][j]
        axial = m.force[i, case] + load_factor * loads + _weight(m, i, weight)
        return sign * axial - frame.stress[i] * m.area[i] <= 0


def add_areas(model: Model, frame: FrameData) -> None:
    """Areas give the plastic moments. Where Zp is not proportional to A, the solver moves a line along the curve."""
    problem, index = frame.problem, frame.frame.member_index
    choices = problem.choices
    bounds = {i: (choices.least[n], choices.greatest[n]) for i, n in index.items()}
    model.area = pyo.Var(model.members, bounds=bounds, doc="Cross-sectional area: $A_i$")
    slopes = {i: frame.stress[i] * choices.factor[3, n] for i, n in index.items()}
    model.slope = pyo.Param(model.members, initialize=slopes, mutable=True, doc="Slope of the family's line: $s_i$")
    model.intercept = pyo.Param(model.members, initialize=0.0, mutable=True, doc="Intercept of that line: $c_i$")

    @model.Constraint(
        model.members, doc=r"The area gives the plastic moment: $M_{pi} = \sigma_i Z_p(A_i) \approx c_i + s_i A_i$"
    )
    def family(m: Model, i: Id) -> Relation:
        spare = m.intercept[i] + m.slope[i] * m.area[i] - m.plastic_moment[i]
        return spare == 0 if choices.power[3, index[i]] == 1 else spare >= 0

    volume = sum(frame.length[i] * model.area[i] for i in model.members)
    model.objective = pyo.Objective(expr=problem.cost_per_volume * volume, doc=r"Volume or mass: $\rho \sum_i L_i A_i$")


def add_groups(model: Model, frame: FrameData, size: Any) -> None:
    """The members of a group share the section of its first."""
    leader = {i: first for first, *others in frame.frame.groups.values() for i in others}

    @model.Constraint(list(leader), doc=r"A group shares one section: $A_i = A_{g(i)} \text{ or } Z_{pi} = Z_{pg(i)}$")
    def same_section(m: Model, i: Id) -> Relation:
        return size[i] == size[leader[i]]


def plastic_lp(problem: FrameProblem) -> FrameFormulation:
    """The lightest frame in which some moments balance each load case without exceeding Mp."""
    frame, structure, sized = FrameData(problem), problem.structure, problem.goal != "moment"
    model = frame_model("plastic design of a frame", frame)
    model.doc = f"{_MORE_SECTIONS} It also moves the line of a family whose Zp is not proportional to A."
    model.plastic_moment = pyo.Var(model.members, within=pyo.NonNegativeReals, doc="Plastic moment: $M_{pi}$")
    if sized:
        add_areas(model, frame)
    else:
        weight = sum(frame.length[i] * model.plastic_moment[i] for i in model.members)
        model.objective = pyo.Objective(
            expr=weight, doc=r"Weight, taken as proportional to plastic moment: $\sum_i L_i M_{pi}$"
        )
    size = model.area if sized else model.plastic_moment
    add_groups(model, frame, size if sized else {i: size[i] / frame.stress[i] for i in model.members})
    add_equilibrium(model, frame)
    add_yield(model, frame)
    force = frame.force_unit
    if sized:
        add_squash(model, frame, list(model.members))
        force = force or float(np.abs(problem.spans.gravity).max() * frame.arm * (problem.choices.least.max() or 1))
        model.unit[model.area] = float(max(area_for(problem, force * frame.arm).max(), problem.choices.least.max()))
    model.unit[model.force] = force
    model.unit[model.moment] = model.unit[model.plastic_moment] = force * frame.arm

    def read(m: Model) -> FrameDesign:
        sizes = np.array([size[i].value for i in m.members]) / (1.0 if sized else problem.stress_limit)
        shared = np.zeros(len(sizes))
        np.maximum.at(shared, structure.group_of, sizes)
        sizes = shared[structure.group_of]
        if sized:
            return problem.choices.design(structure, sizes)
        return FrameDesign(structure, np.vstack([np.full((3, len(sizes)), np.nan), sizes]))

    def values(m: Model, design: FrameDesign) -> list[tuple[Any, float]]:
        moments = zip(m.plastic_moment.values(), (problem.stress_limit * design["Zp"]).tolist(), strict=True)
        return [*moments, *((m.area[i], area) for i, area in design.areas.items() if sized)]

    return FrameFormulation(problem, model, read=read, values=values)


def area_for(problem: FrameProblem, plastic_moment: Floats | float) -> Floats:
    """The area at which each member's family reaches a plastic moment."""
    area: Floats = (plastic_moment / (problem.stress_limit * problem.choices.factor[3])) ** (
        1 / problem.choices.power[3]
    )
    return area


def collapse_lp(problem: FrameProblem) -> FrameFormulation:
    """The static theorem: the largest multiple of the loads that moments within Mp can balance."""
    frame, given = FrameData(problem), problem.given_design
    assert given is not None
    model = frame_model("plastic collapse of a frame", frame)
    model.doc = _MORE_SECTIONS
    moments = {i: frame.stress[i] * section["Zp"] for i, section in given.sections.items()}
    model.plastic_moment = pyo.Param(model.members, initialize=moments, doc="Plastic moment: $M_{pi}$")
    model.area = pyo.Param(model.members, initialize=dict(given.areas), doc="Cross-sectional area: $A_i$")
    model.load_factor = pyo.Var(within=pyo.NonNegativeReals, doc=r"Factor on the loads: $\Lambda$")
    model.objective = pyo.Objective(
        expr=model.load_factor, sense=pyo.maximize, doc=r"The collapse load factor: $\Lambda$"
    )
    add_equilibrium(model, frame, model.load_factor)
    add_yield(model, frame, model.load_factor)
    add_squash(model, frame, list(given.areas), model.load_factor)

    model.unit[model.moment] = max(moments.values())
    model.unit[model.force] = max(moments.values()) / frame.arm
    model.unit[model.load_factor] = model.unit[model.force] / frame.force_unit
    return FrameFormulation(
        problem,
        model,
        read=lambda m: replace(given, load_factor=m.load_factor.value),
        values=lambda m, design: [(m.load_factor, design.load_factor)],
    )

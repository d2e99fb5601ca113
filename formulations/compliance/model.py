"""Design for stiffness as a second-order cone program (SOCP).

A truss's compliance is the least Σ Lᵢ Nᵢ² / (E Aᵢ) over all forces in equilibrium with the load, so the
model needs neither displacements nor compatibility, and stays convex when members vanish.
"""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.compliance.truss import ElasticTruss
from kingpost.formulations.convex import CvxpyFormulation, described, size_variable
from kingpost.models.errors import InputError
from kingpost.models.truss.problem import TrussProblem


@dataclass(frozen=True, eq=False)
class Response:
    """The rows that hold the compliance of every load case below one value."""

    equilibrium: cp.Constraint
    energies: cp.Constraint
    compliances: cp.Constraint

    @property
    def rows(self) -> list[cp.Constraint]:
        return [self.equilibrium, self.energies, self.compliances]


@dataclass(eq=False)
class ComplianceFormulation(CvxpyFormulation):
    """The SOCP, with its data and the rows whose multipliers give the bound."""

    truss: ElasticTruss
    response: Response
    volume_row: cp.Constraint | None

    @property
    def added_rows(self) -> AddedRows | None:
        added = super().added_rows
        inner = {variable.id for row in self.response.rows for variable in row.variables()} - {self.size.id}
        for row in added.constraints if added else ():
            if name := next((variable.name() for variable in row.variables() if variable.id in inner), None):
                cause = f"a row on {name} would bind the model's estimate, not the truss's elastic response"
                raise InputError(f"{cause}; write rows on formulation.area, and other limits in the problem", "model")
        return added


def compliance_socp(problem: TrussProblem) -> ComplianceFormulation:
    """Least compliance for a volume, or least volume or mass for a compliance, as the problem asks."""
    truss = ElasticTruss.of(problem)
    if problem.goal == "compliance":
        return least_compliance(truss, truss.compliance_limit, truss.objective_unit)
    return least_volume(truss, truss.objective_unit)


def least_compliance(truss: ElasticTruss, most: float = math.inf, unit: float = 1.0) -> ComplianceFormulation:
    """Minimise C, the compliance of the worst load case, subject to Σ Lᵢ Aᵢ ≤ V and C ≤ `most`."""
    size = size_variable(len(truss.cost))
    compliance = described(cp.Variable(name="compliance"), "compliance", "Compliance of the worst load case: $C$")
    response = elastic_response(truss, size, compliance)
    objective = described(cp.Minimize(unit * compliance), "objective", "The worst compliance: $C$")
    rows: list[cp.Constraint] = []
    if most < math.inf:
        rows.append(described(compliance <= most, "compliance_limit", r"The compliance is limited: $C \le \bar C$"))
    return _formulation(truss, size, objective, response, rows)


def least_volume(truss: ElasticTruss, unit: float = 1.0) -> ComplianceFormulation:
    """Minimise Σ Lᵢ Aᵢ subject to a compliance of at most C in every load case."""
    size = size_variable(len(truss.cost))
    response = elastic_response(truss, size, truss.compliance_limit)
    objective = cp.Minimize(unit * (truss.cost @ size))
    described(objective, "objective", r"Volume or mass: $\rho \sum_i L_i A_i$")
    return _formulation(truss, size, objective, response, [])


def elastic_response(truss: ElasticTruss, size: cp.Variable, compliance: cp.Expression | float) -> Response:
    """B Nᵏ = Pᵏ + W A,  (Nᵢᵏ)² ≤ E Aᵢ wᵢᵏ  and  Σ Lᵢ wᵢᵏ ≤ C, for each load case k.

    w is twice a member's strain energy for a unit of its length.
    """
    shape = members, cases = len(truss.length), truss.load.shape[1]
    force = described(cp.Variable(shape, name="force"), "force", "Axial force, positive in tension: $N_i^k$")
    energy = described(cp.Variable(shape, name="energy"), "energy", "Twice the strain energy of a unit length: $w_i^k$")
    area = cp.reshape(size[truss.problem.truss.group_of], (members, 1), order="F") @ np.ones((1, cases))
    most = "C" if isinstance(compliance, cp.Expression) else r"\bar C"
    return Response(
        described(
            truss.equilibrium @ force - truss.weight @ area == truss.load,
            "equilibrium",
            "Forces balance the loads and self-weight: $B N^k - W A = P^k$",
        ),
        described(
            square_below_product(force, area, energy),
            "member_energy",
            r"A member's energy, as a rotated cone: $(N_i^k)^2 \le E A_i w_i^k$",
        ),
        described(
            truss.length @ energy <= compliance,
            "total_energy",
            rf"The least total over all forces in equilibrium is the compliance: $\sum_i L_i w_i^k \le {most}$",
        ),
    )


def square_below_product(x: cp.Expression, y: cp.Expression, z: cp.Expression) -> cp.Constraint:
    """x² ≤ y z with y, z ≥ 0, entry by entry, as the cones ‖(2x, y - z)‖ ≤ y + z."""
    x, y, z = (cp.vec(entries, order="F") for entries in (x, y, z))
    return cp.SOC(y + z, cp.vstack([2 * x, y - z]), axis=0)


def area_bounds(truss: ElasticTruss, size: cp.Variable) -> list[cp.Constraint]:
    """A_min ≤ Aᵢ ≤ A_max, where the problem gives them. The cones already keep areas from being negative."""
    rows: list[cp.Constraint] = []
    if truss.lower > 0:
        rows.append(described(size >= truss.lower, "area_at_least", r"The least area: $A_i \ge A^L$"))
    if truss.upper < math.inf:
        rows.append(described(size / truss.upper <= 1, "area_at_most", r"The greatest area: $A_i \le A^U$"))
    return rows


def _formulation(
    truss: ElasticTruss, size: cp.Variable, objective: cp.Minimize, response: Response, others: list[cp.Constraint]
) -> ComplianceFormulation:
    """The model, with the area bounds and the volume limit that both goals share."""
    volume = truss.cost @ size / truss.volume_limit <= 1 if truss.volume_limit < math.inf else None
    if volume is not None:
        described(volume, "volume_limit", r"The volume is limited: $\sum_i L_i A_i \le \bar V$")
    rows = [*response.rows, *area_bounds(truss, size), *([] if volume is None else [volume]), *others]
    model = cp.Problem(objective, rows)
    formulation = ComplianceFormulation(truss.problem, model, size, truss.area_unit, truss, response, volume)
    formulation.doc += f" The unit of force is {truss.force_unit:.12g}, and of compliance {truss.compliance_unit:.12g}."
    return formulation

"""The data of a compliance problem, in units that make its volume, compliance and main areas of order one.

The direction cosines are derived here on purpose, apart from the matrices that the check uses.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.matrices import self_weight
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class ElasticTruss:
    """Scaled so that E = 1. A size is the area of a group, or of a member in no group."""

    problem: TrussProblem
    equilibrium: sp.csr_array
    """B, shape (free displacements, members)."""
    weight: sp.csr_array
    """G, the self-weight for a unit area, in the shape of B."""
    load: Floats
    """Shape (free displacements, cases)."""
    length: Floats
    force_unit: float
    length_unit: float
    area_unit: float

    @classmethod
    def of(cls, problem: TrussProblem) -> Self:
        truss, free = problem.truss, np.flatnonzero(~problem.fixed)
        force, length, area = _units(problem)
        members = np.arange(truss.member_count)
        start, end = (
            sp.csr_array((np.ones(len(members)), (nodes, members)), shape=(len(truss.nodes), len(members)))
            for nodes in truss.ends.T
        )

        def on_free_axes(incidence: sp.csr_array, vectors: Floats) -> sp.csr_array:
            node, axis = np.divmod(free, problem.dimension)
            by_axis = sp.vstack([incidence * component for component in vectors.T], format="csr")
            matrix = sp.csr_array(by_axis[axis * len(truss.nodes) + node])
            matrix.eliminate_zeros()
            return matrix

        return cls(
            problem,
            on_free_axes(end - start, truss.spans / truss.lengths[:, None]),
            on_free_axes(end + start, np.outer(truss.lengths / 2, problem.unit_weight) * area / force),
            problem.load[:, ~problem.fixed].T / force,
            truss.lengths / length,
            force,
            length,
            area,
        )

    @property
    def volume_unit(self) -> float:
        return self.area_unit * self.length_unit

    @property
    def compliance_unit(self) -> float:
        return self.force_unit**2 * self.length_unit / ((self.problem.material.E or 1.0) * self.area_unit)

    @property
    def objective_unit(self) -> float:
        if self.problem.goal == "compliance":
            return self.compliance_unit
        return self.volume_unit * self.problem.cost_per_volume

    @property
    def volume_limit(self) -> float:
        return (self.problem.limits.volume or math.inf) / self.volume_unit

    @property
    def compliance_limit(self) -> float:
        return (self.problem.limits.compliance or math.inf) / self.compliance_unit

    @property
    def lower(self) -> float:
        return self.problem.area_bounds[0] / self.area_unit

    @property
    def upper(self) -> float:
        return self.problem.area_bounds[1] / self.area_unit

    @cached_property
    def cost(self) -> Floats:
        """The volume for a unit of each size."""
        return self.by_size(self.length)

    def by_size(self, by_member: Floats) -> Floats:
        """Sums over the members of each group."""
        return np.asarray(np.bincount(self.problem.truss.group_of, by_member), dtype=float)

    def design(self, sizes: Floats) -> TrussDesign:
        return TrussDesign(self.problem.truss, self.area_unit * sizes[self.problem.truss.group_of])

    def nodal(self, field: Floats) -> Floats:
        """A field in the shape of `load`, as (cases, nodes, dimension)."""
        whole = np.zeros(self.problem.load.shape)
        whole[:, ~self.problem.fixed] = field.T
        return whole


def _units(problem: TrussProblem) -> tuple[float, float, float]:
    """A force, a length and an area, from the load paths of the truss with equal areas."""
    truss, limits, (least, most) = problem.truss, problem.limits, problem.area_bounds
    uniform = TrussDesign(truss, np.ones(truss.member_count))
    stiffness = Stiffness(problem, uniform)
    loads = problem.load
    if not loads[:, ~problem.fixed].any():
        loads = loads + self_weight(problem, uniform) * (least or 1.0)
    acting = loads.reshape(len(loads), -1)[:, stiffness.dofs].T
    forces = np.abs(stiffness.axial[:, None] * (stiffness.equilibrium.T @ stiffness.solve(acting))).max(axis=1)
    force = float(max(forces.max(), np.abs(acting).max(initial=0.0))) or 1.0
    length = max(float(truss.lengths @ forces) / force, float(truss.lengths.min()))
    if problem.goal == "compliance":
        area = (limits.volume or math.inf) / length
    else:
        area = force**2 * length / ((problem.material.E or 1.0) * (limits.compliance or math.inf))
    return force, length, min(max(area, least), most)

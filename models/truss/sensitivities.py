"""The static response of a truss and its derivatives by member area (Ohsaki, §3.2).

Differentiating K U = P + W A gives K ∂U/∂A = W − B diag(σ), whose columns are the pseudo-loads.
"""

from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from kingpost.models.truss.matrices import end_force_matrix
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, Ints

Way = Literal["direct", "adjoint"]


class StaticResponse:
    """One design's response, on `stiffness.dofs`. Every derivative reuses the one factorisation.

    Responses have the load case first. Derivatives have a row for each response asked for and a column for each
    member. The loads are taken to be carried: `static_analysis` is what tests that.
    """

    def __init__(self, stiffness: Stiffness) -> None:
        self.stiffness, self.area = stiffness, stiffness.design.area
        problem, truss = stiffness.problem, stiffness.design.truss
        self._modulus = (problem.material.E or 1.0) / truss.lengths
        self.weight = weight_matrix(stiffness) if problem.gravity else None
        self.loads: Floats = applied_loads(stiffness) + (0.0 if self.weight is None else self.weight @ self.area)
        self._moved = stiffness.solve(self.loads.T)
        self.stresses: Floats = (stiffness.equilibrium.T @ self._moved).T * self._modulus
        self._direct: dict[int, Floats] = {}

    @property
    def forces(self) -> Floats:
        return self.stresses * self.area

    @property
    def compliances(self) -> Floats:
        work: Floats = (self.loads * self._moved.T).sum(axis=1)
        return work

    @cached_property
    def displacements(self) -> Floats:
        """Free of any movement as a mechanism."""
        return self._without_mechanisms(self._moved.T)

    @property
    def nodal_displacements(self) -> Floats:
        """Shape (cases, nodes, dimension)."""
        return self.stiffness.by_node(self.displacements)

    def stress_derivatives(self, case: int, members: Ints, way: Way | None = None) -> Floats:
        """∂σ/∂A of some members."""
        equilibrium = self.stiffness.equilibrium
        if self._is_direct(len(members), way):
            elongations = (equilibrium.T @ self._movements(case))[members]
        else:
            elongations = self._adjoint(case, equilibrium[:, members].toarray())
        return np.asarray(self._modulus[members, None] * elongations)

    def force_derivatives(self, case: int, members: Ints, way: Way | None = None) -> Floats:
        """∂N/∂A of some members, from N = A σ."""
        derivatives: Floats = self.area[members, None] * self.stress_derivatives(case, members, way)
        derivatives[np.arange(len(members)), members] += self.stresses[case, members]
        return derivatives

    def displacement_derivatives(self, case: int, dofs: Ints, way: Way | None = None) -> Floats:
        """∂U/∂A at some positions in `stiffness.dofs`."""
        unit_loads = np.zeros((len(dofs), len(self.stiffness.dofs)))
        unit_loads[np.arange(len(dofs)), dofs] = 1.0
        unit_loads = self._without_mechanisms(unit_loads)
        if self._is_direct(len(dofs), way):
            return unit_loads @ self._movements(case)
        return self._adjoint(case, unit_loads.T)

    def compliance_derivatives(self) -> Floats:
        """∂(P·U)/∂A of every case. The problem is self-adjoint, so this takes no solve."""
        derivatives: Floats = -(self.stresses**2) / self._modulus
        return derivatives if self.weight is None else derivatives + 2 * (self.weight.T @ self._moved).T

    def weighted_force_derivatives(self, case: int, weights: Floats) -> Floats:
        """∂(w·N)/∂A for each row w of `weights`, by one adjoint solve a row."""
        dummy_loads = self.stiffness.equilibrium @ (weights * self.stiffness.axial).T
        return np.asarray(weights * self.stresses[case] + self._adjoint(case, dummy_loads))

    def _is_direct(self, responses: int, way: Way | None) -> bool:
        """The direct way takes a solve for each member, the adjoint way one for each response."""
        return responses >= len(self.area) if way is None else way == "direct"

    def _movements(self, case: int) -> Floats:
        """∂U/∂A in full, with the mechanisms held."""
        if case not in self._direct:
            pseudo_loads = -self.stiffness.equilibrium.toarray() * self.stresses[case]
            if self.weight is not None:
                pseudo_loads += self.weight.toarray()
            self._direct[case] = self.stiffness.solve(pseudo_loads)
        return self._direct[case]

    def _adjoint(self, case: int, dummy_loads: Floats) -> Floats:
        """The derivatives of c·U for each column c of `dummy_loads`."""
        adjoints = self.stiffness.solve(dummy_loads)
        derivatives: Floats = -(self.stiffness.equilibrium.T @ adjoints).T * self.stresses[case]
        return derivatives if self.weight is None else derivatives + (self.weight.T @ adjoints).T

    def _without_mechanisms(self, rows: Floats) -> Floats:
        mechanisms = self.stiffness.mechanisms
        return rows - (rows @ mechanisms.basis) @ mechanisms.basis.T if mechanisms.count else rows


def applied_loads(stiffness: Stiffness) -> Floats:
    """P without self-weight, shape (cases, dofs)."""
    load = stiffness.problem.load
    return load.reshape(len(load), stiffness.problem.fixed.size)[:, stiffness.dofs]


def weight_matrix(stiffness: Stiffness) -> sparse.csr_array:
    """W, with self-weight W A on `stiffness.dofs`: half of each member's weight at each end."""
    truss = stiffness.design.truss
    halves = np.outer(np.repeat(truss.lengths / 2, 2), stiffness.problem.unit_weight)
    return end_force_matrix(truss, halves)[stiffness.dofs]

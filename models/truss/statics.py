"""Linear elastic analysis of a truss."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from kingpost.models.errors import MechanismError, listing
from kingpost.models.stability import Mechanisms, factorize
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.matrices import equilibrium_matrix, self_weight
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Bools, Floats, Id, Ints

# The unbalanced force that counts as none, relative to the largest load of the case.
EQUILIBRIUM_TOLERANCE = 1e-6


class Stiffness:
    """The factorised stiffness of one design, on the free degrees of freedom of the nodes in use.

    Without a Young's modulus it takes E = 1, which leaves the forces as they are.
    """

    def __init__(self, problem: TrussProblem, design: TrussDesign) -> None:
        self.problem, self.design = problem, design
        self.in_use: Bools = (design.degree > 0) | (problem.nodal_mass > 0) | problem.load.any(axis=(0, 2))
        self.dofs: Ints = np.flatnonzero(self.in_use[:, None] & ~problem.fixed)
        self.full_equilibrium = equilibrium_matrix(design.truss)
        self.equilibrium = self.full_equilibrium[self.dofs]
        self.axial: Floats = (problem.material.E or 1.0) * design.area / design.truss.lengths
        self.mechanisms = Mechanisms(self.equilibrium[:, design.present])

    def resized(self, area: Floats) -> Self:
        """The stiffness with other areas for the same members present, sparing the search for mechanisms."""
        other = copy(self)
        other.design = TrussDesign(self.design.truss, area)
        other.axial = (self.problem.material.E or 1.0) * other.design.area / self.design.truss.lengths
        for cached in ("matrix", "_factor"):
            vars(other).pop(cached, None)
        return other

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.equilibrium * self.axial) @ self.equilibrium.T)

    @cached_property
    def _factor(self) -> Any:
        stiff = ~self.mechanisms.pinned
        try:
            return factorize(self.matrix[stiff][:, stiff])
        except RuntimeError:
            thinnest = self.design.truss.member_ids[np.where(self.design.present, self.axial, np.inf).argmin()]
            raise MechanismError(f"member {thinnest} is too thin beside the others to brace them; thicken it") from None

    def solve(self, loads: Floats) -> Floats:
        """K⁻¹ times each column of `loads`, with one degree of freedom of each mechanism held."""
        stiff = ~self.mechanisms.pinned
        displacements = np.zeros(loads.shape)
        if stiff.any():
            displacements[stiff] = self._factor.solve(loads[stiff])
        return displacements

    def by_node(self, rows: Floats) -> Floats:
        """Rows on `dofs` in the shape (rows, nodes, dimension), with zeros elsewhere."""
        whole = np.zeros((len(rows), self.problem.fixed.size))
        whole[:, self.dofs] = rows
        return whole.reshape(len(rows), *self.problem.fixed.shape)

    def nodes_of(self, chosen: Bools) -> tuple[Id, ...]:
        """The ids of the nodes that own some of `dofs`."""
        return tuple(
            self.design.truss.node_ids[node] for node in np.unique(self.dofs[chosen] // self.problem.dimension)
        )

    @property
    def loose_nodes(self) -> tuple[Id, ...]:
        """The nodes that can move without straining any member."""
        return self.nodes_of(self.mechanisms.loose)

    def require_carried(self, case: Id, load: Floats) -> None:
        """Raise if a load on `dofs` does work on a mechanism."""
        driving = np.abs(self.mechanisms.part_of(load))
        if driving.max(initial=0.0) > EQUILIBRIUM_TOLERANCE * np.abs(load).max(initial=0.0):
            nodes = self.nodes_of(driving > 1e-6 * driving.max())
            raise MechanismError(
                f"the truss is a mechanism under load case {case}: node {listing(nodes)} can move freely; "
                "add members or supports there",
                nodes,
            )


@dataclass(frozen=True, eq=False)
class Statics:
    """The elastic response. Each array has the load case first, then members or (nodes, dimension)."""

    stiffness: Stiffness
    loads: Floats
    """With self-weight."""
    displacements: Floats
    """Free of any movement as a mechanism."""
    forces: Floats
    """Positive in tension."""

    @property
    def stresses(self) -> Floats:
        design = self.stiffness.design
        return self.forces / np.where(design.present, design.area, 1.0)

    @property
    def compliances(self) -> Floats:
        """The work P·U of each load case."""
        work: Floats = (self.loads * self.displacements).sum(axis=(1, 2))
        return work

    @property
    def reactions(self) -> Floats:
        internal = (self.stiffness.full_equilibrium @ self.forces.T).T.reshape(self.loads.shape)
        return np.where(self.stiffness.problem.fixed, internal - self.loads, 0.0)


def static_analysis(stiffness: Stiffness) -> Statics:
    """Displacements and forces for every load case. Raises `MechanismError` if one is not carried."""
    problem, dofs = stiffness.problem, stiffness.dofs
    loads = problem.load + self_weight(problem, stiffness.design)
    acting = loads.reshape(len(loads), problem.fixed.size)[:, dofs].T
    for case, load in zip(problem.cases, acting.T, strict=True):
        stiffness.require_carried(case, load)
    moved = stiffness.solve(acting)
    forces = stiffness.axial[:, None] * (stiffness.equilibrium.T @ moved)
    # One step of refinement on the forces recovers the digits that slender or hair-thin parts lose.
    correction = stiffness.solve(acting - stiffness.equilibrium @ forces)
    forces += stiffness.axial[:, None] * (stiffness.equilibrium.T @ correction)
    displacements = np.zeros((len(loads), problem.fixed.size))
    for row, movement in zip(displacements, (moved + correction).T, strict=True):
        row[dofs] = movement - stiffness.mechanisms.part_of(movement)
    return Statics(stiffness, loads, displacements.reshape(loads.shape), forces.T)

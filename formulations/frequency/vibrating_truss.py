"""A truss problem as a dimensionless pencil of matrices, and the way back to its own units."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.errors import InputError
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.matrices import equilibrium_matrix
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class VibratingTruss:
    """The pencil has λ = 1 at the frequency limit, or at a first guess where the frequency is maximised."""

    problem: TrussProblem
    pencil: Pencil
    area_unit: float
    volume_unit: float
    eigenvalue_unit: float

    @classmethod
    def of(cls, problem: TrussProblem) -> Self:
        """Scale so that a bar of unit size across the whole truss just carries the masses at λ = 1."""
        truss, modulus, density = problem.truss, problem.material.E or 0.0, problem.material.density or 0.0
        least, greatest = problem.area_bounds
        floor = 0.0 if problem.design.removable else least
        length = float(np.linalg.norm(np.ptp(truss.coordinates, axis=0)))
        carried = float(problem.nodal_mass[~problem.fixed.all(axis=1)].sum())
        if not carried and not floor:
            raise InputError(
                "with no mass to carry, scaling all areas leaves every frequency as it is; "
                "add masses at free nodes, or a design.area.min for members that are not removable",
                "masses",
            )
        if problem.maximizes:
            area = max(_volume_limit(problem) / length / 10, floor)
            eigenvalue = modulus * area / length / (carried + 10 * density * area * length)
        else:
            eigenvalue = float(problem.eigenvalue_limits[0])
            area = max(eigenvalue * carried * length / modulus, floor)
        mass = modulus * area / length / eigenvalue
        lengths, grouping = truss.lengths / length, _grouping(problem)
        shapes, stiffness, inertia = _terms(problem, 1 / lengths, density * area * truss.lengths / mass)
        free = np.flatnonzero(~problem.fixed.ravel())
        lower, upper = (np.full(grouping.shape[1], bound / area) for bound in (floor, greatest))
        pencil = Pencil(
            shapes=shapes[free],
            stiffness_terms=sp.csr_array(stiffness @ grouping),
            mass_terms=sp.csr_array(inertia @ grouping),
            fixed_mass=np.repeat(problem.nodal_mass, truss.dimension)[free] / mass,
            cost=lengths @ grouping,
            lower=lower,
            upper=upper,
            eigenvalue=1.0,
        ).within(lower, upper)
        if not pencil.fixed_mass.size:
            raise InputError("every node is fixed, so nothing can vibrate; free one", "supports")
        return cls(problem, pencil, area, area * length, eigenvalue)

    @property
    def volume_limit(self) -> float:
        """In the pencil's units; infinite if nothing limits the volume."""
        return _volume_limit(self.problem) / self.volume_unit

    @property
    def area_matrix(self) -> sp.csr_array:
        """Maps sizes to the members' areas."""
        return self.area_unit * _grouping(self.problem)

    def design(self, sizes: Floats) -> TrussDesign:
        return TrussDesign(self.problem.truss, self.area_matrix @ sizes)

    def objective(self, cost: float) -> float:
        """The volume or mass of a design with this cost."""
        return cost * self.volume_unit * self.problem.cost_per_volume

    def hertz(self, eigenvalue: float) -> float:
        return math.sqrt(eigenvalue * self.eigenvalue_unit) / (2 * math.pi)


def _volume_limit(problem: TrussProblem) -> float:
    # The margin keeps the fullest truss inside the limit in spite of round-off.
    fullest = problem.area_bounds[1] * float(problem.truss.lengths.sum()) * (1 + 1e-9)
    return min(problem.limits.volume or math.inf, fullest)


def _grouping(problem: TrussProblem) -> sp.csr_array:
    group = problem.truss.group_of
    return sp.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))


def _terms(problem: TrussProblem, stiffness: Floats, mass: Floats) -> tuple[sp.csr_array, sp.csr_array, sp.csr_array]:
    """Shapes f, and each member's weights on them in K = Σ k f fᵀ and M = Σ m f fᵀ.

    A member's stiffness acts on its elongation. Along each axis its lumped mass is m/2 (u₁² + u₂²), and
    its consistent mass m/6 (u₁² + u₂² + (u₁ + u₂)²).
    """
    truss = problem.truss
    members, axes = truss.member_count, sp.eye_array(truss.dimension)
    places = truss.ends.ravel(), np.repeat(np.arange(members), 2)
    ends = sp.csr_array((np.ones(2 * members), places), shape=(len(truss.nodes), members))
    if problem.mass_matrix == "lumped":
        motions, weights = sp.eye_array(len(truss.nodes)), ends @ sp.diags_array(mass / 2)
    else:
        motions = sp.hstack([sp.eye_array(len(truss.nodes)), ends])
        weights = sp.vstack([ends, sp.eye_array(members)]) @ sp.diags_array(mass / 6)
    weights = sp.kron(weights, np.ones((truss.dimension, 1)))
    return (
        sp.csr_array(sp.hstack([equilibrium_matrix(truss), sp.kron(motions, axes)])),
        sp.csr_array(sp.vstack([sp.diags_array(stiffness), sp.csr_array(weights.shape)])),
        sp.csr_array(sp.vstack([sp.csr_array((members, members)), weights])),
    )

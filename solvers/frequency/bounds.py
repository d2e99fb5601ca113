"""Lower bounds on the volume that hold whatever a solver did.

Every design that meets the limit has φᵀ(K(x) - λ M(x))φ ≥ 0 for any vector φ, which is one linear
row in x. A solver's dual matrix only suggests the vectors, and an LP only suggests how to weigh their
rows. The bound is the least cost under the one weighted row, which sorting finds exactly.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg as la
from scipy.optimize import linprog

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.values import Floats

# A coefficient this small beside the numbers that cancelled to give it is round-off.
CANCELLATION = 1e-12


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows (stiffness - λ mass)·x ≥ λ fixed_mass, valid for every λ."""

    stiffness: Floats
    mass: Floats
    fixed_mass: Floats

    @classmethod
    def of(cls, pencil: Pencil, vectors: Floats) -> "Cuts":
        """One row for each column of `vectors`."""
        squares = (pencil.shapes.T @ vectors) ** 2
        return cls(
            (pencil.stiffness_terms.T @ squares).T, (pencil.mass_terms.T @ squares).T, pencil.fixed_mass @ vectors**2
        )

    def total(self) -> "Cuts":
        """The sum of the rows: ⟨K(x) - λ M(x), Y⟩ ≥ 0 for Y = Σ φ φᵀ."""
        return Cuts(*(part.sum(axis=0, keepdims=True) for part in (self.stiffness, self.mass, self.fixed_mass)))

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(
            np.vstack([self.stiffness, other.stiffness]),
            np.vstack([self.mass, other.mass]),
            np.concatenate([self.fixed_mass, other.fixed_mass]),
        )


def dual_vectors(dual: Floats) -> Floats:
    """Columns φ, weakest first, for which Σ φ φᵀ is the nearest positive semidefinite matrix."""
    values, vectors = la.eigh((dual + dual.T) / 2)
    return np.asarray(vectors[:, values > 0] * np.sqrt(values[values > 0]))


def least_cost(pencil: Pencil, cuts: Cuts, rows: tuple[Floats, Floats] | None = None) -> float:
    """A lower bound on the cost under the cuts and any rows G x ≥ h; infinite if nothing meets them."""
    matrix, right = cuts.stiffness - pencil.eigenvalue * cuts.mass, pencil.eigenvalue * cuts.fixed_mass
    if rows is not None:
        matrix, right = np.vstack([matrix, rows[0]]), np.concatenate([right, rows[1]])
    norms = np.maximum(np.abs(matrix / pencil.cost).max(axis=1), CANCELLATION * np.abs(right))
    norms[norms == 0] = 1.0
    matrix, right = matrix / norms[:, None], right / norms
    weights = _row_weights(pencil, matrix, right) if len(right) > 1 else np.ones(len(right))
    row = weights @ matrix
    row[np.abs(row) <= CANCELLATION * (weights @ np.abs(matrix))] = 0.0
    return _knapsack(pencil, row, float(weights @ right - CANCELLATION * (weights @ np.abs(right))))


def _row_weights(pencil: Pencil, matrix: Floats, right: Floats) -> Floats:
    """The LP's multipliers, or those of its least violation if it has no solution."""
    bounds = np.column_stack([pencil.lower, pencil.upper])
    solution = linprog(pencil.cost, A_ub=-matrix, b_ub=-right, bounds=bounds)
    if not solution.success:
        solution = linprog(
            np.append(np.zeros_like(pencil.cost), 1.0),
            A_ub=-np.column_stack([matrix, np.ones_like(right)]),
            b_ub=-right,
            bounds=np.vstack([bounds, [0.0, np.inf]]),
        )
    return np.maximum(-solution.ineqlin.marginals, 0.0) if solution.success else np.zeros_like(right)


def _knapsack(pencil: Pencil, row: Floats, right: float) -> float:
    """Least cost with row·x ≥ right: from the lower bounds, raise the sizes that help most first."""
    cost, shortfall = float(pencil.cost @ pencil.lower), right - float(row @ pencil.lower)
    for size in np.argsort(-row / pencil.cost):
        if shortfall <= 0 or row[size] <= 0:
            break
        room = pencil.upper[size] - pencil.lower[size]
        if shortfall <= room * row[size]:
            return float(cost + pencil.cost[size] * shortfall / row[size])
        cost, shortfall = cost + pencil.cost[size] * room, shortfall - room * row[size]
    return float(cost) if shortfall <= 0 else np.inf

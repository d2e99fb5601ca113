"""Repeated eigenvalues, of vibration or of buckling.

They have no gradient, since any mix of their shapes is a shape too. Along a given change of the design they split
at rates that are the eigenvalues of a small matrix: the derivative of the eigenproblem between each two shapes.
"""

from collections.abc import Callable

import numpy as np

from kingpost.models.values import Floats, Ints

# Eigenvalues this close, relative to the larger, count as one. An optimiser brings them no closer.
REPEATED = 1e-4


def clusters(values: Floats, tolerance: float = REPEATED) -> list[Ints]:
    """The positions of rising values, in runs that count as equal."""
    breaks = np.flatnonzero(np.diff(values) > tolerance * np.abs(values[1:])) + 1
    return np.split(np.arange(len(values)), breaks) if len(values) else []


def splitting_rates(values: Floats, shapes: Floats, couplings: Callable[[Floats, Floats, Floats], Floats]) -> Floats:
    """The one-sided derivatives of one cluster along one direction, in rising order.

    `couplings(values, left, right)` gives the derivative along that direction for pairs of shapes.
    """
    rows, columns = np.tril_indices(len(values))
    matrix = np.zeros((len(values),) * 2)
    matrix[rows, columns] = couplings((values[rows] + values[columns]) / 2, shapes[rows], shapes[columns])
    return np.asarray(np.linalg.eigvalsh(matrix), dtype=float)

"""The LP of the static theorem: the largest multiple of a load that forces within yield can balance."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from kingpost.models.values import Floats

# Beyond this many members the interior-point method beats simplex.
_LARGE = 2000


class CollapseProgram:
    """The unknowns are each force over `capacity`, then the load factor times `unit`."""

    def __init__(
        self, equilibrium: sparse.csr_array, load: Floats, weight: Floats, tension: Floats, compression: Floats
    ) -> None:
        # Dividing by a member's own capacity gives thin members the same relative accuracy.
        self.capacity = capacity = np.minimum(tension, compression)
        rows = equilibrium * capacity
        row_size = abs(rows).max(axis=1).toarray().ravel()
        self.unit = np.abs(load / row_size).max()
        loads = sparse.csr_array(-(load / row_size / self.unit)[:, None])
        self.matrix, self.right = sparse.hstack([rows / row_size[:, None], loads]), weight / row_size
        self.bounds = np.column_stack([np.append(-compression / capacity, 0), np.append(tension / capacity, np.inf)])

    def solve(self) -> Any:
        """SciPy's answer, which the caller must verify."""
        members = len(self.capacity)
        cost, method = np.append(np.zeros(members), -1.0), "highs-ipm" if members > _LARGE else "highs"
        return linprog(cost, A_eq=self.matrix, b_eq=self.right, bounds=self.bounds, method=method)

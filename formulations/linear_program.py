"""A linear or mixed-integer program as bare matrices, and what can be verified of a claimed solution."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kingpost.models.values import Bools, Floats

# A reduced cost of the wrong sign above this, in a scaled program, discredits the multipliers.
_DUAL_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Least cost·x + offset, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    matrix: sparse.csr_array | sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools | None = None
    offset: float = 0.0

    @property
    def is_mixed_integer(self) -> bool:
        return self.integer is not None and bool(self.integer.any())

    def violation(self, x: Floats) -> float:
        """The largest breach of a row or a bound, relative to the size of the row's terms."""
        activity, size = self.matrix @ x, np.maximum(abs(self.matrix) @ np.abs(x), 1.0)
        rows = np.maximum(self.row_lower - activity, activity - self.row_upper) / size
        bounds = np.maximum(self.lower - x, x - self.upper) / np.maximum(np.abs(x), 1.0)
        return float(max(rows.max(initial=0.0), bounds.max(initial=0.0)))

    def dual_bound(self, duals: Floats, x: Floats) -> float | None:
        """The lower bound that row multipliers prove, less what their own residual could be worth at `x`."""
        side = np.where(duals > 0, self.row_lower, self.row_upper)
        duals = np.where(np.isfinite(side), duals, 0.0)
        reduced = self.cost - self.matrix.T @ duals
        end = np.where(reduced > 0, self.lower, self.upper)
        # Against a bound far from x, a reduced cost of rounding size is a residual, not information.
        held = np.isfinite(end) & ((np.abs(reduced) > 1e-7) | (np.abs(end - x) < 1e3))
        residual = np.abs(reduced[~held]).max(initial=0.0)
        if not residual <= _DUAL_TOLERANCE:
            return None
        proven = duals[duals != 0] @ side[duals != 0] + reduced[held] @ end[held] + self.offset
        return float(proven - residual * np.abs(x[~held]).sum())

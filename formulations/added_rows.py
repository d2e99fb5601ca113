"""The constraints that a user added to a CVXPY model, in the forms that later stages need."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Equality, Inequality

from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class AddedRows:
    """Constraints on `size`, the model's scaled variable, and perhaps on variables of the user's own."""

    size: cp.Variable
    constraints: tuple[cp.Constraint, ...]

    @cached_property
    def linear(self) -> tuple[Floats, Floats]:
        """The linear rows as G x ≥ h, each scaled to order one."""
        return self._linearised([row for row in self.constraints if self._is_linear(row)], np.zeros(self.size.size))

    @cached_property
    def others(self) -> list[cp.Constraint]:
        """The rows that are not linear in the sizes alone."""
        return [row for row in self.constraints if not self._is_linear(row)]

    def on(self, sizes: cp.Expression) -> list[cp.Constraint]:
        """All the rows, as constraints on another expression for the sizes."""
        matrix, right = self.linear
        rows: list[cp.Constraint] = [sp.csr_array(matrix) @ sizes >= right] if len(right) else []
        return [*rows, self.size == sizes, *self.others] if self.others else rows

    def tangents(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Rows G x ≥ h that the constraints imply: a convex function lies above each of its tangents."""
        matrix, right = self._linearised(self._curved, sizes)
        return np.vstack([self.linear[0], matrix]), np.concatenate([self.linear[1], right])

    @property
    def are_explicit(self) -> bool:
        """Whether every row can be tested from the sizes alone."""
        return len(self._curved) == len(self.others)

    def hold(self, sizes: Floats, tolerance: float) -> bool:
        """Whether the explicit rows hold, to a tolerance relative to the terms of each."""
        matrix, right = self.tangents(sizes)
        self.size.value = sizes
        # At the edge of its domain a function has no tangent, so its value must decide.
        if any(row.expr.grad[self.size] is None and not np.all(row.expr.value <= 0) for row in self._curved):
            return False
        return bool(np.all(matrix @ sizes - right >= -tolerance * (np.abs(matrix) @ sizes + 1e-2 * sizes.max())))

    @cached_property
    def _curved(self) -> list[cp.Constraint]:
        return [row for row in self.others if isinstance(row, Inequality) and self._is_on_sizes(row)]

    def _is_on_sizes(self, row: cp.Constraint) -> bool:
        return [variable.id for variable in row.variables()] == [self.size.id]

    def _is_linear(self, row: cp.Constraint) -> bool:
        return isinstance(row, Equality | Inequality) and row.expr.is_affine() and self._is_on_sizes(row)

    def _linearised(self, rows: list[cp.Constraint], sizes: Floats) -> tuple[Floats, Floats]:
        self.size.value = sizes
        matrices, rights = [np.zeros((0, len(sizes)))], [np.zeros(0)]
        for row in rows:  # each reads expr ≤ 0, or expr = 0
            if (gradient := row.expr.grad[self.size]) is None:
                continue
            matrix = -np.reshape(gradient.toarray() if sp.issparse(gradient) else gradient, (len(sizes), -1)).T
            right = np.ravel(row.expr.value, order="F") + matrix @ sizes
            for sign in (1, -1) if isinstance(row, Equality) else (1,):
                matrices.append(sign * matrix)
                rights.append(sign * right)
        matrix, right = np.vstack(matrices), np.concatenate(rights)
        norms = np.abs(matrix).max(axis=1)
        usable = np.isfinite(norms) & np.isfinite(right)
        norms[norms == 0] = 1.0
        return matrix[usable] / norms[usable, None], right[usable] / norms[usable]

"""The frequency SDP in coordinates that suit a solver, and the projection onto a user's rows."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.convex import described
from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class ModalModel:
    """A model with its sizes and its matrix inequality."""

    model: cp.Problem
    sizes: cp.Expression
    modes: cp.Constraint


def size_bounds(pencil: Pencil, sizes: cp.Expression, scale: Floats) -> list[cp.Constraint]:
    """Lower ≤ x ≤ upper, each row divided by the scale of its size."""
    least = cp.multiply(sizes, 1 / scale) >= pencil.lower / scale
    rows: list[cp.Constraint] = [described(least, "area_at_least", r"The least area, or zero: $A_i \ge A^L$")]
    if (capped := np.flatnonzero(np.isfinite(pencil.upper))).size:
        most = cp.multiply(sizes[capped], 1 / scale[capped]) <= (pencil.upper / scale)[capped]
        rows.append(described(most, "area_at_most", r"The greatest area: $A_i \le A^U$"))
    return rows


def modal_model(pencil: Pencil, basis: Floats, scale: Floats, added: AddedRows | None) -> ModalModel:
    """Least volume with Vᵀ (K(x) - λ M(x)) V ⪰ 0, in variables x / scale.

    A square basis V leaves the problem as it is. One with fewer columns relaxes it.
    """
    sizes = cp.multiply(scale, cp.Variable(len(scale)))
    order = basis.shape[1]
    members = cp.reshape(pencil.coefficients(pencil.terms, basis) @ sizes, (order, order), order="C")
    modes = members >> pencil.eigenvalue * (basis.T * pencil.fixed_mass) @ basis
    rows = [modes, *size_bounds(pencil, sizes, scale), *(added.on(sizes) if added else [])]
    return ModalModel(cp.Problem(cp.Minimize(pencil.cost @ sizes), rows), sizes, modes)


def nearest_model(pencil: Pencil, target: Floats, added: AddedRows) -> tuple[cp.Problem, cp.Expression]:
    """The sizes nearest to `target` that keep the bounds and the rows; thin members move least."""
    scale = np.sqrt(np.maximum(target, 1e-8 * max(target.max(), 1.0)))
    free = np.flatnonzero(pencil.upper > 0)
    move = cp.Variable(len(free))
    sizes = target + sp.diags_array(scale, format="csc")[:, free] @ move
    rows = [*size_bounds(pencil, sizes, scale), *added.on(sizes)]
    return cp.Problem(cp.Minimize(cp.sum_squares(move)), rows), sizes

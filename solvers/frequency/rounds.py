"""Rounds of a general conic solver on the frequency SDP, each scaled by the design of the last.

At an optimum the areas span several orders of magnitude, and a first-order solver such as SCS cannot
see the thin members that brace the nodes. In a basis orthonormal in the last design's stiffness, every
mode counts alike. That basis is dense, so large trusses keep only a growing set of low modes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.linalg as la

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.frequency.pencil import Pencil
from kingpost.formulations.frequency.scaled import modal_model
from kingpost.models.values import Floats
from kingpost.solvers.frequency.bounds import Cuts, dual_vectors
from kingpost.solvers.frequency.search import Found, Iterate

FULL_BASIS_ENTRIES = 4_000_000  # dofs² times sizes, above which only low modes are constrained
NEW_MODES = 30


@dataclass(frozen=True)
class Round:
    """Effort and scaling of one solve."""

    iterations: int  # for a first-order solver
    floor: float  # the least scale of a size, as a fraction of the largest size


# A high floor favours the dual matrix, and so the bound; a low one favours the design.
FIRST_ORDER_ROUNDS = (
    Round(600, 1e-2),
    Round(600, 1e-2),
    Round(800, 3e-3),
    Round(1500, 3e-2),
    Round(1500, 1e-3),
    Round(3000, 1e-2),
    Round(3000, 1e-4),
    Round(6000, 3e-3),
)
SECOND_ORDER_ROUNDS = (Round(0, 1e-2), Round(0, 1e-4), Round(0, 1.0))


def conic_rounds(
    pencil: Pencil,
    found: Found,
    solve: Callable[[cp.Problem, Round], bool],
    added: AddedRows | None,
    *,
    first_order: bool,
) -> Iterator[Iterate]:
    """Yield each round's sizes, with the cuts of all rounds so far. `solve` says whether it left values."""
    scale = np.clip(1.0, pencil.lower, np.where(pencil.upper > 0, pencil.upper, 1.0))
    dofs = len(pencil.fixed_mass)
    truncated = first_order and dofs**2 * len(scale) > FULL_BASIS_ENTRIES
    rounds = FIRST_ORDER_ROUNDS if first_order else SECOND_ORDER_ROUNDS
    vectors, cuts = np.zeros((dofs, 0)), found.cuts
    for effort in [FIRST_ORDER_ROUNDS[0]] * 20 * truncated + list(rounds):
        reference = np.where(pencil.upper > 0, scale, 0.0)
        if truncated:
            basis = _low_modes(pencil, reference, vectors[:, -NEW_MODES:])
        elif first_order:
            basis = la.solve_triangular(la.cholesky(pencil.metric(reference)), np.eye(dofs))
        else:  # a diagonal basis keeps the sparsity that chordal decomposition needs
            basis = np.diag(np.diag(pencil.metric(reference)) ** -0.5)
        modal = modal_model(pencil, basis, scale, added)
        if not solve(modal.model, effort) or modal.modes.dual_value is None:
            # With no help from the solver, the last design and its modes still give a design and a bound.
            new = Cuts.of(pencil, _low_modes(pencil, reference, vectors[:, :0]))
            yield Iterate(reference, new if cuts is None else cuts + new, [reference])
            return
        vectors = basis @ dual_vectors(np.atleast_2d(modal.modes.dual_value))
        new = Cuts.of(pencil, vectors)
        cuts = new + new.total() if cuts is None else cuts + new + new.total()
        sizes = None if modal.sizes.value is None else np.clip(modal.sizes.value, pencil.lower, pencil.upper)
        yield Iterate(sizes, cuts, [] if sizes is None else [sizes, reference, np.ones_like(sizes)])
        if sizes is None or not sizes.any():
            return
        floored = np.maximum(sizes, effort.floor * sizes.max())
        scale = (scale + floored) / 2 if truncated else floored


def _low_modes(pencil: Pencil, sizes: Floats, kept: Floats) -> Floats:
    """The design's lowest modes and the vectors kept, orthonormal in its stiffness."""
    metric = pencil.metric(sizes)
    modes = la.eigh(pencil.surplus(sizes), metric, subset_by_index=(0, min(NEW_MODES, len(metric)) - 1))[1]
    if not kept.size:
        return np.asarray(modes)
    basis = np.hstack([modes, kept / np.sqrt(np.sum(kept * (metric @ kept), axis=0))])
    values, rotation = la.eigh(basis.T @ metric @ basis)
    return np.asarray(basis @ rotation[:, values > 1e-9] / np.sqrt(values[values > 1e-9]))

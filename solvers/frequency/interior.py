"""A primal-dual interior-point method for the frequency SDP that uses the rank-one terms of a truss.

A general conic solver factorises a system with a row for each entry of the matrix, or of its cliques.
Here the system has a row for each size, and is built from products of the sparse shapes. The
direction is that of Helmberg, Kojima and Monteiro, with Mehrotra's predictor and corrector.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.values import Floats

MAX_ITERATIONS = 120
TERMS_PER_BLOCK = 512  # bounds the memory of the Schur complement's assembly


@dataclass(frozen=True, eq=False)
class _Point:
    """An iterate, or a step between two."""

    sizes: Floats
    surplus: Floats  # Z, equal to K(x) - λ M(x) once the iterate is feasible
    dual: Floats  # Y
    slack: Floats  # of the bounds on the sizes
    price: Floats  # their multipliers

    def moved(self, step: "_Point", primal: float, dual: float) -> "_Point":
        return _Point(
            self.sizes + primal * step.sizes,
            self.surplus + primal * step.surplus,
            self.dual + dual * step.dual,
            self.slack + primal * step.slack,
            self.price + dual * step.price,
        )

    @property
    def complementarity(self) -> float:
        return float(np.vdot(self.surplus, self.dual) + self.slack @ self.price) / (len(self.dual) + len(self.slack))


class _Newton:
    """The Newton system at one iterate, factorised once for the predictor and the corrector."""

    def __init__(self, pencil: Pencil, bounds: tuple[sp.csr_array, Floats], point: _Point) -> None:
        self.pencil, self.point, self.bounds = pencil, point, bounds[0]
        self.surplus_root = la.cholesky(point.surplus, lower=True)
        self.dual_root = la.cholesky(point.dual, lower=True)
        self.inverse = _symmetric(la.cho_solve((self.surplus_root, True), np.eye(len(point.dual))))
        self.surplus_error = pencil.surplus(point.sizes) - point.surplus
        self.slack_error = self.bounds @ point.sizes - bounds[1] - point.slack
        self.free = pencil.upper > pencil.lower
        schur = _schur_complement(pencil, point.dual, self.inverse)
        schur += (self.bounds.T @ sp.diags_array(point.price / point.slack) @ self.bounds).toarray()
        schur[np.diag_indices_from(schur)] *= 1 + 1e-13
        self.factor = la.cho_factor(schur[np.ix_(self.free, self.free)])

    def step(self, target: float, predictor: _Point | None = None) -> _Point:
        """The step towards Y Z = target·I, with the predictor's second-order term if one is given."""
        pencil, point = self.pencil, self.point
        dual, price = target * self.inverse, target / point.slack
        if predictor is not None:
            dual = dual - predictor.dual @ predictor.surplus @ self.inverse
            price = price - predictor.price * predictor.slack / point.slack
        ratio = point.price / point.slack
        right = _inner_products(pencil, dual - point.dual @ self.surplus_error @ self.inverse)
        right += self.bounds.T @ (price - ratio * self.slack_error) - pencil.cost
        sizes = np.zeros_like(point.sizes)
        sizes[self.free] = la.cho_solve(self.factor, right[self.free])
        surplus = pencil.assemble(pencil.terms @ sizes) + self.surplus_error
        slack = self.bounds @ sizes + self.slack_error
        dual = _symmetric(dual - point.dual @ surplus @ self.inverse) - point.dual
        return _Point(sizes, surplus, dual, slack, price - ratio * slack - point.price)

    def lengths(self, step: _Point, fraction: float) -> tuple[float, float]:
        """Primal and dual step lengths that go this fraction of the way to the cones' boundary."""
        primal = max(_shrinkage(self.surplus_root, step.surplus), np.max(-step.slack / self.point.slack))
        dual = max(_shrinkage(self.dual_root, step.dual), np.max(-step.price / self.point.price))
        return fraction / max(primal, fraction), fraction / max(dual, fraction)


def central_path(pencil: Pencil) -> Iterator[tuple[Floats, Floats]]:
    """Yield the sizes and a factor Φ of the dual matrix Y = Φ Φᵀ at each iterate, until round-off ends it."""
    bounds = _bound_rows(pencil)
    point = _start(pencil, bounds)
    if not len(point.slack):  # every size is fixed, so the lowest mode says all there is to say
        yield point.sizes, la.eigh(pencil.surplus(point.sizes), point.surplus, subset_by_index=(0, 0))[1]
        return
    for _ in range(MAX_ITERATIONS):
        try:
            newton = _Newton(pencil, bounds, point)
        except la.LinAlgError:
            return
        yield point.sizes, newton.dual_root
        predictor = newton.step(0.0)
        lengths = newton.lengths(predictor, 1.0)
        decrease = max(point.moved(predictor, *lengths).complementarity / point.complementarity, 0.0)
        centring = min(decrease, 1.0) ** max(1.0, 3 * min(lengths) ** 2)
        step = newton.step(centring * point.complementarity, predictor)
        point = point.moved(step, *newton.lengths(step, 0.9 + 0.08 * min(lengths)))
        if not 1e-30 < point.complementarity < 1e60:
            return


def _bound_rows(pencil: Pencil) -> tuple[sp.csr_array, Floats]:
    """The finite bounds of the sizes that can vary, as rows G x ≥ h."""
    identity = sp.eye_array(len(pencil.cost), format="csr")
    below = np.flatnonzero(pencil.upper > pencil.lower)
    above = below[np.isfinite(pencil.upper[below])]
    rows = sp.csr_array(sp.vstack([identity[below], -identity[above]]))
    return rows, np.concatenate([pencil.lower[below], -pencil.upper[above]])


def _start(pencil: Pencil, bounds: tuple[sp.csr_array, Floats]) -> _Point:
    """A generous uniform design, with a dual that puts it on the central path."""
    sizes = pencil.lower + np.minimum(10.0, (pencil.upper - pencil.lower) / 2)
    surplus = pencil.metric(np.where(pencil.upper > 0, pencil.lower + 10.0, 0.0))
    slack = np.maximum(bounds[0] @ sizes - bounds[1], 10.0)
    target = 10.0 * float(pencil.cost.mean())
    dual = target * _symmetric(la.cho_solve(la.cho_factor(surplus), np.eye(len(surplus))))
    return _Point(sizes, surplus, dual, slack, target / slack)


def _schur_complement(pencil: Pencil, dual: Floats, inverse: Floats) -> Floats:
    """Hᵢⱼ = trace(Aᵢ Y Aⱼ Z⁻¹) for Aᵢ = Kᵢ - λ Mᵢ, from (fᵀ Y g)(fᵀ Z⁻¹ g) over pairs of terms f, g."""
    shapes, terms = sp.csr_array(pencil.shapes.T), pencil.terms
    schur = np.zeros((terms.shape[1], terms.shape[1]))
    for start in range(0, terms.shape[0], TERMS_PER_BLOCK):
        block = slice(start, start + TERMS_PER_BLOCK)
        pairs = shapes @ (shapes[block] @ dual).T
        pairs *= shapes @ (shapes[block] @ inverse).T
        touched = np.unique(terms[block].indices)
        schur[touched] += terms[block][:, touched].T @ (terms.T @ pairs).T
    return schur


def _inner_products(pencil: Pencil, matrix: Floats) -> Floats:
    """⟨Kᵢ - λ Mᵢ, matrix⟩ for each size."""
    shapes = pencil.shapes.T
    return np.asarray(pencil.terms.T @ shapes.multiply(shapes @ matrix).sum(axis=1))


def _shrinkage(root: Floats, step: Floats) -> float:
    """The least s for which L Lᵀ + step / s is positive semidefinite."""
    scaled = la.solve_triangular(root, la.solve_triangular(root, step, lower=True).T, lower=True)
    return -float(la.eigvalsh(scaled, subset_by_index=(0, 0))[0])


def _symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2

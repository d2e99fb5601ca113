"""The merit of a cutting pattern, and one Gauss–Newton step on it that keeps equilibrium."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kingpost.formulations.membrane.equilibrium import assembled, freedoms, laplacian
from kingpost.formulations.membrane.pattern_edges import SeamErrors, outline_bending
from kingpost.models.stability import factorize
from kingpost.models.values import Floats, Ints
from kingpost.solvers.membrane.equilibrium import State

# The weights of distortion, of bending the outlines and of seam errors, against that of the stresses.
_DISTORTION, _BENDING, _SEAMS = 0.03, 0.01, 50.0
# The wall starts at this share of the bound.
_AIM = 0.8
_CORRECTIONS = 3


@dataclass(frozen=True)
class Point:
    pattern: Floats
    state: State

    @property
    def moves(self) -> Floats:
        return np.asarray(self.state.points - self.state.mounting.vertices)

    @property
    def reach(self) -> float:
        return float(np.linalg.norm(self.moves, axis=1).max())


class Merit:
    """Half the objective, plus `penalty` times a wall that rises just inside the bound."""

    def __init__(self, first: Point, faces: Ints, bound: float) -> None:
        on, size = first.state.mounting, len(first.pattern)
        self.faces, self.origin = faces, first.pattern
        self.weights = np.sqrt(np.array([1, 1, 2]) / len(faces)) / on.prestress
        self.target = np.array([on.prestress, on.prestress, 0])
        scalar = (laplacian(first.state.flat, faces, size) + sparse.eye_array(size) / size) / on.area
        self.distortion = sparse.kron(scalar, sparse.eye_array(2), format="csr")
        bending = sparse.kron(outline_bending(first.pattern, faces), sparse.eye_array(2), format="csr")
        self.smoothing = _DISTORTION * self.distortion + _BENDING * bending
        self.order = _elimination_order(first.state, faces, bending[::2, ::2])
        self.seams = SeamErrors(first.pattern, faces, on.faces)
        self.bound, self.penalty = bound, 0.0

    def residuals(self, point: Point) -> Floats:
        stresses = (point.state.cloth.stress - self.target) * self.weights
        return np.append(stresses, _SEAMS**0.5 * self.seams.values(point.pattern))

    def scatter(self, point: Point) -> float:
        change = (point.pattern - self.origin).ravel()
        return float((self.residuals(point) ** 2).sum() + change @ (self.smoothing @ change)) / 2

    def wall(self, point: Point) -> tuple[float, Floats, Floats]:
        """The wall of unit weight, and its first and second derivatives by each vertex."""
        moves = point.moves / self.bound
        far = np.maximum(np.linalg.norm(moves, axis=1), 1e-12)
        excess = np.maximum(far - _AIM, 0)
        outward = moves / far[:, None]
        radial = outward[:, :, None] * outward[:, None, :]
        blocks = (excess > 0)[:, None, None] * radial + (excess / far)[:, None, None] * (np.eye(3) - radial)
        return float(excess @ excess) / 2, excess[:, None] * outward / self.bound, blocks / self.bound**2

    def __call__(self, point: Point) -> float:
        return self.scatter(point) + self.penalty * self.wall(point)[0]


class Step:
    """The change of the pattern and then of the shape that minimises the linearised, damped merit."""

    def __init__(self, point: Point, merit: Merit, damping: float) -> None:
        self._point, self._merit = point, merit
        state, cloth, on = point.state, point.state.cloth, point.state.mounting
        flat, size, basis = freedoms(merit.faces, 2), point.pattern.size, state.basis
        rows, own = np.arange(merit.faces.size).reshape(-1, 3), np.arange(on.vertices.size).reshape(-1, 3)
        rates = merit.weights[:, None] * on.elasticity @ cloth.strain_rates
        by_pattern = assembled(cloth.by_pattern(rates), rows, flat, (rows.size, size))
        by_shape = assembled(rates, rows, on.freedoms, (rows.size, own.size)) @ basis
        seams = _SEAMS**0.5 * merit.seams.jacobian(point.pattern)
        self._jacobian = sparse.block_array([[by_pattern, by_shape], [seams, None]], format="csr")

        _, pushes, blocks = merit.wall(point)
        gradient = self._jacobian.T @ merit.residuals(point)
        gradient[:size] += merit.smoothing @ (point.pattern - merit.origin).ravel()
        gradient[size:] += merit.penalty * basis.T @ pushes.ravel()
        walls = basis.T @ assembled(merit.penalty * blocks, own, own, (own.size,) * 2) @ basis
        tension = state.damping()
        damped = [merit.smoothing + damping * merit.distortion, walls + damping / (on.prestress * on.area) * tension]
        coupling = basis.T @ assembled(cloth.forces_by_pattern(), on.freedoms, flat, (own.size, size))
        self._system = _Saddle(
            self._jacobian.T @ self._jacobian + sparse.block_diag(damped),
            sparse.hstack([coupling, state.stiffness() + 1e-9 * tension], "csr"),
            merit.order,
        )
        self._change = self._system.solve(-gradient, -state.gradient)

    def straight(self, length: float) -> Point:
        return self._moved(length * self._change)

    def curved(self, length: float) -> Point:
        """Bend the step so that stresses and forces come out as predicted.

        Stiff cloth turns the second-order strain of a modest step into stress as large as the prestress.
        """
        change = length * self._change
        predicted = self._merit.residuals(self._point) + self._jacobian @ change
        best = self._moved(change)
        surprise = self._merit.residuals(best) - predicted
        for _ in range(_CORRECTIONS):
            change = change + self._system.solve(-self._jacobian.T @ surprise, -best.state.gradient)
            trial = self._moved(change)
            if not np.linalg.norm(trial.state.gradient) < np.linalg.norm(best.state.gradient):
                break
            best, surprise = trial, self._merit.residuals(trial) - predicted
        return best

    def _moved(self, change: Floats) -> Point:
        start, size = self._point, self._point.pattern.size
        pattern = start.pattern + change[:size].reshape(-1, 2)
        unknowns = start.state.unknowns + change[size:]
        return Point(pattern, State(start.state.mounting, pattern[self._merit.faces], unknowns))


class _Saddle:
    """Minimises ½ dᵀHd − bᵀd subject to Cd = c, eliminating in the `order` given."""

    def __init__(self, hessian: Any, rows: Any, order: Ints) -> None:
        self._order, self._count = order, hessian.shape[0]
        matrix = sparse.block_array([[hessian, rows.T], [rows, None]], format="csr")[order][:, order]
        options = {"SymmetricMode": True, "Equil": False}
        self._factor = splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0, options=options)

    def solve(self, right: Floats, values: Floats) -> Floats:
        found = np.empty(len(self._order))
        found[self._order] = self._factor.solve(np.append(right, values)[self._order])
        return found[: self._count]


def _elimination_order(state: State, faces: Ints, bending: Any) -> Ints:
    """Vertex by vertex in an order of little fill, each one's multipliers last so that no pivot is zero."""
    on, count = state.mounting, len(state.points)
    of_point = np.empty(faces.max() + 1, dtype=np.intp)
    of_point[faces] = on.faces
    links = bending.tocoo()
    starts = np.append(on.faces, of_point[links.row])
    ends = np.append(np.roll(on.faces, 1, axis=1), of_point[links.col])
    graph = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    rank = factorize(graph + graph.T + len(starts) * sparse.eye_array(count)).perm_c
    of_unknown = np.append(np.repeat(on.inner, 3), on.frame.sliding)
    return np.argsort(rank[np.concatenate([np.repeat(of_point, 2), of_unknown, of_unknown])], kind="stable")

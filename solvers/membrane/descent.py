"""Sparse Levenberg-Marquardt on a weighted sum of a surface's figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from kingpost.formulations.membrane.model import SurfaceModel, SurfacePoint
from kingpost.models.membrane.check import FOLD
from kingpost.models.run import Run
from kingpost.models.values import Floats, count

Solve = Callable[[Floats], Floats]

# A band with more entries than this is left to a general sparse factorisation.
_MOST_BAND = 2e7
_LEAST_AREA = 1e-4
_LEAST_STEP = 1e-11


@dataclass(frozen=True)
class Spring:
    """The term stiffness · (figure - level)² / 2."""

    name: str
    level: float
    stiffness: float


@dataclass(frozen=True, eq=False)
class Descent:
    point: SurfacePoint
    converged: bool
    solve: Solve | None
    """Applies the inverse of the last Hessian."""


class Descender:
    """Steps are damped by the change of mean curvature that they cause, so short ones are smooth."""

    def __init__(self, model: SurfaceModel, run: Run) -> None:
        self.model, self.run = model, run
        self.most = count(run.options.get("iterations", 200), "option iterations", 1)
        self.steps = 0
        self.start = model.at(np.zeros(model.unknowns))
        bending = self.start.quadratic("mean_error").hessian
        self._size = bending.diagonal().mean() or 1.0
        self._metric = (bending + 1e-9 * self._size * eye_array(model.unknowns)).tocsr()
        links = model.by_column.matrix(np.ones(len(model.by_column.rows)))
        orders = np.arange(model.unknowns), reverse_cuthill_mckee(links, symmetric_mode=True)
        entries = links.tocoo()
        self._order = min(orders, key=lambda order: np.ptp(np.argsort(order)[np.array(entries.coords)], axis=0).max())
        self._rank = np.argsort(self._order)
        self._sharpest = min(np.cos(np.radians(FOLD - 5)), self._cosine(self.start))

    def descend(
        self,
        point: SurfacePoint,
        weights: Mapping[str, float],
        tolerance: float,
        *,
        enough: float = 0.0,
        spring: Spring | None = None,
    ) -> Descent:
        """Until the sum is below `enough`, or a step gains less than `tolerance` of it."""

        def total(point: SurfacePoint) -> float:
            stretch = spring.stiffness * (point.figures[spring.name] - spring.level) ** 2 / 2 if spring else 0.0
            return sum(weight * point.figures[name] for name, weight in weights.items()) + stretch

        value, damping, solve = total(point), 0.0, None
        for _ in range(self.most):
            if value <= enough or self.run.stopped:
                return Descent(point, value <= enough, solve)
            gradient, hessian, pull = self._quadratic(point, weights, spring)
            unit = hessian.diagonal().mean() / self._size or 1.0
            damping = damping or unit * (1e-3 if len(weights) > 1 else 1e-2)
            growth = 4.0
            while True:
                solve = self._factorised(hessian + damping * self._metric, pull)
                if solve:
                    step = -solve(gradient)
                    if not np.abs(step).max() > _LEAST_STEP:
                        return Descent(point, True, solve)
                    hoped = (damping * step @ (self._metric @ step) - gradient @ step) / 2
                    trial = self.moved(point, step)
                    if trial and (gain := value - total(trial)) > 0:
                        break
                if self.run.stopped or not damping < 1e30 * unit:
                    return Descent(point, False, solve)
                damping, growth = damping * growth, growth * 2
            self.steps += 1
            point, value = trial, value - gain
            if gain < tolerance * value and hoped < 4 * tolerance * value:
                return Descent(point, True, solve)
            damping = max(damping * max(0.1, 1 - (2 * gain / hoped - 1) ** 3), 1e-14 * unit)
        return Descent(point, False, solve)

    def _quadratic(
        self, point: SurfacePoint, weights: Mapping[str, float], spring: Spring | None
    ) -> tuple[Floats, csr_array, Floats | None]:
        """The gradient, the sparse part of the Hessian, and a vector whose square is the rest."""
        parts = [(weight, point.quadratic(name)) for name, weight in weights.items()]
        gradient = np.sum([weight * part.gradient for weight, part in parts], axis=0)
        hessian = sum((weight * part.hessian for weight, part in parts[1:]), parts[0][0] * parts[0][1].hessian)
        if spring is None:
            return gradient, hessian, None
        part, force = point.quadratic(spring.name), spring.stiffness * (point.figures[spring.name] - spring.level)
        hessian = hessian + max(force, -weights[spring.name]) * part.hessian
        return gradient + force * part.gradient, hessian, spring.stiffness**0.5 * part.gradient

    def moved(self, point: SurfacePoint, step: Floats) -> SurfacePoint | None:
        """The surface after a step, unless a triangle collapses, turns over or folds on its neighbour."""
        with np.errstate(all="ignore"):
            trial = self.model.at(point.movements + step)
        sound = (trial.areas > _LEAST_AREA * self.start.areas).all() and np.isfinite(sum(trial.figures.values()))
        upright = sound and (trial.normals * point.normals).sum(axis=0).min() > 0
        return trial if upright and self._cosine(trial) >= self._sharpest else None

    def _cosine(self, point: SurfacePoint) -> float:
        one, other = self.model.neighbours
        return float((point.normals[:, one] * point.normals[:, other]).sum(axis=0).min(initial=1.0))

    def _factorised(self, matrix: csr_array, pull: Floats | None) -> Solve | None:
        """The inverse of matrix + pull · pullᵀ, if it has one."""
        try:
            solve = self._cholesky(matrix)
        except (LinAlgError, RuntimeError):
            return None
        if pull is None:
            return solve
        given = solve(pull)
        return lambda load: solve(load) - given * (given @ load) / (1 + given @ pull)

    def _cholesky(self, matrix: csr_array) -> Solve:
        columns = self._rank[matrix.indices]
        below = np.repeat(self._rank, np.diff(matrix.indptr)) - columns
        if (width := int(below.max()) + 1) * len(self._rank) > _MOST_BAND:
            options = {"SymmetricMode": True}
            solve: Solve = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options).solve
            return solve
        band, lower = np.zeros((width, len(self._rank)), order="F"), below >= 0
        band[below[lower], columns[lower]] = matrix.data[lower]
        factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        return lambda load: cho_solve_banded((factor, True), load[self._order], check_finite=False)[self._rank]

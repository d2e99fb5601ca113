"""Newton's method on the area: down to a stable surface, onto a saddle, and up a valley from one to the other."""

from typing import Any

import numpy as np

from kingpost.formulations.membrane.area import Film
from kingpost.models.membrane.area_check import COLLAPSED
from kingpost.models.run import Run
from kingpost.models.stability import factorize
from kingpost.models.values import Floats

# Mean curvature times the size of the mesh: what the search aims for, and what it accepts where rounding stops it.
_FLAT, _FLAT_ENOUGH = 1e-9, 1e-6
# A mode whose stiffness is below this share of the Laplacian's is neutral, not unstable.
_NEUTRAL = 1e-8
_STRIDE = 0.05


def stationary(film: Film) -> bool:
    return film.curvature < _FLAT_ENOUGH


def collapsed(film: Film) -> bool:
    return not (film.areas / film.model.start.areas).min() >= COLLAPSED


def unstable_modes(film: Film) -> int:
    """The number of negative eigenvalues of the Hessian, by Sylvester's law of inertia."""
    for damping in _NEUTRAL * 10.0 ** np.arange(10):
        if factor := _factorised(film, damping):
            return _negatives(factor)
    raise AssertionError("the Hessian plus ten Laplacians is positive definite")


def descend(film: Film, run: Run) -> Film:
    """Go downhill until the surface is stationary or collapses. The damping keeps the matrix positive definite."""
    damping = 0.1
    for _ in range(200):
        if film.curvature < _FLAT or collapsed(film) or damping > 1e6 or run.stopped:
            break
        factor = _factorised(film, damping)
        if not factor or _negatives(factor):
            damping = max(4 * damping, 1e-3)
            continue
        step = -factor.solve(film.gradient)
        trial, share = advance(film, step)
        slope = float(film.gradient @ step)
        if -slope < 1e-13 * film.area:
            # The area no longer shows the gain, but the gradient does.
            if stationary(film) and trial.curvature > film.curvature / 2:
                break
        else:
            while trial.area > film.area + 0.1 * share * slope and share > 1e-3:
                share /= 2
                trial = film.model.at(film.movements + share * step)
        damping = damping / 8 if share == 1 else max(damping * (2 if share > 0.2 else 8), 1e-3)
        if trial.area <= film.area * (1 + 1e-13):
            film = trial
    return film


def balance(film: Film, run: Run) -> Film:
    """Seek a zero of the gradient nearby, stable or not. Steps are cut back until the next one would be shorter."""
    for _ in range(25):
        if film.curvature < _FLAT or collapsed(film) or run.stopped or not (factor := _factorised(film, 0.0)):
            break
        step = -factor.solve(film.gradient)
        trial, share = advance(film, step)
        while share > 0.02 and np.linalg.norm(factor.solve(trial.gradient)) > (1 - share / 4) * np.linalg.norm(step):
            share /= 2
            trial = film.model.at(film.movements + share * step)
        if share <= 0.02:
            break
        film = trial
    return film


def softest_mode(film: Film, rng: np.random.Generator) -> Floats:
    """Of a stable surface, by inverse iteration, with its largest entry 1."""
    mode = rng.standard_normal(film.model.size)
    if factor := _factorised(film, 2 * _NEUTRAL):
        for _ in range(40):
            mode = factor.solve(film.model.mass * mode)
            mode /= mode[np.abs(mode).argmax()]
    return mode


def climb(film: Film, mode: Floats, run: Run) -> tuple[Film, Floats] | None:
    """Push a stable surface along a mode, letting it relax in all other ways, until its area starts to fall.

    Returns a surface near the pass and the way on, or None if the valley has no pass within the mesh's size.
    """
    push, home, force = film.model.mass * mode, film.movements, 0.0
    for stride in range(60):
        if run.stopped or collapsed(film) or np.abs(film.movements - home).max() > 1:
            break
        if not (factor := _factorised(film, 0.0)):
            break
        relax, give = -factor.solve(film.gradient), factor.solve(push)
        # The force that holds the surface here once it has relaxed, and the valley's direction.
        before, force = force, -float(push @ relax) / float(push @ give)
        onward = give / np.abs(give).max() * np.sign(push @ give)
        if stride > 1 and force < 0 < before:
            return film, onward
        # Short first strides find a pass that lies close, as it does where the surface is barely stable.
        length = _STRIDE * min(2.0 ** (stride - 3), 1.0)
        film = advance(film, relax + force * give + length * onward)[0]
    return None


def advance(film: Film, step: Floats) -> tuple[Film, float]:
    """Take as much of a step as leaves every triangle a part of its area, seen from where it faced before."""
    share = min(1.0, 1 / max(float(np.abs(step).max()), 1e-300))
    while True:
        trial = film.model.at(film.movements + share * step)
        if ((trial.normals * film.normals).sum(axis=0) >= 0.8 * film.areas**2).all() or share < 1e-12:
            return trial, share
        share /= 2


def _factorised(film: Film, damping: float) -> Any:
    """L D Lᵀ of the damped Hessian, or None if a pivot is zero."""
    try:
        factor = factorize(film.hessian(damping))
    except RuntimeError:
        return None
    return factor if np.array_equal(factor.perm_r, factor.perm_c) else None


def _negatives(factor: Any) -> int:
    return int((factor.U.diagonal() < 0).sum())

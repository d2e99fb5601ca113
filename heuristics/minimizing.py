"""`minimize`: the global minimum of a function of bounded continuous variables, as far as a budget allows."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult

from kingpost.heuristics.annealing import stopper
from kingpost.heuristics.continuous.box import Objective, SearchOver
from kingpost.heuristics.continuous.hybrid import hybrid
from kingpost.heuristics.continuous.papers import DRAWS, published
from kingpost.heuristics.cooling import Schedule, as_schedule
from kingpost.models.errors import InputError
from kingpost.models.values import LARGEST, Floats, count, keyword, positive


def minimize(
    fun: Callable[..., Any],
    bounds: ArrayLike | Bounds,
    *,
    seed: int = 1,
    max_evaluations: int = 10_000,
    x0: ArrayLike | None = None,
    args: tuple[Any, ...] = (),
    method: str = "default",
    schedule: str | Schedule | None = None,
    width: float | None = None,
    time_limit: float | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
) -> OptimizeResult:
    """Search for the least `fun(x, *args)` within `bounds`, one (lower, upper) pair for each variable.

    >>> result = minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1] - 2), [(-5, 5), (-5, 5)])
    >>> result.x.round(6).tolist(), result.nfev
    ([1.0, 2.0], 10000)

    `fun` is never called outside the bounds, nor more than `max_evaluations` times. Equal bounds fix a variable.
    A cost that is NaN or infinite marks a point as unusable. The same seed and budget give the same answer.

    `method` is "default", or annealing as published: "kawata-kaji" (Cauchy moves, then Powell's method), "gaussian",
    "uniform" or "sa-aan". These take a `schedule`, and all but the last a `width` of moves in the variables' units.
    `callback(result)` gets `x`, `fun` and `nfev` as the best point improves; True or StopIteration ends the search.

    The result has `x`, `fun`, `nfev`, `message`, a `history` for `kingpost.plot`, and `success`, which says only
    that a finite cost was found: nothing proves the point optimal.
    """
    if not callable(fun):
        raise InputError(f"expected a function of a vector, got {fun!r:.60}", "fun")
    if callback is not None and not callable(callback):
        raise InputError(f"expected a function of the result so far, got {callback!r:.60}", "callback")
    lower, upper = _limits(bounds, x0)
    guess = None if x0 is None else _guess(x0, lower, upper)
    method = keyword(method, "method", ("default", *DRAWS))
    if schedule is not None and method == "default":
        raise InputError("the default method has no temperature; name a method such as 'kawata-kaji'", "schedule")
    if width is not None and method in ("default", "sa-aan"):
        raise InputError(f"the {method} method adapts its own moves; leave the width out", "width")
    plan = None if schedule is None else as_schedule(schedule)
    width = None if width is None else positive(width, "width")
    rng = np.random.default_rng(count(seed, "seed"))
    extra = args if isinstance(args, tuple) else (args,)
    objective = Objective(
        (lambda x: fun(x, *extra)) if extra else fun,
        lower,
        upper,
        count(max_evaluations, "max_evaluations", 1),
        None if time_limit is None else stopper(time_limit),
        None if callback is None else lambda objective: _tell(callback, objective),
    )
    try:
        if guess is None:
            objective(rng.random(objective.size))
        else:
            objective((guess - lower)[objective.free] / objective.span, guess)
        if objective.size and method == "default":
            hybrid(objective, rng, guess is not None)
        elif objective.size:
            published(objective, rng, method, guess is not None, plan, width)
        reason = "cooled" if objective.size else "every variable is fixed"
    except SearchOver as over:
        reason = str(over)
    objective.history.add(objective.evaluations, math.nan, objective.best_cost)
    found = objective.best_cost < math.inf
    return OptimizeResult(
        x=objective.best_x,
        fun=objective.best_cost,
        nfev=objective.evaluations,
        success=found,
        status=0 if found else 1,
        message=reason if found else f"no finite cost was found ({reason})",
        history=objective.history,
    )


def _tell(callback: Callable[[OptimizeResult], object], objective: Objective) -> object:
    try:
        return callback(OptimizeResult(x=objective.best_x.copy(), fun=objective.best_cost, nfev=objective.evaluations))
    except StopIteration:
        return True


def _limits(bounds: Any, x0: Any) -> tuple[Floats, Floats]:
    try:
        if isinstance(bounds, Bounds):
            pairs = np.column_stack([bounds.lb, bounds.ub]).astype(float)
            if len(pairs) == 1 and x0 is not None:
                pairs = pairs.repeat(np.size(x0), axis=0)
        else:
            pairs = np.array(list(bounds), dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"expected a list with a (lower, upper) pair for each variable, got {bounds!r:.60}", "bounds")
    for index, (lower, upper) in enumerate(pairs):
        if not (abs(lower) <= LARGEST and abs(upper) <= LARGEST):
            raise InputError("a global search needs a finite range; give both ends", f"bounds[{index}]")
        if lower > upper:
            raise InputError(f"the lower bound {lower:g} is above the upper {upper:g}; swap them", f"bounds[{index}]")
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def _guess(x0: Any, lower: Floats, upper: Floats) -> Floats:
    try:
        guess = np.array(x0, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        guess = np.empty(0)
    if guess.shape != lower.shape:
        raise InputError(f"expected {len(lower)} numbers, one for each pair of bounds, got {x0!r:.60}", "x0")
    for index in np.flatnonzero(~((lower <= guess) & (guess <= upper))):
        limits = f"[{lower[index]:g}, {upper[index]:g}]"
        raise InputError(f"{guess[index]:g} is outside {limits}; move it or widen the bounds", f"x0[{index}]")
    return guess

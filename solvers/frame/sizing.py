"""Elastic sizing of a frame by SQP with exact gradients, from several starts.

Ratios go as powers of the areas, so the search runs on the logarithms of both, where they are nearly linear.
"""

import math
from typing import Any

import numpy as np

from kingpost.models.errors import listing
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.sensitivities import Response
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats, count
from kingpost.solvers.adapters.slsqp import slsqp
from kingpost.solvers.frame.prices import frame_prices

_FEASIBLE = 1 + 1e-6
# Ratios below this are left out of the quadratic programs until they rise.
_WATCHED = 0.5
# Keeps the logarithm of a ratio smooth where the ratio passes through zero.
_SHIFT = 0.1
# Where no bound is given, areas stay within this factor of the uniform design's.
_RANGE = 1e4


class _Stopped(Exception):
    """Leaves SciPy's loop."""


def size_frame(problem: FrameProblem, run: Run) -> Outcome:
    starts = count(run.options["starts"], "option starts", 1)
    iterations = count(run.options["iterations"], "option iterations", 1)
    search, rng, words = _Search(problem, run), np.random.default_rng(run.seed), ""
    try:
        first = search.uniform()
        for start in range(starts):
            before = search.rank
            x = search.resized(first + (rng.normal(0, 0.7, len(first)) if start else 0), 2 if start else 5)
            said = search.descend(x, iterations)
            words = said if not start or search.rank < (before[0], before[1] * (1 - 1e-6)) else words
    except _Stopped:
        words = run.stopped or ""
    design, choices = search.best.design, problem.choices
    floor = problem.cost_per_volume * float(choices.least @ problem.structure.lengths)
    vanished = (design["A"] <= 1.01 * np.exp(search.low)[problem.structure.group_of]) & (choices.least == 0)
    names = listing(problem.structure.member_ids[i] for i in np.flatnonzero(vanished))
    return Outcome(
        design=design,
        termination=words,
        bound=floor if problem.cost_per_volume * design.volume <= floor * (1 + run.gap) else None,
        solver="slsqp",
        metrics={"analyses": search.analyses},
        warnings=(f"member {names} all but vanishes; give design.area.min",) if names else (),
        duals=frame_prices(search.best) if search.rank[0] == _FEASIBLE and not run.stopped else {},
    )


class _Search:
    """Holds the last analysis and the best design. `x` is the logarithm of each group's area."""

    best: Response

    def __init__(self, problem: FrameProblem, run: Run) -> None:
        self.problem, self.run, self.joints = problem, run, Equilibrium(problem)
        frame = problem.structure
        self.length = np.bincount(frame.group_of, frame.lengths)
        leaders = np.unique(frame.group_of, return_index=True)[1]
        with np.errstate(divide="ignore"):
            self.low, self.high = np.log(problem.choices.least[leaders]), np.log(problem.choices.greatest[leaders])
        self.rank, self.analyses = (math.inf, math.inf), 0
        self._last: tuple[bytes, Response] | None = None

    def at(self, x: Floats) -> Response:
        if self._last and self._last[0] == x.tobytes():
            return self._last[1]
        if self.analyses and self.run.stopped:
            raise _Stopped
        response = Response(self.joints, np.exp(np.clip(x, self.low, self.high)))
        self._last, self.analyses = (x.tobytes(), response), self.analyses + 1
        rank = (max(float(np.abs(response.ratios).max()), _FEASIBLE), response.design.volume)
        if rank < self.rank or self.analyses == 1:
            if rank[0] == _FEASIBLE and (self.rank[0] > _FEASIBLE or rank[1] < self.rank[1] * (1 - 1e-6)):
                self.run.report(objective=self.problem.cost_per_volume * rank[1], analyses=self.analyses)
            self.best, self.rank = response, rank
        return response

    def uniform(self) -> Floats:
        """One area for all that about meets the limits. It also closes the open bounds."""
        x = np.full(len(self.length), 2 * math.log(self.problem.structure.lengths.mean() / 30))
        for _ in range(20):
            # Aiming a little inside the limits gives a safe design early.
            step = math.log(max(np.abs(self.at(x).ratios).max() / 0.95, 1e-3)) / self._steepest
            before, x = x, np.clip(np.clip(x, self.low, self.high) + step, self.low, self.high)
            if np.abs(x - before).max() < 0.01:
                break
        self.low = np.where(np.isfinite(self.low), self.low, x - math.log(_RANGE))
        self.high = np.where(np.isfinite(self.high), self.high, x + math.log(_RANGE))
        return x

    @property
    def _steepest(self) -> float:
        return float(np.nanmax(self.problem.choices.power[:3]))

    def resized(self, x: Floats, steps: int) -> Floats:
        """A few damped steps towards a fully stressed design, which keep the stiffness that movement limits need."""
        problem = self.problem
        for _ in range(steps):
            x = np.clip(x, self.low, self.high)
            statics = self.at(x).statics
            need = np.full(len(x), np.abs(problem.movements.matrix @ statics.displacements.T).max(initial=0.2))
            np.fmax.at(need, problem.structure.group_of, (statics.stresses / problem.stress_limit).max(axis=0))
            x = x + np.log(need) / self._steepest
        return np.clip(x, self.low, self.high)

    def descend(self, x: Floats, iterations: int) -> str:
        """To a local optimum, watching more ratios whenever one that was left out is exceeded."""
        watched = np.abs(self.at(x).ratios) >= _WATCHED * min(np.abs(self.at(x).ratios).max(), 1.0)
        scale = math.sqrt(len(x))

        def volume(x: Floats) -> float:
            return scale * math.log((self.length * np.exp(x)).sum())

        def gradient(x: Floats) -> Any:
            shares = self.length * np.exp(x)
            return scale * shares / shares.sum()

        def room(x: Floats) -> Any:
            return np.log((1 + _SHIFT) / (np.abs(self.at(x).ratios[watched]) + _SHIFT))

        def slopes(x: Floats) -> Any:
            ratios = self.at(x).ratios[watched]
            return -(np.sign(ratios) / (np.abs(ratios) + _SHIFT))[:, None] * self.at(x).slopes(np.flatnonzero(watched))

        def overlooked(x: Floats) -> bool:
            return bool((np.abs(self.at(x).ratios[~watched]) > 1.2).any())

        while iterations > 0:
            found = slsqp(volume, gradient, x, (self.low, self.high), (room, slopes), iterations, overlooked)
            ratios, iterations = np.abs(self.at(found.x).ratios), iterations - max(found.nit, 1)
            if not (ratios[~watched] > _FEASIBLE).any():
                if ratios.max() > _FEASIBLE:
                    self.at(found.x + math.log(ratios.max()))
                return f"{'converged to a local optimum' if found.success else 'stopped'} (slsqp: {found.message})"
            watched |= ratios >= _WATCHED
            x = found.x if ratios.max() < 2 else x
        return "work limit (option iterations)"

"""The default site search: a population of layouts is annealed by lifting and reinserting facilities."""

import numpy as np

from kingpost.heuristics.site.population import Moves
from kingpost.heuristics.site.trail import Trail
from kingpost.models.run import Outcome, Run
from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import Floats, count, positive

_POPULATION = 32
_STAGES = 20
_AGREEING = 3
_CULLED = 4
# The first and last temperatures, as shares of the median rise in cost.
_HOT, _COLD = 0.3, 0.03
_OVERLAPPING = 0.3


def reinsertion(problem: SiteProblem, run: Run) -> Outcome:
    """The search, with the method's options."""
    rounds = None if run.options["rounds"] is None else count(run.options["rounds"], "option rounds", 1)
    return search(problem, run, rounds, positive(run.options["effort"], "option effort"))


def search(problem: SiteProblem, run: Run, rounds: int | None = None, effort: float = 1.0) -> Outcome:
    """Anneal fresh populations until three end at the best cost, or the rounds are used up."""
    trail = Trail(problem, run)
    if problem.shortage:
        return trail.outcome("")
    moves = Moves(problem, np.random.default_rng(run.seed))
    if not len(moves.movable):
        layouts = moves.scattered(1)
        trail.offer(layouts[0], moves.measure(layouts)[0][0] * moves.unit)
        return trail.outcome("every facility is fixed")
    number = len(moves.movable)
    steps = max(round(effort * 0.4 * number * min(number, 10)), 2)
    # Many facilities are better served by few long rounds.
    rounds = rounds or min(max(80 // number, 1), 6)
    ends: list[float] = []
    for _ in range(rounds):
        ends.append(_anneal(_Population(moves, trail), steps))
        if run.stopped:
            return trail.outcome(run.stopped)
        if trail.best and sum(end <= trail.least * (1 + 1e-9) for end in ends) >= _AGREEING:
            return trail.outcome(f"{_AGREEING} of {len(ends)} rounds ended at the best cost")
    return trail.outcome(f"finished {rounds} round{'s' * (rounds > 1)}")


def _anneal(population: "_Population", steps: int) -> float:
    """One round. Returns the least cost that it saw without overlap."""
    run = population.trail.run
    population.show()
    rises: list[float] = []
    for _ in range(max(steps, 2 * len(population.moves.movable))):
        rises = [*rises[-200:], *population.step(0.0)]
        if run.stopped:
            break
    # The rises met at local minima set the scale, so neither the weights' size nor a constant cost matters.
    scale = float(np.median(rises)) if rises else 1.0
    population.price = scale
    for temperature in scale * np.geomspace(_HOT, _COLD, _STAGES):
        if run.stopped:
            break
        for _ in range(steps):
            population.step(temperature)
            population.reprice()
            if run.stopped:
                break
        population.cull()
        population.show()
    return population.least


class _Population:
    """Layouts that cool together. They share one price for each cell of overlap."""

    def __init__(self, moves: Moves, trail: Trail) -> None:
        self.moves, self.trail, self.least = moves, trail, np.inf
        self.layouts = moves.scattered(_POPULATION)
        self.cost, self.overlap = moves.measure(self.layouts)
        # At first one shared cell outweighs any one facility's access and distances.
        self.price = self._dearest = float((moves.shape**2).sum() * len(moves.every))

    @property
    def energy(self) -> Floats:
        return self.cost + self.price * self.overlap

    def step(self, temperature: float) -> list[float]:
        """One move in every layout, taken by Metropolis's rule. Returns the rises in cost proposed."""
        moves, trail, rng = self.moves, self.trail, self.moves.rng
        layouts = moves.moved(self.layouts, self.price)
        cost, overlap = moves.measure(layouts)
        trail.evaluations += len(layouts)
        valid = np.where(overlap == 0, cost * moves.unit, np.inf)
        self.least = min(self.least, valid.min())
        if trail.offer(layouts[valid.argmin()], valid.min()):
            trail.show(layouts[valid.argmin()], valid.min())
        rise = cost - self.cost
        taken = rise + self.price * (overlap - self.overlap) <= temperature * rng.exponential(size=len(cost))
        self.layouts[taken], self.cost[taken], self.overlap[taken] = layouts[taken], cost[taken], overlap[taken]
        return list(rise[np.isfinite(rise) & (rise > 1e-12 * cost)])

    def reprice(self) -> None:
        """Keep a share of the layouts overlapping: through overlaps, facilities can pass each other."""
        factor = 1.1 if np.mean(self.overlap > 0) > _OVERLAPPING else 1 / 1.1
        self.price = float(np.clip(self.price * factor, 1e-20, self._dearest))

    def cull(self) -> None:
        """Copies of the best layouts replace the worst."""
        order = self.energy.argsort(kind="stable")
        for array in (self.layouts, self.cost, self.overlap):
            array[order[len(order) - _CULLED :]] = array[order[:_CULLED]]

    def show(self) -> None:
        """Report a typical layout: the median of those without overlap, or else the one that overlaps least."""
        typical = np.lexsort((self.cost, self.overlap))[np.count_nonzero(self.overlap == 0) // 2]
        layout, cost, problem = self.layouts[typical], self.cost[typical] * self.moves.unit, self.trail.problem
        self.trail.show(layout, problem.assess(problem.layout_of(layout)).objective if self.overlap[typical] else cost)

"""The search round the descents of elastic sizing: starts, removal of members, the bound and the outcome."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from kingpost.formulations.sizing.goal import GoalProgram
from kingpost.formulations.sizing.relaxation import Relaxation
from kingpost.models.errors import InputError, listing
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Bools, Floats, count
from kingpost.solvers.sizing.bounds import Bound
from kingpost.solvers.sizing.descent import UNANALYSABLE, Found, descend
from kingpost.solvers.sizing.prices import prices
from kingpost.solvers.sizing.removal import VANISHING, may_remove, program_on, without_one, without_the_thin
from kingpost.solvers.sizing.steps import Stepper

# Restarts when the option is not given, up to each number of independent areas.
_RESTARTS = ((40, 16), (120, 8), (400, 2))
# When this many starts all end at one optimum, more are not worth their time.
_UNANIMOUS = 7
# Optima closer than this, relatively, are the same.
_SAME = 1e-5
# Beyond this KKT residual, multipliers are no guide to prices.
_PRICED = 1e-2


class Search:
    """The best design and bound so far."""

    def __init__(self, problem: TrussProblem, run: Run, stepper: Callable[[Run], Stepper]) -> None:
        self.problem, self.run, self.stepper = problem, run, stepper
        self.most = count(run.options["max_iterations"], "option max_iterations")
        _require_a_scale(problem)
        with run.building():
            self.whole = GoalProgram(problem)
            self.bound = Bound(Relaxation(self.whole), run)
        self.best: Found | None = None
        self.iterations, self.ends = 0, list[float]()
        self._reported, self._next_report = math.inf, 0.0
        self._shown: float | None = None

    @property
    def objective(self) -> float | None:
        return self.best.program.objective(self.best.x) if self.best and self.best.feasible else None

    @property
    def over(self) -> bool:
        return bool(self.run.stopped or self.bound.infeasible or (self.objective and self.bound.closes(self.objective)))

    @property
    def first_start(self) -> Floats:
        """The problem's `areas`, else equal ones."""
        given = self.problem.given_design
        if given is None or not given.present.any():
            return np.ones(len(self.whole.cost))
        return self.whole.variables(np.where(given.present, given.area, 1e-3 * given.area.max()))

    def optimise(self) -> None:
        """Descend from the first start, from the relaxation's optimum, and from seeded random areas."""
        asked, whole = self.run.options["restarts"], self.whole
        usual = next((restarts for sizes, restarts in _RESTARTS if whole.sizes <= sizes), 0)
        restarts = usual if asked == "auto" else count(asked, "option restarts")
        if self.bound.is_cheap or may_remove(self.problem):
            self.bound.tighten()
        if asked != 0 and may_remove(self.problem) and (area := self.bound.area) is not None and not self.over:
            self._try([area > VANISHING**2 * area.max()], area)
        if not self.best or not self.over:
            self._from(self.first_start, bounding=True)
        random = np.random.default_rng(self.run.seed)
        for turn in range(restarts):
            agreed = len(self.ends) >= _UNANIMOUS and max(self.ends) < min(self.ends) * (1 + _SAME)
            if self.over or (agreed and asked == "auto"):
                break
            self._from(self._restart(turn, random))
        if may_remove(self.problem):
            self._remove_singly(2 * restarts)

    def tighten(self, found: Found | None) -> None:
        """Touch the convex limits at a design with all members, and if the gap stays open at their own optimum."""
        relaxation = self.bound.relaxation
        if found and relaxation.takes_cuts and not self.over:
            with suppress(*UNANALYSABLE):
                relaxation.touch(self.whole.point(found.x))
                if self.bound.is_cheap:
                    self.bound.tighten(self.objective)
                if not self.over:
                    convex = relaxation.convex_program()
                    relaxation.touch(convex.point(descend(convex, found.x, self.stepper(self.run), 30).x))
        if not self.over and (relaxation.takes_cuts or self.bound.area is None):
            self.bound.tighten(self.objective)
        self.run.report(objective=self.objective, bound=self.bound.value)

    def descent(self, program: GoalProgram, start: Floats, most: int) -> Found | None:
        try:
            return descend(program, start, self.stepper(self.run), most, self.seen)
        except UNANALYSABLE:
            return None

    def seen(self, found: Found) -> None:
        """Count an iteration, and report it if it is the best so far or the last report is getting old."""
        self.iterations += 1
        if found.feasible and found.cost < self._reported * (1 - 1e-7):
            self._reported, self._shown = found.cost, found.program.objective(found.x)
        elif self._shown and self.run.elapsed < self._next_report:
            return
        self._next_report = self.run.elapsed + 1.0
        self.run.report(objective=self._shown, bound=self.bound.value, excess=found.excess)

    def keep(self, found: Found | None, margin: float = 0.0) -> bool:
        """Make a design the best, if it is better and the check agrees."""
        if found is None or not found.beats(self.best, margin):
            return False
        if found.feasible and self.best and not self.problem.assess(found.program.design(found.x)).check.passed:
            return False
        self.best = found
        return True

    def _from(self, start: Floats, *, bounding: bool = False) -> None:
        found = self.descent(self.whole, start, self.most)
        if found:
            self.ends.append(found.cost if found.feasible else math.inf)
            self.keep(found, _SAME / 10)
            if bounding:
                self.tighten(found)
            self._prune(found)

    def _restart(self, turn: int, random: np.random.Generator) -> Floats:
        """The relaxation's areas once; then by turns random areas, and the best ones shaken."""
        whole, area = self.whole, self.bound.area
        spread = np.exp(random.standard_normal(len(whole.cost)) * (1.0, 1.2, 2.0)[turn % 3])
        if turn == 0 and area is not None and area.any():
            return whole.variables(area + 0.01 * area.mean())
        if turn % 3 == 0 and self.best:
            area = self.best.program.design(self.best.x).area
            return whole.variables(area + 0.2 * area.mean()) * spread
        return spread

    def _prune(self, found: Found | None) -> None:
        """Take out the members at their least area, for as long as that does no harm."""
        while found and may_remove(self.problem) and not self.run.stopped:
            design = found.program.design(found.x)
            found = self._try(without_the_thin(design, self.problem), design.area, found)

    def _try(self, layouts: Iterable[Bools], area: Floats, rival: Found | None = None) -> Found | None:
        """The first of the layouts that is feasible and no worse than the rival."""
        for present in layouts:
            if present.any() and not self.run.stopped and (program := program_on(self.problem, present, area)):
                found = self.descent(program, program.variables(area), self.most)
                if found and found.feasible and found.beats(rival, -_SAME):
                    self.keep(found, -_SAME if rival is self.best else 0.0)
                    return found
        return None

    def _remove_singly(self, trials: int) -> None:
        """Size the best design without each member in turn, starting again after each gain."""
        before = None
        while self.best and self.best is not before:
            before, design = self.best, self.best.program.design(self.best.x)
            for present in without_one(design, self.problem):
                if trials <= 0 or self.over:
                    return
                if program := program_on(self.problem, present, design.area):
                    trials -= 1
                    start = program.variables(design.area + 0.05 * design.area.mean())
                    if self.keep(found := self.descent(program, start, min(self.most, 40)), _SAME):
                        self._prune(found)
                        break

    def outcome(self, solver: str | None = None) -> Outcome:
        best = self.best
        if self.bound.infeasible and not (best and self.problem.assess(best.program.design(best.x)).check.passed):
            return Outcome(termination="a linear relaxation has no solution", proof="infeasible", solver=solver)
        if best is None:
            return Outcome(termination="the truss is too close to a mechanism to analyse", bound=self.bound.value)
        design, words = best.program.design(best.x), best.words
        if self.run.stopped and words != self.run.stopped:
            words = f"{self.run.stopped}; the best start: {words}"
        if not (best.feasible or self.run.stopped or self.problem.assess(design).check.passed):
            words = f"{words}; no feasible design was found, though one may exist: {self.problem.infeasibility_hint()}"
        metrics: dict[str, float] = {"iterations": self.iterations, "starts": max(len(self.ends), 1)}
        if known := best.feasible and math.isfinite(best.kkt):
            metrics["kkt_residual"] = best.kkt
        hair = np.flatnonzero(design.present & (design.area < 1e-6 * design.area.max()))
        warnings = []
        if hair.size and not self.problem.area_bounds[0]:
            names = listing(design.truss.member_ids[member] for member in hair)
            warnings.append(f"member {names} all but vanishes and yet is needed; give design.area.min")
        duals = prices(best) if known and best.kkt <= _PRICED else {}
        return Outcome(design, words, self.bound.value, None, solver, metrics, tuple(warnings), duals)


def _require_a_scale(problem: TrussProblem) -> None:
    static = {"stress limits", "displacement limits", "a compliance limit", "minimize compliance"}
    static |= {"Euler buckling limits", "a global buckling limit"}
    carried = problem.nodal_mass[~problem.fixed.all(axis=1)].any()
    if may_remove(problem) and not (carried or problem.features & static or problem.maximizes):
        raise InputError(
            "with no mass to carry, scaling all areas leaves every frequency as it is; "
            "add masses at free nodes, or a design.area.min for members that are not removable",
            "masses",
        )

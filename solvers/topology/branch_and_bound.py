"""The branch and bound of Ohsaki, §5.4.3: a linear program bounds each branch below, a nonlinear one above.

The nonlinear program is solved only locally, so a topology keeps its LP bound even after it has been sized.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.formulations.topology.model import valid_bound
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.highs import Highs
from kingpost.solvers.adapters.linear import solve_program, verified
from kingpost.solvers.sizing.given_topology import size_topology
from kingpost.solvers.topology.incumbent import Incumbent

_WHOLE = 1e-6
_REPORT_EVERY = 500


@dataclass(order=True)
class Branch:
    """The designs whose integer variables lie between `lower` and `upper`, with their LP's solution."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    x: Floats = field(compare=False)


class Tree:
    """The open branches, the best design, and the least bound of the branches closed without being refuted."""

    def __init__(self, formulation: PyomoFormulation, run: Run) -> None:
        self.formulation, self.run, model = formulation, run, formulation.model
        with run.building():
            self.compiled = compiled = compile_model(model)
        self.program = replace(compiled.program, integer=None)
        self.integers = np.flatnonzero(np.asarray(compiled.program.integer))
        self.present, self.area = (compiled.columns(list(family.values())) for family in (model.present, model.area))
        self.is_member = np.isin(self.integers, self.present)
        # Node use follows from presence, so fixing every other integer settles a design's whole numbers.
        self.is_choice = ~np.isin(self.integers, compiled.columns(list(model.used.values())))
        self.highs = Highs(self.program, run, {"presolve": "off"}) if run.solver in (None, "highs") else None
        self.best, self.floor = Incumbent(formulation), math.inf
        self.open: list[Branch] = []
        self.sized: set[bytes] = set()
        self.counts = {"branches": 0, "lps": 0, "nlps": 0}
        self.trouble: str | None = None

    @property
    def bound(self) -> float:
        least = min(self.floor, self.best.objective, self.open[0].bound if self.open else math.inf)
        return valid_bound(self.formulation, least)

    def search(self) -> None:
        """Take the branch of least bound, and follow its better child down, so that designs come early."""
        ends = self.program.lower[self.integers], self.program.upper[self.integers]
        branch = self._relaxed(*ends, 0.0)
        while (branch or self.open) and not self.run.stopped:
            children = sorted(self._split(branch or heapq.heappop(self.open)))
            branch = children.pop(0) if children and self.best.design is None else None
            for child in children:
                heapq.heappush(self.open, child)
        if branch:
            heapq.heappush(self.open, branch)

    def _split(self, branch: Branch) -> list[Branch]:
        """Steps 2 to 6: size the LP's topology if it is whole, then divide the branch on one variable."""
        values = branch.x[self.integers]
        fraction = np.abs(values - np.round(values))
        if fraction.max() <= _WHOLE and not self._is_beaten(branch):
            self._size(branch)
        chosen = self._choice(branch, fraction)
        if chosen is None or self._is_beaten(branch):
            self.floor = min(self.floor, branch.bound)
            return []
        self.counts["branches"] += 2
        if self.counts["branches"] % _REPORT_EVERY == 0:
            self._report(branch)
        cut = min(math.floor(values[chosen] + _WHOLE), branch.upper[chosen] - 1)
        below, above = branch.upper.copy(), branch.lower.copy()
        below[chosen], above[chosen] = cut, cut + 1
        children = [self._child(branch, branch.lower, below), self._child(branch, above, branch.upper)]
        return [child for child in children if child]

    def _choice(self, branch: Branch, fraction: Floats) -> int | None:
        """The largest member that is only partly present; else any other fraction; else any choice left."""
        free = branch.lower < branch.upper
        size = np.zeros(len(free))
        size[self.is_member] = self.program.cost[self.area] * branch.x[self.area]
        partial, bounded = free & (fraction > _WHOLE), np.isfinite(branch.upper - branch.lower)
        for candidates in (partial & self.is_member, partial, free & self.is_choice & bounded):
            if candidates.any():
                return int(np.where(candidates, size, -np.inf).argmax())
        return None

    def _is_beaten(self, branch: Branch) -> bool:
        return branch.bound >= self.best.objective * (1 - max(self.run.gap / 2, 1e-10))

    def _child(self, parent: Branch, lower: Floats, upper: Floats) -> Branch | None:
        values = parent.x[self.integers]
        if np.all((lower - _WHOLE <= values) & (values <= upper + _WHOLE)):
            return Branch(parent.bound, lower, upper, parent.x)
        return self._relaxed(lower, upper, parent.bound)

    def _relaxed(self, lower: Floats, upper: Floats, known: float) -> Branch | None:
        """The branch with its LP solved. One whose LP fails is closed at the bound already known."""
        answer = self._solve(lower, upper)
        self.counts["lps"] += 1
        if answer.stop == "infeasible":
            return None
        if answer.x is None or answer.bound is None or answer.stop != "converged":
            self.floor, self.trouble = min(self.floor, known), answer.termination
            return None
        return Branch(max(known, answer.bound * self.compiled.cost_unit), lower, upper, answer.x)

    def _solve(self, lower: Floats, upper: Floats) -> Answer:
        program = replace(self.program, lower=self.program.lower.copy(), upper=self.program.upper.copy())
        program.lower[self.integers], program.upper[self.integers] = lower, upper
        if self.highs is None:
            return solve_program(program, self.run)
        self.highs.set_bounds(self.integers, lower, upper)
        return verified(program, self.highs.solve())

    def _size(self, branch: Branch) -> None:
        """Steps 4 and 5, once for each topology. A member that the LP gives no area is no part of it."""
        self.compiled.load(branch.x)
        found = self.formulation.read(self.formulation.model)
        present = found.present & (branch.x[self.present] > 0.5)
        own = np.round(branch.x[self.integers[self.is_choice & ~self.is_member]])
        # Where the LP's areas fail, those it left without any may be needed to stiffen the rest.
        for layout in (present, branch.x[self.present] > 0.5):
            if (key := layout.tobytes() + (own + 0.0).tobytes()) in self.sized:
                continue
            self.sized.add(key)
            self.counts["nlps"] += 1
            before = self.best.objective
            if self.best.offer(size_topology(self.formulation, layout, found.area, self.run), self.run) < before:
                self._report(branch)

    def _report(self, current: Branch) -> None:
        objective = self.best.objective if self.best.design else None
        self.run.report(objective=objective, bound=min(self.bound, current.bound), **self.counts)


def branch_and_bound(formulation: PyomoFormulation, run: Run) -> Outcome:
    tree = Tree(formulation, run)
    tree.search()
    bound, best = tree.bound, tree.best
    if bound == math.inf:
        reason = "infeasible"
    elif best.design and bound >= best.objective * (1 - run.gap - 1e-9):
        reason = "converged"
    else:
        reason = run.stopped or tree.trouble or "search ended; local sizing does not prove a topology's optimum"
    return Outcome(
        design=best.design,
        termination=reason,
        bound=bound,
        proof="infeasible" if bound == math.inf else None,
        solver=run.solver or "highs",
        metrics=tree.counts,
    )

"""A search over topologies: the MILP proposes, sizing gives designs, and spatial branching gives proofs."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.topology.model import cap_volume, has_area_ceiling, valid_bound
from kingpost.models.errors import InputError
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Bools
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.grace import grace_run
from kingpost.solvers.sizing.given_topology import size_topology
from kingpost.solvers.sizing.method import sqp
from kingpost.solvers.sizing.options import OPTIONS
from kingpost.solvers.topology.bracing import braced, needs_stability, topples
from kingpost.solvers.topology.incumbent import Incumbent
from kingpost.solvers.topology.master import Master, Proposal
from kingpost.solvers.topology.spatial import prove_topology

# How many of the solutions that one MILP meets are sized.
_POOL = 4
# Seconds allowed, after a stop, to turn the MILP's last solution into a design.
_GRACE = 2.0
# A cap on the volume that proves too small grows by this factor, at most this often.
_WIDENING, _WIDENINGS = 20.0, 3


@dataclass(eq=False)
class Excluded:
    """A topology that the MILP no longer covers, with a lower bound of its own."""

    present: Bools
    bound: float
    branched: bool = False


class Search:
    """Every design has either an excluded topology, or an objective of at least `rest`."""

    def __init__(self, formulation: PyomoFormulation, run: Run) -> None:
        self.formulation, self.problem, self.run = formulation, formulation.problem, run
        self.master = Master(formulation)
        self.best = Incumbent(formulation)
        self.excluded: dict[bytes, Excluded] = {}
        self.rest = self.floor = 0.0
        """`floor` is a bound on every design."""
        self.counts = {"milps": 0, "nodes": 0, "topologies": 0, "proofs": 0}
        self.answer: Answer | None = None
        self._sized: dict[bytes, float] = {}
        self._widenings = 0
        self._reported = (math.inf, 0.0)

    @property
    def bound(self) -> float:
        least = min((self.rest, *(topology.bound for topology in self.excluded.values())))
        return min(max(least, self.floor), self.best.objective)

    def settles(self, bound: float) -> bool:
        """Whether nothing above this bound is worth finding."""
        return bound >= self.best.objective * (1 - max(self.run.gap, 1e-9))

    def size_all(self, run: Run) -> None:
        """Start from local sizing of the whole ground structure, which also bounds the limits that the MILP ignores."""
        quiet = replace(run, options=OPTIONS, solver=None, solver_options={}, progress=None)
        with suppress(InputError):
            found = sqp(self.problem, quiet)
            self.best.offer(found.design, self.run)
            self.rest = self.floor = found.bound or 0.0
        self._report()

    def step(self, master: Master, run: Run) -> bool:
        """Solve one MILP and examine what it proposes. Returns whether another could add anything."""
        self._fit_cap()
        self.answer, bound, proposals = master.propose(run, lambda *found: self._seen(master, *found))
        self.counts["milps"] += 1
        self.counts["nodes"] += self.answer.counts.get("nodes", 0)
        self._raise_rest(master, bound)
        done: set[bytes] = set()
        for proposal in proposals[:_POOL]:
            if done and (self.settles(proposal.objective) or (self.run.stopped and self.best.design)):
                break
            if (key := proposal.present.tobytes()) not in done:
                done.add(key)
                self._examine(master, proposal, bound)
        self._report()
        if self.settles(bound) or self.answer.stop == "error":
            return False
        capped = bound >= valid_bound(self.formulation, math.inf)
        return self._widen_cap(master) if capped else bool(proposals) or self.answer.stop == "time limit"

    def size(self, present: Bools, start: TrussDesign | None, run: Run) -> float:
        """The objective of the best design found with this topology, or ∞."""
        key = present.tobytes()
        if key not in self._sized and present.any() and not topples(self.problem, present):
            design = size_topology(self.formulation, present, None if start is None else start.area, run)
            self._sized[key] = self.best.offer(design, run)
            if design is not None and self._sized[key] < math.inf:
                self.master.learn(design)
            self._report()
        return self._sized.get(key, math.inf)

    def prune(self, run: Run) -> None:
        """Drop thin members from the best design, all at once or one by one, for as long as that helps."""
        while (design := self.best.design) and not run.stopped and not self.settles(self.bound):
            groups = self.problem.truss.group_of
            thin = design.present & (design.area <= 1.001 * max(self.problem.area_bounds[0], 0.01 * design.area.max()))
            for dropped in (thin, *(groups == group for group in np.unique(groups[thin]))):
                if run.stopped or self.best.design is not design:
                    break
                self.size(design.present & ~dropped, design, run)
            if self.best.design is design:
                return

    def prove(self, run: Run) -> None:
        """Branch on the areas of the excluded topologies, weakest bound first, while that can lift the bound."""
        while self.excluded and not run.stopped and self.problem.cases and not self.problem.plastic:
            weakest = min(self.excluded.values(), key=lambda topology: topology.bound)
            if weakest.branched or self.settles(weakest.bound) or weakest.bound >= self.rest:
                return
            self._fit_cap()
            design, bound = prove_topology(self.formulation, weakest.present, self.best.objective, run)
            self.counts["proofs"] += 1
            self.best.offer(design, run)
            weakest.bound, weakest.branched = max(weakest.bound, valid_bound(self.formulation, bound)), True
            self._report()

    def _examine(self, master: Master, proposal: Proposal, floor: float) -> None:
        """Size a topology and exclude it. `floor` is the bound of the MILP that proposed it."""
        run, present = self.run, proposal.present
        if run.stopped:
            run = grace_run(run, _GRACE)
        relaxed, bound = master.settle(present, run)
        objective = self.best.offer(relaxed, run)
        self.counts["topologies"] += 1
        if relaxed is not None and objective > bound * (1 + 1e-6) and not self.settles(bound):
            # With no least area, a member may be present in the MILP and yet have no area.
            self.size(relaxed.present, relaxed, run)
            self.size(present, relaxed, run)
            if needs_stability(self.problem):
                master.learn(relaxed)
                self.size(braced(self.problem, relaxed.present), relaxed, run)
            if topples(self.problem, present, surely=True):
                bound = math.inf
            elif master.cuts.compliance or master.cuts.euler:
                bound = max(bound, master.settle(present, run)[1])
        master.cuts.exclude(present)
        if not master.guess:
            self.excluded.setdefault(present.tobytes(), Excluded(present, max(bound, floor)))

    def _seen(self, master: Master, proposal: Proposal, bound: float) -> None:
        """Show progress from inside the MILP. Testing the user's rows would start a solver within the solver."""
        if not self.best.customised and proposal.objective < self.best.objective:
            self.best.offer(proposal.design, self.run)
        self._raise_rest(master, bound)
        self._report()

    def _raise_rest(self, master: Master, bound: float) -> None:
        if not master.guess:
            self.rest = max(self.rest, bound)

    def _fit_cap(self) -> None:
        """No better design is larger than the best, which gives the tightest valid big M."""
        if self.best.design:
            cap_volume(self.formulation.model, self.problem, 1.001 * self.best.design.volume)

    def _widen_cap(self, master: Master) -> bool:
        """Nothing is left under the cap. Returns whether there is now more to search."""
        model = self.formulation.model
        if self.best.design:
            return bool(model.volume_cap.value < self.best.design.volume)
        if has_area_ceiling(self.problem) or master.guess:
            return False
        if master.is_infeasible_uncapped(self.run):
            self.rest = math.inf
            return False
        self._widenings += 1
        cap_volume(model, self.problem, model.volume_cap.value * (_WIDENING if self._widenings <= _WIDENINGS else 1))
        return self._widenings <= _WIDENINGS

    def _report(self) -> None:
        objective, bound = self.best.objective, self.bound
        if (objective, bound) != self._reported and bound < math.inf:
            self._reported = objective, bound
            self.run.report(objective=objective if self.best.design else None, bound=bound)

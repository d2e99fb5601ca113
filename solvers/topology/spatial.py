"""Global elastic sizing of one topology, by spatial branch and bound on McCormick LPs."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.sizing.model import SizingProgram
from kingpost.formulations.sizing.rows import TopologyRows
from kingpost.formulations.topology.mccormick import Box, Relaxation
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Bools, Floats
from kingpost.solvers.sizing.given_topology import size_topology
from kingpost.solvers.topology.spatial_bounds import BoundingLP

# A box is tightened again, not split, while that closes this share of its gap.
_WORTHWHILE = 0.2
# A split leaves each part at least this share of the range.
_MARGIN = 0.25
# The energy stays exact at the stresses of this many earlier solutions.
_TANGENTS = 4
# A mismatch N − A σ below this is the LP's own tolerance.
_EXACT = 1e-7


def prove_topology(
    formulation: PyomoFormulation, present: Bools, cutoff: float, run: Run, budget: int = 3000
) -> tuple[TrussDesign | None, float]:
    """A checked design with these members that beats `cutoff`, if one is found, and a bound on all such designs.

    The search ends when the bound is within `run.gap` of the cutoff or the design, or after about `budget` LPs. The
    bound holds either way, and is ∞ where the topology has no design at all.
    """
    if not present.any():
        return None, 0.0 if formulation.problem.assess(_empty(formulation)).check.passed else math.inf
    search = _Search(formulation, present, cutoff, run)
    bound = search.run_for(budget)
    return search.best, bound


def _empty(formulation: PyomoFormulation) -> TrussDesign:
    truss = formulation.problem.truss
    return TrussDesign(truss, np.zeros(truss.member_count))


@dataclass(order=True)
class _Node:
    bound: float
    """No design in the box costs less, unless the target does."""
    number: int
    box: Box = field(compare=False)
    touching: list[Floats] = field(compare=False)
    before: float = -math.inf
    """The bound before the box was last tightened; −∞ if it was made by a split."""


class _Search:
    """Best first. Costs are those of the scaled sizing program."""

    def __init__(self, formulation: PyomoFormulation, present: Bools, cutoff: float, run: Run) -> None:
        self.formulation, self.run, self.cutoff = formulation, run, cutoff
        self.sizing = SizingProgram(formulation.problem, present)
        self.relaxation = Relaxation(self.sizing, TopologyRows.of(formulation, present))
        self.best: TrussDesign | None = None
        self.solves = self.visits = 0
        self._numbers = itertools.count()

    @property
    def target(self) -> float:
        """Designs that cost more are of no interest. Half the gap leaves room for rounding."""
        return self.cutoff * (1 - self.run.gap / 2) / self.sizing.cost_unit

    def run_for(self, budget: int) -> float:
        """The lower bound, in the problem's units."""
        box = self.relaxation.box
        waiting = [_Node(float(self.sizing.cost @ box.lower[self.relaxation.size]), next(self._numbers), box, [])]
        unresolved = math.inf
        while waiting and waiting[0].bound < self.target and self.solves < budget and not self.run.stopped:
            node = heapq.heappop(waiting)
            children = self._visit(node)
            if not children:
                unresolved = min(unresolved, node.bound)
            for child in children:
                heapq.heappush(waiting, child)
        return min(self.target, unresolved, *(node.bound for node in waiting[:1])) * self.sizing.cost_unit

    def _visit(self, node: _Node) -> list[_Node]:
        """Raise the node's bound, and return the boxes that take its place, if it is worth going on."""
        relaxation = self.relaxation
        lp = BoundingLP(relaxation.program(node.box, self.target, node.touching), self.run)
        bound, x = lp.least(relaxation.cost)
        self.solves, self.visits = self.solves + 1, self.visits + 1
        node.bound = max(node.bound, bound)
        if x is None or node.bound >= self.target:
            return []
        mismatch = relaxation.mismatch(x)
        if mismatch.max() < _EXACT or self.visits.bit_count() == 1:
            self._size_from(x)
        if mismatch.max() < _EXACT or node.bound >= self.target:
            return []
        touching = [*node.touching, relaxation.stresses(x)][-_TANGENTS:]
        box = lp.tightened(x, np.ones(len(node.box.lower), dtype=bool))
        self.solves += lp.solves - 1
        if node.bound - node.before >= _WORTHWHILE * (min(self.target, 2 * node.bound) - node.before):
            return [_Node(node.bound, next(self._numbers), box, touching, node.bound)]
        return [_Node(node.bound, next(self._numbers), part, touching, node.bound) for part in self._split(box, x)]

    def _size_from(self, x: Floats) -> None:
        design = size_topology(self.formulation, self.sizing.present, self.sizing.design(x).area, self.run)
        if design and (objective := design.volume * self.sizing.problem.cost_per_volume) < self.cutoff:
            self.best, self.cutoff = design, objective

    def _split(self, box: Box, x: Floats) -> tuple[Box, Box]:
        """Across the area or the stress, whichever is relatively wider, of the product that is furthest off."""
        relaxation = self.relaxation
        worst = relaxation.mismatch(x).argmax()
        area, stress = relaxation.area.flat[worst], relaxation.stress.flat[worst]
        width = np.minimum(box.upper - box.lower, 1e9)
        size = np.minimum(np.maximum(np.abs(box.lower), np.abs(box.upper)), 1e9) + 1e-9
        column = area if width[area] / size[area] >= width[stress] / size[stress] / 2 else stress
        low, high = box.lower[column], box.upper[column]
        margin = _MARGIN * (high - low if math.isfinite(high - low) else 1 + abs(x[column]))
        below, above = box.upper.copy(), box.lower.copy()
        below[column] = above[column] = min(max(x[column], low + margin), high - margin)
        return Box(box.lower, below), Box(above, box.upper)

"""Discrete sizing: a choice of section for each group gives a cost and limit ratios, many choices at a time."""

import math
from typing import Any

import numpy as np

from kingpost.models.catalogue import Offers
from kingpost.models.values import Floats, Ints

FAULT = 10.0
"""The ratio that stands for a mechanism or a broken rule."""
# The numbers in the largest array of one batch.
BATCH_NUMBERS = 500_000


class Sizing:
    """What the searches know of a truss or a frame. A choice holds each group's place in its catalogue.

    This class asks the check, one design at a time, so it serves any problem. Subclasses analyse in batches.
    """

    batch = 1
    """How many choices to analyse at once."""
    work = 5e-3
    """Roughly the seconds that one takes. It comes from the problem's size, so budgets do not depend on the clock."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.offers: Offers = problem.offers
        self.structure = structure = self.offers.structure
        self.counts = self.offers.counts
        self.groups: Ints = np.arange(len(self.counts))
        self.price: Floats = problem.cost_per_volume * np.bincount(structure.group_of, structure.lengths)
        """The cost of a unit area of each group."""
        self.costs: Floats = self.price[:, None] * self.offers.table[..., 0]
        self._limits: dict[str, int] = {}

    @property
    def combinations(self) -> int:
        return math.prod(self.counts.tolist())

    def cost(self, choices: Ints) -> Floats:
        return np.asarray(self.costs[self.groups, choices].sum(axis=-1))

    def sections(self, choices: Ints) -> Floats:
        """Shape (..., groups, 4)."""
        return np.asarray(self.offers.table[self.groups, choices])

    def design(self, choice: Ints) -> Any:
        return self.design_of(self.sections(choice))

    def design_of(self, sections: Floats) -> Any:
        from kingpost.models.frame.design import FrameDesign
        from kingpost.models.truss.design import TrussDesign

        rows = sections[self.structure.group_of].T
        frame = self.problem.kind == "frame"
        return FrameDesign(self.structure, rows) if frame else TrussDesign(self.structure, rows[0])

    def choice_of(self, design: Any) -> Ints:
        """The inverse of `design`, for a design from the catalogues."""
        choice: Ints = np.zeros_like(self.counts)
        rows = design.properties if self.problem.kind == "frame" else design.area[None]
        choice[self.structure.group_of] = self.offers.find(rows)
        return choice

    def ratios(self, sections: Floats) -> Floats:
        """Shape (designs, rows), for sections of shape (designs, groups, 4). None may exceed 1.

        Rows keep their sign, so that they vary smoothly. Sections that are in no catalogue will do as well.
        """
        rows = np.zeros((len(sections), 16))
        for row, own in zip(rows, sections, strict=True):
            check = self.problem.assess(self.design_of(own)).check
            row[0] = FAULT * any("catalogue" not in failure for failure in check.failures)
            for name, worst in check.ratios.items():
                if not name.startswith("area"):
                    row[self._limits.setdefault(name, len(self._limits) + 1)] = min(worst.ratio, 1e6)
        return rows

    def stresses(self, choice: Ints) -> Floats | None:
        """The greatest stress in each group, where it is known."""
        return None


def sizing_of(problem: Any) -> Sizing:
    """The quickest analysis that covers the problem."""
    if problem.plastic:
        return Sizing(problem)
    if problem.kind == "frame":
        from kingpost.models.frame.discrete import FrameSizing

        return FrameSizing(problem)
    from kingpost.models.truss.discrete import TrussSizing

    return TrussSizing(problem)

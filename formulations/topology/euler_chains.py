"""The straight chains that a ground structure may be left with, and the members that would brace them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from kingpost.formulations.algebraic import Model
from kingpost.models.truss.euler import straight_pairs
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Id

# Overlapping candidates make exponentially many chains. Leaving out those of most members only weakens a bound.
_CHAINS_PER_MEMBER = 4
_PARALLEL = 1e-9


@dataclass(frozen=True)
class Chain:
    """Members in a line, which buckle as one if they are all present and none of the braces is."""

    members: tuple[Id, ...]
    braces: tuple[Id, ...]
    length: float
    uneven: bool
    """Whether loads at its joints make the forces of its members differ."""

    @property
    def pairs(self) -> list[tuple[Id, Id]]:
        """Each member, with each member whose force it must bear."""
        return [(i, j) for i in self.members for j in self.members if self.uneven or i == j]

    def broken(self, model: Model, member: Id) -> Any:
        """0 where `member`, if present, is part of the unbraced chain, and otherwise at least 1."""
        gaps = sum(1 - model.present[j] for j in self.members if j != member)
        return gaps + sum(model.present[j] for j in self.braces)


def possible_chains(problem: TrussProblem) -> list[Chain]:
    """Those of fewest members first."""
    return list(islice(_chains(problem), _CHAINS_PER_MEMBER * problem.truss.member_count))


def _chains(problem: TrussProblem) -> Iterator[Chain]:
    truss = problem.truss
    along, names, ends = truss.spans / truss.lengths[:, None], truss.member_ids, truss.ends.tolist()
    onward: dict[tuple[int, int], list[int]] = {}
    for node, free in enumerate(~problem.fixed):
        for i, j in straight_pairs(truss, np.ones(len(names), dtype=bool), node):
            # Otherwise the supports leave the node no way to move square to the line.
            if free.sum() > 1 or (free.any() and np.abs(along[i, free]).max() < _PARALLEL):
                onward.setdefault((i, node), []).append(j)
    runs = [([i], [node]) for i, node in onward]
    while runs:
        longer = []
        for members, joints in runs:
            for j in onward.get((members[-1], joints[-1]), []):
                run = [*members, j]
                longer.append((run, [*joints, sum(ends[j]) - joints[-1]]))
                if run[0] < j:
                    askew = np.linalg.norm(along - np.outer(along @ along[j], along[j]), axis=1) > _PARALLEL
                    braces = np.flatnonzero(askew & np.isin(truss.ends, joints).any(axis=1))
                    length = float(truss.lengths[run].sum())
                    uneven = bool(problem.unit_weight.any() or problem.load[:, joints].any())
                    yield Chain(tuple(names[i] for i in run), tuple(names[i] for i in braces), length, uneven)
        runs = longer

"""Multifrontal Cholesky factorisation of stiffness-like matrices, ordered by nested dissection of the nodes.

The long members of a layout fill its factor in. Dense LAPACK fronts get through that several times faster than
SuperLU, and SciPy has no sparse Cholesky of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import maximum_bipartite_matching

from kingpost.models.values import Bools, Floats, Ints

# A part with no more unknowns than this is not divided.
_LEAF = 160


@dataclass(frozen=True, eq=False)
class _Front:
    """Nodes eliminated together, `start` to `stop` in the order, and the later nodes that they touch."""

    start: int
    stop: int
    later: Ints
    """Unknowns, in the order of elimination."""
    members: Ints
    places: tuple[Ints, Ints]
    """Where the ends of `members` are in the front."""
    children: list[tuple[Ints, Ints]]
    """For each, the front's rows that its update has, and its own column for each of the front's."""


class Dissection:
    """The plan for matrices with `size` unknowns at each node and a block for each member."""

    def __init__(self, points: Floats, ends: Ints, size: int) -> None:
        self.size = size
        parts: list[tuple[Ints, int]] = []
        _dissect(points, np.arange(points.shape[1]), ends[:, 0], ends[:, 1], max(_LEAF // size, 4), parts)
        self.order = np.concatenate([nodes for nodes, _ in parts])
        ranks = np.argsort(self.order)[ends]
        self.backwards: Bools = ranks[:, 0] > ranks[:, 1]
        early, late = ranks.min(axis=1), ranks.max(axis=1)
        by_early = np.argsort(early)
        stops = np.cumsum([0, *(len(nodes) for nodes, _ in parts)])
        cuts = np.searchsorted(early[by_early], stops)
        self.fronts: list[_Front] = []
        waiting: list[Ints] = []
        for k, (_, children) in enumerate(parts):
            start, stop, members = stops[k], stops[k + 1], by_early[cuts[k] : cuts[k + 1]]
            below = [waiting.pop() for _ in range(children)]
            touched = np.zeros(len(self.order), dtype=bool)
            touched[np.concatenate([late[members], *below])] = touched[start:stop] = True
            nodes, place = np.flatnonzero(touched), np.cumsum(touched) - 1
            maps = []
            for child in below:
                # Every front ends in a column of zeros, which stands for the columns that it lacks.
                rows, columns = self._unknowns(place[child]), np.full(len(nodes) * size + 1, len(child) * size)
                columns[rows] = np.arange(len(rows))
                maps.append((rows, columns))
            waiting.append(nodes[stop - start :])
            places = place[early[members]], place[late[members]]
            self.fronts.append(_Front(start, stop, self._unknowns(waiting[-1]), members, places, maps))

    def _unknowns(self, nodes: Ints) -> Ints:
        return (nodes[:, None] * self.size + np.arange(self.size)).ravel()

    @property
    def numbers(self) -> int:
        """About how many numbers a factorisation holds at once."""
        shapes = [((front.stop - front.start) * self.size, len(front.later)) for front in self.fronts]
        return int(sum(own * (own + later) for own, later in shapes) + 3 * max(map(sum, shapes)) ** 2)


class Cholesky:
    """The factor of the matrix with `diagonal[node]` at each node and `coupling[member]` from first end to second."""

    def __init__(self, plan: Dissection, diagonal: Floats, coupling: Floats) -> None:
        self.plan, size = plan, plan.size
        self.panels: list[tuple[slice, Ints, Floats, Floats]] = []
        coupling = np.where(plan.backwards[:, None, None], coupling.transpose(0, 2, 1), coupling)
        updates: list[Floats] = []
        for front in plan.fronts:
            # Only the upper triangle counts. Transposed, it is the lower triangle in LAPACK's order.
            own = (front.stop - front.start) * size
            whole = own + len(front.later)
            matrix = np.zeros((whole + 1, whole + 1))
            blocks = matrix[:-1, :-1].reshape(whole // size, size, whole // size, size)
            nodes = np.arange(front.stop - front.start)
            blocks[nodes, :, nodes] = diagonal[plan.order[front.start : front.stop]]
            blocks[front.places[0], :, front.places[1]] = coupling[front.members]
            for rows, columns in front.children:
                update = updates.pop()
                for top in range(0, len(rows), 64):
                    strip, left = rows[top : top + 64], rows[top]
                    matrix[strip, left:] += update[top : top + len(strip)].take(columns[left:], axis=1)
            if not own:
                updates.append(matrix)
                continue
            pivot, failed = lapack.dpotrf(matrix[:own, :own].T, lower=1, clean=0)
            if failed:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            panel = blas.dtrsm(1.0, pivot, matrix[:own, own:].T, side=1, lower=1, trans_a=1)
            updates.append(blas.dsyrk(-1.0, panel, beta=1.0, c=matrix[own:, own:].T, lower=1).T)
            self.panels.append((slice(front.start * size, front.stop * size), front.later, pivot, panel[:-1]))

    def solve(self, right: Floats) -> Floats:
        """`right` and the solution have the shape (nodes, size)."""
        x = right[self.plan.order].ravel()
        for own, later, pivot, panel in self.panels:
            x[own] = blas.dtrsv(pivot, x[own], lower=1)
            x[later] -= panel @ x[own]
        for own, later, pivot, panel in reversed(self.panels):
            x[own] = blas.dtrsv(pivot, x[own] - x[later] @ panel, lower=1, trans=1)
        solution = np.empty(right.shape)
        solution[self.plan.order] = x.reshape(right.shape)
        return solution


def _dissect(points: Floats, nodes: Ints, first: Ints, second: Ints, leaf: int, parts: list[tuple[Ints, int]]) -> None:
    """Append each part's nodes and its number of children, children first."""
    if len(nodes) <= leaf:
        parts.append((nodes, 0))
        return
    along = points[np.ptp(points[:, nodes], axis=1).argmax(), nodes]
    side = np.zeros(points.shape[1], dtype=np.int8)
    side[nodes[np.argsort(along, kind="stable")[len(nodes) // 2 :]]] = 1
    cut = side[first] != side[second]
    a, b = first[cut], second[cut]
    side[_cover(np.where(side[a], b, a), np.where(side[a], a, b), len(side))] = 2
    for half in (0, 1):
        inside = (side[first] == half) & (side[second] == half)
        _dissect(points, nodes[side[nodes] == half], first[inside], second[inside], leaf, parts)
    parts.append((nodes[side[nodes] == 2], 2))


def _cover(left: Ints, right: Ints, nodes: int) -> Bools:
    """The fewest nodes that touch every member from `left` to `right`, by Kőnig's theorem."""
    graph = sparse.csr_array((np.ones(len(left), dtype=bool), (left, right)), shape=(nodes, nodes))
    partner = maximum_bipartite_matching(graph, perm_type="row")
    matched, reached = np.zeros((2, nodes), dtype=bool)
    matched[partner[partner >= 0]] = True
    while (new := right[~matched[left] & ~reached[right]]).size:
        reached[new], matched[partner[new]] = True, False
    cover: Bools = matched | reached
    return cover

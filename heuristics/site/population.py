"""Many layouts at once, and the moves that change them all in a few array operations."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import Floats, Ints

# A facility is reinserted within a square of this many cells a side, so a move costs no more on a large map.
_WINDOW = 40
_MOST_LIFTED = 5
# The greatest scatter of a lifted facility's target, in lengths of its mean side.
_BLUR = 0.6
# The shares of moves that slide a group, of reinsertions that look anywhere, and of those that aim at their focus.
_SLIDING, _ROAMING, _AIMING = 0.2, 0.15, 0.2
_SAMPLES = 512


class Moves:
    """Moves on layouts, held as an array by layout, facility and (rotation, row, column).

    Facilities stay on vacant ground but may overlap each other, at a price for each shared cell.
    Costs are divided by `unit`, so that single precision can rank places whatever the size of the weights.
    """

    def __init__(self, problem: SiteProblem, rng: np.random.Generator) -> None:
        facilities, weights = list(problem.facilities.values()), problem.weights
        self.rng, self.shape = rng, np.array(problem.ground.shape)
        pulls = weights.distance * problem.pair_weights
        self.unit = 2.0 ** math.frexp(max(weights.access, pulls.max()))[1]
        self.pulls, self.access_weight = pulls / self.unit, weights.access / self.unit
        self.sizes = np.array([[facility.size, facility.size[::-1]] for facility in facilities])
        self.every = np.arange(len(facilities))
        self.movable = np.flatnonzero([not facility.at for facility in facilities])
        self.access = np.stack([problem.ground.sites(facility).astype(np.float32) for facility in facilities])
        self.window = np.minimum(self.shape, _WINDOW)
        self._windows = sliding_window_view(self.access, tuple(self.window), axis=(2, 3))
        self._starts = np.array([self._sample(table) for table in self.access])

    def _sample(self, access: Floats) -> Ints:
        """Places of one facility, drawn mostly from those near a road."""
        legal = np.flatnonzero(np.isfinite(access))
        odds = 1 / (1 + access.ravel()[legal].astype(float)) if self.access_weight else np.ones(len(legal))
        return np.transpose(np.unravel_index(self.rng.choice(legal, _SAMPLES, p=odds / odds.sum()), access.shape))

    def scattered(self, size: int) -> Ints:
        return np.asarray(self._starts[self.every, self.rng.integers(_SAMPLES, size=(size, len(self.every)))])

    def _boxes(self, layouts: Ints) -> tuple[NDArray[np.int32], ...]:
        """The first cells, the cells just past the last, and the centroids, by axis, layout and facility."""
        sizes = np.ascontiguousarray(self.sizes[self.every, layouts[..., 0]].transpose(2, 0, 1), dtype=np.int32)
        first = np.ascontiguousarray(layouts[..., 1:].transpose(2, 0, 1), dtype=np.int32)
        return first, first + sizes, first + (sizes - 1) // 2

    def measure(self, layouts: Ints) -> tuple[Floats, Ints]:
        """Each layout's cost without overlap, infinite off vacant ground, and the cells that pairs share."""
        first, end, centre = self._boxes(layouts)
        shared = np.minimum(end[..., None], end[:, :, None]) - np.maximum(first[..., None], first[:, :, None])
        overlap = (np.maximum(shared[0], 0) * np.maximum(shared[1], 0)).sum(axis=(1, 2))
        squares = (centre[..., None] - centre[:, :, None]) ** 2
        access = self.access[self.every, layouts[..., 0], first[0], first[1]].sum(axis=1, dtype=float)
        cost = ((squares[0] + squares[1]) * self.pulls).sum(axis=(1, 2)) / 2
        cost += self.access_weight * access if self.access_weight else np.where(np.isinf(access), np.inf, 0.0)
        return cost, (overlap - self.sizes[:, 0].prod(axis=1).sum()) // 2

    def _neighbours(self, layouts: Ints, number: int) -> Ints:
        """In each layout, a random movable facility and some that stand near it, in random order."""
        size, rng = len(layouts), self.rng
        centre, each = self._boxes(layouts)[2][..., self.movable], np.arange(size)
        seed = centre[:, each, rng.integers(len(self.movable), size=size)]
        distance = np.abs(centre - seed[..., None]).sum(axis=0) * rng.exponential(size=centre.shape[1:])
        return np.asarray(rng.permuted(self.movable[distance.argsort(axis=1, kind="stable")[:, :number]], axis=1))

    def moved(self, layouts: Ints, price: float) -> Ints:
        """A neighbour of each layout."""
        return self._slid(layouts) if self.rng.random() < _SLIDING else self._rebuilt(layouts, price)

    def _slid(self, layouts: Ints) -> Ints:
        """A group of neighbours moves by one cell, which reinserting them one by one would seldom do."""
        group = self._neighbours(layouts, int(self.rng.integers(len(self.movable))) + 1)
        moved = layouts.copy()
        moved[np.arange(len(layouts))[:, None], group, 1:] += self.rng.integers(-1, 2, size=(len(layouts), 1, 2))
        moved[..., 1:] = moved[..., 1:].clip(0, self.shape - 1)
        return moved

    def _rebuilt(self, layouts: Ints, price: float) -> Ints:
        """A few neighbours are lifted and put back one by one, each at its best place for a blurred cost."""
        rng, size, each = self.rng, len(layouts), np.arange(len(layouts))
        group = self._neighbours(layouts, int(rng.integers(min(len(self.movable), _MOST_LIFTED))) + 1)
        ghosts, layouts = np.moveaxis(self._boxes(layouts)[2], 0, 2), layouts.copy()
        solid = np.ones(layouts.shape[:2], dtype=np.float32)
        solid[each[:, None], group] = 0
        for turn, lifted in enumerate(group.T):
            last = turn == group.shape[1] - 1
            # Look near where one of the group stood, or now and then anywhere.
            near = ghosts[each, group[each, rng.integers(group.shape[1], size=size)]]
            far = self._starts[lifted, rng.integers(_SAMPLES, size=size), 1:] + self.sizes[lifted, 0] // 2
            focus = np.where(rng.random((size, 1)) < _ROAMING, far, near)
            blur = 0.0 if last else _BLUR
            layouts[each, lifted] = self._best_places(layouts, lifted, price * solid, focus, blur)
            solid[each, lifted] = 1
        return layouts

    def _best_places(self, layouts: Ints, lifted: Ints, prices: NDArray[np.float32], focus: Ints, blur: float) -> Ints:
        """The cheapest place in a window for one facility of each layout.

        Shared area is (shared rows) × (shared columns), and squared distance is a row term plus a column term.
        So one matrix product gives the cost of every place.
        """
        size, number = prices.shape
        first, end, centre = (array.astype(np.float32) for array in self._boxes(layouts))
        sizes = self.sizes[lifted]
        corner = (focus - (sizes.mean(axis=1).astype(int) + self.window) // 2).clip(0, self.shape - self.window)
        pulls = self.pulls[lifted]
        pull = pulls.sum(axis=1)
        # All the pulls act as one, towards their weighted mean.
        target = (centre * pulls).sum(axis=2) / np.where(pull > 0, pull, 1.0)
        # Some aim at the focus instead, which lets two facilities trade places.
        aimed = (pull == 0) | (self.rng.random(size) < (_AIMING if blur else 0))
        target = np.where(aimed, focus.T, target)
        pull = np.where(pull > 0, pull, 1e-5)
        target += blur * self.rng.random(size) * sizes[:, 0].mean(axis=1) * self.rng.standard_normal((2, size))
        factors = []
        for axis in (0, 1):
            start = (corner[:, axis, None] + np.arange(self.window[axis]))[:, None, None].astype(np.float32)
            length = sizes[:, :, axis, None, None].astype(np.float32)
            factor = np.ones((size, 2, number + 2, self.window[axis]), dtype=np.float32)
            shared = np.minimum(start + length, end[axis][:, None, :, None])
            shared -= np.maximum(start, first[axis][:, None, :, None])
            np.maximum(shared, 0, out=shared)
            factor[:, :, :number] = shared if axis else shared * prices[:, None, :, None]
            offset = (start + (length - 1) // 2)[:, :, 0] - target[axis][:, None, None]
            factor[:, :, number + axis] = pull[:, None, None] * offset**2
            factors.append(factor)
        cost = self._windows[lifted, :, corner[:, 0], corner[:, 1]]
        # Never zero, so that infinity still marks where the facility cannot stand.
        cost *= max(self.access_weight, 1e-30)
        cost += factors[0].swapaxes(2, 3) @ factors[1]
        places = np.transpose(np.unravel_index(cost.reshape(size, -1).argmin(axis=1), cost.shape[1:]))
        places[:, 1:] += corner
        return places

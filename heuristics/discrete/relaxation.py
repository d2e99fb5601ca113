"""The continuous relaxation of a catalogue: any area within a range, with I and Z interpolated between sections."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from kingpost.heuristics.discrete.trials import Search
from kingpost.models.values import Bools, Floats, Ints

_STEP = 1e-6
# A removable member keeps this share of its smallest section, so that the structure stays analysable.
_GHOST = 1e-3
_WATCHED, _SHIFT = 0.5, 0.1


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A local optimum, or where the search for one ended."""

    area: Floats
    ratios: Floats
    slopes: Floats
    """d ratio / d area, shape (rows, groups)."""

    @property
    def feasible(self) -> bool:
        return bool(self.ratios.max() <= 1 + 1e-4)


class Relaxation:
    """Ratios go as powers of the areas, so SLSQP works on the logarithms of both. Slopes are batched differences."""

    def __init__(self, search: Search) -> None:
        self.search, self.sizing = search, search.sizing
        table = self.sizing.offers.table
        ghost = _GHOST * table[:, min(1, table.shape[1] - 1)][:, None]
        logs = np.log(np.where(table[..., :1] > 0, table, ghost))
        self.areas: Floats = np.exp(logs[..., 0])
        """Shape (groups, sections), all positive."""
        self._curves = [[_envelope(rows[:, 0], rows[:, k]) for k in (1, 2, 3)] for rows in logs]

    def sections(self, area: Floats) -> Floats:
        """Shape (designs, groups, 4), for areas of shape (designs, groups)."""
        sections, logs = np.full((*area.shape, 4), np.nan), np.log(area)
        sections[..., 0] = area
        for group, curves in enumerate(self._curves):
            for k, curve in enumerate(curves, 1):
                if curve:
                    sections[:, group, k] = np.exp(np.interp(logs[:, group], *curve))
        return sections

    def rounded_up(self, area: Floats) -> Ints:
        """For each group the lightest section that is about as stiff as the relaxed one, and no smaller."""
        table, wanted = self.sizing.offers.table, self.sections(area[None])[0]
        enough = (self.areas >= area[:, None] * (1 - 1e-4)) & ~(table[..., 1] < 0.9 * wanted[:, 1:2])
        return np.asarray(np.where(enough.any(axis=1), enough.argmax(axis=1), self.sizing.counts - 1))

    def at(self, area: Floats) -> Relaxed:
        moved = area * np.vstack([np.ones(len(area)), 1 - _STEP * np.eye(len(area))])
        ratios = self.search.ratios(self.sections(moved))
        return Relaxed(area, ratios[0], (ratios[0] - ratios[1:]).T / (_STEP * area))

    def optimum(self, lower: Ints, upper: Ints, start: Floats | None = None, iterations: int = 60) -> Relaxed:
        """With each group's area between those of two places in its catalogue."""
        low, high = (np.log(self.areas[self.sizing.groups, end]) for end in (lower, upper))
        x = (low + 3 * high) / 4 if start is None else np.clip(np.log(start), low, high)
        found, free = self.at(np.exp(x)), low < high
        watched = np.zeros(len(found.ratios), dtype=bool)
        for _ in range(6 if free.any() else 0):
            watched |= found.ratios >= _WATCHED * min(found.ratios.max(), 1.0)
            found = self._descend(found, free, np.column_stack([low, high])[free], watched, iterations)
            if not (found.ratios[~watched] > 1 + 1e-6).any():
                break
        return found

    def _descend(self, start: Relaxed, free: Bools, bounds: Floats, watched: Bools, iterations: int) -> Relaxed:
        price, scale = self.sizing.price, np.sqrt(free.sum())

        def areas(x: Floats) -> Floats:
            area = start.area.copy()
            area[free] = np.exp(np.clip(x, *bounds.T))
            return area

        def cost(x: Floats) -> tuple[float, Floats]:
            shares = price * areas(x)
            return scale * np.log(shares.sum()), scale * shares[free] / shares.sum()

        def room(x: Floats) -> Floats:
            ratios = self.search.ratios(self.sections(areas(x)[None]))[0, watched]
            return np.asarray(np.log((1 + _SHIFT) / (ratios.clip(min=0.0) + _SHIFT)))

        def slopes(x: Floats) -> Floats:
            point = self.at(areas(x))
            ratios = point.ratios[watched, None]
            by_logs = (point.slopes * point.area)[watched][:, free]
            return np.where(ratios > 0, -by_logs / (np.abs(ratios) + _SHIFT), 0.0)

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                cost,
                np.clip(np.log(start.area[free]), *bounds.T),
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints={"type": "ineq", "fun": room, "jac": slopes},
                options={"maxiter": iterations, "ftol": 1e-9},
            )
        return self.at(areas(found.x)) if np.isfinite(found.x).all() else start


def _envelope(x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    """The rising, concave curve over the points: what the best sections of each area achieve."""
    if np.isnan(y).any():
        return None
    hull: list[tuple[float, float]] = []
    for a, b in dict(zip(x.tolist(), np.maximum.accumulate(y).tolist(), strict=True)).items():
        while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (a - hull[-2][0]) < (b - hull[-2][1]) * (
            hull[-1][0] - hull[-2][0]
        ):
            hull.pop()
        hull.append((a, b))
    # A little beyond the first section, so that a difference taken there has a slope.
    slope = (hull[1][1] - hull[0][1]) / (hull[1][0] - hull[0][0]) if len(hull) > 1 else 0.0
    points = np.array([(hull[0][0] - 1, hull[0][1] - slope), *hull])
    return points[:, 0], points[:, 1]

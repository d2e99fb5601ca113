"""The plastic layout LP as bare matrices, for any subset of a ground structure's candidates.

It is the model of `formulations/plastic.py`, made dimensionless. Candidates are positions in `ends`.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats, Ints

# Candidates handled at once: few enough for the work arrays to stay in the cache.
_CHUNK = 1 << 15
# A direction cosine below this is the rounding of a right angle.
_ROUNDING = 1e-10
# K load cases give a member 2^K corners. Beyond this many cases, yield rows are the smaller model.
_MOST_CORNER_CASES = 2


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout problem in which the spacing of the nodes, the largest load and the mean stress limit are about 1."""

    problem: TrussProblem
    points: Floats
    """Shape (dimension, nodes)."""
    ends: Any
    free: Ints
    """The free degrees of freedom, numbered `node * dimension + axis`."""
    load: Floats
    """Shape (cases, free degrees of freedom)."""
    weight: Floats
    """The force on a unit volume."""
    tension: float
    compression: float
    joint_cost: float
    greatest_area: float
    greatest_volume: float
    area_unit: float
    force_unit: float
    cost_unit: float

    @classmethod
    def of(cls, problem: TrussProblem) -> Self:
        coordinates, limit = problem.structure.coordinates, problem.limits.stress
        assert limit and limit.tension and limit.compression
        free = np.flatnonzero(~problem.fixed)
        load = problem.load.reshape(len(problem.cases), -1)[:, free]
        # About the spacing of the nodes, so that the shortest members cost about 1.
        length = float(np.ptp(coordinates, axis=0).max()) / len(coordinates) ** (1 / problem.dimension)
        force, stress = float(np.abs(load).max(initial=0.0)) or 1.0, math.sqrt(limit.tension * limit.compression)
        area = force / stress
        return cls(
            problem,
            points=np.ascontiguousarray((coordinates - coordinates.min(axis=0)).T / length),
            ends=problem.structure.ends,
            free=free,
            load=load / force,
            weight=problem.unit_weight * length / stress,
            tension=limit.tension / stress,
            compression=limit.compression / stress,
            joint_cost=problem.design.joint_cost / length,
            greatest_area=problem.area_bounds[1] / area,
            greatest_volume=(problem.limits.volume or math.inf) / (area * length),
            area_unit=area,
            force_unit=force,
            cost_unit=problem.cost_per_volume * area * length,
        )

    def chunks(self) -> Iterator[tuple[slice, Ints, Ints]]:
        """Stretches of the candidates, each with its first and second nodes."""
        for start in range(0, len(self.ends), _CHUNK):
            part = slice(start, start + _CHUNK)
            ends = self.ends[part]
            yield part, ends[:, 0].astype(np.intp), ends[:, 1].astype(np.intp)

    def spans(self, first: Ints, second: Ints) -> tuple[list[Floats], Floats]:
        """The members' runs along each axis, and their lengths."""
        runs = [axis.take(second) - axis.take(first) for axis in self.points]
        return runs, np.sqrt(sum(run * run for run in runs))

    def statics(self, members: Ints) -> tuple[sparse.csc_array, sparse.csc_array, Floats]:
        """B, W and the lengths, with B N - W A = P."""
        ends, dimension = self.ends[members].astype(np.intp), len(self.points)
        runs, lengths = self.spans(ends[:, 0], ends[:, 1])
        cosines = np.column_stack(runs) / lengths[:, None]
        cosines[np.abs(cosines) < _ROUNDING] = 0.0
        row_of = np.full(self.points.size, -1, dtype=np.int32)
        row_of[self.free] = np.arange(len(self.free))
        rows = row_of[ends[:, :, None] * dimension + np.arange(dimension)].reshape(len(members), 2 * dimension)

        def matrix(values: Floats) -> sparse.csc_array:
            kept = (rows >= 0) & (values != 0)
            starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
            return sparse.csc_array((values[kept], rows[kept], starts), shape=(len(self.free), len(members)))

        return matrix(np.hstack([-cosines, cosines])), matrix(np.outer(lengths / 2, np.tile(self.weight, 2))), lengths

    def nodal(self, values: Floats) -> Floats:
        """Values at the free degrees of freedom of each case, in the shape of `problem.load`."""
        field = np.zeros((len(self.load), self.points.size))
        field[:, self.free] = values.reshape(self.load.shape)
        return field.reshape(self.problem.load.shape)


@dataclass(frozen=True, eq=False)
class LayoutProgram:
    """The LP on some candidates. Its first rows are equilibrium, case by case; its last is any volume limit."""

    program: LinearProgram
    areas: sparse.csc_array
    """Maps the variables to the members' areas."""


def layout_lp(layout: Layout, members: Ints) -> LayoutProgram:
    """Least cost of `members`, with the fewest rows that the problem allows."""
    equilibrium, weight, lengths = layout.statics(members)
    cases, each = len(layout.load), sparse.eye_array(len(members), format="csc")
    load, unlimited = layout.load.ravel(), layout.greatest_area == math.inf
    if cases <= _MOST_CORNER_CASES and (unlimited or (cases == 1 and not layout.weight.any())):
        # A variable is the part of an area that yields in one sense in each case, so no yield rows are needed.
        corners = list(itertools.product((layout.tension, -layout.compression), repeat=cases))
        blocks = [[corner[case] * equilibrium - weight for corner in corners] for case in range(cases)]
        areas = sparse.hstack([each] * len(corners), format="csc")
        lower, upper, most = load, load, np.full(areas.shape[1], layout.greatest_area)
    else:
        # The variables are the areas, then the parts of them in tension and in compression in each case.
        forces = sparse.hstack([layout.tension * equilibrium, -layout.compression * equilibrium])
        blocks = [
            [sparse.vstack([-whole] * cases), sparse.block_diag([parts] * cases)]
            for whole, parts in ((weight, forces), (each, sparse.hstack([each, each])))
        ]
        areas = sparse.eye_array(len(members), len(members) * (1 + 2 * cases), format="csc")
        spare = np.zeros(len(members) * cases)
        lower, upper = np.append(load, spare - np.inf), np.append(load, spare)
        most = np.append(np.full(len(members), layout.greatest_area), np.full(2 * len(spare), np.inf))
    matrix = sparse.block_array(blocks, format="csc")
    if limits_volume(layout):
        matrix = sparse.vstack([matrix, sparse.csc_array((lengths @ areas)[None])], format="csc")
        lower, upper = np.append(lower, -np.inf), np.append(upper, layout.greatest_volume)
    cost = (lengths + layout.joint_cost) @ areas
    return LayoutProgram(LinearProgram(cost, matrix, lower, upper, np.zeros(len(cost)), most), areas)


def limits_volume(layout: Layout) -> bool:
    """Whether the volume limit needs a row. Without a joint cost it only caps the objective."""
    return layout.greatest_volume < math.inf and layout.joint_cost > 0


def shortfall_lp(layout: Layout, members: Ints) -> LinearProgram:
    """The least fraction of the loads that `members` must leave uncarried. It always has a solution."""
    stated = layout_lp(layout, members).program
    relief = np.zeros((len(stated.row_lower), 1))
    relief[: layout.load.size, 0] = layout.load.ravel()
    return LinearProgram(
        np.append(np.zeros(len(stated.cost)), 1.0),
        sparse.hstack([stated.matrix, sparse.csc_array(relief)], format="csc"),
        stated.row_lower,
        stated.row_upper,
        np.append(stated.lower, 0.0),
        np.append(stated.upper, np.inf),
    )

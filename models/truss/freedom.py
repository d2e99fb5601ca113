"""Where the joints of a design may be, when the problem lets them leave their nodes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Id

# Relative to the size of the structure.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Freedom:
    """The room that a problem leaves for its joints and members."""

    problem: TrussProblem

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.problem.structure.coordinates, axis=0).max())

    @cached_property
    def longest(self) -> float:
        structure = self.problem.structure
        return math.inf if isinstance(structure, Truss) else structure.longest or math.inf

    @cached_property
    def anchored(self) -> Bools:
        """The nodes that stay where they are: those with a load, a mass or a displacement limit of their own."""
        problem = self.problem
        anchored: Bools = np.asarray(problem.load.any(axis=(0, 2)) | (problem.nodal_mass > 0))
        for limit in problem.limits.displacement:
            for node in limit.nodes or ():
                anchored[problem.select(node)] = True
        return anchored

    @cached_property
    def plain(self) -> Bools:
        """The nodes that only join members."""
        return np.asarray(~self.anchored & ~self.problem.fixed.any(axis=1))

    @cached_property
    def singled_out(self) -> frozenset[Id]:
        """The members that have limits of their own or share an area, and so must keep their identity."""
        structure = self.problem.structure
        groups = structure.groups if isinstance(structure, Truss) else {}
        return frozenset(self.problem.limits.members).union(*groups.values())

    @cached_property
    def rewirable(self) -> bool:
        """Whether moving the joints may also change which of them the members join."""
        design = self.problem.design
        return not self.singled_out and (design.removable or not design.area.min)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and greatest coordinates of each node.

        A support stays within the extent of the nodes that its selector names, so it slides along a supported line
        or plane, and one that is named alone stays put.
        """
        problem, points = self.problem, self.problem.structure.coordinates
        lower, upper = np.full(points.shape, -np.inf), np.full(points.shape, np.inf)
        for nodes in map(problem.select, problem.supports):
            lower[nodes] = np.maximum(lower[nodes], points[nodes].min(axis=0))
            upper[nodes] = np.minimum(upper[nodes], points[nodes].max(axis=0))
        lower[self.anchored] = upper[self.anchored] = points[self.anchored]
        return lower, upper

    @cached_property
    def hull(self) -> tuple[Floats, Floats]:
        """Unit normals and offsets, with `normals @ x <= offsets` in the convex hull of the nodes, however flat."""
        points = self.problem.structure.coordinates
        centred = (points - points.mean(axis=0)) / self.size
        axes = np.linalg.eigh(centred.T @ centred)[1].T
        wide = np.ptp(centred @ axes.T, axis=0) > ROUNDING
        if wide.sum() > 1:
            normals = ConvexHull(centred @ axes[wide].T).equations[:, :-1] @ axes[wide]
        else:
            normals = np.vstack([axes[wide], -axes[wide]])
        normals = np.unique(np.vstack([normals, axes[~wide], -axes[~wide]]).round(12) + 0.0, axis=0)
        return normals, np.array([(points @ normal).max() for normal in normals])

    def contains(self, starts: Floats, ends: Floats) -> Bools:
        """Whether each segment lies in the domain. That of a listed truss is the convex hull of its nodes."""
        structure = self.problem.structure
        if not isinstance(structure, Truss):
            return structure.contains(starts, ends)
        normals, offsets = self.hull
        beyond = np.maximum(starts @ normals.T, ends @ normals.T) - offsets
        return np.asarray((beyond <= ROUNDING * self.size).all(axis=1))

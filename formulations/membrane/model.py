"""A surface's curvatures and area as functions of its independent movements, with exact sparse derivatives.

Lengths are in units of the mesh's size. Arrays by triangle have that axis last.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from kingpost.formulations.membrane.triples import LAST, NEXT, cross
from kingpost.models.membrane.mesh import components
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.membrane.symmetry import exact_mirrors, movement_basis
from kingpost.models.values import Bools, Floats, Ints

# Side k runs from corner k + 1 to corner k + 2.
_RUNS = np.array([[0.0, -1, 1], [1, 0, -1], [-1, 1, 0]])


class SurfaceModel:
    """What stays the same while the vertices move.

    Mirror images have equal curvatures, so one vertex of each orbit stands for all, with a weight.
    """

    def __init__(self, problem: MembraneProblem) -> None:
        mesh, count = problem.mesh, len(problem.mesh.vertices)
        self.problem = problem
        exact = exact_mirrors(mesh, problem.directions, problem.on_seam)
        self.basis = movement_basis(problem.directions, (*problem.mirrors, *exact))
        if not self.basis.shape[1]:
            exact, self.basis = (), problem.basis
        self.unknowns: int = self.basis.shape[1]
        own = np.arange(count)
        orbit = components(count, np.tile(own, len(exact) + 1), np.concatenate([own, *(m.image for m in exact)]))
        weight = np.zeros(count)
        weight[np.unique(orbit, return_index=True)[1]] = np.bincount(orbit)
        kept = np.asarray(weight[mesh.triangles].any(axis=1))
        corners = mesh.triangles[kept].T
        self.triangle_weight = weight[corners].mean(axis=0)
        self.rows = np.flatnonzero((weight > 0) & ~mesh.on_boundary)
        self.mean_weight = np.sqrt(weight[self.rows])
        self.gaussian_weight = self.mean_weight * ~problem.on_seam[self.rows]
        # The last row and the last column collect whatever is left out.
        row, column = np.full(count, len(self.rows)), np.full(count, self.unknowns)
        row[self.rows] = np.arange(len(self.rows))
        entries = self.basis.tocoo()
        column[entries.row // 3] = entries.col
        self.row, self.column = row[corners], column[corners]
        self.start = ((mesh.vertices - mesh.vertices.mean(axis=0)) / mesh.size)[corners].transpose(0, 2, 1).copy()
        self.along = (self.basis @ np.ones(self.unknowns)).reshape(-1, 3)[corners].transpose(0, 2, 1).copy()
        self.by_row = _Pattern(self.row, len(self.rows), self.column, self.unknowns)
        shared = mesh.edge_triangles[mesh.edge_triangles[:, 1] >= 0]
        self.neighbours = (np.cumsum(kept) - 1)[shared[kept[shared].all(axis=1)]].T

    @cached_property
    def by_column(self) -> "_Pattern":
        return _Pattern(self.column, self.unknowns, self.column, self.unknowns)

    def at(self, movements: Floats) -> "SurfacePoint":
        return SurfacePoint(self, movements)

    def vertices(self, movements: Floats) -> Floats:
        """In the problem's units."""
        mesh = self.problem.mesh
        return np.asarray(mesh.vertices + mesh.size * (self.basis @ movements).reshape(-1, 3))

    def in_units(self, name: str, value: float) -> float:
        """One of the figures of a `SurfacePoint`, in the problem's units."""
        return float(value * self.problem.mesh.size ** {"gaussian_error": -4, "mean_error": -2, "area": 2}[name])

    def at_vertices(self, by_corner: Floats) -> Floats:
        return np.bincount(self.row.ravel(), by_corner.ravel(), len(self.rows) + 1)[:-1].astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A figure's exact gradient, and its Gauss-Newton Hessian."""

    gradient: Floats
    hessian: csr_array


class SurfacePoint:
    """One surface.

    K = (2π - Σθ) / A and H = Σ(cot α + cot β)(x - xᵢ) / 4A at each inner vertex, with A its mixed area.
    The residual of the mean curvature is that vector, whose length has no derivative at a minimal surface.
    """

    def __init__(self, model: SurfaceModel, movements: Floats) -> None:
        self.model, self.movements = model, movements
        points = model.start + model.along * np.append(movements, 0.0)[model.column][:, None]
        self._sides = sides = points[LAST] - points[NEXT]
        self._squares = squares = (sides**2).sum(axis=1)
        twice = cross(sides[0], sides[1])
        self.areas = np.sqrt((twice**2).sum(axis=0)) / 2
        self.normals = twice / (2 * self.areas)
        self._cot = cot = (squares.sum(axis=0) - 2 * squares) / (4 * self.areas)
        self._obtuse: Bools = (cot < 0).any(axis=0)
        self._share = np.where(cot < 0, 0.5, 0.25)
        voronoi, turned = squares * cot / 8, cot[:, None] * sides / 2
        regions = np.where(self._obtuse, self._share * self.areas, voronoi[NEXT] + voronoi[LAST])
        self._region = model.at_vertices(regions)
        self._gaussian = (2 * np.pi - model.at_vertices(np.arctan2(1, cot))) / self._region
        pull = turned[NEXT] - turned[LAST]
        self._mean = np.array([model.at_vertices(pull[:, axis]) for axis in range(3)]) / (2 * self._region)
        self.gaussian = self._gaussian * model.gaussian_weight
        self.mean = (self._mean * model.mean_weight).ravel()
        self.figures = {
            "gaussian_error": float(self.gaussian @ self.gaussian) / 2,
            "mean_error": float(self.mean @ self.mean) / 2,
            "area": float(self.areas @ model.triangle_weight),
        }
        self._quadratics: dict[str, Quadratic] = {}

    def quadratic(self, name: str) -> Quadratic:
        """The local model of one of `figures`."""
        if name not in self._quadratics:
            if name == "area":
                self._quadratics[name] = self._area_quadratic()
            else:
                gaussian = name == "gaussian_error"
                jacobian = self.gaussian_jacobian() if gaussian else self.mean_jacobian()
                across = jacobian.T.tocsr()
                self._quadratics[name] = Quadratic(
                    across @ (self.gaussian if gaussian else self.mean), across @ jacobian
                )
        return self._quadratics[name]

    def gaussian_jacobian(self) -> csr_array:
        pattern, (cot, region) = self.model.by_row, self._rates
        change = pattern.summed(cot / (1 + self._cot**2)[:, None]) - self._gaussian[pattern.rows] * region
        return pattern.matrix(change * (self.model.gaussian_weight / self._region)[pattern.rows])

    def mean_jacobian(self) -> csr_array:
        """The rows of x, then of y, then of z."""
        model, pattern, (cot, region) = self.model, self.model.by_row, self._rates
        stretch, blocks = self._cot[:, None] * _RUNS[:, :, None], []
        for axis in range(3):
            turned = cot * self._sides[:, None, axis] + stretch * model.along[:, axis]
            blocks.append(pattern.summed(turned[NEXT] - turned[LAST]) / 4 - self._mean[axis, pattern.rows] * region)
        return pattern.matrix(np.array(blocks) * (model.mean_weight / self._region)[pattern.rows])

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """Of each cotangent with the movement of each corner, and of the mixed areas as entries of `by_row`."""
        squares = 2 * _RUNS[:, :, None] * np.einsum("kat,jat->kjt", self._sides, self.model.along)
        cot = self._cot[:, None]
        area = (cot * squares).sum(axis=0) / 4
        rate = ((squares.sum(axis=0) - 2 * squares) / 4 - cot * area) / self.areas
        voronoi = (squares * cot + self._squares[:, None] * rate) / 8
        regions = np.where(self._obtuse, self._share[:, None] * area, voronoi[NEXT] + voronoi[LAST])
        return rate, self.model.by_row.summed(regions)

    def _area_quadratic(self) -> Quadratic:
        """The Hessian is exact where all vertices move in one direction, and never indefinite."""
        model = self.model
        rates = np.array([cross(self._sides[k], model.along[k]) for k in range(3)]) / 2
        growth = (rates * self.normals).sum(axis=1)
        tilt = np.einsum("kat,jat->kjt", rates, rates) - growth[:, None] * growth
        gradient = np.bincount(model.column.ravel(), (growth * model.triangle_weight).ravel(), model.unknowns + 1)
        hessian = model.by_column.matrix(model.by_column.summed(tilt * model.triangle_weight / self.areas))
        return Quadratic(gradient[:-1].astype(float), hessian)


class _Pattern:
    """Where the nine numbers of each triangle go in a sparse matrix."""

    def __init__(self, row: Ints, rows: int, column: Ints, columns: int) -> None:
        nowhere = rows * columns
        codes = np.where((row < rows)[:, None] & (column < columns), row[:, None] * columns + column, nowhere)
        entries, slots = np.unique(np.append(codes, nowhere), return_inverse=True)
        self._slots, self._width = slots[:-1], columns
        self.rows, self._columns = np.divmod(entries[:-1], columns)
        self._lengths = np.bincount(self.rows, minlength=rows)

    def summed(self, by_triangle: Floats) -> Floats:
        return np.bincount(self._slots, by_triangle.ravel(), len(self.rows) + 1)[:-1].astype(float, copy=False)

    def matrix(self, entries: Floats) -> csr_array:
        """Several rows of entries make blocks, one under another."""
        blocks = len(np.atleast_2d(entries))
        starts = np.append(0, np.cumsum(np.tile(self._lengths, blocks)))
        shape = (blocks * len(self._lengths), self._width)
        return csr_array((entries.ravel(), np.tile(self._columns, blocks), starts), shape=shape)

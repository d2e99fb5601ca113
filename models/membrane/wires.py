"""Meshes on two classic wire frames about the z axis: a pair of rings, and the Wiener–Douglas wire."""

from dataclasses import dataclass

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import MOST_VERTICES, Mesh
from kingpost.models.values import Floats, Ints, count, positive, sequence, settle


@dataclass(frozen=True, kw_only=True)
class Catenoid:
    """A tube between equal rings at z = 0 and z = height. Its vertices move radially."""

    radius: float
    height: float
    divisions: tuple[int, int] = (24, 10)
    """Cells round the axis, and along it."""
    neck: float | None = None
    """The radius at mid-height of the starting surface. Unstated, it is a cylinder."""

    def __post_init__(self) -> None:
        settle(
            self,
            radius=positive(self.radius, "radius"),
            height=positive(self.height, "height"),
            divisions=_cells(self.divisions),
            neck=None if self.neck is None else positive(self.neck, "neck"),
        )

    def mesh(self) -> Mesh:
        around, along = self.divisions
        level = np.repeat(np.linspace(-1, 1, along + 1), around)
        waist = (self.neck or self.radius) / self.radius
        profile = waist * np.cosh(np.arccosh(1 / waist) * level) if waist < 1 else waist + (1 - waist) * level**2
        vertices = self.directions() * self.radius * profile[:, None]
        vertices[:, 2] = self.height * (level + 1) / 2
        return Mesh(vertices, _triangles(around, along, columns=around))

    def directions(self) -> Floats:
        around, along = self.divisions
        return _circle(np.tile(2 * np.pi * np.arange(around) / around, along + 1))


@dataclass(frozen=True, kw_only=True)
class WienerDouglas:
    """Equal arcs at z = 0 and z = height, symmetric about +x, whose ends are joined by two straight wires.

    Vertices move horizontally, to and from the point midway between the straight wires.
    """

    radius: float
    height: float
    angle: float = 150.0
    """Each arc runs this many degrees either side of the x axis."""
    divisions: tuple[int, int] = (20, 10)
    """Cells along the arcs, and along the straight wires."""
    depth: float | None = None
    """How far the middle of the starting surface lies from the plane of the straight wires. Unstated, a cylinder."""

    def __post_init__(self) -> None:
        settle(
            self,
            radius=positive(self.radius, "radius"),
            height=positive(self.height, "height"),
            angle=positive(self.angle, "angle"),
            divisions=_cells(self.divisions),
            depth=None if self.depth is None else positive(self.depth, "depth"),
        )
        if self.angle >= 180:
            raise InputError(f"closes the arcs at {self.angle:g} degrees; give less than 180", "angle")

    def mesh(self) -> Mesh:
        around, along = self.divisions
        turn, level = (grid.ravel() for grid in np.meshgrid(*(np.linspace(-1, 1, n + 1) for n in self.divisions)))
        gap = self.radius * np.cos(np.radians(self.angle))
        share = 1.0 if self.depth is None else self.depth / (self.radius - gap)
        vertices = self.directions() * self.radius * (share ** ((1 - turn**2) * (1 - level**2)))[:, None]
        vertices[:, 0] += gap
        vertices[:, 2] = self.height * (level + 1) / 2
        return Mesh(vertices, _triangles(around, along, columns=around + 1))

    def directions(self) -> Floats:
        around, along = self.divisions
        half = np.radians(self.angle)
        outward = _circle(np.tile(np.linspace(-half, half, around + 1), along + 1))
        outward[:, 0] -= np.cos(half)
        return outward


def _cells(divisions: object) -> tuple[int, int]:
    if not isinstance(divisions, list | tuple | np.ndarray) or len(given := sequence(divisions, "divisions")) != 2:
        raise InputError("give two numbers, as [round the axis, along it]", "divisions")
    around, along = count(given[0], "divisions", 3), count(given[1], "divisions", 2)
    if around * along > MOST_VERTICES:
        raise InputError(f"makes over {MOST_VERTICES:,} vertices; use fewer", "divisions")
    return around, along


def _circle(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)])


def _triangles(around: int, along: int, columns: int) -> Ints:
    """Cells with uniform diagonals, on rows of `columns` vertices. As many columns as cells close the tube."""
    column, row = (grid.ravel() for grid in np.meshgrid(np.arange(around), np.arange(along)))
    a, b = row * columns + column, row * columns + (column + 1) % columns
    return np.column_stack([a, b, b + columns, a, b + columns, a + columns]).reshape(-1, 3)

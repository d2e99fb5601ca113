"""Meshes of a barrel vault and a hyperbolic paraboloid, centred on the z axis."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import MOST_VERTICES, Mesh
from kingpost.models.values import Floats, count, number, positive, sequence, settle


@dataclass(frozen=True, kw_only=True)
class Rectangle(ABC):
    """A plan of `span` along x by `length` along y, in equal cells."""

    span: float
    rise: float
    length: float | None = None
    """Unstated, the span."""
    divisions: int | tuple[int, int] = 24
    """Cells each way, or along x and along y."""

    def __post_init__(self) -> None:
        cells: tuple[int, ...] | int
        if np.ndim(self.divisions):
            cells = tuple(count(item, "divisions", 2) for item in sequence(self.divisions, "divisions"))
            if len(cells) != 2:
                raise InputError("give one number, or two as [along x, along y]", "divisions")
        else:
            cells = count(self.divisions, "divisions", 2)
        if np.prod(np.full(2, cells, dtype=float)) > MOST_VERTICES:
            raise InputError(f"makes over {MOST_VERTICES:,} vertices; use fewer", "divisions")
        length = None if self.length is None else positive(self.length, "length")
        settle(self, span=positive(self.span, "span"), rise=number(self.rise, "rise"), length=length, divisions=cells)

    @abstractmethod
    def height(self, u: Floats, v: Floats) -> Floats:
        """At points of the plan, which runs from -1 to 1 each way."""

    def mesh(self) -> Mesh:
        """In each quadrant the diagonals run from the corner towards the centre."""
        nx, ny = np.full(2, self.divisions)
        u, v = (grid.ravel() for grid in np.meshgrid(*((2 * np.arange(n + 1) - n) / n for n in (nx, ny))))
        a = np.arange(len(u)).reshape(ny + 1, nx + 1)[:-1, :-1].ravel()
        b, c, d = a + 1, a + nx + 2, a + nx + 1
        rising = (u[a] + u[c]) * (v[a] + v[c]) >= 0
        triangles = np.where(rising, [a, b, c, a, c, d], [a, b, d, b, c, d]).T.reshape(-1, 3)
        plan = u * self.span / 2, v * (self.length or self.span) / 2
        return Mesh(np.column_stack([*plan, self.height(u, v)]), triangles)


@dataclass(frozen=True, kw_only=True)
class Vault(Rectangle):
    """A circular cylinder along y that springs from z = 0."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if positive(self.rise, "rise") > self.span / 2:
            raise InputError(f"would overhang the plan; give at most half the span, {self.span / 2:g}", "rise")

    def height(self, u: Floats, v: Floats) -> Floats:
        half = self.span / 2
        below = (half**2 - self.rise**2) / (2 * self.rise)
        chord = half**2 * (1 - u**2)
        return np.asarray(chord / np.maximum(np.sqrt(below**2 + chord) + below, 1e-300))


@dataclass(frozen=True, kw_only=True)
class Hypar(Rectangle):
    """Straight edges between two corners at z = 0 and two at z = rise."""

    def height(self, u: Floats, v: Floats) -> Floats:
        return self.rise * (1 + u * v) / 2

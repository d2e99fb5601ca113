"""A design under trial in elastic sizing, and the form in which a family of limits judges it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Point:
    """One design under trial. Each analysis is run when a limit first asks for it, and then shared."""

    stiffness: Stiffness
    extras: Floats
    """The variables other than areas, scaled."""
    spectra: dict[Any, Any] = field(default_factory=dict)
    """The eigenvalue analyses run so far."""

    @property
    def area(self) -> Floats:
        return self.stiffness.design.area

    @cached_property
    def statics(self) -> StaticResponse:
        return StaticResponse(self.stiffness)

    def pseudo_loads(self, case: int) -> sparse.csr_array:
        """K ∂U/∂A = W − B diag(σ)."""
        loads = self.stiffness.equilibrium.copy()
        loads.data *= -self.statics.stresses[case, loads.indices]
        return loads if self.statics.weight is None else loads + self.statics.weight


@dataclass(frozen=True, eq=False)
class Tangent:
    """How areas and displacements follow the independent areas, which take the last axis."""

    point: Point
    area: sparse.csr_array

    @cached_property
    def moved(self) -> Floats:
        """Shape (cases, dofs, sizes)."""
        stiffness = self.point.stiffness
        moved = np.empty((len(stiffness.problem.cases), len(stiffness.dofs), self.area.shape[1]))
        for case in range(len(moved)):
            moved[case] = stiffness.solve((self.point.pseudo_loads(case) @ self.area).toarray())
        return moved


@dataclass(frozen=True, eq=False)
class Limit:
    """`count` constraints `residuals(point) ≤ 0`."""

    name: str
    count: int
    residuals: Callable[[Point], Floats]
    jacobian: Callable[[Point, Ints], Floats]
    """The derivatives of some rows by each member's area, and then by the extras if the limit has any."""
    partials: Callable[[Point, Ints], sparse.csr_array] | None = None
    """The same with displacements as variables: by areas, by the displacements of each case, by any extras."""
    curvature: Callable[[Tangent, Ints, Floats], Floats | float] | None = None
    """Second derivatives of a weighted sum of rows, beyond those of the displacements themselves.

    Terms that vanish along the rows' own tangent plane are left out.
    """
    place: Callable[[int], str] = lambda row: "truss"
    slope: Floats | float = 0.0
    """The derivative of an active row by the limit as the user states it."""
    degree: int = 1
    """Residual + 1 falls with this power of a factor on all areas, the members' own weight and mass aside."""


def limit_from_partials(
    name: str,
    count: int,
    residuals: Callable[[Point], Floats],
    partials: Callable[[Point, Ints], sparse.csr_array],
    **rest: Any,
) -> Limit:
    """A limit whose total derivatives follow from its partial ones by the adjoint way."""

    def jacobian(point: Point, rows: Ints) -> Floats:
        given, members, dofs = partials(point, rows).toarray(), len(point.area), len(point.stiffness.dofs)
        cases = len(point.stiffness.problem.cases)
        total = given[:, :members]
        for case in range(cases):
            if (loads := given[:, members + case * dofs :][:, :dofs]).any():
                total += point.stiffness.solve(loads.T).T @ point.pseudo_loads(case)
        return np.hstack([total, given[:, members + cases * dofs :]])

    return Limit(name, count, residuals, jacobian, partials, **rest)


def partials_of(stiffness: Stiffness, on_area: Any, on_moved: Any = None, cases: Any = None) -> sparse.csr_array:
    """Rows of partial derivatives. Each row of `on_moved` is by the displacements of its own entry in `cases`."""
    members, dofs = len(stiffness.axial), len(stiffness.dofs)
    values, rows, columns = [], [], []
    for block in (on_area, on_moved):
        if block is not None:
            entries = sparse.coo_array(block)
            values.append(entries.data)
            rows.append(entries.row)
            columns.append(entries.col + (members + dofs * cases[entries.row] if block is on_moved else 0))
    shape = entries.shape[0], members + len(stiffness.problem.cases) * dofs
    return sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape=shape)

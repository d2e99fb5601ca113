"""The families of constraints in elastic sizing, each as residuals of order one that must not be positive."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kingpost.models.truss.sensitivities import StaticResponse, applied_loads, weight_matrix
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE, Stiffness
from kingpost.models.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Point:
    """One design under trial. Each analysis is run when a limit first asks for it, and then shared."""

    stiffness: Stiffness
    extras: Floats
    """The variables other than areas, scaled."""

    @property
    def area(self) -> Floats:
        return self.stiffness.design.area

    @cached_property
    def statics(self) -> StaticResponse:
        return StaticResponse(self.stiffness)


@dataclass(frozen=True, eq=False)
class Limit:
    """`count` constraints `residuals(point) ≤ 0`."""

    name: str
    count: int
    residuals: Callable[[Point], Floats]
    jacobian: Callable[[Point, Ints], Floats]
    """The derivatives of some rows by each member's area, and then by the extras if the limit has any."""


def stress_limit(stiffness: Stiffness) -> Limit:
    """−σ⁻ ≤ σ ≤ σ⁺."""
    tension, compression = stiffness.problem.stress_limits(stiffness.design.truss)
    return _two_sided(
        "stress",
        np.broadcast_to([tension, -compression], (len(stiffness.problem.cases), 2, len(tension))),
        lambda point: point.statics.stresses,
        lambda point, case, members: point.statics.stress_derivatives(case, members),
    )


def displacement_limit(stiffness: Stiffness) -> Limit:
    """−Ū ≤ U ≤ Ū."""
    most = stiffness.problem.displacement_limit.ravel()[stiffness.dofs]
    return _two_sided(
        "displacement",
        np.broadcast_to([most, -most], (len(stiffness.problem.cases), 2, len(most))),
        lambda point: point.statics.displacements,
        lambda point, case, dofs: point.statics.displacement_derivatives(case, dofs),
    )


def compliance_limit(stiffness: Stiffness, most: float) -> Limit:
    """P·U ≤ C̄ in every case."""
    return Limit(
        "compliance",
        len(stiffness.problem.cases),
        lambda point: point.statics.compliances / most - 1,
        lambda point, rows: point.statics.compliance_derivatives()[rows] / most,
    )


def volume_limit(stiffness: Stiffness, most: float) -> Limit:
    """Σ L A ≤ V̄."""
    return _linear("volume", stiffness.design.truss.lengths[None] / most, np.ones(1))


def mechanism_limit(stiffness: Stiffness) -> Limit:
    """The loads do no work on a mechanism, which with self-weight may hold for some areas only."""
    modes, loads, weight = stiffness.mechanisms.basis, applied_loads(stiffness), weight_matrix(stiffness)
    force = np.abs(loads + weight @ stiffness.design.area).max() or 1.0
    matrix = np.tile((weight.T @ modes).T, (len(loads), 1)) / force
    right = -(loads @ modes).ravel() / force
    return _linear("mechanism", np.vstack([matrix, -matrix]), np.append(right, -right) + EQUILIBRIUM_TOLERANCE / 100)


def limits_of(stiffness: Stiffness) -> Iterator[Limit]:
    """The static limits of a problem, on the members and nodes of `stiffness`."""
    limits = stiffness.problem.limits
    yield stress_limit(stiffness)
    yield displacement_limit(stiffness)
    if limits.compliance:
        yield compliance_limit(stiffness, limits.compliance)
    if limits.volume:
        yield volume_limit(stiffness, limits.volume)
    if stiffness.problem.gravity and stiffness.mechanisms.count:
        yield mechanism_limit(stiffness)


def _linear(name: str, matrix: Floats, right: Floats) -> Limit:
    return Limit(name, len(right), lambda point: matrix @ point.area - right, lambda point, rows: matrix[rows])


def _two_sided(
    name: str,
    limits: Floats,
    response: Callable[[Point], Floats],
    derivatives: Callable[[Point, int, Ints], Floats],
) -> Limit:
    """A row response / limit − 1 for each finite entry of `limits`, which has shape (cases, sides, places)."""
    cases, sides, places = np.nonzero(np.isfinite(limits))
    limit = limits[cases, sides, places]

    def jacobian(point: Point, rows: Ints) -> Floats:
        matrix = np.empty((len(rows), len(point.area)))
        for case in np.unique(cases[rows]).tolist():
            chosen = cases[rows] == case
            wanted, position = np.unique(places[rows[chosen]], return_inverse=True)
            matrix[chosen] = derivatives(point, case, wanted)[position]
        return matrix / limit[rows, None]

    return Limit(name, len(limit), lambda point: response(point)[cases, places] / limit - 1, jacobian)

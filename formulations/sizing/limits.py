"""The families of constraints in elastic sizing, each as residuals of order one that must not be positive."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy import sparse

from kingpost.formulations.sizing.point import Limit, Point, Tangent, limit_from_partials, partials_of
from kingpost.models.selectors import AXES
from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.limits import Euler
from kingpost.models.truss.sensitivities import applied_loads, weight_matrix
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE, Stiffness
from kingpost.models.values import Floats, Ints


def stress_limit(stiffness: Stiffness) -> Limit:
    """−σ⁻ ≤ σ ≤ σ⁺."""
    truss = stiffness.design.truss
    tension, compression = stiffness.problem.stress_limits(truss)
    by_moved = cache(lambda: stress_matrix(stiffness))
    return _two_sided(
        "stress",
        stiffness,
        np.array([tension, -compression]),
        lambda point: point.statics.stresses,
        lambda point, case, members: point.statics.stress_derivatives(case, members),
        lambda members: by_moved()[members],
        lambda member: f"member {truss.member_ids[member]}",
    )


def displacement_limit(stiffness: Stiffness) -> Limit:
    """−Ū ≤ U ≤ Ū."""
    problem, mechanisms = stiffness.problem, stiffness.mechanisms
    most = problem.displacement_limit.ravel()[stiffness.dofs]

    def by_moved(dofs: Ints) -> sparse.csr_array:
        picked = sparse.csr_array((np.ones(len(dofs)), dofs, np.arange(len(dofs) + 1)), shape=(len(dofs), len(most)))
        return sparse.csr_array(picked - mechanisms.basis[dofs] @ mechanisms.basis.T) if mechanisms.count else picked

    def name(dof: int) -> str:
        node, axis = divmod(int(stiffness.dofs[dof]), problem.dimension)
        return f"node {stiffness.design.truss.node_ids[node]} along {AXES[axis]}"

    return _two_sided(
        "displacement",
        stiffness,
        np.array([most, -most]),
        lambda point: point.statics.displacements,
        lambda point, case, dofs: point.statics.displacement_derivatives(case, dofs),
        by_moved,
        name,
    )


def euler_limit(stiffness: Stiffness, euler: Euler) -> Limit:
    """−N / A ≤ π² E I / (A L²). In an unbraced chain, L is its whole length and N its greatest compression."""
    problem, truss = stiffness.problem, stiffness.design.truss
    columns, by_moved = columns_of(stiffness), stress_matrix(stiffness)
    count = truss.member_count

    def capacity(point: Point) -> Floats:
        return np.asarray(point.area * euler.stress(problem.material.E or 1.0, point.area, columns.length))

    def pushed(point: Point) -> tuple[Floats, Ints]:
        """By case and member, the greatest compression in its column, and the member that carries it."""
        own = -point.statics.stresses * point.area
        carriers = np.array([columns.where_greatest(row) for row in own])
        return np.take_along_axis(own, carriers, axis=1), carriers

    def partials(point: Point, rows: Ints) -> sparse.csr_array:
        cases, members = np.divmod(rows, count)
        forces, carriers = pushed(point)
        force, carrier = forces[cases, members], carriers[cases, members]
        allowed, area = capacity(point)[members], point.area
        slopes = np.append(1 / area[carrier], -(2 if euler.inertia else 1) / area[members]) * np.tile(
            force / allowed, 2
        )
        places = np.tile(np.arange(len(rows)), 2), np.append(carrier, members)
        on_area = sparse.csr_array((slopes, places), shape=(len(rows), count))
        return partials_of(stiffness, on_area, by_moved[carrier] * (-area[carrier] / allowed)[:, None], cases)

    return limit_from_partials(
        "euler",
        len(problem.cases) * count,
        lambda point: (pushed(point)[0] / capacity(point) - 1).ravel(),
        partials,
        place=lambda row: f"member {truss.member_ids[row % count]}, case {problem.cases[row // count]}",
        slope=-1 / euler.factor,
        degree=2 if euler.inertia else 1,
    )


def compliance_limit(stiffness: Stiffness, most: float | Floats) -> Limit:
    """P·U ≤ C̄ in every case for which C̄ is finite."""
    problem = stiffness.problem
    cases = np.flatnonzero(np.isfinite(np.broadcast_to(most, len(problem.cases))))
    limit = np.broadcast_to(most, len(problem.cases))[cases]

    def partials(point: Point, rows: Ints) -> sparse.csr_array:
        statics, scale = point.statics, limit[rows, None]
        on_area = None if statics.weight is None else statics.displacements[cases[rows]] @ statics.weight / scale
        return partials_of(stiffness, on_area, statics.loads[cases[rows]] / scale, cases[rows])

    def curvature(tangent: Tangent, rows: Ints, weights: Floats) -> Floats | float:
        if (weight := tangent.point.statics.weight) is None:
            return 0.0
        half = (weight @ tangent.area).T @ np.tensordot(weights / limit[rows], tangent.moved[cases[rows]], 1)
        return np.asarray(half + half.T)

    return Limit(
        "compliance",
        len(cases),
        lambda point: point.statics.compliances[cases] / limit - 1,
        lambda point, rows: point.statics.compliance_derivatives()[cases[rows]] / limit[rows, None],
        partials,
        curvature,
        place=lambda row: f"case {problem.cases[cases[row]]}",
        slope=-1 / limit,
    )


def volume_limit(stiffness: Stiffness, most: float) -> Limit:
    """Σ L A ≤ V̄."""
    return _linear("volume", stiffness, stiffness.design.truss.lengths[None] / most, np.ones(1), -1 / most)


def mechanism_limit(stiffness: Stiffness) -> Limit:
    """The loads do no work on a mechanism, which with self-weight may hold for some areas only."""
    modes, loads, weight = stiffness.mechanisms.basis, applied_loads(stiffness), weight_matrix(stiffness)
    force = np.abs(loads + weight @ stiffness.design.area).max() or 1.0
    matrix = np.tile((weight.T @ modes).T, (len(loads), 1)) / force
    right = -(loads @ modes).ravel() / force
    right = np.append(right, -right) + EQUILIBRIUM_TOLERANCE / 100
    return _linear("mechanism", stiffness, np.vstack([matrix, -matrix]), right, 0.0)


def limits_of(stiffness: Stiffness) -> Iterator[Limit]:
    """The limits of a problem that need no eigenvalues, on the members and nodes of `stiffness`."""
    limits = stiffness.problem.limits
    yield stress_limit(stiffness)
    yield displacement_limit(stiffness)
    if limits.euler:
        yield euler_limit(stiffness, limits.euler)
    if limits.compliance:
        yield compliance_limit(stiffness, limits.compliance)
    if limits.volume:
        yield volume_limit(stiffness, limits.volume)
    if stiffness.problem.gravity and stiffness.mechanisms.count:
        yield mechanism_limit(stiffness)


def stress_matrix(stiffness: Stiffness) -> sparse.csr_array:
    """∂σ/∂U, shape (members, dofs)."""
    modulus = (stiffness.problem.material.E or 1.0) / stiffness.design.truss.lengths
    return sparse.csr_array((stiffness.equilibrium * modulus).T)


def _linear(name: str, stiffness: Stiffness, matrix: Floats, right: Floats, slope: float) -> Limit:
    return Limit(
        name,
        len(right),
        lambda point: matrix @ point.area - right,
        lambda point, rows: matrix[rows],
        lambda point, rows: partials_of(stiffness, matrix[rows]),
        slope=slope,
        degree=0,
    )


def _two_sided(
    name: str,
    stiffness: Stiffness,
    limits: Floats,
    response: Callable[[Point], Floats],
    derivatives: Callable[[Point, int, Ints], Floats],
    by_moved: Callable[[Ints], sparse.csr_array],
    named: Callable[[int], str],
) -> Limit:
    """A row response / limit − 1 in each case for each finite entry of `limits`, which has shape (sides, places)."""
    names = stiffness.problem.cases
    cases, sides, places = np.nonzero(np.broadcast_to(np.isfinite(limits), (len(names), *limits.shape)))
    limit = limits[sides, places]

    def jacobian(point: Point, rows: Ints) -> Floats:
        matrix = np.empty((len(rows), len(point.area)))
        for case in np.unique(cases[rows]).tolist():
            chosen = cases[rows] == case
            wanted, position = np.unique(places[rows[chosen]], return_inverse=True)
            matrix[chosen] = derivatives(point, case, wanted)[position]
        return matrix / limit[rows, None]

    return Limit(
        name,
        len(limit),
        lambda point: response(point)[cases, places] / limit - 1,
        jacobian,
        lambda point, rows: partials_of(stiffness, None, by_moved(places[rows]) / limit[rows, None], cases[rows]),
        place=lambda row: f"{named(places[row])}, case {names[cases[row]]}",
        slope=-1 / np.abs(limit),
    )

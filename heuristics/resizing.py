"""Resizing rules: each turns one analysis into the next areas, with no solver (Ohsaki, §4.4.2 and §4.5)."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from kingpost.models.truss.euler import Columns, columns_of
from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, Ints

# Limits below this share of the worst ratio play no part in a step.
_SCREEN = 0.6


def fully_stressed(stiffness: Stiffness, bounds: tuple[float, float], exponent: float = 1.0) -> Iterator[Floats]:
    """A ← A (|σ| / σ̄)ʳ, by the worst case and the worst member of a group. All members must be present."""
    group = _groups(stiffness)
    columns = _columns(stiffness)
    while True:
        area = stiffness.design.area
        ratios = _largest(group, _strength_ratios(StaticResponse(stiffness), columns))[group]
        stiffness = stiffness.resized(np.clip(area * ratios**exponent, *bounds))
        yield stiffness.design.area


def optimality_criteria(stiffness: Stiffness, bounds: tuple[float, float]) -> Iterator[Floats]:
    """A ← A √Z, with Z = Σ μⱼ Nʲ N / (E A²) and the μ that meet the limits if the forces stay as they are.

    Stresses act as least areas, by the rule of fully stressed design.
    """
    group, columns = _groups(stiffness), _columns(stiffness)
    member = sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)))
    reach, last = np.ones(member.shape[1]), np.zeros(member.shape[1])
    while True:
        response, area = StaticResponse(stiffness), stiffness.design.area
        size, volume = _largest(group, area), (area * stiffness.design.truss.lengths) @ member
        ratios, slopes = _stiffness_ratios(response)
        needed = np.maximum(_largest(group, _strength_ratios(response, columns)), 1 / (1 + reach))
        least, most = (
            np.clip(end, bounds[0] / size, bounds[1] / size) for end in (needed, np.maximum(needed, 1 + reach))
        )
        factors = _factors(volume / volume.sum(), ratios, -(slopes * area) @ member, least, most)
        reach, last = np.minimum(reach * np.where((factors - 1) * last < 0, 0.6, 1.2), 1.0), factors - 1
        stiffness = stiffness.resized((size * factors)[group])
        yield stiffness.design.area


def _factors(shares: Floats, ratios: Floats, parts: Floats, least: Floats, most: Floats) -> Floats:
    """The f with least shares·f under ratios + parts (1/f − 1) ≤ 1, by maximising the dual over μ."""

    def factors(multipliers: Floats) -> Floats:
        return np.clip(np.sqrt(np.maximum(multipliers @ parts, 0.0) / shares), least, most)

    def negated_dual(multipliers: Floats) -> tuple[float, Floats]:
        excess = ratios - 1 + parts @ (1 / (found := factors(multipliers)) - 1)
        return -float(shares @ found + multipliers @ excess), -excess

    if not (count := len(ratios)):
        return least
    options = {"ftol": 1e-15, "gtol": 1e-10}
    ranges = [(0.0, 1e4)] * count
    return factors(minimize(negated_dual, np.full(count, 1 / count), jac=True, bounds=ranges, options=options).x)


def _stiffness_ratios(response: StaticResponse) -> tuple[Floats, Floats]:
    """The ratios of the displacement and compliance limits that are near the worst, and their derivatives."""
    problem, dofs = response.stiffness.problem, response.stiffness.dofs
    most = problem.displacement_limit.ravel()[dofs]
    signed, ratios, slopes = response.displacements / most, [], []
    for case, row in enumerate(signed):
        near = np.flatnonzero(np.abs(row) > _SCREEN * np.abs(signed).max())
        ratios.append(np.abs(row[near]))
        slopes.append(response.displacement_derivatives(case, near, "adjoint") * (np.sign(row) / most)[near, None])
    if limit := problem.limits.compliance:
        ratios.append(response.compliances / limit)
        slopes.append(response.compliance_derivatives() / limit)
    return np.concatenate(ratios), np.vstack(slopes)


def _strength_ratios(response: StaticResponse, columns: Columns | None) -> Floats:
    """The factor on each member's area at which it would just bear its present forces."""
    problem, stresses = response.stiffness.problem, response.stresses
    tension, compression = problem.stress_limits(response.stiffness.design.truss)
    ratios: Floats = np.maximum(stresses / tension, -stresses / compression).max(axis=0)
    if columns and (euler := problem.limits.euler):
        force = columns.greatest(np.maximum(-stresses.min(axis=0), 0.0) * response.area)
        pushed = force / response.area / euler.stress(problem.material.E or 1.0, response.area, columns.length)
        ratios = np.maximum(ratios, np.sqrt(pushed) if euler.inertia else pushed)
    return ratios


def _columns(stiffness: Stiffness) -> Columns | None:
    return columns_of(stiffness) if stiffness.problem.limits.euler else None


def _groups(stiffness: Stiffness) -> Ints:
    return np.unique(stiffness.problem.truss.group_of, return_inverse=True)[1]


def _largest(group: Ints, values: Floats) -> Floats:
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, values)
    return largest

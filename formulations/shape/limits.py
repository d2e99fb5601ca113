"""The limits of a truss whose nodes move, as ratios that must not exceed 1, with derivatives by areas and moves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.limits import Euler
from kingpost.models.truss.modal_sensitivities import eigenvalue_derivatives
from kingpost.models.truss.modes import Modes, modal_analysis
from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.shape_sensitivities import ShapeDerivatives
from kingpost.models.truss.shape_space import ShapeSpace
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats

# Modes above the last one limited share its limit, so that a step sees them coming before they cross it.
_SPARE_MODES = 2


@dataclass(frozen=True, eq=False)
class Ratios:
    """One family of responses over their limits."""

    name: str
    values: Floats
    slopes: Callable[[], Floats]
    """A row for each value; a column for each member's area, and then one for each move."""
    relief: float = 0.0
    """The values fall as this power of a factor on all areas, the members' own weight and mass aside."""


class Trial:
    """One shape with one set of areas. Each analysis is run when first asked for, and then shared."""

    def __init__(self, stiffness: Stiffness, space: ShapeSpace) -> None:
        """Raises `MechanismError` if this shape does not carry the loads."""
        self.stiffness, self.problem, self.design = stiffness, stiffness.problem, stiffness.design
        self.statics = StaticResponse(stiffness)
        if stiffness.mechanisms.count:
            for case, load in zip(self.problem.cases, self.statics.loads, strict=True):
                stiffness.require_carried(case, load)
        self._space, self._cases = space, range(len(self.problem.cases))

    def limits(self) -> Iterator[Ratios]:
        """Those that the problem states."""
        limits = self.problem.limits
        if self._cases:
            yield self._stress()
            yield self._displacement()
            if limits.euler:
                yield self._euler(limits.euler)
            if limits.compliance:
                yield self.compliance(limits.compliance)
        if len(least := self.problem.eigenvalue_limits):
            yield self.eigenvalue(least)
        if limits.volume:
            yield self.volume(limits.volume)

    def volume(self, most: float) -> Ratios:
        """Σ L A ≤ V̄."""
        values = np.array([self.design.volume / most])
        return Ratios("volume", values, lambda: np.append(self.design.truss.lengths, self._moves.volume())[None] / most)

    def compliance(self, most: float) -> Ratios:
        """P·U ≤ C̄ in every case."""

        def slopes() -> Floats:
            return np.hstack([self.statics.compliance_derivatives(), self._moves.compliances()]) / most

        return Ratios("compliance", self.statics.compliances / most, slopes, relief=1)

    def eigenvalue(self, least: Floats) -> Ratios:
        """Ωᵣ ≥ Ω̄ᵣ, as 2 − Ωᵣ/Ω̄ᵣ ≤ 1, which stays finite at a mechanism."""
        modes = self.modes
        limits = np.maximum.accumulate(least)[np.minimum(np.arange(len(modes.eigenvalues)), len(least) - 1)]

        def slopes() -> Floats:
            by_area = eigenvalue_derivatives(self.stiffness, modes)
            return -np.hstack([by_area, self._moves.eigenvalues(modes)]) / limits[:, None]

        return Ratios("frequency", 2 - modes.eigenvalues / limits, slopes)

    def length(self, least: Floats) -> Ratios:
        """L ≥ L̲ for the members that have a positive one, as 2 − L/L̲ ≤ 1."""
        rows = np.flatnonzero(least)
        values = 2 - self.design.truss.lengths[rows] / least[rows]
        return Ratios("length", values, lambda: -self._length_slopes[rows] / least[rows, None])

    @cached_property
    def modes(self) -> Modes:
        return modal_analysis(self.stiffness, max(len(self.problem.eigenvalue_limits), 1) + _SPARE_MODES)

    def _stress(self) -> Ratios:
        """−σ⁻ ≤ σ ≤ σ⁺."""
        tension, compression = self.problem.stress_limits(self.design.truss)
        return _two_sided("stress", self.statics.stresses, tension, compression, lambda: self._stress_slopes)

    def _displacement(self) -> Ratios:
        """−Ū ≤ U ≤ Ū."""
        most = self.problem.displacement_limit.ravel()[self.stiffness.dofs]
        dofs = np.flatnonzero(np.isfinite(most))

        def slopes() -> Floats:
            by_area, by_move = self.statics.displacement_derivatives, self._moves.displacements
            return np.array([np.hstack([by_area(case, dofs), by_move(case, dofs)]) for case in self._cases])

        return _two_sided("displacement", self.statics.displacements[:, dofs], most[dofs], most[dofs], slopes)

    def _euler(self, euler: Euler) -> Ratios:
        """−σ ≤ σᴱ, which goes as A/L² for sections of one shape and as 1/L² for one radius of gyration."""
        area, columns = self.design.area, columns_of(self.stiffness)
        allowed = euler.stress(self.problem.material.E or 1.0, area, columns.length)
        values = -self.statics.stresses / allowed

        def slopes() -> Floats:
            stretch = np.zeros(self._length_slopes.shape)
            np.add.at(stretch, columns.number, self._length_slopes)
            growth = -2 * stretch[columns.number] / columns.length[:, None]
            if euler.inertia:
                np.fill_diagonal(growth, 1 / area)
            by_stress = -self._stress_slopes / allowed[:, None]
            return np.asarray(by_stress - values[:, :, None] * growth).reshape(values.size, -1)

        return Ratios("euler", values.ravel(), slopes, relief=2 if euler.inertia else 1)

    @cached_property
    def _moves(self) -> ShapeDerivatives:
        return ShapeDerivatives(self.statics, self._space.directions)

    @cached_property
    def _length_slopes(self) -> Floats:
        return np.hstack([np.zeros((len(self.design.area),) * 2), self._moves.lengths.toarray()])

    @cached_property
    def _stress_slopes(self) -> Floats:
        """Shape (cases, members, columns)."""
        members, by_area = np.arange(len(self.design.area)), self.statics.stress_derivatives
        return np.array([np.hstack([by_area(case, members), self._moves.stresses(case)]) for case in self._cases])


def _two_sided(name: str, response: Floats, above: Floats, below: Floats, slopes: Callable[[], Floats]) -> Ratios:
    """A ratio for each case of `response`, shape (cases, places), and each finite limit."""
    limits = np.array([above, -below])
    sides, places = np.nonzero(np.isfinite(limits))
    limit = limits[sides, places]
    values = (response[:, places] / limit).ravel()
    return Ratios(name, values, lambda: (slopes()[:, places] / limit[:, None]).reshape(len(values), -1), relief=1)

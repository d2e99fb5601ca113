"""Limits on frequencies and on the buckling factor, in a form that holds where eigenvalues repeat.

Both read G Φ = ν K Φ: with the mass for G, ν = 1/ω², and with minus the geometric stiffness, ν = 1/Λ. A repeated ν has
no gradient, but the Rayleigh quotient of any fixed mix of its modes has one. So each mode is limited together with
its mixes with the modes that follow, and no step can lower one eigenvalue of a cluster unseen.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from kingpost.formulations.sizing.limits import stress_matrix
from kingpost.formulations.sizing.point import Limit, Point, Tangent, limit_from_partials, partials_of
from kingpost.models.truss.buckling import buckling_analysis
from kingpost.models.truss.matrices import elongations, end_force_matrix, mass_shares, relative_movements
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, Ints

# Modes watched beyond the last that has a limit of its own.
_SPARE = 7
_ANGLES = np.pi / 8 * np.array([1, 2, 3, 5, 6, 7])
# Modes further apart than this, relatively, cannot trade places within a step, and need no mixes.
_APART = 0.15
# Eigenvalues closer than this, relatively, curve as one.
_CLUSTER = 5e-3
# The ratio that stands for a mechanism, whose eigenvalue is zero.
_UNSTABLE = 1e9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The largest ν, with shapes (modes, nodes, dimension) such that ΦᵀKΦ = 1. Modes that do not exist are zero."""

    values: Floats
    shapes: Floats


def spectrum_of(point: Point, case: int | None, count: int) -> Spectrum:
    """Of buckling in a load case, or with None of vibration. A mechanism has an infinite ν and no shape."""
    if (case, count) not in point.spectra:
        if case is None:
            modes = modal_analysis(point.stiffness, count)
            found = modes.eigenvalues
            shapes = modes.shapes / np.sqrt(np.where(found > 0, found, 1.0))[:, None, None]
        else:
            buckling = buckling_analysis(point.stiffness, point.statics.forces[case], count)
            found, shapes = buckling.factors, buckling.shapes
        spectrum = Spectrum(np.zeros(count), np.zeros((count, *point.stiffness.problem.fixed.shape)))
        spectrum.values[: len(found)] = np.divide(1, found, out=np.full(len(found), np.inf), where=found > 0)
        spectrum.shapes[: len(found)] = shapes * (found > 0)[:, None, None]
        point.spectra[case, count] = spectrum
    return point.spectra[case, count]  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Quotients:
    """Rows least · ν − 1, each for a mix of two modes, under the limit of the lower one."""

    case: int | None
    pairs: Ints
    mix: Floats
    """Shape (rows, modes), each row of unit length."""
    least: Floats

    @classmethod
    def of(cls, case: int | None, limits: Floats) -> "Quotients":
        """`limits` are on modes 1, 2, …, and hold for the modes above too."""
        count = len(limits) + _SPARE
        rows = [(mode, mode, 0.0) for mode in range(count)]
        rows += [(a, b, angle) for a, b in combinations(range(count), 2) for angle in _ANGLES]
        pairs, angles = np.array([row[:2] for row in rows]), np.array([row[2] for row in rows])
        mix = (
            np.eye(count)[pairs[:, 0]] * np.cos(angles)[:, None] + np.eye(count)[pairs[:, 1]] * np.sin(angles)[:, None]
        )
        return cls(case, pairs, mix, np.maximum.accumulate(limits)[np.minimum(pairs[:, 0], len(limits) - 1)])

    def spectrum(self, point: Point) -> Spectrum:
        spectrum = spectrum_of(point, self.case, self.mix.shape[1])
        return Spectrum(np.minimum(spectrum.values, _UNSTABLE / self.least[0]), spectrum.shapes)

    def residuals(self, point: Point) -> Floats:
        values = self.spectrum(point).values
        first, second = values[self.pairs.T]
        # Mixes fade out as their modes part, so that screening passes them over.
        fading = np.maximum(first - second - _APART * first, 0.0)
        residuals: Floats = self.least * np.maximum(self.mix**2 @ values - 10 * fading, 0.0) - 1
        return residuals

    def mixed(self, point: Point, rows: Ints) -> Spectrum:
        spectrum, mix = self.spectrum(point), self.mix[rows]
        return Spectrum(mix**2 @ spectrum.values, np.tensordot(mix, spectrum.shapes, 1))

    def end_forces(self, stiffness: Stiffness, shapes: Floats) -> Floats:
        """G Φ of each member for a unit area, or for a unit tension; shape (shapes, members, ends, dimension)."""
        problem, truss = stiffness.problem, stiffness.design.truss
        lengths = truss.lengths[:, None]
        if self.case is None:
            density = problem.material.density or 0.0
            return np.asarray(density * lengths[:, None] * (mass_shares(problem) @ shapes[:, truss.ends]))
        along = elongations(truss, shapes)[..., None] * truss.spans / lengths
        across = (relative_movements(truss, shapes) - along) / lengths
        return np.stack([across, -across], axis=2)

    def energies(self, stiffness: Stiffness, shapes: Floats) -> tuple[Floats, Floats]:
        """ΦᵀKΦ and ΦᵀGΦ of each member, for a unit area or tension."""
        truss = stiffness.design.truss
        elastic = (stiffness.problem.material.E or 1.0) * elongations(truss, shapes) ** 2 / truss.lengths
        return elastic, (self.end_forces(stiffness, shapes) * shapes[:, truss.ends]).sum(axis=(2, 3))

    def partials(self, point: Point, rows: Ints) -> sparse.csr_array:
        stiffness, mixed, least = point.stiffness, self.mixed(point, rows), self.least[rows, None]
        elastic, other = self.energies(stiffness, mixed.shapes)
        if self.case is None:
            return partials_of(stiffness, least * (other - mixed.values[:, None] * elastic))
        on_area = least * (other * point.statics.stresses[self.case] - mixed.values[:, None] * elastic)
        on_moved = (least * other * stiffness.axial) @ stiffness.equilibrium.T
        return partials_of(stiffness, on_area, on_moved, np.full(len(rows), self.case))

    def curvature(self, tangent: Tangent, rows: Ints, weights: Floats) -> Floats:
        """From the coupling with the other modes. The static response stands in for those not computed."""
        point, area = tangent.point, tangent.area.toarray()
        stiffness, spectrum, mixed = point.stiffness, self.spectrum(point), self.mixed(point, rows)
        truss, dofs, by_moved = stiffness.design.truss, stiffness.dofs, stress_matrix(stiffness)
        modes = spectrum.shapes.reshape(len(spectrum.values), -1)[:, dofs]
        weights, total, amounts = weights * self.least[rows], np.zeros((area.shape[1],) * 2), area
        if self.case is not None:
            stresses = by_moved @ tangent.moved[self.case]
            amounts = point.statics.stresses[self.case, :, None] * area + point.area[:, None] * stresses
            half = (area.T * (weights @ self.energies(stiffness, mixed.shapes)[1])) @ stresses
            total += half + half.T
        forces = self.end_forces(stiffness, mixed.shapes)
        for weight, value, shape, force in zip(weights, mixed.values, mixed.shapes, forces, strict=True):
            if value > 0:
                loads = (end_force_matrix(truss, force) @ amounts)[dofs]
                loads -= value * (stiffness.equilibrium @ ((by_moved @ shape.ravel()[dofs])[:, None] * area))
                work, gaps = modes @ loads, value - spectrum.values
                shares = gaps / (gaps**2 + (_CLUSTER * value) ** 2) - 1 / value
                total += 2 * weight * (loads.T @ stiffness.solve(loads) / value + (work.T * shares) @ work)
        return total

    def limit(self, name: str, place: Callable[[int], str], slope: Floats) -> Limit:
        return limit_from_partials(
            name, len(self.least), self.residuals, self.partials, curvature=self.curvature, place=place, slope=slope
        )


def vibration_limit(name: str, eigenvalues: Floats) -> Limit:
    """ω² of mode r is at least `eigenvalues[r]`. Under the name "frequency" it is priced by the hertz."""
    rows = Quotients.of(None, eigenvalues)
    slope = 4 * math.pi / np.sqrt(rows.least) if name == "frequency" else 1 / rows.least
    return rows.limit(name, lambda row: f"mode {np.argmax(eigenvalues == rows.least[row]) + 1}", slope)


def spectral_limits_of(stiffness: Stiffness) -> Iterator[Limit]:
    """The limits of a problem on frequencies and on global buckling."""
    problem, limits = stiffness.problem, stiffness.problem.limits
    if limits.frequency:
        yield vibration_limit("frequency", (2 * math.pi * np.array(limits.frequency)) ** 2)
    if limits.eigenvalue:
        yield vibration_limit("eigenvalue", np.array(limits.eigenvalue))
    if limits.buckling:
        for case, name in enumerate(problem.cases):
            rows = Quotients.of(case, np.array([limits.buckling]))
            yield rows.limit("buckling", _always(f"case {name}"), 1 / rows.least)


def _always(place: str) -> Callable[[int], str]:
    return lambda _: place

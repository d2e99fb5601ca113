"""The limit ratios of many elastic designs of one truss at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kingpost.models.discrete import BATCH_NUMBERS, FAULT, Sizing
from kingpost.models.errors import MechanismError
from kingpost.models.truss.buckling import buckling_analysis
from kingpost.models.truss.check import broken_local_rules
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.matrices import end_force_matrix, equilibrium_matrix, mass_shares, span_matrix
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE, Stiffness, static_analysis
from kingpost.models.values import Bools, Floats, Ints

# Beyond this many degrees of freedom, sparse factorisations one by one beat dense ones in a batch.
_DENSE = 250
_MOST_LAYOUTS = 2000


@dataclass(frozen=True, eq=False)
class _Layout:
    """What depends only on which members are present."""

    hold: Floats | None
    """The projection on the mechanisms, if there are any. Added to the stiffness, it holds them still."""
    loose: bool
    """Whether a node in use can move freely."""
    faults: int
    sways: bool = False
    """Whether a mechanism moves a mass, which makes the lowest frequency zero."""


class TrussSizing(Sizing):
    """Rows: tension, compression, Euler, displacements both ways, compliance, volume, modes, buckling, faults."""

    problem: TrussProblem

    def __init__(self, problem: TrussProblem) -> None:
        super().__init__(problem)
        truss, limits = self.structure, problem.limits
        self.free: Ints = np.flatnonzero(~problem.fixed)
        self.dense = len(self.free) <= _DENSE
        self.equilibrium = equilibrium_matrix(truss)[self.free]
        self.modulus: Floats = (problem.material.E or 1.0) / truss.lengths
        self.load: Floats = problem.load.reshape(len(problem.cases), problem.fixed.size)[:, self.free]
        halves = np.outer(truss.lengths / 2, problem.unit_weight)[:, None].repeat(2, axis=1)
        self.weight = end_force_matrix(truss, halves)[self.free]
        self.tension, self.compression = problem.stress_limits(truss)
        self.most_moved: Floats = problem.displacement_limit.ravel()[self.free]
        self._limited = [np.flatnonzero(most < np.inf) for most in (self.most_moved, self.tension, self.compression)]
        self._wanted = problem.eigenvalue_limits
        self._layouts: dict[bytes, _Layout] = {}
        self._stiffness: Stiffness | None = None
        size, spectra = len(self.free), bool(len(self._wanted)) + len(problem.cases) * bool(limits.buckling)
        self.batch = max(BATCH_NUMBERS // (max(size, 4) * max(size, truss.member_count)), 1) if self.dense else 1
        self.work = (1 + 8 * spectra) * (3e-6 + 2e-8 * size**2 if self.dense else 2e-3 + 5e-6 * size)

    def ratios(self, sections: Floats) -> Floats:
        problem, limits, truss = self.problem, self.problem.limits, self.structure
        area, count = sections[:, truss.group_of, 0], len(sections)
        layouts, which = self._layouts_of(area > 0)
        faults = FAULT * np.array([layout.faults for layout in layouts], dtype=float)[which]
        load = self.load + ((self.weight @ area.T).T[:, None] if problem.gravity else np.zeros((count, 1, 1)))
        moved, spectra, fails = self._batch(area, load, layouts, which) if self.dense else self._singly(area)
        stress = self._stress(moved) * (area > 0)[:, None]
        limited, pulled, pushed = self._limited
        shares = moved[..., limited] / self.most_moved[limited]
        rows = [stress[..., pulled] / self.tension[pulled], -stress[..., pushed] / self.compression[pushed]]
        if limits.euler and problem.material.E:
            inertia, thick = sections[:, truss.group_of, 1], np.where(area > 0, area, 1.0)
            rows.append(-stress / limits.euler.own_stress(problem.material.E, thick, inertia, truss.lengths)[:, None])
        rows += [shares, -shares]
        if limits.compliance:
            rows.append((load * moved).sum(axis=2) / limits.compliance)
        if limits.volume:
            rows.append(area @ truss.lengths / limits.volume)
        ratios = np.hstack([row.reshape(count, -1) for row in (*rows, spectra, faults + FAULT * fails)])
        ratios[fails, :-1] = 0.0
        if limits.euler or limits.buckling or len(self._wanted):
            # Chains that buckle as one, and mechanisms that topple or vibrate, are for the check to judge.
            loose = np.array([layout.loose for layout in layouts])[which]
            if len(self._wanted):
                ratios[np.array([layout.sways for layout in layouts])[which], -1] += FAULT
            for row in np.flatnonzero(loose & (ratios.max(axis=1) <= 1.001)):
                ratios[row, -1] = super().ratios(sections[row : row + 1]).max()
        return ratios

    def stresses(self, choice: Ints) -> Floats | None:
        try:
            statics = static_analysis(Stiffness(self.problem, self.design(choice)))
        except MechanismError:
            return None
        greatest = np.zeros(len(self.groups))
        np.maximum.at(greatest, self.structure.group_of, np.abs(statics.stresses).max(axis=0, initial=0.0))
        return greatest

    def _stress(self, moved: Floats) -> Floats:
        return np.asarray((moved @ self._cosines if self.dense else (moved[0] @ self.equilibrium)[None]) * self.modulus)

    @cached_property
    def _cosines(self) -> Floats:
        return np.asarray(self.equilibrium.toarray())

    def _layouts_of(self, present: Bools) -> tuple[list[_Layout], Ints]:
        if len(self._layouts) > _MOST_LAYOUTS:
            self._layouts.clear()
        if present.all():
            return [self._layout(present[0])], np.zeros(len(present), dtype=np.intp)
        numbers: dict[bytes, int] = {}
        which = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in present])
        return [self._layout(np.frombuffer(key, dtype=bool)) for key in numbers], which

    def _layout(self, present: Bools) -> _Layout:
        if (key := present.tobytes()) not in self._layouts:
            problem, design = self.problem, TrussDesign(self.structure, present.astype(float))
            faults = len(list(broken_local_rules(problem, design)))
            if self.dense:
                squares, modes = np.linalg.eigh(self._cosines[:, present] @ self._cosines[:, present].T)
                modes = modes[:, squares < 1e-13 * max(squares[-1], 1.0)]
                used = ((design.degree > 0) | (problem.nodal_mass > 0))[self.free // problem.dimension]
                loose = bool(np.abs(modes[used]).max(initial=0.0) > 1e-6)
                heavy = used if problem.material.density else (problem.nodal_mass > 0)[self.free // problem.dimension]
                sways = bool(np.abs(modes[heavy]).max(initial=0.0) > 1e-6)
                self._layouts[key] = _Layout(modes @ modes.T if modes.size else None, loose, faults, sways)
            else:
                self._layouts[key] = _Layout(None, Stiffness(problem, design).mechanisms.count > 0, faults)
        return self._layouts[key]

    def _batch(self, area: Floats, load: Floats, layouts: list[_Layout], which: Ints) -> tuple[Floats, Floats, Bools]:
        """Displacements (designs, cases, dofs), the ratios of modes and buckling, and which designs give way."""
        cosines, fails = self._cosines, np.zeros(len(area), dtype=bool)
        stiffness = self._assembled(area * self.modulus)
        for number, layout in enumerate(layouts):
            if layout.hold is not None:
                own = which == number
                stiffness[own] += layout.hold * (self.modulus.mean() * (area[own].max() or 1.0))
                driving, size = (np.abs(each).max(axis=2) for each in (load[own] @ layout.hold, load[own]))
                fails[own] = (driving > EQUILIBRIUM_TOLERANCE * size).any(axis=1)
        moved = np.asarray(np.linalg.solve(stiffness, load.swapaxes(1, 2)), float).swapaxes(1, 2)
        rows = [np.zeros((len(area), 0))]
        if len(self._wanted) or self.problem.limits.buckling:
            root = np.linalg.inv(np.linalg.cholesky(stiffness))

            def greatest(matrix: Floats) -> Floats:
                return np.linalg.eigvalsh(root @ matrix @ root.swapaxes(1, 2))[:, ::-1].clip(min=0.0)

            if len(self._wanted):
                inverses = greatest(self._masses(area))[:, : len(self._wanted)]
                rows.append(inverses * self._wanted[: inverses.shape[1]])
            if least := self.problem.limits.buckling:
                spans = span_matrix(self.structure)[:, self.free].toarray()
                for density in (self._stress(moved) * (area / self.structure.lengths)[:, None]).swapaxes(0, 1):
                    every_way = (spans.T * density.repeat(self.problem.dimension, axis=1)[:, None]) @ spans
                    rows.append(least * greatest((cosines * density[:, None]) @ cosines.T - every_way)[:, :1])
        return moved, np.hstack(rows), fails

    def _assembled(self, axial: Floats) -> Floats:
        """B diag(EA/L) Bᵀ for each design."""
        size = len(self.free)
        return np.ascontiguousarray((self._products @ axial.T).T).reshape(-1, size, size)

    @cached_property
    def _products(self) -> sparse.csr_array:
        columns, size = sparse.csc_array(self.equilibrium), len(self.free)
        ones = np.ones((size, 1))
        return sparse.csr_array(sparse.kron(columns, ones).multiply(sparse.kron(ones, columns)))

    def _masses(self, area: Floats) -> Floats:
        problem, truss = self.problem, self.structure
        mass, shares = (problem.material.density or 0.0) * area * truss.lengths, mass_shares(problem)
        by_node = np.tile(np.diag(problem.nodal_mass), (len(area), 1, 1))
        for (a, b), share in np.ndenumerate(shares):
            np.add.at(by_node.T, (truss.ends[:, a], truss.ends[:, b]), share * mass.T)
        node, axis = np.divmod(self.free, problem.dimension)
        return np.asarray(by_node[:, node[:, None], node] * (axis[:, None] == axis))

    def _singly(self, area: Floats) -> tuple[Floats, Floats, Bools]:
        """The same for a batch of one, by sparse factorisation."""
        (own,), problem, last = area, self.problem, self._stiffness
        same = last and np.array_equal(last.design.present, own > 0)
        stiffness = last.resized(own) if last and same else Stiffness(problem, TrussDesign(self.structure, own))
        self._stiffness, least = stiffness, problem.limits.buckling
        spectra = np.zeros(len(self._wanted) + len(problem.cases) * bool(least))
        try:
            statics = static_analysis(stiffness)
            if len(self._wanted):
                found = modal_analysis(stiffness, len(self._wanted)).eigenvalues
                spectra[: len(found)] = self._wanted[: len(found)] / np.maximum(found, 1e-6 * self._wanted.max())
            for case, forces in enumerate(statics.forces if least else ()):
                factor = buckling_analysis(stiffness, forces, 1).factors.min(initial=np.inf)
                spectra[len(self._wanted) + case] = 1 / max(factor / least, 1e-6)
        except (MechanismError, np.linalg.LinAlgError, RuntimeError):
            return np.zeros((1, *self.load.shape)), spectra[None], np.ones(1, dtype=bool)
        moved = statics.displacements.reshape(len(self.load), problem.fixed.size)[None, :, self.free]
        return moved, spectra[None], np.zeros(1, dtype=bool)

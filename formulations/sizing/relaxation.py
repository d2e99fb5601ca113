"""A linear program that every design of a sizing problem satisfies, whichever members it keeps.

It is plastic design, tightened by planes that touch two convex limits: that on compliance, from the principle of least
potential energy, and that on the lowest frequency, from Rayleigh's quotient.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.sizing.goal import GOAL, GoalProgram
from kingpost.formulations.sizing.limits import compliance_limit
from kingpost.formulations.sizing.point import Point
from kingpost.formulations.sizing.spectra import Quotients, vibration_limit
from kingpost.models.truss.sensitivities import applied_loads, weight_matrix
from kingpost.models.values import Floats


class Relaxation:
    """Its variables are those of a program with all members present, and then the scaled forces of each case."""

    def __init__(self, program: GoalProgram) -> None:
        self.program, problem = program, program.problem
        self.eigenvalue = float(problem.eigenvalue_limits[:1].sum())
        self.compliances: Floats = np.full(len(problem.cases), problem.limits.compliance or np.inf)
        """The most in each case. Limits on the loaded displacements imply P·U ≤ Σ |P| Ū."""
        if not problem.gravity:
            loads = np.abs(problem.load) * ~problem.fixed
            implied = (loads * np.where(loads > 0, problem.displacement_limit, 0.0)).sum(axis=(1, 2))
            self.compliances = np.minimum(self.compliances, np.where(implied > 0, implied, np.inf))
        self._points: list[Point] = []

    @property
    def takes_cuts(self) -> bool:
        return bool(self.program.goal or self.eigenvalue or np.isfinite(self.compliances).any())

    def convex_program(self) -> GoalProgram:
        """Sizing under the convex limits alone. Its optimum is the best place to touch them."""
        program = GoalProgram(self.program.problem, typical=np.full(len(self.program.group), self.program.area_unit))
        program.limits = [limit for limit in program.limits if limit.name in ("volume", "mechanism", GOAL)]
        program.add_limits([compliance_limit(program.stiffness, self.compliances)])
        if self.eigenvalue:
            program.add_limits([vibration_limit("eigenvalue", np.array([self.eigenvalue]))])
        if program.problem.design.removable:
            program.lower[: program.sizes] = np.minimum(program.lower[: program.sizes], 1e-6)
        return program

    def touch(self, point: Point) -> None:
        """Add the planes of a design with all members present."""
        self._points.append(point)

    def linear_program(self, eigenvalue: float = 0.0) -> LinearProgram:
        """With `eigenvalue` as a further limit on the lowest ω². The cost is t for compliance, else the volume."""
        program, problem = self.program, self.program.problem
        size, forces = len(program.cost), len(problem.cases) * len(program.group)
        blocks = [*self._statics(), *self._planes(max(eigenvalue, self.eigenvalue))]
        for block, _, _ in blocks:
            block.resize(block.shape[0], size + forces)
        matrix = sparse.vstack([sparse.csr_array((0, size + forces)), *(block[0] for block in blocks)], format="csr")
        ends = [np.concatenate([[], *(np.broadcast_to(b[side], b[0].shape[0]) for b in blocks)]) for side in (1, 2)]
        largest = abs(matrix).max(axis=1).toarray().ravel() if matrix.shape[0] else np.zeros(0)
        scale = 1 / np.where(largest > 0, largest, 1.0)
        lower, upper, cost = np.full(size + forces, -np.inf), np.full(size + forces, np.inf), np.zeros(size + forces)
        least, most = problem.area_bounds
        lower[:size], upper[: program.sizes] = 0.0, most / program.area_unit
        lower[: program.sizes] = 0.0 if problem.design.removable else least / program.area_unit
        wanted = program.volume if problem.maximizes else program.cost
        cost[: len(wanted)] = wanted
        return LinearProgram(
            cost, sparse.csr_array(matrix * scale[:, None]), ends[0] * scale, ends[1] * scale, lower, upper
        )

    def _statics(self) -> Iterator[tuple[sparse.csr_array, Floats | float, Floats | float]]:
        """Equilibrium, and forces within what the areas can bear."""
        program, problem, stiffness = self.program, self.program.problem, self.program.stiffness
        if not (cases := len(problem.cases)):
            return
        loads, weight = applied_loads(stiffness), weight_matrix(stiffness) @ program.by_size
        force = max(np.abs(loads).max(initial=0.0), np.abs(weight.sum(axis=1)).max(initial=0.0)) or 1.0

        def rows(on_sizes: sparse.sparray, on_forces: sparse.sparray) -> sparse.csr_array:
            extras = sparse.csr_array((cases * on_forces.shape[0], len(program.cost) - program.sizes))
            parts = [sparse.vstack([on_sizes / force] * cases), extras, sparse.block_diag([on_forces] * cases)]
            return sparse.csr_array(sparse.hstack(parts))

        yield rows(-weight, stiffness.equilibrium), loads.ravel() / force, loads.ravel() / force
        tension, compression = problem.stress_limits(program.truss)
        if euler := problem.limits.euler:
            critical = euler.stress(problem.material.E or 1.0, problem.area_bounds[1], program.truss.lengths)
            compression = np.minimum(compression, critical)
        each = sparse.eye_array(len(tension), format="csr")
        for sign, stress in ((1, tension), (-1, compression)):
            if (members := np.flatnonzero(np.isfinite(stress))).size:
                yield rows(program.by_size[members] * -stress[members, None], sign * each[members]), -math.inf, 0.0

    def _planes(self, eigenvalue: float) -> Iterator[tuple[sparse.csr_array, Floats | float, Floats | float]]:
        program, problem = self.program, self.program.problem

        def plane(
            on_area: Floats, most: Floats | float, *on_goal: float
        ) -> tuple[sparse.csr_array, float, Floats | float]:
            return (
                sparse.csr_array(np.hstack([np.atleast_2d(on_area) @ program.by_size, *([[t]] for t in on_goal)])),
                -math.inf,
                most,
            )

        if problem.limits.volume:
            yield plane(program.truss.lengths, problem.limits.volume)
        for point in self._points:
            for case, most in enumerate(self.compliances):
                # For any α, C ≥ 2 α (P + W A)·U − α² Uᵀ K(A) U.
                statics = point.statics
                energy = statics.stresses[case] ** 2 * program.truss.lengths / (problem.material.E or 1.0)
                work = float(applied_loads(point.stiffness)[case] @ statics.displacements[case])
                own = 0.0 if statics.weight is None else statics.displacements[case] @ statics.weight
                if problem.goal == "compliance":
                    yield plane(2 * own - energy, -2 * work, -program.cost_unit)
                if most < math.inf and statics.compliances[case] > 0:
                    factor = most / statics.compliances[case]
                    yield plane(2 * factor * own - factor**2 * energy, most - 2 * factor * work)
            if eigenvalue:
                quotients = Quotients.of(None, np.array([eigenvalue]))
                ratios = quotients.residuals(point) + 1
                shapes = quotients.mixed(point, np.flatnonzero(ratios >= 0.7 * ratios.max())).shapes
                elastic, kinetic = quotients.energies(point.stiffness, shapes)
                yield plane(eigenvalue * kinetic - elastic, -eigenvalue * (shapes**2).sum(axis=2) @ problem.nodal_mass)

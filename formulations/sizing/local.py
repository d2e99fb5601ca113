"""A sizing program near one design, in the relative changes d = δx / x, with the cost divided by its value there."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from kingpost.formulations.sizing.goal import GoalProgram
from kingpost.formulations.sizing.limits import stress_matrix
from kingpost.formulations.sizing.point import Tangent
from kingpost.models.values import Floats, Ints

# A thin member may grow in one step as if it had this share of the mean area.
_HEAD_START = 0.02


class LocalModel:
    """Exact first and second derivatives at x. `rows` are positions among the program's residuals, in rising order."""

    def __init__(self, program: GoalProgram, x: Floats) -> None:
        self.program, self.x, self.point = program, x, program.point(x)
        self.residuals = program.residuals(x)
        self.cost: Floats = program.cost * x / (program.cost @ x)
        self.shares = program.shares(x)
        self._members = len(program.group)
        self._moved = slice(self._members, self._members + len(program.problem.cases) * len(program.stiffness.dofs))
        self._partials: tuple[bytes, sparse.csr_array] | None = None
        self._jacobian: tuple[bytes, Floats] | None = None

    @cached_property
    def tangent(self) -> Tangent:
        area = self.program.by_size.copy()
        area.data *= self.x[area.indices]
        return Tangent(self.point, area)

    def box(self, radius: float | Floats) -> tuple[Floats, Floats]:
        """The least and greatest d within the bounds and a move limit: a factor of 1 + radius either way."""
        program, x = self.program, self.x
        mean = program.volume @ x[: program.sizes] / program.volume.sum()
        reach = 1 + _HEAD_START * mean / x * (np.arange(len(x)) < program.sizes)
        lower = np.maximum(program.lower / x, 1 / (1 + radius)) - 1
        return np.minimum(lower, 0.0), np.maximum(np.minimum(program.upper / x - 1, radius * reach), 0.0)

    def partials(self, rows: Ints) -> sparse.csr_array:
        """By the members' areas, the displacements of each case, and the extras."""
        if self._partials is None or self._partials[0] != rows.tobytes():
            width = self._moved.stop + len(self.point.extras)
            blocks = [sparse.csr_array((0, width))]
            for limit, _, own in self.program.families(rows):
                assert limit.partials
                blocks.append(limit.partials(self.point, own))
                blocks[-1].resize(len(own), width)
            self._partials = rows.tobytes(), sparse.csr_array(sparse.vstack(blocks, format="csr"))
        return self._partials[1]

    @cached_property
    def _chain(self) -> Floats:
        """The derivatives by d of the variables that `partials` are by."""
        sizes, chain = self.program.sizes, np.zeros((self._moved.stop + len(self.point.extras), len(self.x)))
        chain[: self._members, :sizes] = self.tangent.area.toarray()
        chain[self._moved, :sizes] = self.tangent.moved.reshape(-1, sizes)
        chain[self._moved.stop :, sizes:] = np.diag(self.point.extras)
        return chain

    def jacobian(self, rows: Ints) -> Floats:
        if self._jacobian is None or self._jacobian[0] != rows.tobytes():
            self._jacobian = rows.tobytes(), self.partials(rows) @ self._chain
        return self._jacobian[1]

    def operator(self, rows: Ints) -> LinearOperator:
        """The Jacobian, without forming it."""
        stiffness, on_step, on_moved = self.point.stiffness, self._on_step(rows), self.partials(rows)[:, self._moved]
        if not on_moved.nnz:
            return LinearOperator(on_step.shape, on_step.dot, on_step.T.dot, dtype=float)
        cases = len(self.program.problem.cases)
        loads = sparse.vstack([self.point.pseudo_loads(case) @ self.tangent.area for case in range(cases)], "csr")
        loads.resize(loads.shape[0], len(self.x))
        back_step, back_moved, back_loads = on_step.T, on_moved.T, loads.T

        def solved(forces: Floats) -> Floats:
            return stiffness.solve(forces.reshape(cases, -1).T).T.ravel()

        return LinearOperator(
            on_step.shape,
            lambda move: on_step @ move + on_moved @ solved(loads @ move),
            lambda weights: back_step @ weights + back_loads @ solved(back_moved @ weights),
            dtype=float,
        )

    def gradient(self, rows: Ints, weights: Floats) -> Floats:
        """Of the cost plus a weighted sum of rows, by one adjoint solve for each case."""
        if self._jacobian and self._jacobian[0] == rows.tobytes():
            return self.cost + weights @ self._jacobian[1]
        return np.asarray(self.cost + self.operator(rows).rmatvec(weights))

    def hessian(self, rows: Ints, weights: Floats) -> Floats:
        """Of a weighted sum of rows, along their tangent plane. Exact but for modes that are not computed."""
        stiffness, sizes, tangent = self.point.stiffness, self.program.sizes, self.tangent
        hessian = np.zeros((len(self.x),) * 2)
        if (loads := (weights @ self.partials(rows))[self._moved]).any():
            adjoints = stiffness.solve(loads.reshape(-1, len(stiffness.dofs)).T)
            transposed = stiffness.equilibrium.T
            stresses = stress_matrix(stiffness) @ adjoints
            work = sum(stresses[:, [case]] * (transposed @ moved) for case, moved in enumerate(tangent.moved))
            half = self._chain[: self._members, :sizes].T @ work
            hessian[:sizes, :sizes] -= half + half.T
        rows, weights = rows[weights > 0], weights[weights > 0]
        for limit, chosen, own in self.program.families(rows):
            if limit.curvature:
                hessian[:sizes, :sizes] += limit.curvature(tangent, own, weights[chosen])
        return hessian

    def sparse_form(self, rows: Ints) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The rows, and the stiffness equations whose right side is zero, in d and then scaled displacements."""
        stiffness, extras = self.point.stiffness, len(self.point.extras)
        partials, cases = self.partials(rows), range(len(self.program.problem.cases))
        on_step = [self._on_step(rows)]
        if not partials[:, self._moved].nnz:
            return on_step[0], sparse.csr_array((0, len(self.x)))
        stiff = ~stiffness.mechanisms.pinned
        matrix = stiffness.matrix[stiff][:, stiff]
        # A unit of displacement strains the typical member as much as the loads do.
        lengths, modulus = self.program.truss.lengths, self.program.problem.material.E or 1.0
        volumes = self.point.area * lengths
        stress = (np.abs(self.point.statics.stresses).max(axis=0) @ volumes) / volumes.sum() or 1.0
        unit = stress * lengths.mean() / modulus
        scale = sparse.diags_array(1 / (unit * matrix.diagonal()))
        loads = sparse.vstack([scale @ self.point.pseudo_loads(case)[stiff] @ self.tangent.area for case in cases])
        balance = [-loads, sparse.csr_array((loads.shape[0], extras))]
        balance.append(sparse.block_diag([unit * scale @ matrix for _ in cases]))
        on_step.append(unit * partials[:, self._moved][:, np.tile(stiff, len(cases))])
        return sparse.csr_array(sparse.hstack(on_step)), sparse.csr_array(sparse.hstack(balance))

    def _on_step(self, rows: Ints) -> sparse.csr_array:
        """The partial derivatives by d, with displacements held."""
        partials = self.partials(rows)
        blocks = [partials[:, : self._members] @ self.tangent.area, partials[:, self._moved.stop :] * self.point.extras]
        return sparse.csr_array(sparse.hstack(blocks))

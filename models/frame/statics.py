"""Linear elastic analysis of a plane frame, with Euler–Bernoulli members."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kingpost.models.errors import InputError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.stability import factorize
from kingpost.models.values import Floats

# From this many unknowns, pivoting fills in so much that it pays to try the stiffness matrix first.
_LARGE = 2000
_REFINEMENTS, _SETTLED = 5, 1e-11


class Statics:
    """The response of a design to every load case.

    Compatibility, Bᵀu − F q = v, and equilibrium, B q = p, are solved together. A stiffness matrix would square
    their condition, and lose the forces in short or nearly rigid members.
    """

    def __init__(self, equilibrium: Equilibrium, design: FrameDesign) -> None:
        self.equilibrium, self.design = equilibrium, design
        problem, spans = equilibrium.problem, equilibrium.problem.spans
        if not (modulus := problem.material.E):
            raise InputError("is missing, and elastic analysis needs it; give Young's modulus", "material.E")
        self.stretching = problem.structure.lengths / (modulus * design.require("A", "elastic analysis"))
        self.rigidity = modulus * design.require("I", "elastic analysis")
        self._factorise()
        self.loading = problem.loading_on(design)
        free_rotations = spans.end_rotations(self.loading.bending) / self.rigidity[:, None]
        self.forces, self.displacements = self.solve(
            np.pad(free_rotations, ((0, 0), (0, 0), (1, 0))), self.loading.nodal
        )
        self.axial, self.bending = spans.diagrams(self.forces, self.loading)

    def _factorise(self) -> None:
        equilibrium = self.equilibrium
        sixth = equilibrium.problem.structure.lengths / (6 * self.rigidity)
        diagonal = np.column_stack([self.stretching, 2 * sixth, 2 * sixth]).ravel()
        beside = np.outer(sixth, [0, 1, 0]).ravel()[:-1]
        whole = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")
        unit = equilibrium.force_unit
        flexibility = sparse.csr_array(whole[equilibrium.carried][:, equilibrium.carried] * unit * unit[:, None])
        self._softness = float(np.exp(np.log(flexibility.diagonal()).mean()))
        blocks = [[-flexibility / self._softness, equilibrium.matrix.T], [equilibrium.matrix, None]]
        self._system = sparse.block_array(blocks, format="csc")
        self._condensed = _condensed(flexibility / self._softness, equilibrium.matrix)

    @cached_property
    def _factor(self) -> Any:
        return splu(self._system)

    def _solved(self, right: Floats) -> Floats:
        """By refining what the stiffness matrix gives, if that converges, or else by pivoting."""
        if self._condensed:
            (rigidity, factor), matrix, found = self._condensed, self.equilibrium.matrix, np.zeros(right.shape)
            count = matrix.shape[1]
            for _ in range(_REFINEMENTS):
                misfit, load = np.split(right - self._system @ found, [count])
                moved = factor.solve(load + matrix @ (rigidity @ misfit))
                change = np.vstack([rigidity @ (matrix.T @ moved - misfit), moved])
                found += change
                parts = zip(np.split(np.abs(change), [count]), np.split(np.abs(found), [count]), strict=True)
                if all((step.max(axis=0) <= _SETTLED * size.max(axis=0)).all() for step, size in parts):
                    return found
            self._condensed = None
        found = self._factor.solve(right)
        return np.asarray(found + self._factor.solve(right - self._system @ found))

    def solve(self, misfits: Floats, loads: Floats) -> tuple[Floats, Floats]:
        """Forces (n, members, 3) and displacements (n, 3·nodes), for n sets of member misfits v and nodal loads p."""
        joints, unit = self.equilibrium, self.equilibrium.force_unit
        strained = misfits.reshape(len(loads), -1)[:, joints.carried] * unit / self._softness
        right = np.hstack([strained, loads[:, joints.free] / joints.load_unit]).T
        found = self._solved(right)
        forces, displacements = np.zeros((len(loads), len(joints.carried))), np.zeros(loads.shape)
        forces[:, joints.carried] = found[: len(unit)].T * unit
        displacements[:, joints.free] = found[len(unit) :].T * self._softness / joints.load_unit
        return forces.reshape(misfits.shape), displacements

    @property
    def reactions(self) -> Floats:
        """Shape (cases, nodes, 3)."""
        fixed = self.equilibrium.problem.fixed
        unbalanced = (self.equilibrium.whole @ self.forces.reshape(len(self.forces), -1).T).T - self.loading.nodal
        return np.where(fixed, unbalanced.reshape(-1, *fixed.shape), 0.0)

    @property
    def stresses(self) -> Floats:
        """The greatest |N|/A + |M|/Z along each member; shape (cases, members)."""
        spans = self.equilibrium.problem.spans
        direct = self.axial / self.design["A"][spans.member, None]
        bent = self.bending / self.design["Z"][spans.member, None]
        return np.maximum(spans.largest(direct + bent), spans.largest(direct - bent))


def _condensed(flexibility: sparse.csr_array, matrix: sparse.csr_array) -> tuple[sparse.csr_array, Any] | None:
    """For a large frame, F⁻¹ and the factors of B F⁻¹ Bᵀ. F has blocks of one entry, and of two equal diagonal ones."""
    if sum(matrix.shape) < _LARGE or not matrix.shape[0]:
        return None
    own, beside = flexibility.diagonal(), flexibility.diagonal(1)
    determinant = own**2 - (np.append(beside, 0) + np.append(0, beside)) ** 2
    cross = -beside / determinant[:-1]
    inverse = sparse.diags_array([cross, own / determinant, cross], offsets=[-1, 0, 1], format="csr")
    try:
        return inverse, factorize(matrix @ inverse @ matrix.T)
    except RuntimeError:
        return None

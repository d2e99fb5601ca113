"""The stiffness of a small truss that is resized many times, for which dense arithmetic is several times faster."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dpotrs

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats

_LARGEST_DENSE = 400


class RepeatedStiffness(Stiffness):
    """K is linear in the axial stiffnesses, so one matrix, found once, assembles it."""

    def __init__(self, problem: TrussProblem, design: TrussDesign) -> None:
        super().__init__(problem, design)
        self._stiff, self._assembly = np.flatnonzero(~self.mechanisms.pinned), None
        if 0 < (size := len(self._stiff)) <= _LARGEST_DENSE:
            rows = self.equilibrium[self._stiff]
            first, second = (abs(rows) @ abs(rows).T).nonzero()
            self._entries = first * size + second
            self._assembly = sparse.csr_array(rows[first] * rows[second])

    def resized(self, area: Floats) -> "RepeatedStiffness":
        other = super().resized(area)
        vars(other).pop("_cholesky", None)
        return other

    @cached_property
    def _cholesky(self) -> Floats | None:
        if self._assembly is None:
            return None
        matrix = np.zeros((len(self._stiff),) * 2)
        matrix.ravel()[self._entries] = self._assembly @ self.axial
        factor, failed = dpotrf(matrix.T, clean=False, overwrite_a=True)
        return None if failed else factor

    def solve(self, loads: Floats) -> Floats:
        if self._cholesky is None or not loads.size:
            return super().solve(loads)
        displacements = np.zeros(loads.shape)
        displacements[self._stiff] = dpotrs(self._cholesky, loads[self._stiff])[0]
        return displacements

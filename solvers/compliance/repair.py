"""From a solver's approximate sizes to a design that keeps its limits, without needless thin members."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.compliance.truss import ElasticTruss
from kingpost.models.check import TOLERANCE
from kingpost.models.errors import MechanismError
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Floats

# Fractions of the largest size below which members are dropped, boldest first.
THRESHOLDS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-9)
# First-order solvers stop with members missing that the equilibrium of hair-thin ones needs.
FLOOR = 1e-9
# Members below a fraction of the largest size, and the factor to try on them.
_FATTENINGS = ((1e-3, 1.003), (1e-4, 1.03), (1e-5, 1.3))
_SCALING_STEPS = 12
_SLACK = TOLERANCE / 2


@dataclass(frozen=True, eq=False)
class Sized:
    """Sizes that keep every limit, with their scaled objective."""

    sizes: Floats
    objective: float


@dataclass(frozen=True, eq=False)
class Repair:
    """Judges sizes by elastic analysis and by the rows that the user added."""

    truss: ElasticTruss
    added: AddedRows | None

    def as_given(self, sizes: Floats) -> Sized | None:
        """The sizes unchanged, if they keep the limits."""
        sizes = np.clip(sizes, self.truss.lower, self.truss.upper)
        return self._judged(sizes, self._compliance(self._stiffness(sizes), sizes))

    def scaled(self, sizes: Floats) -> Sized | None:
        """The best multiple of the sizes, held within their bounds."""
        sizes = np.clip(sizes, self.truss.lower, self.truss.upper)
        trials = self._to_volume if self.truss.problem.goal == "compliance" else self._to_compliance
        found = [sized for trial in trials(self._stiffness(sizes), sizes) if (sized := self._judged(*trial))]
        return min(found, key=lambda sized: sized.objective, default=None)

    def thinned(self, sizes: Floats, allowance: float) -> Sized | None:
        """The design of fewest members whose objective is within `allowance`, relatively, of that with them all."""
        sizes, best = self._fattened(sizes, allowance)
        tried = set()
        for threshold in THRESHOLDS if not self.truss.lower else ():
            # Where the loads are the self-weight alone, the best truss is none, and all sizes are dust.
            kept = sizes > threshold * (sizes.max() if self.truss.load.any() else 1.0)
            if (count := int(kept.sum())) not in tried:
                tried.add(count)
                sparse = self.scaled(np.where(kept, sizes, 0.0))
                if sparse and (best is None or sparse.objective <= best.objective * (1 + allowance)):
                    return sparse
        return best

    def _fattened(self, sizes: Floats, allowance: float) -> tuple[Floats, Sized | None]:
        """A solver sizes the thin members of a light load case roughly. Thickening them beats scaling the truss."""
        chosen, best = sizes, self.scaled(np.maximum(sizes, FLOOR * sizes.max())) or self.scaled(sizes)
        for thin, factor in _FATTENINGS if len(self.truss.problem.cases) > 1 else ():
            trial = np.where(sizes < thin * sizes.max(), factor * sizes, sizes)
            found = self.scaled(np.maximum(trial, FLOOR * sizes.max()))
            if found and (best is None or found.objective < best.objective * (1 - allowance / 10)):
                chosen, best = trial, found
        return chosen, best

    def _to_volume(self, stiffness: Stiffness, sizes: Floats) -> Iterator[tuple[Floats, float]]:
        """The sizes as they are, since more self-weight may do harm, and scaled to the volume limit."""
        truss = self.truss

        def excess(power: float) -> float:
            return float(truss.cost @ self._times(sizes, math.exp(power))) - truss.volume_limit

        power = 30.0 if excess(30) <= 0 else -30.0 if excess(-30) >= 0 else brentq(excess, -30, 30, xtol=1e-14)
        for trial in [self._times(sizes, math.exp(power))] + [sizes] * bool(self.added or truss.weight.nnz):
            yield trial, self._compliance(stiffness, trial)

    def _to_compliance(self, stiffness: Stiffness, sizes: Floats) -> Iterator[tuple[Floats, float]]:
        """Secant steps on the logarithms, exact at once where no bound or self-weight interferes."""
        power, slope, last = 0.0, -1.0, None
        for _ in range(_SCALING_STEPS):
            trial = self._times(sizes, math.exp(power))
            compliance = self._compliance(stiffness, trial)
            yield trial, compliance
            if not 0 < compliance < math.inf:
                return
            excess = math.log(compliance / self.truss.compliance_limit)
            if last:
                slope = (excess - last[1]) / (power - last[0])
            if abs(excess) < 1e-10 or slope > -1e-6:
                return
            last, power = (power, excess), power - float(np.clip(excess / slope, -20, 20))

    def _times(self, sizes: Floats, factor: float) -> Floats:
        return np.clip(factor * sizes, self.truss.lower, self.truss.upper)

    def _stiffness(self, sizes: Floats) -> Stiffness:
        return Stiffness(self.truss.problem, self.truss.design(sizes))

    def _compliance(self, stiffness: Stiffness, sizes: Floats) -> float:
        try:
            statics = static_analysis(stiffness.resized(self.truss.design(sizes).area))
        except MechanismError:
            return math.inf
        return float(statics.compliances.max()) / self.truss.compliance_unit

    def _judged(self, sizes: Floats, compliance: float) -> Sized | None:
        truss = self.truss
        volume = float(truss.cost @ sizes)
        excess = max(compliance / truss.compliance_limit, volume / truss.volume_limit, 1.0) - 1
        if not 0 <= compliance < math.inf or excess > _SLACK or (self.added and not self.added.hold(sizes, _SLACK)):
            return None
        # A design that leans on the check's tolerance must not beat one that keeps its limit exactly.
        return Sized(sizes, (compliance if truss.problem.goal == "compliance" else volume) * (1 + 2 * excess))

"""Areas and node coordinates together, as a nonlinear program (Ohsaki, §1.5 and §5.1)."""

import math

import numpy as np
from scipy import sparse

from kingpost.formulations.shape.limits import Ratios, Trial
from kingpost.formulations.sizing.model import THINNEST, SizingProgram
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats

# Where no least length is given, a member keeps this share of its given one.
SHORTEST = 0.01
# The logarithm of a compliance or an eigenvalue, in any units, stays within this.
_LEVELS = 500.0


class ShapeProgram:
    """Least cost(x) with residuals(x) ≤ 0 and lower ≤ x ≤ upper, in the problem's units.

    x holds the independent areas, then the independent moves. For the worst compliance or the lowest frequency it ends
    with a level t, which is the cost: log C ≤ t in every case, or −log Ω ≤ t in every mode.
    """

    def __init__(self, problem: TrussProblem) -> None:
        assert problem.shape
        assert problem.shape_space
        self.problem, self.space, truss = problem, problem.shape_space, problem.truss
        self.levelled = problem.goal in ("compliance", "frequency")
        self.shortest: Floats = np.where(self.space.stretchable, problem.shape.shortest or SHORTEST * truss.lengths, 0)
        sizes, members = int(truss.group_of.max()) + 1, truss.member_count
        self.areas, self.moves = slice(sizes), slice(sizes, sizes + len(self.space.lower))
        least, most = problem.area_bounds
        if self.levelled:
            self.typical_area = float(min((problem.limits.volume or math.inf) / truss.lengths.sum(), most))
        else:
            self.typical_area = SizingProgram(problem).area_unit
        levels = [_LEVELS] * self.levelled
        thinnest = np.full(sizes, least or THINNEST * self.typical_area)
        self.lower: Floats = np.concatenate([thinnest, self.space.lower, np.negative(levels)])
        self.upper: Floats = np.concatenate([np.full(sizes, most), self.space.upper, levels])
        columns = np.append(truss.group_of, np.arange(sizes, self.moves.stop))
        shape = members + len(self.space.lower), len(self.lower)
        self._gather = sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), shape=shape)
        self._last: tuple[bytes, Trial, list[Ratios]] | None = None

    def design(self, x: Floats) -> TrussDesign:
        return TrussDesign(self.space.moved(x[self.moves]), x[self.problem.truss.group_of])

    def cost(self, x: Floats) -> float:
        return float(x[-1]) if self.levelled else self._analysed(x)[0].design.volume

    def saving(self, before: float, after: float) -> float:
        """The share of the objective that is gained between two costs."""
        return (before - after) / (1.0 if self.levelled else before)

    def gradient(self, x: Floats) -> Floats:
        if self.levelled:
            return np.append(np.zeros(len(x) - 1), 1.0)
        return np.ravel(self._analysed(x)[0].volume(1.0).slopes() @ self._gather)

    def residuals(self, x: Floats) -> Floats:
        return np.concatenate([np.zeros(0), *(family.values - 1 for family in self._analysed(x)[1])])

    def jacobian(self, x: Floats) -> Floats:
        families = self._analysed(x)[1]
        blocks = [family.slopes() @ self._gather for family in families]
        if self.levelled:
            values = families[-1].values
            blocks[-1][:, -1] = -values if self.problem.goal == "compliance" else values - 2
        return np.vstack([np.zeros((0, len(x))), *blocks])

    def units(self, x: Floats) -> tuple[Floats, float]:
        """Sizes of the variables and of the cost that make slopes and curvatures of order one near x."""
        design = self._analysed(x)[0].design
        lengths = design.truss.lengths
        area = design.volume / lengths.sum()
        units = np.ones(len(x))
        units[self.areas] = area * np.sqrt(np.maximum(x[self.areas] / area, 0.01))
        units[self.moves] = lengths.mean()
        return units, (1.0 if self.levelled else design.volume) / len(lengths)

    def start(self, moves: Floats, area: Floats | None = None) -> Floats:
        """A point with these moves. Without the members' areas, all get one that about meets the limits."""
        x = np.zeros(len(self.lower))
        x[self.moves] = moves
        np.maximum.at(x, self.problem.truss.group_of, self.typical_area if area is None else area)
        x = np.clip(x, self.lower, self.upper)
        if area is None and not self.levelled:
            x = self._grown(x, self._needed_growth(x) or 1.0)
        return self.tightened(x)

    def tightened(self, x: Floats) -> Floats:
        """x with its level, if it has one, at what its design reaches."""
        if not self.levelled:
            return x
        trial = self._analysed(x)[0]
        if self.problem.goal == "compliance":
            level = math.log(max(trial.statics.compliances.max(), math.exp(-_LEVELS)))
        else:
            level = -math.log(max(trial.modes.eigenvalues[0], math.exp(-_LEVELS)))
        return np.append(x[:-1], level)

    def repaired(self, x: Floats) -> Floats:
        """x with all areas grown to meet the limits that this relieves."""
        growth = self._needed_growth(x)
        return self.tightened(self._grown(x, growth) if growth > 1 else x)

    def _needed_growth(self, x: Floats) -> float:
        trial = self._analysed(x)[0]
        relieved = [family for family in trial.limits() if family.relief]
        growth = [family.values.max(initial=0.0) ** (1 / family.relief) for family in relieved]
        if len(least := self.problem.eigenvalue_limits) and self.problem.nodal_mass.any():
            found = trial.modes.eigenvalues[: len(least)]
            growth += list(least[: len(found)][found > 0] / found[found > 0])
        return float(max(growth, default=0.0))

    def _grown(self, x: Floats, factor: float) -> Floats:
        grown = x.copy()
        grown[self.areas] *= factor
        return np.clip(grown, self.lower, self.upper)

    def _analysed(self, x: Floats) -> tuple[Trial, list[Ratios]]:
        """The latest point is kept, so that values and derivatives share a factorisation."""
        if self._last is None or self._last[0] != x.tobytes():
            trial = Trial(Stiffness(self.problem, self.design(x)), self.space)
            families = [*trial.limits(), trial.length(self.shortest)]
            if self.problem.goal == "compliance":
                families.append(trial.compliance(math.exp(x[-1])))
            elif self.levelled:
                families.append(trial.eigenvalue(np.exp(-x[-1:])))
            self._last = x.tobytes(), trial, [family for family in families if family.values.size]
        return self._last[1:]

"""Repair of a truss that slightly exceeds its limits, by more area in every member."""

from dataclasses import replace

import numpy as np

from kingpost.models.check import Check
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem

# Limits that thickening every member relieves in proportion.
_RELIEVED = ("stress", "displacement", "compliance", "buckling")


def needed_growth(check: Check) -> float:
    """The factor on all areas, at least 1, that meets the limits which thickening relieves."""
    return max([1.0, *(check.ratios[name].ratio for name in _RELIEVED if name in check.ratios)])


def thickened(problem: TrussProblem, design: TrussDesign, factor: float) -> TrussDesign:
    """The design with every area multiplied by `factor`, as far as the greatest area allows."""
    return replace(design, area=np.minimum(design.area * factor, problem.area_bounds[1]))

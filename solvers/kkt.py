"""How far a point is from meeting the Karush-Kuhn-Tucker conditions."""

import numpy as np

from kingpost.models.values import Floats


def kkt_residual(gradient: Floats, box: tuple[Floats, Floats], multipliers: Floats, residuals: Floats) -> float:
    """The largest of the excess over any limit, the complementarity, and the Lagrangian's fall within `box`.

    `gradient` is the Lagrangian's, as a share of the objective, and `box` holds the least and greatest moves.
    There is a multiplier for each residual, and a residual is positive where its limit is exceeded.
    """
    fall = -np.minimum(gradient * box[0], gradient * box[1]).sum()
    return float(max(fall, multipliers @ np.abs(residuals), residuals.max(initial=0.0)))

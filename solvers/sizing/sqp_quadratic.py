"""The small dense quadratic programs of SQP, by Mehrotra's predictor-corrector method."""

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from kingpost.models.run import Run
from kingpost.models.values import Floats

_ITERATIONS = 60
_GAP = 1e-11


def elastic_step(
    hessian: Floats, cost: Floats, matrix: Floats, right: Floats, box: tuple[Floats, Floats], penalty: float, run: Run
) -> tuple[Floats, Floats]:
    """The d in the box with least cost·d + ½ dᵀHd + penalty Σ max(matrix d − right, 0), and the rows' multipliers."""
    lower, upper = box
    step = (lower + upper) / 2
    if not (free := upper - lower > 1e-12).any():
        return step, np.zeros(len(right))
    if not free.all():
        hessian, cost, matrix, lower, upper = (
            hessian[free][:, free],
            cost[free],
            matrix[:, free],
            lower[free],
            upper[free],
        )
    rows, size = matrix.shape
    over, low, high = slice(rows, 2 * rows), slice(2 * rows, 2 * rows + size), slice(2 * rows + size, None)
    d = np.clip(0.0, lower + 0.1 * np.minimum(upper - lower, 1), upper - 0.1 * np.minimum(upper - lower, 1))
    room, start = right - matrix @ d, 0.1 / size
    excess = np.maximum(-room, 0.0) * 0.1 + start / penalty
    # Slacks and their multipliers: of the rows, of the rows' excess, and of both sides of the box.
    slack = np.concatenate([np.maximum(np.abs(room), 0.2), excess, d - lower, upper - d])
    price = start / slack
    price[:rows] = np.minimum(price[:rows], penalty / 2)
    price[over] = penalty - price[:rows]
    left = 1.0
    for _ in range(_ITERATIONS):
        gap = slack @ price
        if (gap < _GAP and left < 1e-9) or run.stopped:
            break
        unbalanced = cost + hessian @ d + price[:rows] @ matrix - price[low] + price[high]
        spread, unmet = slack / price, slack[:rows] + matrix @ d - slack[over] - right
        weight = 1 / (spread[:rows] + spread[over])
        system = hessian + (dsyrk(1.0, (matrix * np.sqrt(weight)[:, None]).T) if rows else 0.0)
        system.flat[:: size + 1] += 1 / spread[low] + 1 / spread[high] + 1e-15 * system.diagonal()
        factor, failed = dpotrf(system, clean=False)
        if failed:
            break
        aim = -slack
        for correcting in (False, True):
            pull = weight * (aim[:rows] - aim[over] + unmet)
            forces = aim[low] / spread[low] - aim[high] / spread[high] - unbalanced - pull @ matrix
            move = dpotrs(factor, forces)[0]
            rise = pull + weight * (change := matrix @ move)
            extra = aim[over] + spread[over] * rise
            slack_move = np.concatenate([extra - change - unmet, extra, move, -move])
            price_move = (aim - slack_move) / spread
            price_move[:rows], price_move[over] = rise, -rise
            length = 1 / max(-(slack_move / slack).min(), -(price_move / price).min(), 1.0)
            if not correcting:
                centring = ((slack + length * slack_move) @ (price + length * price_move) / gap) ** 3
                aim = (centring * gap / len(slack) - length * slack_move * price_move) / price - slack
        length *= 0.995
        d, slack, price = d + length * move, slack + length * slack_move, price + length * price_move
        left *= 1 - length
    step[free] = np.clip(d, lower, upper)
    return step, price[:rows]

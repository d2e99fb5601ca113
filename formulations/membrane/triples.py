"""Arithmetic on threes: the corners of a triangle, and the components of a vector."""

import numpy as np

from kingpost.models.values import Floats

NEXT, LAST = [1, 2, 0], [2, 0, 1]


def cross(u: Floats, v: Floats) -> Floats:
    """Along the first axis, which is several times faster than `np.cross` along the last."""
    return np.array([u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]])

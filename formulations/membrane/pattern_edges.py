"""What keeps optimised patterns fit to cut and sew: smooth outlines, and seams of one length on both sides."""

import numpy as np
from scipy import sparse

from kingpost.formulations.membrane.equilibrium import assembled, freedoms, signed_areas
from kingpost.models.membrane.pattern_panels import rims, sides, twins
from kingpost.models.values import Floats, Ints

_CORNER = np.cos(np.radians(30))


def outline_bending(pattern: Floats, triangles: Ints) -> sparse.csr_array:
    """The matrix of the mean of u″² along the outlines, corners apart, times a panel's area, which has no unit."""
    loops = [triangles.ravel()[loop] for loop in rims(triangles)]
    runs = np.concatenate([np.column_stack([np.roll(loop, 1), loop, np.roll(loop, -1)]) for loop in loops])
    steps = np.diff(pattern[runs], axis=1)
    before, after = np.linalg.norm(steps, axis=2).T
    smooth = (steps[:, 0] * steps[:, 1]).sum(axis=1) > _CORNER * before * after
    turning = np.column_stack([1 / before, -1 / before - 1 / after, 1 / after])
    weights = smooth * 2 / (before + after) * signed_areas(pattern[triangles]).sum() / len(loops) / after.sum()
    blocks = weights[:, None, None] * turning[:, :, None] * turning[:, None, :]
    return assembled(blocks, runs, runs, (len(pattern),) * 2)


class SeamErrors:
    """For each sewn edge the relative difference of its two lengths, scaled so that the squares sum to their mean."""

    def __init__(self, pattern: Floats, triangles: Ints, faces: Ints) -> None:
        twin, ends = twins(faces), sides(triangles)
        sewn = np.flatnonzero((twin > np.arange(len(twin))) & (twins(triangles) < 0))
        self._ends = np.stack([ends[sewn], ends[twin[sewn]]], axis=1)
        lengths = np.linalg.norm(self._edges(pattern), axis=2).mean(axis=1, keepdims=True)
        self._weights = np.array([1, -1]) / np.sqrt(lengths * lengths.sum())

    def values(self, pattern: Floats) -> Floats:
        return np.asarray((self._weights * np.linalg.norm(self._edges(pattern), axis=2)).sum(axis=1))

    def jacobian(self, pattern: Floats) -> sparse.csr_array:
        edges, count = self._edges(pattern), len(self._ends)
        along = edges * (self._weights / np.linalg.norm(edges, axis=2))[:, :, None]
        blocks = np.stack([-along, along], axis=2).reshape(count, 1, 8)
        columns = freedoms(self._ends.reshape(count, 4), 2)
        return assembled(blocks, np.arange(count)[:, None], columns, (count, pattern.size))

    def _edges(self, pattern: Floats) -> Floats:
        return np.asarray(pattern[self._ends[..., 1]] - pattern[self._ends[..., 0]])

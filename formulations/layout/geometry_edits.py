"""Changes to which joints and members a frame has. They leave it near equilibrium, not in it."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from kingpost.formulations.layout.geometry import Frame
from kingpost.models.truss.chains import chains
from kingpost.models.truss.crossings import crossing_pairs
from kingpost.models.values import Ints

# An area below this share of the largest is the solver's rounding.
VANISHED = 1e-8
# Two members alone at a joint are meant to be straight; a linearised step leaves them kinked by less than this.
_KINK = 0.3


def pruned(frame: Frame, share: float = VANISHED) -> Frame:
    """Without members thinner than a share of the thickest, and without the joints that this leaves in mid-member."""
    setting = frame.setting
    if not setting.least:
        frame = frame.keeping(frame.area > share * frame.area.max())
    if not setting.freedom.rewirable:
        return frame
    passable = setting.freedom.plain
    if not (passable & (np.bincount(frame.ends.ravel(), minlength=len(passable)) == 2)).any():
        return frame
    runs = chains(frame.points, frame.ends, passable, setting.longest, _KINK)
    return _rewired(frame.keeping(np.array([run[0] for _, _, run in runs])), np.array([run[:2] for run in runs]))


def close_pairs(frame: Frame, radius: float) -> Ints:
    """Pairs of joints in use within `radius` of each other, the closest first, of which one at least can move."""
    used = np.flatnonzero(frame.used)
    pairs = used[KDTree(frame.points[used]).query_pairs(radius, output_type="ndarray")]
    pairs = pairs[(frame.setting.upper > frame.setting.lower)[pairs].any(axis=(1, 2))]
    gaps = np.linalg.norm(frame.points[pairs[:, 0]] - frame.points[pairs[:, 1]], axis=1)
    return np.asarray(pairs[np.argsort(gaps, kind="stable")])


def fused(frame: Frame, pairs: Ints) -> Frame:
    """With each pair of joints made one, unless a load or a support would be lost by it."""
    setting, points = frame.setting, frame.points.copy()
    anchored, fixed = setting.freedom.anchored, setting.fixed
    heft = np.bincount(frame.ends.ravel(), np.repeat(frame.area, 2), len(points))
    target = np.arange(len(points))
    for pair in pairs:
        kept, lost = sorted(target[pair], key=lambda node: (anchored[node], fixed[node].sum()), reverse=True)
        if kept == lost or anchored[lost] or (fixed[lost] & ~fixed[kept]).any():
            continue
        centre = np.average(points[[kept, lost]], axis=0, weights=heft[[kept, lost]])
        points[kept] = np.clip(centre, setting.lower[kept], setting.upper[kept])
        heft[kept] += heft[lost]
        target[target == lost] = kept
    return _rewired(replace(frame, points=points), target[frame.ends])


def with_crossings_joined(frame: Frame) -> Frame:
    """With a joint wherever members cross. The nearest node that is out of use becomes it, while there is one."""
    points, spare = frame.points.copy(), frame.setting.freedom.plain & ~frame.used
    stops = [{0.0: start, 1.0: end} for start, end in frame.ends.tolist()]
    made: dict[tuple[float, ...], int] = {}
    for pair in crossing_pairs(points, frame.ends):
        starts, spans = points[frame.ends[pair, 0]], frame.spans[pair]
        shares, _, rank, _ = np.linalg.lstsq((spans * [[1], [-1]]).T, starts[1] - starts[0], rcond=1e-3)
        if rank < 2 or np.abs(shares - 0.5).max() > 0.49:
            continue
        point = starts[0] + shares[0] * spans[0]
        if (key := tuple(point.round(7))) not in made:
            if not spare.any():
                continue
            made[key] = node = int(np.where(spare, np.linalg.norm(points - point, axis=1), np.inf).argmin())
            points[node], spare[node] = point, False
        for member, share in zip(pair, shares, strict=True):
            stops[member][share] = made[key]
    routes = [[row[share] for share in sorted(row)] for row in stops]
    members = np.repeat(np.arange(len(routes)), [len(route) - 1 for route in routes])
    ends = np.concatenate([np.column_stack([route[:-1], route[1:]]) for route in routes])
    return _rewired(replace(frame.keeping(members), points=points), ends)


def _rewired(frame: Frame, ends: Ints) -> Frame:
    """The members between other ends. Those from a joint to itself go, and those side by side become one."""
    proper = ends[:, 0] != ends[:, 1]
    frame = frame.keeping(proper)
    ends, first, merged = np.unique(np.sort(ends[proper], axis=1), axis=0, return_index=True, return_inverse=True)
    forces = np.array([np.bincount(merged.ravel(), case, len(ends)) for case in frame.forces], dtype=float)
    return replace(frame, ends=ends, forces=forces, demand=frame.demand[:, first])

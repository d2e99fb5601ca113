"""Geometry optimisation of a layout: move the joints, then try to do with fewer joints and members, and repeat."""

from collections.abc import Generator, Iterator

import numpy as np

from kingpost.formulations.layout.geometry import Frame
from kingpost.formulations.layout.geometry_edits import close_pairs, fused, pruned, with_crossings_joined
from kingpost.models.run import Run
from kingpost.solvers.layout.simplify_balance import balanced
from kingpost.solvers.layout.simplify_descent import descended, inside, resized

# What simplicity is worth: 1 % fewer members may cost this many per cent more, and more members must save as much.
_PRICE = 0.005
_STALLED = 1e-4
_MOST_ROUNDS = 6
# Joints are close at these shares of the median member's length, and members thin at these of the thickest's area.
_CLOSE = (0.03, 0.1, 0.3)
_THIN = (1e-3, 1e-2)


def improvements(start: Frame, run: Run) -> Iterator[Frame]:
    """Frames in equilibrium, each lighter or simpler than the last. None has more members than `start`."""
    frame = settled(resized(start, run) or start) or settled(start)
    if frame is None:
        return
    frame = yield from _rounds(frame, start.cost, run)
    if start.setting.freedom.rewirable and not run.stopped:
        crossed = settled(with_crossings_joined(frame))
        if crossed is not None and crossed.used.sum() > frame.used.sum():
            crossed = descended(crossed, run, 15, 1e-5, _worth(frame, crossed))
            if crossed.cost < _worth(frame, crossed):
                for later in _rounds(crossed, start.cost, run):
                    if len(later.ends) <= len(start.ends):
                        yield (frame := later)
    yield descended(frame, run, 60, 1e-7)


def _rounds(frame: Frame, ceiling: float, run: Run) -> Generator[Frame, None, Frame]:
    for _ in range(_MOST_ROUNDS):
        before = frame
        frame = descended(frame, run, 20, 2e-5)
        yield frame
        if frame.setting.freedom.rewirable:
            frame = _simpler(frame, ceiling, run)
            yield frame
        if run.stopped or (len(frame.ends) == len(before.ends) and frame.cost > before.cost * (1 - _STALLED)):
            break
    return frame


def _simpler(frame: Frame, ceiling: float, run: Run) -> Frame:
    """Fuse close joints and drop thin members, ever more boldly, for as long as that costs next to nothing."""

    def kept(edited: Frame) -> Frame | None:
        if run.stopped or (trial := settled(edited)) is None:
            return None
        allowed = min(_worth(frame, trial), ceiling * (1 + 1e-9))
        if allowed < trial.cost < allowed * 1.01:
            trial = descended(trial, run, 6, 1e-5, allowed)
        return trial if trial.cost <= allowed else None

    for share in _CLOSE:
        pairs = close_pairs(frame, share * float(np.median(frame.lengths)))
        if not len(pairs):
            continue
        if (trial := kept(fused(frame, pairs))) is not None:
            frame = trial
            continue
        # One bad pair must not keep all the others apart.
        for part in np.array_split(pairs, min(len(pairs), 4)) if len(pairs) > 1 else ():
            frame = kept(fused(frame, part[frame.used[part].all(axis=1)])) or frame
        break
    for share in _THIN:
        if frame.area.min() <= share * frame.area.max():
            frame = kept(pruned(frame, share)) or frame
    return frame


def _worth(frame: Frame, other: Frame) -> float:
    """The cost at which the other frame is as good, given how many members each has."""
    return float(frame.cost * (len(frame.ends) / len(other.ends)) ** _PRICE)


def settled(frame: Frame) -> Frame | None:
    """The frame tidied and in equilibrium, if it can be so within the domain."""
    found = balanced(pruned(frame)) if len(frame.ends) and frame.lengths.all() else None
    return found if found is not None and inside(found).all() else None

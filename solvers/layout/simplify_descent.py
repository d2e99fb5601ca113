"""Moving the joints of a frame downhill, by linear programs within move limits."""

from dataclasses import replace

import numpy as np

from kingpost.formulations.layout.geometry import Frame, step_program, stepped
from kingpost.formulations.layout.geometry_edits import pruned
from kingpost.models.run import Run
from kingpost.models.values import Bools, Floats
from kingpost.solvers.adapters.highs import Highs
from kingpost.solvers.layout.simplify_balance import balanced

# Move limits, as shares of the shortest member at the joint.
_FIRST_MOVE, _LARGEST_MOVE, _LEAST_MOVE = 0.1, 0.3, 1e-6
_PATIENCE = 4


def descended(frame: Frame, run: Run, steps: int, tolerance: float, target: float | None = None) -> Frame:
    """A frame in equilibrium that costs no more. Stops when a few steps together gain less than `tolerance`.

    With a `target` cost it also stops on reaching that, or once the steps left are too few to.
    """
    limit = np.full(frame.points.shape, _FIRST_MOVE)
    clearance = np.ones((2, *limit.shape))
    heading, costs = np.zeros(limit.shape), [frame.cost]
    for left in reversed(range(steps)):
        if run.stopped or limit[frame.used].max() < _LEAST_MOVE:
            break
        down, up = clearance * limit * frame.shortest[:, None]
        trial = _step(frame, down, up, run)
        if trial is not None and not inside(trial).all():
            if not _keep_clear(frame, trial, clearance):
                limit /= 2
            continue
        if trial is not None:
            move = trial.points - frame.points
            trial = balanced(pruned(trial), np.asarray((clearance < 1).any(axis=0)))
        if trial is None or trial.cost > frame.cost * (1 + 1e-12) or not inside(trial).all():
            limit *= 0.4
            continue
        # A coordinate that turns back has passed its best value; one that keeps on has further to go.
        turn = move * heading
        limit = np.minimum(limit * np.where(turn < 0, 0.5, np.where(turn > 0, 1.3, 1.0)), _LARGEST_MOVE)
        frame, heading = trial, move
        costs.append(frame.cost)
        if target is not None and not 0 < frame.cost - target < 2 * left * (costs[-2] - frame.cost):
            break
        if len(costs) > _PATIENCE and costs[-1 - _PATIENCE] - frame.cost < tolerance * frame.cost:
            break
    return frame


def resized(frame: Frame, run: Run) -> Frame | None:
    """The best forces for the joints as they are."""
    still = np.zeros(frame.points.shape)
    return _step(frame, still, still, run)


def inside(frame: Frame) -> Bools:
    """Whether each member lies in the domain."""
    return frame.setting.contains(frame.points[frame.ends[:, 0]], frame.points[frame.ends[:, 1]])


def _step(frame: Frame, down: Floats, up: Floats, run: Run) -> Frame | None:
    # The user's solver options are meant for the layout LP, perhaps on another solver.
    own = replace(run, solver_options={}, log=False)
    method = {"solver": "ipx"} if frame.forces.size > 500 else {}
    options = {"presolve": "off", "primal_feasibility_tolerance": 1e-9, **method}
    answer = Highs(step_program(frame, down, up), own, options).solve()
    return None if answer.x is None or answer.stop != "converged" else stepped(frame, answer.x)


def _keep_clear(frame: Frame, trial: Frame, clearance: Floats) -> bool:
    """Narrow the moves that took members into a hole or round a corner, and say whether there were any."""
    ends, move = frame.ends[~inside(trial)], trial.points - frame.points
    guilty = np.zeros((*ends.shape, move.shape[1]), dtype=bool)
    for end, axis in np.ndindex(guilty.shape[1:]):
        segments = frame.points[ends]
        segments[:, end, axis] += move[ends[:, end], axis]
        guilty[:, end, axis] = ~frame.setting.contains(segments[:, 0], segments[:, 1])
    guilty[~guilty.any(axis=(1, 2))] = True
    blamed = np.zeros(move.shape, dtype=bool)
    np.logical_or.at(blamed, ends, guilty)
    narrowed = np.array([blamed & (move < 0), blamed & (move > 0)]) & (clearance > 0)
    clearance[narrowed] = np.where(clearance[narrowed] < 1, 0.0, 0.2)
    return bool(narrowed.any())

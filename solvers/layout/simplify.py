"""A layout that can be drawn: chains merged and joints moved, as far as the problem asks."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from kingpost.formulations.layout.geometry import Frame
from kingpost.models.check import TOLERANCE
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.chains import with_chains_merged
from kingpost.models.truss.check import member_forces
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.freedom import Freedom
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.truss.structure import Truss
from kingpost.solvers.layout.simplify_descent import resized
from kingpost.solvers.layout.simplify_joints import improvements, settled


def simplified(problem: TrussProblem, outcome: Outcome, run: Run) -> Outcome:
    """A least-weight plastic layout after `merge_chains` and `move_joints`, with a bound that still holds."""
    wanted, freedom = problem.design, Freedom(problem)
    if not (wanted.merge_chains or wanted.move_joints):
        return outcome
    metrics = dict(outcome.metrics)
    if outcome.bound is not None:
        metrics["fixed_node_bound"] = outcome.bound
    outcome = replace(outcome, bound=_valid_bound(freedom, outcome.bound), metrics=metrics)
    if outcome.proof == "infeasible" and (wanted.move_joints or problem.unit_weight.any()):
        words = f"{outcome.termination} with the candidates as they are, so there is no layout to simplify"
        return replace(outcome, proof=None, termination=words)
    if outcome.design is None or not (found := problem.assess(outcome.design)).check.passed:
        return outcome
    metrics |= {"fixed_node_objective": found.objective, "fixed_node_members": found.metrics["members"]}
    if not outcome.design.present.any():
        return replace(outcome, bound=0.0)
    moved = _with_joints_moved(freedom, outcome, found.objective, run) if wanted.move_joints else outcome
    if wanted.merge_chains and moved.design is outcome.design:
        return _with_chains_merged(freedom, moved, run)
    return moved


def _valid_bound(freedom: Freedom, bound: float | None) -> float | None:
    """What a bound over the candidates proves of the wider set of designs that the problem allows.

    A merged member can be cut into its chain again at the same volume, but the chain pays the joint cost once for
    each link, and its weight hangs on the nodes between. Where candidates overlap, it is a candidate itself.
    """
    problem = freedom.problem
    if bound is None or problem.design.move_joints:
        return None
    if not isinstance(problem.structure, Truss) and problem.structure.connect == "overlapping":
        return bound
    if problem.unit_weight.any():
        return None
    if not (joint := problem.design.joint_cost):
        return bound
    points = problem.structure.coordinates
    shortest = KDTree(points).query(points, 2)[0][:, 1].min()
    longest = min(freedom.longest, float(np.linalg.norm(np.ptp(points, axis=0))))
    return float(bound * (1 + joint / longest) * shortest / (shortest + joint))


def _with_chains_merged(freedom: Freedom, outcome: Outcome, run: Run) -> Outcome:
    problem = freedom.problem
    merged = with_chains_merged(freedom, outcome.design)
    if merged is outcome.design:
        return outcome
    designs = [merged]
    if problem.unit_weight.any():
        # The weight of the links now acts at the chain's ends. This one small LP finishes even a stopped run.
        frame = resized(Frame.of(freedom, merged, np.zeros((len(problem.cases), len(merged.area)))), Run())
        designs = designs if frame is None else [frame.keeping(frame.area > 0).design(), merged]
    for design in designs:
        if (found := problem.assess(design)).check.passed:
            run.report(stage="merge chains", members=len(design.area), objective=found.objective, bound=outcome.bound)
            return replace(outcome, design=design)
    return _warned(outcome, f"the chains are not merged, as then {found.check.faults[0]}")


def _with_joints_moved(freedom: Freedom, outcome: Outcome, objective: float, run: Run) -> Outcome:
    problem = freedom.problem
    if "groups" in problem.features:
        return _warned(outcome, "the joints are not moved, as members share areas in groups")
    frames: list[Frame] = []
    if not run.stopped:
        start = Frame.of(freedom, outcome.design, member_forces(Stiffness(problem, outcome.design)))
        for frame in improvements(start, run):
            if not frames or frame is not frames[-1]:
                frames.append(frame)
                run.report(stage="move joints", members=len(frame.ends), objective=frame.cost * frame.setting.cost_unit)
    words = f"{outcome.termination}; {f'{run.stopped} while moving the joints' if run.stopped else 'joints moved'}"
    for frame in reversed(frames):
        if (design := _checked(problem, frame, objective, run)) is not None:
            return replace(outcome, design=design, termination=words, duals={})
    if run.stopped:
        return replace(outcome, termination=words)
    return _warned(outcome, "the joints are not moved, as no lighter truss was found that passes the check")


def _checked(problem: TrussProblem, frame: Frame, ceiling: float, run: Run) -> TrussDesign | None:
    """The frame as a design that passes the check and costs no more than `ceiling`, if it can be made one."""

    def passing(design: TrussDesign) -> TrussDesign | None:
        found = problem.assess(design)
        return design if found.check.passed and found.objective <= ceiling * (1 + 1e-3 * TOLERANCE) else None

    if design := passing(frame.design()):
        return design
    # A vertex of the LP for one load case is statically determinate, so its forces are also the elastic ones.
    vertex = None if run.stopped else settled(resized(frame, run) or frame)
    return passing(vertex.design()) if vertex else None


def _warned(outcome: Outcome, warning: str) -> Outcome:
    return replace(outcome, warnings=(*outcome.warnings, warning))

"""The equilibrium of a frame's joints, and whether it is a mechanism.

Each member has three forces: its mean axial force and the moments at its two ends.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kingpost.models.errors import MechanismError, listing
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.stability import Mechanisms
from kingpost.models.values import Bools, Floats


class Equilibrium:
    """B q = p for a frame that is no mechanism. `matrix` is its free part, with moments divided by a length."""

    def __init__(self, problem: FrameProblem) -> None:
        self.problem, frame = problem, problem.structure
        self.whole = _whole_matrix(problem)
        """In the problem's units; shape (3·nodes, 3·members)."""
        self.carried: Bools = np.column_stack([np.ones(frame.member_count, dtype=bool), ~problem.hinged]).ravel()
        """The member forces that no hinge releases."""
        moving = np.ones(problem.fixed.shape, dtype=bool)
        # Where every end is hinged the joint's own rotation means nothing, and is no mechanism.
        moving[:, 2] = np.isin(np.arange(len(moving)), frame.ends[~problem.hinged])
        self.free: Bools = (moving & ~problem.fixed).ravel()
        self._require_stable(moving)
        arm = [1.0, 1.0, float(np.median(frame.lengths))]
        self.load_unit: Floats = np.tile(arm, len(moving))[self.free]
        self.force_unit: Floats = np.tile([arm[0], arm[2], arm[2]], frame.member_count)[self.carried]
        self.matrix = sparse.csr_array(
            self.whole[self.free][:, self.carried] * self.force_unit / self.load_unit[:, None]
        )

    def _require_stable(self, moving: Bools) -> None:
        problem, names = self.problem, self.problem.structure.node_ids
        if (spun := np.flatnonzero(problem.load[..., 2].any(axis=0) & ~moving[:, 2] & ~problem.fixed[:, 2])).size:
            nodes = [names[node] for node in spun]
            message = f"a moment acts on node {listing(nodes)}, where every member is hinged; make one end rigid"
            raise MechanismError(message, nodes)
        body, motion = _rigid_bodies(problem, moving)
        between = np.repeat(np.ptp(body[problem.structure.ends], axis=1) > 0, 3) & self.carried
        supports = sparse.eye_array(moving.size, format="csc")[:, (problem.fixed & moving).ravel()]
        ties = motion.T @ sparse.hstack([self.whole[:, between], supports])
        mechanisms = Mechanisms(sparse.csr_array(ties / np.sqrt(ties.multiply(ties).sum(axis=0))))
        if mechanisms.count:
            movement = motion @ mechanisms.part_of(np.random.default_rng(0).uniform(1, 2, motion.shape[1]))
            travel = np.abs(movement.reshape(-1, 3)[:, :2]).max(axis=1)
            nodes = [names[node] for node in np.flatnonzero(travel > 1e-6 * travel.max())]
            cure = "add a support or a brace, or remove a hinge"
            raise MechanismError(f"the frame is a mechanism: node {listing(nodes)} can move freely; {cure}", nodes)


def _whole_matrix(problem: FrameProblem) -> sparse.csr_array:
    frame, along = problem.structure, problem.spans.along
    shear = problem.spans.across / frame.lengths[:, None]
    blocks = np.zeros((frame.member_count, 2, 3, 3))  # member, end, freedom, force
    blocks[:, 1, :2] = np.stack([along, shear, -shear], axis=-1)
    blocks[:, 0] = -blocks[:, 1]
    blocks[:, 0, 2, 1], blocks[:, 1, 2, 2] = -1.0, 1.0
    member, end, freedom, force = np.nonzero(blocks)
    places = 3 * frame.ends[member, end] + freedom, 3 * member + force
    return sparse.csr_array((blocks[blocks != 0], places), shape=(problem.fixed.size, 3 * frame.member_count))


def _rigid_bodies(problem: FrameProblem, moving: Bools) -> tuple[Any, sparse.csc_array]:
    """The body of each node, and the nodal movements for a unit movement of each body.

    Rigidly joined members can only move as one, so cutting a member into many changes nothing here.
    """
    frame, nodes = problem.structure, np.arange(len(moving))
    rigid = frame.ends[~problem.hinged.any(axis=1)]
    links = sparse.coo_array((np.ones(len(rigid)), tuple(rigid.T)), shape=(len(nodes), len(nodes)))
    bodies, body = connected_components(links, directed=False)
    offset = frame.coordinates - frame.coordinates[np.unique(body, return_index=True)[1]][body]
    reach = np.full(bodies, frame.lengths.min())
    np.maximum.at(reach, body, np.linalg.norm(offset, axis=1))
    np.maximum.at(reach, body[frame.ends], frame.lengths[:, None])
    turn = moving[:, 2] / reach[body]
    values = [np.ones(len(nodes)), np.ones(len(nodes)), -offset[:, 1] * turn, offset[:, 0] * turn, turn]
    rows = np.concatenate([3 * nodes + freedom for freedom in (0, 1, 0, 1, 2)])
    columns = np.concatenate([3 * body + freedom for freedom in (0, 1, 2, 2, 2)])
    motion = sparse.csc_array((np.concatenate(values), (rows, columns)), shape=(moving.size, 3 * bodies))
    return body, motion[:, abs(motion).sum(axis=0) > 0]

import numpy as np
import pytest

import kingpost as kp

# 6 7 8
# 3 4 5
# 0 1 2
GRID = kp.Grid([2, 2], [2, 2], "all")


def faults(members, moved=None, structure=GRID, supports=None, limits=None, **keys):
    """Of generous members that tie the load at node 5 to the wall."""
    problem = kp.TrussProblem(
        structure,
        supports=supports or {"x=0": "xy"},
        loads={"pull": {5: [1, 0]}},
        limits={"stress": 1, **(limits or {})},
        design={"behaviour": "plastic", "removable": True, **keys},
    )
    nodes = dict(enumerate(structure.coordinates.tolist())) | (moved or {})
    truss = kp.Truss(nodes, {f"{a}-{b}": (a, b) for a, b in members})
    return " ".join(problem.assess(kp.TrussDesign(truss, np.full(len(members), 10.0))).check.faults)


def test_a_merged_member_needs_its_key():
    assert "no candidate" in faults([(3, 5)])
    assert not faults([(3, 5)], merge_chains=True)


def test_a_chain_passes_only_idle_nodes():
    assert "3-5 is neither" in faults([(3, 5), (4, 6)], merge_chains=True)
    assert "3-5 is neither" in faults([(3, 5)], supports={"x=0": "xy", 4: "y"}, merge_chains=True)


def test_every_link_of_a_chain_is_a_candidate():
    assert "0-5 is neither" in faults([(0, 5), (3, 5)], structure=kp.Grid([2, 2], [2, 2]), merge_chains=True)
    whole, broken = (kp.Truss(GRID.coordinates, [first, (4, 5)]) for first in ((3, 4), (0, 4)))
    assert not faults([(3, 5)], structure=whole, merge_chains=True)
    assert "3-5 is neither" in faults([(3, 5)], structure=broken, merge_chains=True)


def test_merging_cannot_shed_a_members_own_limit():
    assert "3-5 is neither" in faults([(3, 5)], limits={"members": {"3-4": {"stress": 0.01}}}, merge_chains=True)


def test_moved_joints_need_their_key():
    fork, moved = [(0, 4), (4, 6), (4, 5)], {4: [1.3, 1]}
    assert "nodes are not those" in faults(fork, moved, merge_chains=True)
    assert not faults(fork, moved, move_joints=True)


@pytest.mark.parametrize(
    ("moved", "fault"),
    [
        ({5: [1.9, 1]}, "node 5 has moved"),
        ({0: [0.1, 0]}, "node 0 has left its support"),
        ({0: [0, -0.1]}, "node 0 has left its support"),
        ({4: [2.5, 1]}, "leaves the domain"),
    ],
)
@pytest.mark.parametrize("structure", [GRID, GRID.truss])
def test_loads_supports_and_the_domain_stay(structure, moved, fault):
    assert fault in faults([(0, 4), (4, 6), (4, 5)], moved, structure, move_joints=True)


def test_a_support_slides_only_along_a_supported_line():
    members, moved = [(0, 5), (5, 6)], {0: [0, 0.4]}
    assert not faults(members, moved, move_joints=True)
    assert "left its support" in faults(members, moved, supports={0: "xy", 6: "xy"}, move_joints=True)


@pytest.mark.parametrize("key", ["merge_chains", "move_joints"])
def test_the_longest_length_holds(key):
    assert "longer than 1.5" in faults([(3, 5)], structure=kp.Grid([2, 2], [2, 2], "all", longest=1.5), **{key: True})


def test_no_member_crosses_a_hole():
    holed = kp.Grid([2, 2], [2, 2], "all", holes=[[[0.3, 0.9], [0.6, 0.9], [0.6, 1.1], [0.3, 1.1]]])
    assert "3-5 leaves the domain" in faults([(3, 5)], structure=holed, move_joints=True)

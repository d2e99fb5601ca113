"""Linear buckling against closed forms. A column of length L with a side spring k buckles at P = k L."""

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.truss import buckling


def factors(nodes, members, supports, loads, areas, modulus=100.0, count=3):
    problem = kp.TrussProblem(
        kp.Truss(nodes, members), supports=supports, loads={"P": loads}, areas=areas, material=kp.Material(E=modulus)
    )
    return kp.analyze(problem, modes=count).buckling_factors["P"]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize(("load", "expected"), [(-2, [100 * 0.01 / 5 * 3 / 2]), (2, [])])
def test_a_propped_column(unit, load, expected):
    found = factors(
        [[0, 0], [0, 3], [5, 3]], [[0, 1], [1, 2]], {0: "xy", 2: "xy"}, {1: [0, load * unit]}, [1, 0.01], 100 * unit
    )
    assert found == pytest.approx(expected)


def test_a_mechanism_that_the_forces_do_not_feel_is_held():
    nodes, members = [[0, 0], [0, 3], [5, 3], [4, 7]], [[0, 1], [1, 2], [1, 3]]
    assert factors(nodes, members, {0: "xy", 2: "xy"}, {1: [0, -2]}, [1, 0.01, 1]) == pytest.approx([0.3])


@pytest.mark.parametrize(("load", "expected"), [(-1, (0,)), (1, ())])
def test_an_unbraced_chain_buckles_at_once_unless_it_is_pulled(load, expected):
    assert factors([[0, 0], [1, 0], [2, 0]], [[0, 1], [1, 2]], {0: "xy", 2: "y"}, {2: [load, 0]}, 1.0) == expected


def test_a_hanger_is_stabilised_and_steadies_the_column():
    # The hanger swings freely, so it pulls straight down on the column's top and adds no stiffness to it.
    nodes, members = [[0, 0], [0, 3], [5, 3], [0, 2]], [[0, 1], [1, 2], [1, 3]]
    assert factors(nodes, members, {0: "xy", 2: "xy"}, {3: [0, -2]}, [1, 0.01, 1]) == pytest.approx([0.3])


def test_a_mechanism_with_no_net_stiffness_that_pushes_on_the_rest_gives_way():
    # Node 1 has equal tension and compression on its two sides, and node 2 can move sideways.
    nodes, members = [[0, 0], [1, 0], [2, 0], [2, 1]], [[0, 1], [1, 2], [2, 3]]
    assert factors(nodes, members, {0: "xy", 3: "xy"}, {1: [2, 0], 2: [-1, 0]}, 1.0) == (0,)


@pytest.mark.parametrize("pushed", [250, 2])
def test_a_large_row_of_columns_takes_the_sparse_path(pushed):
    columns = 250
    assert 2 * columns > buckling.LARGEST_DENSE
    nodes = [[10 * i + x, y] for i in range(columns) for x, y in ((0, 0), (0, 3), (5, 3))]
    members = [[3 * i + end, 3 * i + end + 1] for i in range(columns) for end in (0, 1)]
    supports = {node: "xy" for node in range(3 * columns) if node % 3 != 1}
    loads = {3 * i + 1: [0, -2 if i < pushed else 50] for i in range(columns)}
    springs = 0.01 * np.maximum(np.arange(columns), 1)
    areas = np.column_stack([np.ones(columns), springs]).ravel()
    assert factors(nodes, members, supports, loads, areas) == pytest.approx([0.3, 0.3, 0.6][:pushed])

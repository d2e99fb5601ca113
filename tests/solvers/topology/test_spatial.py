import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.run import Run
from kingpost.solvers.sizing.given_topology import size_topology
from kingpost.solvers.topology.spatial import prove_topology

ALL = np.ones(5, dtype=bool)


@pytest.fixture
def five_bar(example):
    """With all five members the book gives 39.986, far above the LP's 32.25."""
    return kp.formulate(replace(example("five-bar"), design={"removable": True, "area": {"min": 0.001, "max": 50}}))


def test_local_sizing_reaches_the_books_value(five_bar):
    assert size_topology(five_bar, ALL, None, Run()).volume == pytest.approx(39.986, rel=1e-3)


def test_branching_closes_the_gap_that_the_lp_leaves(five_bar):
    design, bound = prove_topology(five_bar, ALL, 45.0, Run())
    assert bound <= design.volume <= bound * (1 + 1e-4)
    assert bound == pytest.approx(39.986, rel=1e-3)


def test_a_short_search_still_gives_a_valid_bound(five_bar):
    assert 32.25 * (1 - 1e-6) <= prove_topology(five_bar, ALL, 45.0, Run(), budget=1)[1] <= 39.99


def test_a_topology_that_cannot_carry_the_loads_has_no_design(five_bar):
    assert prove_topology(five_bar, np.arange(5) == 0, math.inf, Run()) == (None, math.inf)

import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.statics import Stiffness

LINE = {1: (0, 0), 2: (1, 0), 3: (3, 0), 4: (1, 1)}
MEMBERS = {"a": (1, 2), "b": (2, 3), "brace": (2, 4)}


def buckling_lengths(problem, design):
    return columns_of(Stiffness(problem, design)).length


def column(nodes=LINE, members=MEMBERS, **more):
    given = {
        "supports": {1: "xy", 3: "y", 4: "xy"},
        "loads": {"P": {3: (-1, 0)}},
        "material": {"E": 100},
        "limits": {"euler": {"inertia": 0.5, "factor": 0.8}},
    }
    return kp.TrussProblem(kp.Truss(nodes, members), **given | more)


def design(problem, *areas):
    return TrussDesign(problem.truss, np.array(areas, dtype=float))


def check(problem, *areas):
    return problem.assess(design(problem, *areas)).check


def euler_load(area, length):
    return 0.8 * math.pi**2 * 100 * 0.5 * area**2 / length**2


def test_braced_members_buckle_over_their_own_length():
    worst = check(column(), 1, 1, 1).ratios["euler"]
    assert (worst.ratio, worst.where) == (pytest.approx(1 / euler_load(1, 2)), "member b, case P")


def test_a_constant_radius_of_gyration():
    ratio = check(column(limits={"euler": {"gyration": 0.1}}), 3, 3, 1).ratios["euler"].ratio
    assert ratio == pytest.approx(4 / (math.pi**2 * 100 * 3 * 0.01))


def test_an_unbraced_chain_is_judged_by_its_thinnest_member_under_its_greatest_force():
    worst = check(column(loads={"P": {2: (-1, 0)}}), 2, 0.5, 0).ratios["euler"]
    assert worst.ratio == pytest.approx(1 / euler_load(0.5, 3))
    assert worst.where.startswith("member b in the unbraced chain a")


def test_a_brace_that_hangs_loose_is_none_but_a_support_is_one():
    loose, held = column(supports={1: "xy", 3: "y"}), column(supports={1: "xy", 2: "y", 3: "y"})
    assert buckling_lengths(loose, design(loose, 1, 1, 1)) == pytest.approx([3, 3, 1])
    assert buckling_lengths(held, design(held, 1, 1, 0)) == pytest.approx([1, 2, 1])


def test_in_space_a_joint_needs_two_braces():
    nodes = {name: (*point, 0) for name, point in LINE.items()} | {5: (1, 1, 1)}
    supports = {1: "xyz", 3: "yz", 4: "xyz", 5: "xyz"}
    problem = column(nodes, MEMBERS | {"other": (2, 5)}, supports=supports, loads={"P": {3: (-1, 0, 0)}})
    assert buckling_lengths(problem, design(problem, 1, 1, 1, 0))[:2] == pytest.approx([3, 3])
    assert buckling_lengths(problem, design(problem, 1, 1, 1, 1))[:2] == pytest.approx([1, 2])


def test_a_strut_with_a_free_end_fails_and_a_tie_does_not():
    strut = column(supports={1: "xy", 4: "xy"})
    assert "swinging aside" in check(strut, 9, 9, 9).failures[0]
    tie = check(replace(strut, loads={"P": {3: (1, 0)}}), 9, 9, 0)
    assert tie.passed and tie.ratios["euler"].ratio == 0


def test_the_global_factor_is_that_of_a_spring_at_the_joint():
    # Λ P (1/1 + 1/2) = E A / 1.
    problem = column(limits={"buckling": 2})
    assert check(problem, 1, 1, 0.06).ratios["buckling"].ratio == pytest.approx(2 / 4)
    assert "buckling factor is zero" in check(problem, 1, 1, 0).failures[0]


def test_buckling_needs_a_modulus_and_elastic_behaviour():
    with pytest.raises(kp.InputError, match=r"material\.E"):
        column(material={})
    with pytest.raises(kp.InputError, match=r"limits\.buckling.*plastic theory"):
        kp.solve(column(design={"behaviour": "plastic"}, limits={"stress": 1, "buckling": 2}))

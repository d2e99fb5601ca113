from dataclasses import FrozenInstanceError, replace

import pytest

import kingpost as kp

MAP = ["...#..", "...#..", ".....x"]


def test_the_printed_start_has_the_printed_cost(example):
    problem = example("site-17x30")
    found = problem.assess(dict(zip(problem.facilities, [(1, 17), (4, 14), (7, 11), (10, 8)], strict=True)))
    assert found.objective == 3680076
    assert found.metrics == {"overlap": 368, "access": -3, "distance": 376}
    assert not found.check.passed


def test_a_cost_worked_by_hand():
    problem = kp.SiteProblem(MAP, {"a": (1, 3), "b": (2, 2)}, pairs={("b", "a"): 2.5})
    # a stands upright in column 1, with a door at (1, 1), three cells from the road. Centroids: (2, 1) and (1, 5).
    found = problem.assess({"a": (1, 1, True), "b": kp.Placement(1, 5)})
    assert found.objective == 100 * (9 - 1) + 2.5 * (1 + 16)
    assert found.check.passed
    assert found.check.warnings == ("no door of a touches a road",)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"a": (1, 1)}, "a overlaps b at row 1, column 1"),
        ({"a": (2, 3)}, "a stands on a road at row 2, column 4"),
        ({"a": (3, 5)}, "a stands on unusable ground at row 3, column 6"),
        ({"a": (1, 6)}, "a reaches beyond the map"),
        ({"a": (9, 9)}, "a reaches beyond the map"),
        ({"a": (2, 1, True)}, "a is rotated but may not be"),
        ({"b": (1, 2)}, "b is fixed at row 1, column 1 but stands elsewhere"),
    ],
)
def test_the_check_fails_whatever_the_weights(change, fault):
    facilities = {"a": kp.Facility((1, 2), rotate=False), "b": kp.Facility((1, 1), at=(1, 1))}
    problem = kp.SiteProblem(MAP, facilities, weights=kp.SiteWeights(0, 0, 0))
    assert problem.assess({"a": (3, 1)}).check.passed
    assert problem.assess({"a": (3, 1)} | change).check.faults == (fault,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"map": ["..#", "..", "..."]}, "map: is ragged: row 2 has 2 cells and row 1 has 3"),
        ({"map": "..#\n.o."}, "map: row 2, column 2 has the unknown character 'o'"),
        ({"map": "...\n..x"}, "map: has no road"),
        ({"map": " \n"}, "map: is empty"),
        ({"map": [[0, 1]]}, "map: expected text"),
        ({"map": "#" * 501}, "the limit is 500 × 500"),
        ({"facilities": {}}, "facilities: is empty"),
        ({"facilities": dict.fromkeys(range(101), (1, 1))}, "the limit is 100"),
        ({"facilities": {"hall": (3, 4)}}, "facilities.hall: fits nowhere"),
        ({"facilities": {"hall": (10**30, 1)}}, "facilities.hall: fits nowhere"),
        ({"facilities": {"hall": {"size": (5, 1), "rotate": False}}}, "let it rotate"),
        ({"facilities": {"hall": (3, 3), "well": {"size": (1, 1), "at": (2, 2)}}}, "hall: fits nowhere"),
        ({"facilities": {"a": (1.5, 2)}}, "facilities.a.size: must be a whole number"),
        ({"facilities": {"a": (1, 2, 3)}}, "facilities.a.size: expected two"),
        ({"facilities": {"a": {"size": (1, 2), "at": (1, 3)}}}, "the fixed building a stands on a road"),
        ({"facilities": {"a": {"size": (1, 2), "at": (10**30, 3)}}}, "the fixed building a reaches beyond"),
        ({"pairs": {("a", "c"): 1}}, "pairs.a.c: there is no facility 'c'"),
        ({"pairs": {("a", "a"): 1}}, "with itself"),
        ({"pairs": {"a": {"b": 1}, "b": {"a": 2}}}, "is given twice"),
        ({"pairs": {"a": {"b": -1}}}, "must be zero or positive"),
        ({"pairs": {"a-b": 2}}, "does not name two facilities"),
        ({"weights": {"acess": 1}}, "did you mean 'access'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(kp.InputError) as caught:
        kp.SiteProblem(**{"map": MAP, "facilities": {"a": (1, 2), "b": (1, 1)}} | change)
    assert message in str(caught.value)


def test_a_layout_must_name_the_facilities():
    problem = kp.SiteProblem(MAP, {"barn": (1, 2)})
    with pytest.raises(kp.InputError, match="did you mean 'barn'"):
        problem.assess({"barns": (1, 1)})
    with pytest.raises(kp.InputError, match="has no place for barn"):
        problem.assess({})


def test_problems_are_frozen_values():
    problem = kp.SiteProblem("\n    ...#..\n    ...#..\n    .....x\n", {"a": (1, 2), 2: [1, 1]}, pairs={("a", 2): 3})
    assert problem == replace(problem, map=MAP)
    with pytest.raises(FrozenInstanceError):
        problem.title = "changed"

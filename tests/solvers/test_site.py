"""The four methods of site layout, against enumeration and the paper."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.formulations.site.distances import SiteTables

METHODS = ("reinsertion", "milp", "annealing", "hill-climbing")


def every_layout(problem):
    """(cost, placements) of each layout, from sets of cells and nothing else of the product."""
    cells = {(r, c): mark for r, row in enumerate(problem.map, 1) for c, mark in enumerate(row, 1)}
    roads = [cell for cell, mark in cells.items() if mark == "#"]

    def square(a, b):
        return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2

    def places(name, facility):
        turns = [False, True] if facility.rotate and not facility.at else [False]
        for (r, c), turned in product([facility.at] if facility.at else cells, turns):
            h, w = facility.size[::-1] if turned else facility.size
            covered, mid = set(product(range(r, r + h), range(c, c + w))), (r + (h - 1) // 2, c + (w - 1) // 2)
            if all(cells.get(cell) == "." for cell in covered):
                doors = (r, mid[1]), (r + h - 1, mid[1]), (mid[0], c), (mid[0], c + w - 1)
                yield name, (r, c, turned), covered, mid, min(square(*pair) for pair in product(doors, roads)) - 1

    factors = {frozenset((a, b)): factor for a, row in problem.pairs.items() for b, factor in row.items()}
    for chosen in product(*(places(*item) for item in problem.facilities.items())):
        pairs = list(combinations(chosen, 2))
        if not any(a[2] & b[2] for a, b in pairs):
            distance = sum(factors.get(frozenset((a[0], b[0])), 1) * square(a[3], b[3]) for a, b in pairs)
            cost = problem.weights.access * sum(p[4] for p in chosen) + problem.weights.distance * distance
            yield cost, {p[0]: p[1] for p in chosen}


@pytest.fixture
def farm(root):
    return kp.load(root / "tests/fixtures/format-1-site.toml")


def random_site(seed):
    rng = np.random.default_rng(seed)
    cells = np.full(30, ".")
    cells[rng.choice(30, 4, replace=False)] = list("##xx")
    access, distance = [(100, 1), (0, 1), (3e-9, 1e-9), (1e7, 0.3), (1, 0)][seed]
    return kp.SiteProblem(
        ["".join(row) for row in cells.reshape(5, 6)],
        {"a": (2, 3), "b": (1, 4), "c": (2, 2)},
        weights=kp.SiteWeights(access=access, distance=distance),
        pairs={("a", "b"): rng.uniform(0, 4), ("c", "a"): seed % 2},
    )


@pytest.mark.parametrize("seed", range(5))
def test_search_milp_and_floors_agree_with_enumeration(seed):
    problem = random_site(seed)
    layouts = list(every_layout(problem))
    least = pytest.approx(min(cost for cost, _ in layouts), rel=1e-9, abs=0)
    assert kp.solve(problem).objective == least
    proven = kp.solve(problem, "milp", gap=0)
    assert (proven.status, proven.objective) == ("optimal", least)
    floor = SiteTables(problem).floor(0)
    for cost, places in layouts:
        row, column, turned = places["a"]
        assert floor[int(turned), row - 1, column - 1] <= cost * (1 + 1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_fixed_buildings_and_seeds_hold(farm, method):
    options = {"steps": 200} if method in METHODS[2:] else {}
    first, again = (kp.solve(farm, method, seed=3, options=options) for _ in range(2))
    assert first.design == again.design
    assert first.design["house"] == kp.Placement(1, 5)
    assert not first.design["shed"].rotated
    assert first.history[-1]["objective"] == first.objective
    assert first.status == ("optimal" if method == "milp" else "feasible")


def test_the_model_alone_is_exact(farm):
    model = kp.formulate(farm).model
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.cost) == pytest.approx(min(cost for cost, _ in every_layout(farm)))
    assert all(part.doc for part in model.component_objects((pyo.Var, pyo.Constraint, pyo.Objective)))


@pytest.mark.parametrize("column", [1, 7])
def test_added_rows_hold(farm, column):
    formulation = kp.formulate(farm)
    model = formulation.model
    model.own = pyo.Var(bounds=(column, column))
    model.shed_column = pyo.Constraint(expr=model.centroid["shed", "column"] == model.own)
    result = kp.solve(formulation)
    assert (result.status, result.design["shed"].column) == ("optimal", column)
    assert result.objective == min(cost for cost, places in every_layout(farm) if places["shed"][1] == column)


def test_a_fixed_variable_holds_and_impossible_rows_are_proven_so(farm):
    formulation = kp.formulate(farm)
    formulation.model.place["barn", 4, 1, 0].fix(1)
    assert kp.solve(formulation).objective == min(c for c, places in every_layout(farm) if places["barn"] == (4, 1, 0))
    formulation.model.north = pyo.Constraint(expr=formulation.model.centroid["barn", "row"] <= 2)
    assert kp.solve(formulation).status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
def test_no_room(method):
    assert kp.solve(kp.SiteProblem("#...", {"a": (1, 2), "b": (1, 2)}), method).status == "infeasible"
    options = {"steps": 50} if method in METHODS[2:] else {}
    result = kp.solve(kp.SiteProblem(["#...", "#...", "#..."], {"a": (2, 2), "b": (2, 2)}), method, options=options)
    assert (result.status, result.design) == ("infeasible" if method == "milp" else "unsolved", None)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("at", [None, (1, 2)])
def test_one_facility(method, at):
    options = {"steps": 20} if method in METHODS[2:] else {}
    assert kp.solve(kp.SiteProblem("#...", {"a": kp.Facility((1, 2), at=at)}), method, options=options).objective == 0


def test_the_default_finds_the_proven_optimum_of_the_paper_site(example):
    assert [kp.solve(example("site-17x30"), seed=seed).objective for seed in range(2)] == [507, 507]


def test_a_map_larger_than_the_window():
    rows = ["." * 120] * 90
    rows[80] = "." * 110 + "#" + "." * 9
    # Four single cells round one road cell: four pairs at a squared distance of 2, and two at 4.
    assert kp.solve(kp.SiteProblem(rows, dict.fromkeys("abcd", (1, 1))), options={"rounds": 1}).objective == 16


def test_a_full_site_is_tiled():
    problem = kp.SiteProblem(["#....."] * 5, {**dict.fromkeys("abcd", (2, 3)), "e": (1, 1)})
    assert kp.solve(problem, options={"rounds": 1}).check.passed


@pytest.mark.parametrize("method", METHODS[2:])
def test_the_papers_methods_from_the_printed_start(example, method):
    problem = example("site-17x30")
    start = dict(zip(problem.facilities, [(1, 17), (4, 14), (7, 11), (10, 8)], strict=True))
    result = kp.solve(problem, method, options={"start": start})
    costs = [row["cost"] for row in result.history]
    assert costs[0] == 3680076
    for frame, cost in zip(result.metrics["frames"], costs, strict=True):
        assert problem.assess(dict(zip(start, frame["layout"], strict=True))).objective == cost
    if method == "annealing":
        assert [row["temperature"] for row in result.history[1:]] == pytest.approx(100 * 0.95 ** np.arange(32))
    else:
        assert costs == sorted(costs, reverse=True)
        assert result.metrics["evaluations"] == 4001


def test_annealing_returns_no_overlap_even_when_it_is_free(farm):
    result = kp.solve(replace(farm, weights=kp.SiteWeights(overlap=0)), "annealing", options={"steps": 100})
    assert result.check.passed


@pytest.mark.parametrize("method", METHODS)
def test_no_time(farm, method):
    assert "time limit" in kp.solve(farm, method, time_limit=0).termination


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("reinsertion", {"rounds": 0}, "option rounds"),
        ("annealing", {"rate": 2}, "option rate"),
        ("annealing", {"start": {"barn": (1, 1)}}, "option start: has no place for shed"),
        ("hill-climbing", {"start": {"barn": (5, 1), "shed": (1, 1)}}, "option start: puts barn off the map"),
    ],
)
def test_bad_options(farm, method, options, message):
    with pytest.raises(kp.InputError, match=message):
        kp.solve(farm, method, options=options)


def test_an_oversized_milp_is_refused():
    with pytest.raises(kp.InputError, match="the limit is 5,000,000"):
        kp.formulate(kp.SiteProblem(["#" + "." * 199] * 200, {"a": (20, 20)}))

"""Frequency design against closed forms, a published optimum, and the plain model."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.frequency.vibrating_truss import VibratingTruss
from kingpost.solvers.frequency.bounds import Cuts, least_cost

E, DENSITY, MASS, LENGTH, EIGENVALUE = 206e9, 7860.0, 500.0, 3.0, 4e5
STEEL = {"E": E, "density": DENSITY}
WAYS = {
    "scs": {"method": "frequency-sdp", "solver": "scs"},
    "clarabel": {"method": "frequency-sdp", "solver": "clarabel"},
    "interior": {"method": "frequency-interior"},
}
every_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


def star(dimension=2, **changes):
    """A mass held by one bar along each axis, so that each axis vibrates alone."""
    nodes = np.vstack([np.zeros(dimension), LENGTH * np.eye(dimension)])
    ends = range(1, dimension + 1)
    truss = kp.Truss(nodes, [(0, end) for end in ends])
    supports = dict.fromkeys(ends, "xyz"[:dimension])
    given = {"masses": {0: MASS}, "limits": {"eigenvalue": EIGENVALUE}} | changes
    return kp.TrussProblem(truss, supports=supports, material=STEEL, **given)


def star_area(dimension=2, share=1 / 3):
    """From E A / L = λ (m + the moving share of all the bars' mass)."""
    return EIGENVALUE * MASS / (E / LENGTH - EIGENVALUE * dimension * share * DENSITY * LENGTH)


def grid(divisions, metre=1.0, kilogram=1.0, **changes):
    side = 10 * metre
    return kp.TrussProblem(
        kp.Grid(size=(side, side), divisions=(divisions, divisions), connect="neighbours"),
        supports={"x=0, y=0": "xy", f"x=0, y={side}": "xy"},
        masses={f"x={side}, y={side}": 21000 * kilogram},
        material={"E": E * kilogram / metre, "density": DENSITY * kilogram / metre**3},
        **({"design": {"removable": True}, "limits": {"eigenvalue": 1000}} | changes),
    )


@every_way
@pytest.mark.parametrize(("dimension", "matrix", "share"), [(2, "consistent", 1 / 3), (3, "lumped", 1 / 2)])
def test_star_has_the_closed_form_and_a_repeated_eigenvalue(way, dimension, matrix, share):
    result = kp.solve(star(dimension, mass_matrix=matrix, design={"minimize": "mass"}), **way)
    exact = DENSITY * dimension * LENGTH * star_area(dimension, share)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact, rel=1e-5)
    assert result.bound <= exact * (1 + 1e-10)
    assert result.metrics["multiplicity"] == dimension


@every_way
def test_highest_frequency_inverts_least_volume(way):
    problem = star(design={"maximize": "frequency"}, limits={"volume": 2 * LENGTH * star_area()})
    result, exact = kp.solve(problem, **way), math.sqrt(EIGENVALUE) / (2 * math.pi)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact, rel=1e-4)
    assert result.bound >= exact * (1 - 1e-10)


@every_way
@pytest.mark.parametrize(
    "changes",
    [
        {"design": {"area": {"max": 0.99 * star_area()}}},
        {"limits": {"eigenvalue": EIGENVALUE, "volume": 1.98 * LENGTH * star_area()}},
        {"limits": {"eigenvalue": 1.1 * 3 * E / (2 * DENSITY * LENGTH**2)}},
    ],
    ids=["area", "volume", "own mass"],
)
def test_infeasible_is_proven(way, changes):
    assert kp.solve(star(**changes), **way).status == "infeasible"


def test_scs_solves_the_five_by_five_grid_in_si_units():
    result = kp.solve(grid(5))
    assert (result.status, result.solver) == ("optimal", "scs")
    assert result.objective == pytest.approx(0.103103, rel=1e-5)
    assert result.metrics["multiplicity"] == 2
    assert np.sum(result.design.area > 0.1 * result.design.area.max()) == 10


def test_a_large_grid_takes_the_interior_point_method():
    result = kp.solve(grid(10))
    assert (result.status, result.solver) == ("optimal", "interior-point")
    assert result.objective == pytest.approx(0.103097, rel=1e-5)


@every_way
def test_units_do_not_matter(way):
    metres, millimetres = kp.solve(grid(2), **way), kp.solve(grid(2, metre=1e3, kilogram=1e-3), **way)
    assert millimetres.status == "optimal"
    assert millimetres.objective == pytest.approx(1e9 * metres.objective, rel=1e-5)


def test_the_plain_model_gives_the_same_volume_in_the_problems_units():
    problem = grid(3, design={"area": {"min": 1e-4, "max": 4e-3}})
    formulation = kp.formulate(problem)
    volume = formulation.model.solve("CLARABEL")
    assert volume == pytest.approx(kp.solve(problem, method="frequency-interior").objective, rel=1e-5)
    assert formulation.area.value @ problem.truss.lengths == pytest.approx(volume)


def test_a_group_shares_one_area():
    problem = replace(star(), structure=kp.Truss([(0, 0), (LENGTH, 0), (0, 1)], [(0, 1), (0, 2)], {"both": [0, 1]}))
    exact = EIGENVALUE * MASS / (E / LENGTH - EIGENVALUE * DENSITY * (LENGTH + 1) / 3)
    assert list(kp.solve(problem).areas.values()) == pytest.approx([exact, exact], rel=1e-5)


def test_removable_members_with_a_least_area_are_absent_or_thick_enough():
    truss = kp.Truss([(0, 0), (LENGTH, 0), (0, LENGTH), (-5, -5)], [(0, 1), (0, 2), (0, 3)])
    least = 1.2 * star_area()
    design = {"removable": True, "area": {"min": least}}
    result = kp.solve(replace(star(design=design), structure=truss, supports=dict.fromkeys((1, 2, 3), "xy")))
    assert result.status == "optimal"
    assert list(result.areas.values()) == pytest.approx([least, least, 0], rel=1e-5)


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
@pytest.mark.parametrize(
    "row",
    [lambda area: area[0] >= 0.01, lambda area: area[0] == 0.01, lambda area: cp.sqrt(100 * area[0]) >= 1],
    ids=["inequality", "equality", "curved"],
)
def test_an_added_row_holds_and_enters_the_bound(solver, row):
    formulation = kp.formulate(star())
    formulation.add(row(formulation.area))
    result = kp.solve(formulation, solver=solver)
    moving = DENSITY * LENGTH / 3
    other = EIGENVALUE * (MASS + moving * 0.01) / (E / LENGTH - EIGENVALUE * moving)
    assert result.status == "optimal"
    assert result.areas[0] >= 0.01 * (1 - 1e-7)
    assert list(result.areas.values()) == pytest.approx([0.01, other], rel=1e-4)


def test_rows_with_the_users_own_variable_hold():
    formulation, common = kp.formulate(star()), cp.Variable()
    formulation.add(formulation.area[0] >= 2 * common, common >= formulation.area[1])
    result = kp.solve(formulation)
    moving = DENSITY * LENGTH / 3
    thinner = EIGENVALUE * MASS / (E / LENGTH - 3 * EIGENVALUE * moving)
    assert list(result.areas.values()) == pytest.approx([2 * thinner, thinner], rel=1e-4)
    assert result.areas[0] >= 2 * result.areas[1] * (1 - 1e-5)


def test_a_replaced_model_keeps_a_member_that_would_be_dropped():
    formulation = kp.formulate(grid(2))
    unused = int(np.argmin(kp.solve(grid(2)).design.area))
    model = formulation.model
    formulation.model = cp.Problem(model.objective, [*model.constraints, formulation.area[unused] >= 1e-6])
    result = kp.solve(formulation)
    assert result.status == "optimal"
    assert result.design.area[unused] >= 1e-6 * (1 - 1e-5)


def test_an_added_row_holds_when_the_frequency_is_maximised():
    formulation = kp.formulate(star(design={"maximize": "frequency"}, limits={"volume": 0.03}))
    formulation.add(formulation.area[0] >= 3 * formulation.area[1])
    result = kp.solve(formulation)
    assert result.status == "optimal"
    assert list(result.areas.values()) == pytest.approx([0.0075, 0.0025], rel=1e-4)


def test_an_impossible_row_is_infeasible():
    formulation = kp.formulate(star())
    formulation.add(formulation.area[0] <= star_area() / 2)
    assert kp.solve(formulation).status == "infeasible"


def test_a_changed_objective_is_refused():
    formulation = kp.formulate(star())
    formulation.model = cp.Problem(cp.Minimize(formulation.area[0]), formulation.model.constraints)
    with pytest.raises(kp.InputError, match="objective"):
        kp.solve(formulation)


def test_clarabel_takes_over_only_if_no_solver_was_named():
    starved = {"solver_options": {"max_iters": 2}}
    result = kp.solve(grid(3), **starved)
    assert (result.status, result.solver) == ("optimal", "clarabel")
    assert "took over" in result.termination
    named = kp.solve(grid(3), solver="scs", **starved)
    assert named.solver == "scs"
    assert named.status != "optimal"
    assert named.bound <= result.objective


def test_any_vectors_give_a_valid_bound():
    truss, generator = VibratingTruss.of(star()), np.random.default_rng(1)
    cuts = [Cuts.of(truss.pencil, generator.normal(size=(2, 3))) for _ in range(20)]
    bounds = [truss.objective(least_cost(truss.pencil, rows)) for rows in cuts]
    assert min(bounds) > 0
    assert max(bounds) <= 2 * LENGTH * star_area()


def test_the_time_limit_ends_the_search_without_a_proof():
    result = kp.solve(grid(10), time_limit=0.01)
    assert result.status in ("feasible", "unsolved")
    assert "time limit" in result.termination


@pytest.mark.parametrize(
    ("problem", "settings", "words"),
    [
        (star(masses={}), {}, "no mass to carry"),
        (star(), {"solver": "highs"}, "highs"),
        (star(), {"solver": "scs", "solver_options": {"max_itres": 5}}, "max_itres"),
        (star(), {"solver": "clarabel", "solver_options": {"max_itres": 5}}, "max_itres"),
    ],
)
def test_bad_input_is_explained(problem, settings, words):
    with pytest.raises(kp.InputError, match=words):
        kp.solve(problem, **settings)


@pytest.mark.parametrize("method", ["frequency-interior", "frequency-sdp"])
def test_a_limit_that_no_areas_reach_is_proven_so(method):
    assert kp.solve(grid(4, limits={"frequency": 200}), method).status == "infeasible"

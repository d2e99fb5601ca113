"""The exact methods and the default, against published optima and against trying every design on the check."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.heuristics.discrete.trials import Search
from kingpost.models.discrete import Sizing, sizing_of
from kingpost.models.truss import discrete
from kingpost.solvers.catalogue.method import improve

HEURISTICS = ("greedy", "stingy", "local-search", "tabu", "random-search", "annealing")


def lightest(problem):
    """By the check alone, from the cheapest design up."""
    sizing = Sizing(problem)
    choices = np.array(list(itertools.product(*map(range, sizing.counts))))
    found = (problem.assess(sizing.design(choice)) for choice in choices[np.argsort(sizing.cost(choices))])
    return next((each.objective for each in found if each.check.passed), None)


def bay(limits, scale=1.0, **fields):
    """A braced square on two pins, in three groups."""
    design = {"catalogue": [scale**2 * area for area in (0.5, 1.2, 2.5)], **fields.pop("design", {})}
    return kp.TrussProblem(
        kp.Truss(
            {1: (0, 0), 2: (0, scale), 3: (scale, 0), 4: (scale, scale)},
            {"low": (1, 3), "top": (2, 4), "end": (3, 4), "up": (1, 4), "down": (2, 3)},
            {"chords": ["low", "top"], "rest": ["end", "up"]},
        ),
        supports={"x=0": "xy"},
        loads={"a": {3: (0, -(scale**2))}, "b": {3: (-1.5 * scale**2, 0.3 * scale**2)}},
        material=kp.Material(E=100, density=0.1),
        design=design,
        limits=limits,
        **fields,
    )


def portal(limits, **fields):
    shapes = [(0.004, 0.25), (0.006, 0.2), (0.007, 0.35), (0.012, 0.4)]
    sections = [{"A": a, "I": 0.16 * a * h**2, "Z": 0.32 * a * h, "Zp": 0.37 * a * h} for a, h in shapes]
    return kp.FrameProblem(
        kp.Truss({1: (0, 0), 2: (0, 4), 3: (6, 5), 4: (6, 0)}, {"left": (1, 2), "beam": (2, 3), "right": (4, 3)}),
        supports={1: "xyr", 4: "xy"},
        loads={"wind": {2: (25, 0)}},
        member_loads={"snow": {"beam": [{"uniform": (0, -20)}, {"point": (0, -30), "at": 0.3}]}},
        material=kp.Material(E=205e6, density=7.85),
        design={"catalogue": sections, **fields.pop("design", {})},
        limits=limits,
        **fields,
    )


MODELLED = {
    "stress": bay({"stress": {"tension": 1, "compression": 0.7}}),
    "small units": bay({"stress": 0.9, "displacement": 3e-6}, 1e-4),
    "displacement alone": bay({"displacement": {"max": 0.02, "nodes": [3], "axes": "y"}}),
    "compliance and weight": bay({"compliance": 0.035}, gravity=(0, -1)),
    "euler": bay({"stress": 3, "euler": {"inertia": 0.001}}),
    "own inertia": bay(
        {"euler": {}}, design={"catalogue": [{"A": 1, "I": 1e-3}, {"A": 2, "I": 4e-3}, {"A": 3, "I": 1e-4}]}
    ),
    "removable": bay({"stress": 1.3}, design={"removable": True}),
    "removable and stiff": bay({"compliance": 0.03}, design={"removable": True}),
    "by group": bay(
        {"stress": 1.3}, design={"members": {"rest": {"catalogue": [0, 3]}, "down": {"catalogue": [1, 2]}}}
    ),
    "no crossing": bay({"stress": 1.3}, design={"removable": True}, rules={"crossing": False}),
    "degrees": bay({"stress": 3}, design={"removable": True}, rules={"degree_at": {3: {"min": 3}}}),
    "plastic": bay({"stress": 0.8}, design={"behaviour": "plastic"}),
    "frame": portal({"stress": 180e3}),
    "frame with hinge and weight": portal({"stress": 215e3, "drift": 0.008}, hinges={"beam": "end"}, gravity=(0, -98)),
    "frame without stress limits": portal({"displacement": 0.012}, gravity=(0, -9.8)),
    "plastic frame": portal({"stress": 150e3}, design={"behaviour": "plastic"}),
}
CHECKED = {
    "frequency": bay({"stress": 3, "eigenvalue": [160, 630]}, masses={4: 0.05}),
    "buckling": bay({"stress": 3, "buckling": 60}),
}


@pytest.mark.parametrize("name", MODELLED)
def test_the_model_alone_finds_the_lightest(name):
    formulation = kp.formulate(problem := MODELLED[name])
    formulation.model.idle = pyo.Constraint(expr=sum(formulation.model.area.values()) >= 0)  # no search helps it now
    result, expected = kp.solve(formulation), pytest.approx(lightest(problem))
    assert (result.status, result.objective) == ("optimal", expected)
    assert kp.solve(problem).objective == expected


def test_a_guessed_big_m_proves_nothing(monkeypatch):
    monkeypatch.setattr("kingpost.formulations.catalogue.ranges._MOST_GROUPS", 0)
    monkeypatch.setattr("kingpost.formulations.catalogue.truss._GUESS", 1e-3)
    result = kp.solve(formulation := kp.formulate(problem := MODELLED["removable"]))
    assert len(formulation.model.guessed_parting) and not formulation.customised
    assert (result.status, result.objective) == ("optimal", pytest.approx(lightest(problem)))


@pytest.mark.parametrize("name", CHECKED)
def test_limits_beyond_the_model(name):
    problem, expected = CHECKED[name], lightest(CHECKED[name])
    assert expected > lightest(bay({"stress": 3}))
    result = kp.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert kp.solve(problem, "tabu").objective == pytest.approx(expected)
    with pytest.raises(kp.InputError, match="cannot honour"):
        kp.solve(problem, "catalogue-milp")


@pytest.mark.parametrize("dense", [True, False])
def test_batched_ratios_are_the_checks(dense, monkeypatch):
    monkeypatch.setattr(discrete, "_DENSE", 100 * dense)
    monkeypatch.setattr("kingpost.models.frame.discrete._DENSE", 100 * dense)
    for name, problem in (MODELLED | CHECKED).items():
        if not problem.plastic:
            sizing = sizing_of(problem)
            for sections in sizing.sections(np.random.default_rng(1).integers(sizing.counts, size=(2, 1, 3))):
                found, checked = sizing.ratios(sections).max(), Sizing(problem).ratios(sections).max()
                expected = pytest.approx(checked)
                assert found >= 10 if checked == 10 else found == expected, name


@pytest.mark.parametrize("method", [None, "enumeration", "catalogue-branch-and-bound"])
def test_table_6_2(example, method):
    result = kp.solve(example("ten-bar-two-sections"), method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.6485e7, abs=500))
    assert min(abs(result.metrics["compliance"] - printed) for printed in (9651, 9786)) < 1.1


def test_branch_and_bound_claims_nothing_where_the_relaxation_is_not_convex():
    for problem in (MODELLED["stress"], MODELLED["frame"]):
        result = kp.solve(problem, "catalogue-branch-and-bound")
        assert (result.status, result.objective) == ("feasible", pytest.approx(lightest(problem)))
        assert "not convex" in result.termination


@pytest.mark.parametrize(("name", "best"), [("classic-ten-bar", 5490.74), ("classic-twenty-five-bar", 484.85)])
def test_published_optima(example, name, best):
    search = Search(sizing_of(example(f"{name}-catalogue")), kp.Run())
    improve(search, patience=2)
    assert search.cost == pytest.approx(best, abs=0.005)
    assert search.bound < best


def test_added_rows_hold():
    formulation = kp.formulate(bay({"stress": 2}))
    model = formulation.model
    model.stout = pyo.Constraint(expr=model.area["end"] >= model.area["low"] + 0.5)
    model.chosen["down", 2].fix(1)
    result = kp.solve(formulation)
    areas = result.design.areas
    assert result.status == "optimal" and areas["down"] == 2.5 and areas["end"] >= areas["low"] + 0.5
    model.too_stout = pyo.Constraint(expr=model.area["end"] >= 3)
    assert kp.solve(formulation).status == "infeasible"


def test_listed_topologies():
    problem = MODELLED["removable"]
    result = kp.solve(problem, "enumeration", options={"topologies": [["chords", "rest"], ["down"]]})
    assert result.design.areas == {"low": 1.2, "top": 1.2, "end": 1.2, "up": 1.2, "down": 0}
    assert result.status == "feasible"
    with pytest.raises(kp.InputError, match="did you mean 'chords'"):
        kp.solve(problem, "enumeration", options={"topologies": [["cords"]]})
    with pytest.raises(kp.InputError, match=r"design\.removable"):
        kp.solve(MODELLED["stress"], "enumeration", options={"topologies": [["chords"]]})


def test_too_many_to_list(example):
    with pytest.raises(kp.InputError, match=r"10\^16 designs"):
        kp.solve(example("classic-ten-bar-catalogue"), "enumeration")


@pytest.mark.parametrize("method", [None, "catalogue-milp", "greedy"])
def test_names_the_member_that_no_section_suffices_for(method):
    for problem, member in ((bay({"stress": 0.2}), "member low"), (portal({"stress": 30e3}), "member beam")):
        result = kp.solve(problem, method)
        assert result.status == ("unsolved" if method == "greedy" else "infeasible")
        assert member in result.termination


@pytest.mark.parametrize("method", [None, "enumeration", "catalogue-branch-and-bound", "stingy", "tabu", "annealing"])
def test_no_time_still_gives_a_design(example, method):
    result = kp.solve(example("classic-ten-bar-catalogue"), method, time_limit=0)
    assert (result.status, result.termination) == ("feasible", "time limit")


@pytest.mark.parametrize("method", HEURISTICS)
def test_heuristics_serve_frames(method):
    problem = MODELLED["frame"]
    result = kp.solve(problem, method, options={"steps": 100} if method in HEURISTICS[3:] else {})
    assert result.status == "feasible" and result.objective < 0.012 * problem.structure.lengths.sum()


def test_a_family_completes_a_catalogue_of_areas():
    problem = replace(MODELLED["frame"], design={"catalogue": [0.005, 0.01], "family": {"I": [3, 2], "Z": [1.25, 1.5]}})
    beam = kp.solve(problem).design.sections["beam"]
    assert beam["I"] == pytest.approx(3 * beam["A"] ** 2)

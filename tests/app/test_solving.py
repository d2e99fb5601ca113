"""`solve` labels an answer by its own check, whatever the method claims."""

import pytest

import kingpost as kp
from kingpost.methods import table

BAR = kp.TrussProblem(
    kp.Truss([(0, 0), (1, 0)], [(0, 1)]),
    supports={0: "xy", 1: "y"},
    loads={"pull": {1: (2, 0)}},
    design=kp.Design(behaviour="plastic"),
    limits=kp.Limits(stress=1),
)


@pytest.fixture
def claiming(monkeypatch):
    monkeypatch.setattr(table, "_TABLE", list(table._TABLE))

    def register(area, bound, honours=BAR.features):
        outcome = kp.Outcome(kp.TrussDesign(BAR.truss, [area]), "optimal, honestly", bound)
        kp.register_method(kp.Method("mine", "A fixed answer", lambda problem, run: outcome, honours))

    return register


@pytest.mark.parametrize(
    ("area", "bound", "status", "kept"),
    [(2, 2, "optimal", 2), (3, 2, "feasible", 2), (2, None, "feasible", None), (2, 3, "feasible", None)],
)
def test_optimal_needs_a_bound_that_the_design_meets(claiming, area, bound, status, kept):
    claiming(area, bound)
    result = kp.solve(BAR, "mine")
    assert (result.status, result.objective, result.bound) == (status, area, kept)


def test_a_design_that_fails_the_check_is_not_returned(claiming):
    claiming(1, 1)
    result = kp.solve(BAR, "mine")
    assert (result.status, result.design, result.objective) == ("unsolved", None, None)
    assert "stress is exceeded" in result.termination


def test_a_method_that_would_drop_a_limit_is_refused_naming_one_that_keeps_it(claiming):
    claiming(1, 1, BAR.features - {"stress limits"})
    with pytest.raises(kp.InputError, match=r"cannot honour: stress limits; use .*plastic"):
        kp.solve(BAR, "mine")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "plastik"}, "did you mean 'plastic'"),
        ({"solver": "no-such"}, "solver"),
        ({"time_limit": -1}, "time_limit"),
        ({"gap": float("nan")}, "gap"),
        ({"options": {"speed": 1}}, "option speed"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(kp.InputError, match=words):
        kp.solve(BAR, **settings)


def test_a_replaced_objective_is_refused():
    formulation = kp.formulate(BAR)
    formulation.model.objective.set_value(-formulation.model.area[0])
    with pytest.raises(kp.InputError, match="objective was changed"):
        kp.solve(formulation)

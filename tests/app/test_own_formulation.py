"""A linear Pyomo model and one row of the table make a method that solves, explains and exports."""

from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.methods import table


def bracket(length=1.0, load=1.0, stress=1.0, **design):
    """A level strut carries P and a tie at 45° carries √2 P, so the least volume is 3 P L / σ."""
    return kp.TrussProblem(
        kp.Truss([(0, 0), (0, length), (length, 0)], [(0, 2), (1, 2)]),
        supports={0: "xy", 1: "xy"},
        loads={"down": {2: (0, -load)}},
        design=kp.Design(behaviour="plastic", **design),
        limits=kp.Limits(stress=stress),
    )


def least_volume(problem, within=pyo.NonNegativeReals, price=1.0):
    truss, stress = problem.truss, problem.limits.stress.tension
    members, cosines = range(truss.member_count), truss.spans / truss.lengths[:, None]
    model = pyo.ConcreteModel()
    model.area = pyo.Var(members, within=within, bounds=(0, problem.design.area.max), doc="Area: $A_i$")
    model.force = pyo.Var(members, doc="Force: $N_i$")
    model.volume = pyo.Objective(expr=price * sum(truss.lengths[i] * model.area[i] for i in members))
    model.balance = pyo.ConstraintList(doc="Forces balance the load: $B N = P$")
    for node, axis in zip(*(~problem.fixed).nonzero(), strict=True):
        signs = 1.0 * (truss.ends[:, 1] == node) - (truss.ends[:, 0] == node)
        internal = sum(signs[i] * cosines[i, axis] * model.force[i] for i in members)
        model.balance.add(internal == problem.load[0, node, axis])
    model.strength = pyo.Constraint(members, [1, -1], rule=lambda m, i, sign: sign * m.force[i] <= stress * m.area[i])
    return PyomoFormulation(problem, model, lambda m: kp.TrussDesign(truss, [m.area[i].value for i in members]))


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(table, "_TABLE", list(table._TABLE))
    honours = bracket().features | {"a greatest area"}
    return lambda formulate=least_volume: kp.register_method(
        kp.Method("mine", "Least volume", formulate=formulate, honours=honours)
    )


@pytest.mark.parametrize(("length", "load", "stress"), [(1, 1, 1), (2, 1e4, 2.35e8), (2e3, 1e-6, 1e3)])
@pytest.mark.parametrize("solver", [None, "clarabel"])
def test_it_is_solved_and_proven_in_any_units(register, length, load, stress, solver):
    register()
    result = kp.solve(bracket(length, load, stress), "mine", solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(3 * load * length / stress, rel=1e-6)


def test_it_is_explained_and_exported(register, tmp_path):
    register()
    assert "Forces balance the load" in kp.explain(bracket(), "mine").render()
    kp.export(bracket(), tmp_path / "mine.lp", "mine")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "mine.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(3)


def test_it_takes_added_rows(register):
    register()
    formulation = kp.formulate(bracket(), "mine")
    formulation.model.stout = pyo.Constraint(expr=formulation.model.area[0] >= 2)
    assert kp.solve(formulation).objective == pytest.approx(4)


def test_it_may_have_integers(register):
    register(lambda problem: least_volume(problem, within=pyo.NonNegativeIntegers))
    assert kp.solve(bracket(), "mine").design.area.tolist() == [1, 2]
    with pytest.raises(kp.InputError, match="clarabel"):
        kp.solve(bracket(), "mine", solver="clarabel")


def test_it_may_be_infeasible(register):
    register()
    assert kp.solve(bracket(area=kp.Bounds(max=1)), "mine").status == "infeasible"


def test_a_bound_on_another_objective_is_withheld(register):
    register(lambda problem: least_volume(problem, price=0.5))
    result = kp.solve(bracket(), "mine")
    assert (result.status, result.bound) == ("feasible", None)
    assert "withheld" in result.check.warnings[0]


@pytest.mark.parametrize("wrap", [lambda made: made.model, lambda made: kp.Formulation(made.problem, made.model)])
def test_a_model_without_a_reader_names_the_cure(register, wrap):
    register(lambda problem: wrap(least_volume(problem)))
    with pytest.raises(kp.InputError, match="return PyomoFormulation"):
        kp.solve(bracket(), "mine")


def test_a_method_needs_something_to_run():
    with pytest.raises(kp.InputError, match="nothing to run"):
        kp.Method("mine", "Nothing")


def test_size_limits_go_with_the_row_and_not_its_name():
    (shape,) = (method for method in kp.list_methods() if method.name == "shape")
    line = kp.Truss([(x, 0) for x in range(1002)], [(x, x + 1) for x in range(1001)])
    problem = replace(bracket(), structure=line)
    renamed = replace(shape, name="other", needs=(), honours=problem.features)
    assert renamed.refusal(problem) == "takes up to 1,000 independent areas, and this has 1,001"

import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.formulations.algebraic import new_model
from kingpost.formulations.compiled import compile_model
from kingpost.models.run import Run
from kingpost.solvers.adapters.linear import solve_program


def bar(stress=2e8, load=1e5):
    """The least area that carries a load."""
    model = new_model("bar")
    model.area, model.force, model.unused = pyo.Var(bounds=(0, None)), pyo.Var(), pyo.Var(bounds=(3, 3))
    model.unit[model.area], model.unit[model.force] = load / stress, load
    model.objective = pyo.Objective(expr=model.area)
    model.equilibrium = pyo.Constraint(expr=model.force == load)
    model.strength = pyo.Constraint(expr=model.force <= stress * model.area)
    return model


@pytest.mark.parametrize("solver", ["highs", "clarabel", "scs"])
@pytest.mark.parametrize("stress", [1e-10, 2e8, 1e16])
def test_any_units_reach_the_solver_at_order_one_and_come_back(stress, solver):
    model = bar(stress)
    compiled = compile_model(model)
    assert abs(compiled.program.matrix.data) == pytest.approx(1)
    answer = solve_program(compiled.program, Run(solver))
    compiled.load(answer.x)
    assert model.area.value * stress == pytest.approx(1e5)
    assert compiled.prices(answer.duals)[model.equilibrium] * stress == pytest.approx(1)
    assert model.unused.value == 3


@pytest.mark.parametrize("coefficient", [1e-10, 1e25])
def test_a_row_that_no_scaling_can_save_is_named(coefficient):
    model = bar()
    model.mine = pyo.Constraint(expr=coefficient * model.area + model.force >= 0)
    with pytest.raises(kp.InputError, match=r"mine: .*orders of magnitude"):
        compile_model(model)


def test_plain_sums_and_other_expressions_give_the_same_row():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4))
    x[3].fix(2)
    model.four = pyo.Param(initialize=4, mutable=True)
    model.cost = pyo.Objective(expr=x[0])
    model.rows = pyo.ConstraintList()
    model.rows.add(x[0] + 3 * x[0] + 2 * x[1] + x[2] - x[2] + 2 <= 10)
    model.rows.add(4 * x[0] + 2 * x[1] + x[3] <= 10)
    model.rows.add(model.four * x[0] + 2 * x[1] <= 2 * model.four)
    model.rows.add(2 * (2 * x[0] + x[1]) <= 8)
    compiled = compile_model(model)
    matrix = compiled.program.matrix.toarray() * compiled.row_unit[:, None] / compiled.column_unit
    assert matrix.tolist() == [[4, 2, 0, 0]] * 4
    assert (compiled.program.row_upper * compiled.row_unit).tolist() == [8] * 4


def test_a_nonlinear_row_is_named():
    model = bar()
    model.mine = pyo.Constraint(expr=model.area * model.force >= 1)
    with pytest.raises(kp.InputError, match="mine: is not linear"):
        compile_model(model)

import math
import signal
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import kingpost as kp

pytest.importorskip("pyscipopt")


def bracket(force=1.0, length=1.0, **more):
    """Statically determinate: the strut carries −P over L, and the tie √2·P over √2·L."""
    truss = kp.Truss({1: (0, 0), 2: (0, length), 3: (length, 0)}, {"strut": (1, 3), "tie": (2, 3)})
    given = {"material": {"E": 1000 * force / length**2}, "limits": {"stress": force / length**2}} | more
    return kp.TrussProblem(truss, supports={1: "xy", 2: "xy"}, loads={"P": {3: (0, -force)}}, **given)


def proven(problem):
    result = kp.solve(problem, "bilinear")
    assert result.status == "optimal", result.termination
    return result


@pytest.mark.parametrize(("name", "volume"), [("five-bar", 33.5), ("topology-2x2", 7900)])
def test_the_books_optima_are_proven(example, name, volume, capfd):
    assert proven(example(name)).objective == pytest.approx(volume, rel=1e-5)
    assert not capfd.readouterr().out


def test_members_that_must_stay_keep_their_stress_limits(example):
    problem = example("five-bar")
    result = proven(replace(problem, design={"area": {"min": 0.001, "max": 50}}))
    assert result.objective == pytest.approx(39.986, rel=1e-3)


def test_no_greatest_area_is_needed(example):
    assert proven(replace(example("five-bar"), design={"removable": True})).objective == pytest.approx(33.5, rel=1e-5)


@pytest.mark.parametrize(("force", "length"), [(1, 1), (1e7, 1e-2), (1e-4, 1e4)])
@pytest.mark.parametrize("limit", ["displacement", "compliance"])
def test_stiffness_limits_in_any_units(limit, force, length):
    # The least volume is (Σ|N|L)² / (E·C), and the tip moves down by C/P.
    most = 1e-3 * length * (force if limit == "compliance" else 1)
    result = proven(bracket(force, length, limits={limit: most}))
    assert result.objective == pytest.approx(9 * length**3, rel=1e-4)


def test_a_group_shares_one_area():
    problem = bracket()
    grouped = kp.Truss(problem.truss.nodes, problem.truss.members, groups={"both": ["strut", "tie"]})
    assert proven(replace(problem, structure=grouped)).objective == pytest.approx(2 + math.sqrt(2), rel=1e-5)


def test_self_weight_loads_the_truss():
    # The tip carries P + w·V/2, so V = 3(1 + 0.1·V/2).
    result = proven(bracket(material={"E": 1000, "density": 0.1}, gravity=(0, -1)))
    assert result.objective == pytest.approx(3 / 0.85, rel=1e-5)


def test_an_impossible_problem_is_proven_so():
    assert kp.solve(bracket(design={"area": {"max": 1.2}}), "bilinear").status == "infeasible"


@pytest.mark.parametrize(
    "row",
    [
        lambda m: m.area["strut"] >= 2e-6,
        lambda m: m.area["strut"] ** 2 >= 4e-12,
        lambda m: m.area["strut"] ** 3 >= 8e-18,
        lambda m: pyo.sqrt(m.area["strut"]) >= math.sqrt(2e-6),
        lambda m: m.displacement[3, "x", "P"] >= -0.5e-6,
    ],
)
def test_added_rows_hold_however_small_their_numbers(row):
    formulation = kp.formulate(bracket(length=1e-3), "bilinear")
    formulation.model.mine = pyo.Constraint(expr=row(formulation.model))
    assert proven(formulation).objective == pytest.approx(4e-9, rel=1e-4)


def test_a_function_that_scip_lacks_is_named():
    formulation = kp.formulate(bracket(), "bilinear")
    formulation.model.mine = pyo.Constraint(expr=pyo.tanh(formulation.model.area["tie"]) >= 0.5)
    with pytest.raises(kp.InputError, match="mine: uses tanh"):
        kp.solve(formulation)


def test_ctrl_c_returns_the_best_design_so_far(example):
    def press(row):
        if not pressed:
            pressed.append(row)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    result = kp.solve(example("topology-3x2"), "bilinear", progress=press)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.bound <= 12900 <= result.objective * (1 + 1e-6)

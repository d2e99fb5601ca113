import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.formulations.compiled import compile_model
from kingpost.formulations.topology.cuts import compliance_limits
from kingpost.formulations.topology.model import greatest_areas, topology_milp, valid_bound
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.solvers.adapters.linear import solve_program

NODES = {"a": [0, 0], "b": [1, 0], "c": [2, 0], "d": [1, 1], "e": [1, -1], "f": [3, 0]}
MEMBERS = {"ac": ["a", "c"], "bd": ["b", "d"], "de": ["d", "e"], "bf": ["b", "f"], "cd": ["c", "d"]}


def layout(groups=None, **changes):
    given = {
        "supports": {"a": "xy", "d": "xy"},
        "loads": {"pull": {"c": [3, -4]}},
        "material": {"E": 100},
        "design": {"removable": True},
        "limits": {"stress": 1},
    }
    return kp.TrussProblem(kp.Truss(NODES, MEMBERS, groups), **given | changes)


def allows(problem, *members):
    formulation = topology_milp(problem)
    for member in members:
        formulation.model.present[member].fix(1)
    formulation.model.equilibrium.deactivate()
    return solve_program(compile_model(formulation.model).program, Run()).x is not None


@pytest.mark.parametrize(("integer", "volume"), [(False, 7000), (True, 7800)])
def test_the_model_has_the_bounds_of_ohsakis_table(example, integer, volume):
    compiled = compile_model(topology_milp(example("topology-2x2")).model)
    program = compiled.program if integer else replace(compiled.program, integer=None)
    assert solve_program(program, Run()).objective * compiled.cost_unit == pytest.approx(volume)


@pytest.mark.parametrize("pair", [("ac", "de"), ("ac", "bf"), ("ac", "bd")], ids=["cross", "overlap", "through a node"])
def test_the_crossing_rule_parts_members(pair):
    assert allows(layout(), *pair)
    assert not allows(layout(rules={"crossing": False}), *pair)


def test_a_member_may_pass_a_node_that_is_not_in_use():
    assert allows(layout(rules={"crossing": False}), "ac", "cd")


def test_degree_rules_bind_only_nodes_in_use():
    assert allows(layout(rules={"degree_at": {"e": {"min": 2}}}), "ac")
    assert not allows(layout(rules={"degree_at": {"e": {"min": 2}}}), "de")
    assert not allows(layout(rules={"degree": {"max": 1}}), "ac", "cd")


def test_the_big_m_is_the_area_that_would_use_up_the_volume():
    problem = layout(groups={"g": ["ac", "bd"]}, design={"removable": True, "area": {"max": 4}})
    assert greatest_areas(problem, 6.0) == pytest.approx([2, 2, 3, 3, 4])


def test_a_bound_beyond_the_cap_is_not_trusted(example):
    capped, bounded = topology_milp(layout()), topology_milp(example("five-bar"))
    assert valid_bound(capped, math.inf) == capped.model.volume_cap.value < math.inf
    assert valid_bound(bounded, math.inf) == math.inf


def test_rows_on_presence_nodes_and_forces_are_seen_in_a_design():
    problem = layout()
    formulation = topology_milp(problem)
    model = formulation.model
    model.brace = pyo.Constraint(expr=model.present["bd"] >= 1)
    model.joint = pyo.Constraint(expr=model.used["c"] <= 0)
    model.light = pyo.Constraint(expr=model.force["cd", "pull"] <= 5)
    model.kept = pyo.Constraint(expr=model.force["ac", "pull"] >= -1)
    design = TrussDesign(problem.truss, np.array([1.0, 0, 0, 0, 6.0]))
    assert formulation.broken_rows(design) == ["brace", "joint", "light"]


def test_displacement_limits_bound_the_compliance_only_where_every_load_is_limited():
    assert compliance_limits(layout(limits={"displacement": 0.5})) == pytest.approx([3.5])
    assert compliance_limits(layout(limits={"displacement": {"max": 0.5, "axes": "y"}})) == [math.inf]

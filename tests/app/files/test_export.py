"""Each file is read by a solver with no Kingpost in between."""

import math
import re
from dataclasses import replace

import clarabel
import cvxpy as cp
import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse as sp

import kingpost as kp
from kingpost.cli.main import main
from kingpost.files.export_names import Names

# Modulus, stress, length, force and density: of order one, in N and mm, and in SI.
UNITS = {"plain": (1e3, 5, 1, 1, 1), "mm": (2e5, 250, 1e3, 1e5, 8e-9), "SI": (2e11, 2.5e8, 1, 1e5, 8e3)}
LINEAR = [".lp", ".mps"]


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue(), dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))


def scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-6)
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit")
    return model.getObjVal()


def sdpa(path):
    _, _, orders, cost, *entries = (line.split() for line in path.read_text().splitlines() if line[0] != "*")
    orders, cost = [int(order) for order in orders], np.array(cost, dtype=float)
    starts = np.cumsum([0, *(-n if n < 0 else n * (n + 1) // 2 for n in orders)])
    table = np.zeros((starts[-1], len(cost) + 1))
    for *place, value in entries:
        k, block, i, j = map(int, place)
        row = starts[block - 1] + (i - 1 if orders[block - 1] < 0 else j * (j - 1) // 2 + i - 1)
        table[row, k] = -float(value) * (1 if i == j else math.sqrt(2))
    cones = [clarabel.NonnegativeConeT(-n) if n < 0 else clarabel.PSDTriangleConeT(n) for n in orders]
    settings, none = clarabel.DefaultSettings(), sp.csc_matrix((len(cost), len(cost)))
    settings.verbose = False
    found = clarabel.DefaultSolver(none, cost, sp.csc_matrix(table[:, 1:]), table[:, 0], cones, settings).solve()
    assert str(found.status) == "Solved"
    return found.obj_val


def bracket(units="plain", names=("tie", "strut"), **fields):
    """A tie of length L carries P in tension, and a strut of length √2 L carries √2 P."""
    modulus, stress, length, force, density = UNITS[units]
    truss = kp.Truss({1: (0, 0), 2: (0, -length), 3: (length, 0)}, dict(zip(names, [(1, 3), (2, 3)], strict=True)))
    stated = {"supports": {1: "xy", 2: "xy"}, "loads": {"P": {3: (0, -force)}}, "limits": {"stress": stress}}
    stated |= {"material": {"E": modulus, "density": density}, "design": {"minimize": "volume", "behaviour": "plastic"}}
    return kp.TrussProblem(truss, **(stated | fields))


def written(folder, suffix, problem, method=None):
    kp.export(problem, folder / f"model{suffix}", method)
    return folder / f"model{suffix}"


@pytest.mark.parametrize("suffix", LINEAR)
@pytest.mark.parametrize("units", UNITS)
def test_closed_forms_in_any_units(tmp_path, suffix, units):
    _, stress, length, force, _ = UNITS[units]
    area = force / stress
    path = written(tmp_path, suffix, bracket(units))
    volume, values = highs(path)
    assert volume == pytest.approx(3 * length * area) == scip(path)
    factor = re.search(r"area by ([\d.e+-]*\d)", path.read_text())
    assert values["area(tie)"] * (float(factor[1]) if factor else 1) == pytest.approx(area)
    assert bool(factor) == (units == "SI")

    path = written(tmp_path, suffix, bracket(units, areas=3 * area, design={"maximize": "load_factor"}))
    assert highs(path)[0] == pytest.approx(3 / math.sqrt(2)) == scip(path)

    listed = {"minimize": "volume", "catalogue": [0.5 * area, 1.2 * area, 2 * area]}
    path = written(tmp_path, suffix, bracket(units, design=listed), "catalogue-milp")
    assert highs(path)[0] == pytest.approx((1.2 + 2 * math.sqrt(2)) * area * length) == scip(path)

    path = written(tmp_path, suffix, bracket(units, design={"minimize": "volume", "removable": True}), "bilinear")
    assert scip(path) == pytest.approx(3 * length * area, rel=1e-5)


@pytest.mark.parametrize("suffix", [*LINEAR, ".dat-s"])
@pytest.mark.parametrize("units", UNITS)
def test_compliance_times_volume_is_the_squared_load_path_over_the_modulus(tmp_path, suffix, units):
    modulus, stress, length, force, _ = UNITS[units]
    volume = length * force / stress
    problem = bracket(units, limits={"volume": volume}, design={"minimize": "compliance"})
    found = (sdpa if suffix == ".dat-s" else scip)(written(tmp_path, suffix, problem))
    assert found == pytest.approx((3 * force * length) ** 2 / (modulus * volume), rel=1e-4)


@pytest.mark.parametrize("units", UNITS)
def test_a_mass_on_a_bar(tmp_path, units):
    modulus, _, length, _, density = UNITS[units]
    mass, eigenvalue = density * length**3, 1e-4 * modulus / density / length**2
    problem = kp.TrussProblem(
        kp.Truss({1: (0, 0), 2: (length, 0)}, {1: (1, 2)}),
        supports={1: "xy", 2: "y"},
        masses={2: mass},
        material={"E": modulus, "density": density},
        limits={"eigenvalue": eigenvalue},
        mass_matrix="lumped",
    )
    area = eigenvalue * mass / (modulus / length - eigenvalue * density * length / 2)
    assert sdpa(written(tmp_path, ".dat-s", problem)) == pytest.approx(area * length, rel=1e-5)


def test_a_matrix_inequality_with_added_cones(tmp_path):
    formulation = kp.formulate(bracket(masses={3: 1}, limits={"eigenvalue": 50}, design={"minimize": "volume"}))
    formulation.add(formulation.area[0] == 2 * formulation.area[1], cp.norm(formulation.area[[0, 1, 1]] - 1) <= 1)
    assert sdpa(written(tmp_path, ".dat-s", formulation)) == pytest.approx(
        formulation.model.solve("CLARABEL"), rel=1e-5
    )


@pytest.mark.parametrize("suffix", LINEAR)
def test_examples_of_each_kind(tmp_path, example, suffix):
    site = kp.SiteProblem(["#....", "#...."], {"barn": (2, 2), "shed": (1, 2)})
    topology = example("topology-2x2")
    topology = replace(topology, design=replace(topology.design, behaviour="plastic"))
    cases = [(site, "milp"), (example("portal-frame"), "plastic"), (topology, "topology")]
    for problem, method in [*cases, (topology, "topology-relaxation")]:
        result = kp.solve(problem, method)
        expected = result.bound if method == "topology-relaxation" else result.objective
        assert highs(written(tmp_path, suffix, problem, method))[0] == pytest.approx(expected, rel=2e-4), method


@pytest.mark.parametrize("suffix", LINEAR)
@pytest.mark.parametrize(
    "names", [("a b", "a-b"), ("x" * 400 + "1", "x" * 400 + "2"), ("梁\nEnd", "é: <= \\ *"), (-1, 1)]
)
def test_odd_ids_and_added_rows(tmp_path, suffix, names):
    formulation = kp.formulate(bracket(names=names, title="Träger\nEnd\nENDATA"))
    model = formulation.model
    model.infill, model.free, model.e1 = pyo.Var(bounds=(None, 7)), pyo.Var(within=pyo.Integers), pyo.Var()
    model.end = pyo.Constraint(expr=(0.5, model.free + 0, 9))
    model.st = pyo.Constraint(expr=model.area[names[0]] >= model.free + 7 - model.infill)
    path = written(tmp_path, suffix, formulation)
    volume, values = highs(path)
    assert volume == pytest.approx(1 + 2 / 5) == scip(path)
    assert len(values) == 7 and max(map(len, values)) <= 100


def test_names():
    names = Names()
    ids = ["a b", "a-b", "A_b", "Träger", "梁", -1, 0.5]
    expected = ["x(a_b)", "x(a_b)~2", "x(A_b)~3", "x(Trager)", "x(u6881)", "x(minus1)", "x(0.5)"]
    assert [names.new("x", [name]) for name in ids] == expected


def test_refusals_leave_the_old_file(tmp_path, example):
    cubic = kp.formulate(bracket())
    cubic.model.cube = pyo.Constraint(expr=cubic.model.area["tie"] ** 3 >= 1)
    vibrating = bracket(masses={3: 1}, limits={"eigenvalue": 50}, design={"minimize": "volume"})
    for problem, name, cause in [
        (bracket(), "old.txt", "end the name in .lp"),
        (bracket(), "old.dat-s", "write a .lp or .mps"),
        (vibrating, "old.lp", "write a .dat-s"),
        (replace(vibrating, limits={"volume": 1}, design={"maximize": "frequency"}), "old.dat-s", "sequence of SDPs"),
        (cubic, "old.mps", "cube: is neither linear nor quadratic"),
        (example("cantilever-60x30"), "old.lp", "coarser grid"),
        (example("three-storey-frame"), "old.lp", "no algebraic model"),
        (example("catenoid"), "old.lp", "no algebraic model"),
    ]:
        (tmp_path / name).write_text("old")
        with pytest.raises(kp.InputError, match=re.escape(cause)):
            kp.export(problem, tmp_path / name)
    assert {path.read_text() for path in tmp_path.iterdir()} == {"old"}


def test_the_command_says_when_the_optimum_is_only_a_bound(tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["export", "five-bar", str(tmp_path / "five.lp"), "--method", "topology"])
    assert stop.value.code == 0 and "only a lower bound" in capsys.readouterr().err
    assert "equilibrium(3,x,P3):" in (tmp_path / "five.lp").read_text()

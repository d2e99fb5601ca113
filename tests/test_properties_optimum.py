"""What must hold of every method on any small truss, judged by an analysis written here."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import kingpost as kp

QUICK = settings(
    max_examples=2,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
# For the tests in which one example runs every method.
SINGLE = settings(QUICK, max_examples=1)
SEEDS = st.integers(0, 10**6)
SLACK = 1 + 2e-4
# By family of problems: its design table, and the limits that it has.
FAMILIES = {
    "plastic": ({"behaviour": "plastic", "removable": True}, ["stress"]),
    "stress": ({"area": {"min": 0.05, "max": 20}}, ["stress"]),
    "stiffness": ({"area": {"min": 0.05, "max": 20}}, ["stress", "displacement", "euler"]),
    "topology": ({"area": {"min": 0.05, "max": 20}, "removable": True}, ["stress"]),
    "compliance": ({"removable": True}, ["compliance"]),
    "frequency": ({"area": {"min": 0.05}}, ["eigenvalue"]),
    "catalogue": ({"catalogue": [0.5, 1, 2, 4]}, ["stress", "displacement"]),
}
PROVING = {
    "plastic": None,
    "stress": "sqp",
    "stiffness": "sqp",
    "topology": None,
    "compliance": None,
    "frequency": None,
    "catalogue": "enumeration",
}


def analysed(problem, area):
    """Direct stiffness, with lumped masses. Gives the equilibrium matrix, the loads, and the worst responses."""
    points, ends = np.array(list(problem.structure.nodes.values())), problem.structure.ends
    spans = points[ends[:, 1]] - points[ends[:, 0]]
    length, modulus = np.linalg.norm(spans, axis=1), problem.material.E
    matrix, mass = np.zeros((*points.shape, len(ends))), problem.nodal_mass.copy()
    for i, (a, b) in enumerate(ends):
        matrix[a, :, i], matrix[b, :, i] = -spans[i] / length[i], spans[i] / length[i]
        mass[[a, b]] += problem.material.density * area[i] * length[i] / 2
    free = ~problem.fixed
    matrix, load, mass = matrix[free], problem.load[:, free], np.repeat(mass[:, None], points.shape[1], 1)[free]
    stiffness = matrix * (modulus * area / length) @ matrix.T
    moved = load @ np.linalg.pinv(stiffness, hermitian=True)
    stress, heavy = np.where(area > 0, modulus * moved @ matrix / length, 0.0), mass > 0
    scaled = stiffness[np.ix_(heavy, heavy)] / np.sqrt(np.outer(mass[heavy], mass[heavy]))
    return {
        "matrix": matrix,
        "load": load,
        "volume": area @ length,
        "unbalanced": np.abs(moved @ stiffness - load).max() / np.abs(load).max(),
        "stress": np.abs(stress).max(),
        "displacement": np.abs(moved).max(),
        "compliance": (moved * load).sum(axis=1).max(),
        "euler": (-stress * length**2 / (np.pi**2 * modulus * np.where(area > 0, area, 1))).max(),
        "eigenvalue": np.linalg.eigvalsh(scaled)[0],
    }


def make(seed, family, turn=0.0, metre=1.0, newton=1.0, shuffled=False):
    """A redundant truss that areas of 2 make feasible; turned, in other units or renumbered if asked."""
    rng = np.random.default_rng(seed)
    points = np.array([(0, 0), (0, 1), (0, 2), (1, 0.5), (2, 1.5)]) + rng.uniform(-0.3, 0.3, (5, 2))
    members = [(0, 3), (1, 3), (2, 3), (0, 4), (2, 4), (3, 4)]
    forces = rng.normal(size=(rng.integers(1, 3), 2, 2))
    turning = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    nodes = list(enumerate(points @ turning * metre))
    if shuffled:
        nodes, members = nodes[::-1], [members[i][::-1] for i in np.random.default_rng(seed).permutation(6)]
    design, names = FAMILIES[family]
    design = design | {"area": {end: area * metre**2 for end, area in design.get("area", {}).items()}}
    if "catalogue" in design:
        design["catalogue"] = [area * metre**2 for area in design["catalogue"]]
    fields = {
        "supports": dict.fromkeys((0, 1, 2), "xy"),
        "loads": {k: dict(zip((3, 4), row @ turning * newton, strict=True)) for k, row in enumerate(forces)},
        "masses": {4: 10 * newton / metre},
        "mass_matrix": "lumped",
        "material": kp.Material(E=1000 * newton / metre**2, density=0.1 * newton / metre**4),
    }
    bare = kp.TrussProblem(kp.Truss(dict(nodes), members), **fields)
    known = analysed(bare, np.full(6, 2 * metre**2))
    limits = {name: {"inertia": known[name]} if name == "euler" else known[name] for name in names}
    if "euler" in limits and known["euler"] <= 0:
        del limits["euler"]
    return replace(bare, design=design, limits=limits), limits


def briefly(problem, method):
    """What is claimed must be true wherever the clock stops the method."""
    options = {"restarts": 0} if "restarts" in method.options else {}
    return kp.solve(problem, method.name, options=options, time_limit=0.1)


def require_honoured(problem, limits, result):
    area = np.array([result.design.areas.get(name, 0.0) for name in problem.structure.members])
    found, (least, most) = analysed(problem, area), problem.area_bounds
    assert result.objective == pytest.approx(found["volume"])
    assert (area > 0).all() or problem.design.removable
    assert least / SLACK <= area[area > 0].min() and area.max() <= most * SLACK
    if problem.offers:
        assert set(area) <= {0.5, 1, 2, 4}
    if problem.plastic:
        strength = limits["stress"] * area * SLACK + 1e-9
        for load in found["load"]:
            assert linprog(0 * area, A_eq=found["matrix"], b_eq=load, bounds=np.c_[-strength, strength]).success
        return
    for name, limit in limits.items():
        if name == "eigenvalue":
            assert found[name] * SLACK**2 >= limit
        else:
            assert found["unbalanced"] < 1e-5
            assert found[name] <= (limit["inertia"] if name == "euler" else limit) * SLACK, name


@pytest.mark.parametrize("family", FAMILIES)
@SINGLE
@given(seed=SEEDS)
def test_every_method_honours_the_limits_and_no_bound_exceeds_a_design(family, seed):
    problem, limits = make(seed, family)
    results = {method.name: briefly(problem, method) for method in kp.list_methods(problem)}
    results["unhurried"] = kp.solve(problem, PROVING[family])
    checked = {name: result for name, result in results.items() if result.design is not None}
    for result in checked.values():
        require_honoured(problem, limits, result)
    best = min(result.objective for result in checked.values())
    for name, result in results.items():
        assert result.status not in ("infeasible", "unbounded"), name
        assert result.bound is None or result.bound <= best * SLACK**2, name
        assert not any("withheld" in warning for warning in result.check.warnings), name


@pytest.mark.parametrize("family", FAMILIES)
@QUICK
@given(
    seed=SEEDS, turn=st.floats(0.1, 6), metre=st.sampled_from([1e-2, 39.37, 1e3]), newton=st.sampled_from([1e-3, 1e6])
)
def test_turning_renumbering_and_units_leave_the_optimum_alone(family, seed, turn, metre, newton):
    # A limit on each component of displacement does not turn with the truss.
    turn = 0.0 if "displacement" in FAMILIES[family][1] else turn
    plain = kp.solve(make(seed, family)[0], PROVING[family])
    other = kp.solve(make(seed, family, turn, metre, newton, shuffled=True)[0], PROVING[family])
    assert other.objective / metre**3 == pytest.approx(plain.objective, rel=3e-4)


def portal(seed, behaviour, metre=1.0, newton=1.0, mirrored=False):
    rng = np.random.default_rng(seed)
    (span, left, right), (push, weight), side = (
        rng.uniform(3, 8, 3) * metre,
        rng.uniform(5, 50, 2),
        -1 if mirrored else 1,
    )
    nodes = {"a": (0, 0), "b": (0, left), "c": (side * span, right), "d": (side * span, 0)}
    members = {"left": ("a", "b"), "beam": ("b", "c"), "right": ("c", "d")}
    if mirrored:
        members = {name: ends[::-1] for name, ends in reversed(members.items())}
    sizes = [0.004 * metre**2 * 2**step for step in range(4)]
    design = {"family": {"I": [1.2, 2], "Z": [0.8, 1.5]}}
    design = {
        "plastic": {"behaviour": "plastic"},
        "elastic": design | {"area": {"min": sizes[0] / 10}},
        "catalogue": design | {"catalogue": sizes},
    }[behaviour]
    return kp.FrameProblem(
        kp.Truss(nodes, members),
        supports={"a": "xyr", "d": "xy"},
        loads={"P": {"b": (side * push * newton, 0)}},
        member_loads={"P": {"beam": {"uniform": (0, -weight * newton / metre)}}},
        material=kp.Material(E=2e8 * newton / metre**2),
        design=design,
        limits={"stress": 2e5 * newton / metre**2},
    )


@pytest.mark.parametrize("behaviour", ["plastic", "elastic", "catalogue"])
@QUICK
@given(seed=SEEDS, metre=st.sampled_from([1e-2, 39.37, 1e3]), newton=st.sampled_from([1e-3, 1e3]))
def test_mirroring_renumbering_and_units_leave_a_frame_alone(behaviour, seed, metre, newton):
    plain, other = kp.solve(portal(seed, behaviour)), kp.solve(portal(seed, behaviour, metre, newton, mirrored=True))
    unit = newton * metre**2 if behaviour == "plastic" else metre**3
    assert other.objective / unit == pytest.approx(plain.objective, rel=3e-4)


@SINGLE
@given(seed=SEEDS)
def test_no_bound_exceeds_a_design_of_a_frame(seed):
    problem = portal(seed, "catalogue")
    results = [kp.solve(problem, "enumeration"), *(briefly(problem, method) for method in kp.list_methods(problem))]
    best = min(result.objective for result in results if result.design is not None)
    assert max(result.bound or 0 for result in results) == pytest.approx(best, rel=2e-4)


@SINGLE
@given(seed=SEEDS)
def test_transposing_a_site_leaves_its_optimum_alone(seed):
    rng = np.random.default_rng(seed)
    cells, sizes = np.full((6, 7), "."), rng.integers(1, 3, (3, 2)).tolist()
    cells[rng.integers(6), : rng.integers(1, 7)] = "#"
    problem = kp.SiteProblem(["".join(row) for row in cells], dict(enumerate(sizes)))
    turned = kp.SiteProblem(["".join(row) for row in cells.T], {i: size[::-1] for i, size in enumerate(sizes)})
    proven = kp.solve(turned, "milp")
    costs = [
        kp.solve(problem, "milp").objective,
        *(briefly(problem, method).objective for method in kp.list_methods(problem)),
    ]
    assert proven.status == "optimal"
    assert min(cost for cost in costs if cost is not None) == pytest.approx(proven.objective)

"""Shape design against closed forms and published optima."""

import math
from dataclasses import replace

import pytest

import kingpost as kp

FEW = {"starts": 1}


def solved(problem, **options):
    result = kp.solve(problem, options=FEW | options)
    assert (result.method, result.status, result.bound) == ("shape", "feasible", None)
    return result


def pyramid(**fields):
    """Four legs from the unit circle to an apex that may rise or fall."""
    nodes = {"apex": [0, 0, 2], 1: [1, 0, 0], 2: [0, 1, 0], 3: [-1, 0, 0], 4: [0, -1, 0]}
    stated = {
        "supports": {"z=0": "xyz"},
        "loads": {"P": {"apex": [0, 0, -1]}},
        "material": {"E": 1000, "density": 1},
        "shape": {"nodes": {"apex": {"z": [0.1, 5]}}},
    }
    return kp.TrussProblem(kp.Truss(nodes, [[k, "apex"] for k in range(1, 5)]), **stated | fields)


@pytest.mark.parametrize(("length", "force"), [(1, 1), (1e-3, 1e6)])
def test_coat_hanger_in_any_units(example, length, force):
    problem = example("coat-hanger")
    nodes = {name: [length * c for c in point] for name, point in problem.truss.nodes.items()}
    result = solved(
        replace(
            problem,
            structure=kp.Truss(nodes, problem.truss.members),
            loads={"coat": {"tip": [0, -1000 * force]}},
            limits={"stress": 50 * force / length**2},
            shape={"nodes": {"top": {"y": [100 * length, 5000 * length]}}},
        )
    )
    assert math.degrees(math.atan(result.design.nodes["top"][1] / (1000 * length))) == pytest.approx(54.736, abs=2e-3)
    assert result.objective == pytest.approx(40_000 * math.sqrt(2) * length**3, rel=1e-6)
    assert result.metrics["kkt_residual"] < 1e-4


def test_three_bar_truss_with_and_without_its_middle_member(example):
    problem = example("three-bar-shape")
    assert solved(problem).objective == pytest.approx(5.4142, abs=5e-5)
    two = replace(problem, structure=problem.truss.with_members(problem.truss.ends[[0, 2]]))
    assert solved(two).objective == pytest.approx(4.0, abs=5e-5)


def test_eighteen_bar_cantilever(example):
    assert solved(example("eighteen-bar-shape")).objective == pytest.approx(4505.9, rel=2e-4)


@pytest.mark.parametrize(
    ("limits", "height", "volume"),
    [
        ({"stress": 2}, 1, 1),  # V = L² / (σ h)
        ({"displacement": 0.01}, 1, 0.4),  # V = L⁴ / (E u h²)
        ({"compliance": 0.01}, 1, 0.4),
        ({"euler": {"inertia": 0.1}}, 0.5, 2 * 1.25**1.25 / math.sqrt(50) / math.pi),  # V = 2 √(L⁵ / (π² E k h))
        ({"euler": {"gyration": 0.01}}, 3**-0.5, 160 / 9 * math.sqrt(3) / math.pi**2),  # V = L⁴ / (π² E r² h)
    ],
)
def test_height_of_a_pyramid(limits, height, volume):
    result = solved(pyramid(limits=limits))
    assert result.design.nodes["apex"] == pytest.approx((0, 0, height), abs=1e-3)
    assert result.objective == pytest.approx(volume, rel=1e-5)


def test_self_weight_and_two_cases():
    """With weight w the volume is 1 / (σ h / L² − w / 2), still least at h = 1."""
    loads = {"down": {"apex": [0, 0, -1]}, "up": {"apex": [0, 0, 1]}}
    result = solved(pyramid(limits={"stress": 2}, gravity=[0, 0, -1], loads=loads))
    assert result.objective == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "objective"),
    [
        ({"limits": {"eigenvalue": 1}}, 4),
        ({"limits": {"volume": 4}, "design": {"maximize": "frequency"}}, 1 / (2 * math.pi)),
    ],
)
def test_mirrored_supports_meet_at_a_repeated_frequency(fields, objective):
    """V = Ω L² / min(cos², sin²), which is least at 45°, where both modes share one frequency."""
    problem = kp.TrussProblem(
        kp.Truss({"a": [0, 0.4], "b": [0, -0.4], "m": [1, 0]}, [["a", "m"], ["b", "m"]], {"both": [0, 1]}),
        supports={"x=0": "xy"},
        masses={"m": 1},
        material={"E": 1, "density": 0},
        shape={"nodes": {"a": {"y": [0.1, 3]}}, "mirror": {"y": 0}},
        **fields,
    )
    result = solved(problem)
    assert result.objective == pytest.approx(objective, rel=1e-5)
    assert result.design.nodes["b"] == pytest.approx((0, -1), abs=1e-4)


def test_restarts_leave_a_local_optimum_and_repeat(example):
    """A mechanism at y = 0 parts the flat ties above the beam from the steep struts below it."""
    problem = replace(example("coat-hanger"), shape={"nodes": {"top": {"y": [-3000, 500]}}, "shortest": 10})
    problem = replace(problem, design={"area": {"min": 1}})
    first, second = (solved(problem, starts=3) for _ in range(2))
    assert first.objective == pytest.approx(40_000 * math.sqrt(2), rel=1e-5)
    assert solved(problem).objective == pytest.approx(90_000, rel=1e-5)
    assert first.design.to_dict() == second.design.to_dict()


@pytest.mark.parametrize(("shortest", "length"), [(None, 0.01), (0.3, 0.3)])
def test_a_member_does_not_shrink_to_nothing(shortest, length):
    problem = kp.TrussProblem(
        kp.Truss([[0, 0], [1, 0]], [[0, 1]]),
        supports={0: "xy", 1: "y"},
        loads={"P": {1: [1, 0]}},
        limits={"stress": 1},
        shape={"nodes": {1: {"x": [0, 2]}}, "shortest": shortest},
    )
    result = solved(problem)
    assert result.objective == pytest.approx(length, rel=1e-5)
    assert any("shrunk" in warning for warning in result.check.warnings) == (shortest is None)


def test_a_flat_given_shape_is_left_by_a_restart(example):
    problem = example("coat-hanger")
    flat = kp.Truss({**problem.truss.nodes, "top": [-100, 0]}, problem.truss.members)
    problem = replace(problem, structure=flat, supports={"top": "xy", "foot": "xy"})
    problem = replace(problem, shape={"nodes": {"top": {"y": [0, 5000]}}})
    assert "mechanism" in kp.solve(problem, options=FEW).termination
    # V = 20 (1100 · 2100 / h + h)
    assert solved(problem, starts=2).objective == pytest.approx(40 * math.sqrt(1100 * 2100), rel=1e-5)


def test_an_unmet_limit_is_named(example):
    result = kp.solve(replace(example("coat-hanger"), design={"area": {"max": 5}}), options=FEW | {"iterations": 10})
    assert result.status == "unsolved"
    assert "stress" in result.termination


def test_the_time_limit_returns_the_sized_start(example):
    result = kp.solve(example("coat-hanger"), time_limit=0)
    assert (result.status, result.metrics["iterations"]) == ("feasible", 0)
    assert "time limit" in result.termination


@pytest.mark.parametrize(
    "fields",
    [{"design": {"removable": True}}, {"design": {"catalogue": [1, 2]}}, {"limits": {"stress": 1, "buckling": 2}}],
)
def test_what_it_cannot_honour_is_refused(fields):
    with pytest.raises(kp.InputError, match="cannot honour"):
        kp.solve(pyramid(**{"limits": {"stress": 1}} | fields), "shape")


def test_no_other_method_ignores_the_shape(example):
    assert [method.name for method in kp.list_methods(example("coat-hanger"))] == ["shape"]


def test_a_saved_result_is_drawn_over_the_given_shape(example, tmp_path):
    kp.save(solved(example("coat-hanger")), tmp_path / "result.json")
    drawn = artists(kp.load_result(tmp_path / "result.json"))
    assert max(segment[:, 1].max() for segment in drawn["given shape"].get_segments()) == 500
    assert max(drawn["pin"].get_ydata()) == pytest.approx(1000 * math.sqrt(2), rel=1e-4)


def test_unused_candidates_are_not_drawn_under_moved_joints(example):
    problem = example("five-bar")
    result = kp.solve(replace(problem, design={"behaviour": "plastic", "removable": True}))
    area = [1, 1, 1, 1, 0]
    assert "candidates" in artists(replace(result, design=kp.TrussDesign(problem.truss, area)))
    moved = kp.Truss({**problem.truss.nodes, 4: [0.9, 0.9]}, problem.truss.members)
    assert "candidates" not in artists(replace(result, design=kp.TrussDesign(moved, area)))


def artists(result):
    return {artist.get_label(): artist for axes in kp.plot(result).axes for artist in axes.get_children()}

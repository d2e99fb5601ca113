"""Flattening, equilibrium, optimised patterns and their check."""

from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.membrane.equilibrium import signed_areas
from kingpost.models.membrane.pattern_frame import Frame
from kingpost.solvers.membrane import flat as membrane_flat

ISOTROPIC = {"E": 565, "poisson": 0.4}
WOVEN = {"E_warp": 1200, "E_weft": 800, "G": 60, "poisson": 0.5}
SHEET = {"hypar": {"span": 4, "length": 2, "rise": 0, "divisions": 4}}


def membrane(surface, material=ISOTROPIC, **design):
    return kp.MembraneProblem(surface, material=material, design={"prestress": 5, **design})


def hypar(scale=1, stress=1, **design):
    surface = {"hypar": {"span": 5 * scale, "rise": scale, "divisions": 8}, "seams": ["x=0"]}
    return membrane(surface, {"E": 565 * stress, "poisson": 0.4}, prestress=5 * stress, **design)


@pytest.fixture(scope="module")
def solved():
    return kp.solve(hypar(movement=0.05))


def test_the_vault_has_the_stresses_of_table_2():
    found = kp.solve(kp.example("vault")).metrics
    assert found["mean_cov"] == pytest.approx(0.37, abs=0.005)
    assert (found["warp_stress"]["mean"], found["weft_stress"]["mean"]) == pytest.approx((1.89, 4.63), abs=0.03)
    assert found["wrinkled_triangles"] == 0
    assert [seam["panels"] for seam in found["seams"]] == [[1, 2], [2, 3], [3, 4]]


def test_the_minimal_vault_has_the_flattening_error_of_table_2_and_wrinkles():
    surface = {"vault": {"span": 5, "rise": 2, "divisions": 36}, "seams": ["y=-1.25", "y=0", "y=1.25"]}
    result = kp.solve(membrane(surface, ISOTROPIC | {"G": 5}))
    assert result.metrics["flattening_error"] == pytest.approx(1.31e-3, rel=0.01)
    assert result.metrics["mean_cov"] == pytest.approx(0.31, abs=0.02)
    assert result.metrics["weft_stress"]["min"] < 0
    assert "wrinkles" in result.check.warnings[0]


def test_optimising_evens_the_stress_of_the_highest_vault():
    surface = {"vault": {"span": 5, "rise": 2.4, "divisions": 36}, "seams": ["y=-1.25", "y=0", "y=1.25"]}
    result = kp.solve(membrane(surface, ISOTROPIC | {"G": 5}, target="intermediate", weight=0.9, movement=0.12))
    assert result.metrics["unoptimised_mean_cov"] == pytest.approx(0.32, abs=0.01)
    assert result.metrics["mean_cov"] <= 0.15
    assert np.linalg.norm(result.design.patterns.equilibrium - result.design.vertices, axis=1).max() <= 0.12


@pytest.mark.parametrize("boundary", ["fixed", "sliding"])
@pytest.mark.parametrize(("warp", "sides"), [((1, 0, 0), (4, 2)), ((0, 1, 0), (2, 4)), ((0, 0, 1), (2, 4))])
def test_a_flat_sheet_shrinks_by_hookes_law_and_returns_to_the_prestress(boundary, warp, sides):
    patterns = kp.solve(membrane(SHEET, WOVEN | {"warp": warp}, boundary=boundary, movement=0.1)).design.patterns
    strains = np.array([5 / 1200 - 0.5 * 5 / 1200, 5 / 800 - 0.5 * 5 / 1200])
    assert np.ptp(patterns.points, axis=0) == pytest.approx(sides / (1 + strains))
    assert patterns.stresses == pytest.approx(np.tile([5, 5, 0], (32, 1)), abs=1e-6)


def test_a_cylinder_unrolls_exactly():
    result = kp.solve(membrane({"vault": {"span": 5, "rise": 2, "divisions": 8}, "seams": ["y=0"]}, target="given"))
    assert result.metrics["flattening_error"] < 1e-20
    assert result.metrics["seam_mismatch"] < 1e-10


@pytest.mark.parametrize("conformal_fails", [False, True])
def test_a_deep_bump_is_flattened_without_inversion(monkeypatch, conformal_fails):
    mesh = membrane({"hypar": {"span": 2, "rise": 0, "divisions": 10}}).mesh
    points = mesh.vertices.copy()
    points[:, 2] = 5 * np.exp(-6 * (points[:, :2] ** 2).sum(axis=1))
    if conformal_fails:
        monkeypatch.setattr(membrane_flat, "_conformal", lambda *_: points[:, :2] * [1, -1])
    flat = membrane_flat.flatten(points, mesh.triangles, mesh.boundary_loops[0], np.array([1.0, 0, 0]), lambda: False)
    assert signed_areas(flat[mesh.triangles]).min() > 0


def test_the_edge_slides_along_the_arch_and_the_corners_stay():
    problem = membrane({"vault": {"span": 5, "rise": 2, "divisions": 16}, "seams": ["y=0"]})
    start, end = problem.mesh.vertices, kp.solve(problem).design.patterns.equilibrium
    arch, radius = np.abs(start[:, 1]) == 2.5, (2**2 + 2.5**2) / 4
    assert np.hypot(end[arch, 0], end[arch, 2] + radius - 2) == pytest.approx(radius, abs=3e-4)
    assert np.abs(end - start)[arch].max() > 1e-3
    corners = arch & (np.abs(start[:, 0]) == 2.5)
    assert np.array_equal(end[corners], start[corners])


def test_a_shallow_kink_between_straight_runs_is_a_corner():
    corners = np.array([[np.cos(turn), np.sin(turn), 0] for turn in np.arange(19) * np.pi / 9])
    ring = np.concatenate([np.linspace(corners[i], corners[i + 1], 4)[:3] for i in range(18)])
    assert Frame(ring, [np.arange(54)]).fixed.tolist() == list(range(0, 54, 3))


def test_rings_without_corners_and_seams_that_cross():
    surface = {"catenoid": {"radius": 2, "height": 1, "divisions": (16, 4)}, "seams": ["x=0", "z=0.5"]}
    result = kp.solve(membrane(surface, target="given"))
    assert result.check.passed
    assert len(result.metrics["seams"]) == 6


def test_a_tube_is_refused_by_name():
    with pytest.raises(kp.InputError, match=r"surface.seams: panel 1, with triangle 0 .* 2 separate edges"):
        kp.solve(membrane({"catenoid": {"radius": 2, "height": 1}}, target="given"))


def test_a_prestress_in_other_units_than_the_modulus_is_refused():
    with pytest.raises(kp.InputError, match=r"design.prestress: would strain"):
        kp.solve(membrane(SHEET, prestress=5000))


def test_units_change_nothing(solved):
    assert solved.metrics["mean_cov"] < solved.metrics["unoptimised_mean_cov"]
    scaled = kp.solve(hypar(1000, 1e6, movement=50))
    assert scaled.metrics["mean_cov"] == pytest.approx(solved.metrics["mean_cov"], rel=1e-4)


def test_a_bound_that_the_first_pattern_breaks_is_reached():
    bound = kp.solve(hypar()).metrics["movement"] / 2
    assert kp.solve(hypar(movement=bound)).metrics["movement"] <= bound


def test_a_bound_out_of_reach_is_not_dropped():
    result = kp.solve(membrane({"vault": {"span": 5, "rise": 2, "divisions": 4}}, target="given", movement=1e-9))
    assert result.status == "unsolved"
    assert "raise design.movement" in result.termination


def test_a_time_limit_still_gives_the_first_patterns():
    result = kp.solve(hypar(target="given", movement=0.5), time_limit=0)
    assert result.metrics["mean_cov"] == pytest.approx(result.metrics["unoptimised_mean_cov"])
    assert "time limit" in result.termination


def nudged(table, row, by):
    table = table.copy()
    table[row] += by
    return table


@pytest.mark.parametrize(
    ("field", "change", "fault"),
    [
        ("equilibrium", lambda table: nudged(table, 40, [0, 0, 1e-3]), "not in equilibrium"),
        ("equilibrium", lambda table: nudged(table, 3, [0, 1e-3, 0]), "leaves the frame"),
        ("equilibrium", lambda table: table[:-1], "do not have the vertices"),
        ("points", lambda table: table * [1, -1], "inverted in panel 1"),
        ("stresses", lambda table: nudged(table, 7, 0.01), "stresses stated"),
        ("triangles", lambda table: table[::-1], "not cut along"),
    ],
)
def test_the_check_finds_a_wrong_pattern(solved, field, change, fault):
    patterns = replace(solved.design.patterns, **{field: change(getattr(solved.design.patterns, field))})
    assert fault in " ".join(solved.problem.assess(replace(solved.design, patterns=patterns)).check.faults)


def test_the_check_keeps_the_boundary_and_the_bound(solved):
    assert "leaves the frame" in hypar(boundary="fixed").assess(solved.design).check.faults[0]
    assert "movement is exceeded" in hypar(movement=1e-3).assess(solved.design).check.faults[0]

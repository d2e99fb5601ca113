"""Rewriting a problem in other units changes nothing but the units."""

import numpy as np
import pytest

import kingpost as kp

# The force and length units, in N and m.
SYSTEMS = {"N, m": (1, 1), "kN, cm": (1e3, 1e-2), "N, mm": (1, 1e-3)}


def cantilever(seed, kind, force, length):
    rng = np.random.default_rng(seed)
    stress, area, mass = force / length**2, length**2, force / length
    width, depth = rng.uniform(2, 5, 2) / length
    loads = {case: {node: rng.uniform(-1e5, 1e5, 2) / force} for case, node in (("a", 2), ("b", 5))}
    strength = {"tension": 235e6 / stress, "compression": rng.uniform(100e6, 200e6) / stress}
    particular = {
        "plastic": {"loads": loads, "limits": {"stress": strength}, "design": {"behaviour": "plastic"}},
        "collapse": {"loads": loads, "limits": {"stress": strength}, "areas": 1e-3 / area},
        "topology": {
            "loads": loads,
            "limits": {"stress": strength},
            "design": {"removable": True, "area": {"min": 2e-4 / area, "max": 5e-3 / area}},
            "rules": {"crossing": False},
        },
        "frequency": {"masses": {5: 5000 / mass}, "limits": {"frequency": 8}, "design": {"removable": True}},
    }
    material = kp.Material(E=206e9 / stress, density=7860 * length**3 / mass)
    return kp.TrussProblem(
        kp.Grid((width, depth), (2, 1)), supports={"x=0": "xy"}, material=material, **particular[kind]
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["plastic", "collapse", "topology", "frequency"])
def test_the_optimum_is_the_same_in_every_system(kind, seed):
    in_si = []
    for force, length in SYSTEMS.values():
        result = kp.solve(cantilever(seed, kind, force, length))
        assert result.status == "optimal", result.termination
        in_si.append(result.objective * (1 if kind == "collapse" else length**3))
    assert in_si == pytest.approx([in_si[0]] * 3, rel=1e-4)

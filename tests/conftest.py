from pathlib import Path

import numpy as np
import pytest

import kingpost as kp

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def example():
    """Loads a packaged example by name."""
    return lambda name: kp.load(ROOT / "examples" / f"{name}.toml")


@pytest.fixture(scope="session")
def random_truss():
    """Makes a stable, redundant problem: each new node is tied to `dimension + extra` earlier ones."""

    def make(seed, dimension=2, nodes=7, cases=2, extra=1, **fields):
        rng = np.random.default_rng(seed)
        held = dimension + extra
        members = [(int(a), b) for b in range(held, nodes) for a in rng.choice(b, held, replace=False)]
        stated = {
            "supports": dict.fromkeys(range(held), "xyz"[:dimension]),
            "loads": {k: {n: rng.normal(size=dimension) for n in (nodes - 2, nodes - 1)} for k in range(cases)},
            "material": kp.Material(E=1000.0, density=2.0),
            "areas": rng.uniform(0.5, 2, len(members)),
        }
        return kp.TrussProblem(kp.Truss(rng.uniform(0, 4, (nodes, dimension)), members), **(stated | fields))

    return make

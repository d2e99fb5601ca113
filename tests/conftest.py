from pathlib import Path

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

"""Seeded instances in graded sizes. Saved campaigns refer to them by name, so a name must keep its problem."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

from kingpost.models.errors import InputError, suggestion
from kingpost.models.truss.grid import Grid
from kingpost.models.truss.limits import Displacement, Limits
from kingpost.models.truss.parts import Bounds, Design, Material, Rules
from kingpost.models.truss.problem import TrussProblem

LARGEST = 20
_MOST_SEEDS = 1000
_NAME = re.compile(r"([a-z]+)(?::(\d{1,9}(?:-\d{1,9})?)(?::(\d{1,9}(?:-\d{1,9})?))?)?")
_STEEL = Material(E=2.1e11, density=7850.0)


def _between(draw: Random, low: float, high: float) -> float:
    """Of all its methods, only `random` is promised to give the same numbers in every Python."""
    return float(f"{low + (high - low) * draw.random():.4g}")


def _cantilever(across: int, up: int, connect: Any, draw: Random, **rest: Any) -> TrussProblem:
    """Bays of one metre, held on the left. One load case acts at the tip, and one on the upper edge."""
    tip, inner = int(draw.random() * (up + 1)), across // 2 + int(draw.random() * (across - across // 2))
    loads = {
        "tip": {f"x={across}, y={tip}": (_between(draw, -3e4, 3e4), _between(draw, -1e5, -6e4))},
        "inner": {f"x={inner}, y={up}": (_between(draw, -8e4, 8e4), _between(draw, -1.5e5, -8e4))},
    }
    grid = Grid(size=(across, up), divisions=(across, up), connect=connect)
    return TrussProblem(grid, supports={"x=0": "xy"}, loads=loads, material=_STEEL, units="N, m, kg", **rest)


def _lp(size: int, draw: Random) -> TrussProblem:
    design = Design(minimize="volume", behaviour="plastic", removable=True)
    return _cantilever(2 * size + 2, size + 1, "all", draw, design=design, limits=Limits(stress=2.35e8))


def _milp(size: int, draw: Random) -> TrussProblem:
    design = Design(minimize="volume", behaviour="plastic", removable=True, area=Bounds(3e-4, 3e-3))
    across, up = size // 2 + 2, (size + 1) // 2 + 1
    limits, rules = Limits(stress=2.35e8), Rules(crossing=False)
    return _cantilever(across, up, "neighbours", draw, design=design, limits=limits, rules=rules)


def _socp(size: int, draw: Random) -> TrussProblem:
    design, limits = Design(minimize="compliance", removable=True), Limits(volume=0.01 * (size + 1))
    return _cantilever(2 * size + 2, size + 1, "all", draw, design=design, limits=limits)


def _sdp(size: int, draw: Random) -> TrussProblem:
    bays = size + 1
    return TrussProblem(
        Grid(size=(10, 10), divisions=(bays, bays), connect="neighbours"),
        supports={"x=0": "xy"},
        masses={"x=10, y=10": _between(draw, 1e4, 3e4), "x=10, y=0": _between(draw, 1e3, 1e4)},
        material=_STEEL,
        design=Design(minimize="volume", removable=True),
        limits=Limits(frequency=_between(draw, 4, 6)),
        units="N, m, kg",
    )


def _heuristic(size: int, draw: Random) -> TrussProblem:
    bays = size
    design = Design(minimize="mass", catalogue=[float(f"{2e-4 * bays * 1.5**step:.3g}") for step in range(8)])
    limits = Limits(stress=2.35e8, displacement=Displacement(max=(bays + 1) ** 2 / 2000))
    return _cantilever(bays, 1, "neighbours", draw, design=design, limits=limits)


@dataclass(frozen=True)
class Family:
    make: Callable[[int, Random], TrussProblem]
    method: str
    """The one that hands a named solver the whole model, at every size."""


FAMILIES = {
    "lp": Family(_lp, "plastic"),
    "milp": Family(_milp, "topology"),
    "socp": Family(_socp, "compliance-socp"),
    "sdp": Family(_sdp, "frequency-sdp"),
    "heuristic": Family(_heuristic, "catalogue-milp"),
}


def family_members(name: str) -> list[tuple[str, str, TrussProblem]] | None:
    """The family, name and problem of each member that FAMILY[:SIZES[:SEEDS]] names. None if it is no such name."""
    family, colon, _ = name.partition(":")
    if family not in FAMILIES:
        if colon and _NAME.fullmatch(name):
            raise InputError(f"there is no family {family!r}; {suggestion(family, FAMILIES)}", file=name)
        return None
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(f"write FAMILY:SIZES or FAMILY:SIZES:SEEDS, as in {family}:1-3:0", file=name)
    sizes, seeds = span(parts[2] or "1-3"), span(parts[3] or "0")
    if not sizes or sizes[0] < 1 or sizes[-1] > LARGEST:
        raise InputError(f"sizes run from 1 to {LARGEST}; write a range upwards, as in {family}:1-3", file=name)
    if not 0 < len(seeds) <= _MOST_SEEDS:
        raise InputError(f"give 1 to {_MOST_SEEDS} seeds, as in {family}:1:0-4", file=name)
    names = {f"{family}:{size}:{seed}": size for size in sizes for seed in seeds}
    return [(family, one, FAMILIES[family].make(size, Random(one))) for one, size in names.items()]


def span(text: str) -> range:
    """The whole numbers of "3" or "1-4"."""
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)

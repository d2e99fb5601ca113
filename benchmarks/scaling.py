"""How loading, analysis and the check grow from a usual size to ten times that.

python benchmarks/scaling.py             all kinds
python benchmarks/scaling.py --scale 4   from four times the usual size
"""

import argparse
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import header, row, timed

import kingpost as kp

Case = tuple[Any, int]
"""A problem, and its size: members, candidates, triangles or cells."""
# A sparse factorisation of a plane mesh grows with the power 1.5, and anything quadratic shows as 2.
STEEPEST = 1.5


def lattice(members: float, **fields: Any) -> Case:
    side = round(math.sqrt(members / 8))
    listed = kp.Grid((2 * side, side), (2 * side, side)).truss
    problem = kp.TrussProblem(
        kp.Truss(listed.nodes, listed.members),
        supports={"x=0": "xy"},
        loads={"P": {f"x={2 * side}": (0, -1)}},
        material=kp.Material(E=1000, density=1),
        areas=1.0,
        **fields,
    )
    return problem, listed.member_count


def elastic_truss(scale: float) -> Case:
    limits = {"stress": 1, "displacement": 1, "euler": {"inertia": 0.1}, "frequency": 0.01, "buckling": 1}
    return lattice(2000 * scale, design={"minimize": "volume"}, limits=limits)


def plastic_truss(scale: float) -> Case:
    return lattice(500 * scale, design={"minimize": "volume", "behaviour": "plastic"}, limits={"stress": 1})


def crossing_rule(scale: float) -> Case:
    return lattice(500 * scale, design={"minimize": "volume"}, limits={"stress": 1}, rules={"crossing": False})


def frame(scale: float) -> Case:
    side = round(math.sqrt(250 * scale))
    nodes = {f"{i}/{j}": (6 * i, 3 * j) for i in range(side + 1) for j in range(side + 1)}
    columns = {f"c{i}/{j}": (f"{i}/{j}", f"{i}/{j + 1}") for i in range(side + 1) for j in range(side)}
    beams = {f"b{i}/{j}": (f"{i}/{j}", f"{i + 1}/{j}") for i in range(side) for j in range(1, side + 1)}
    problem = kp.FrameProblem(
        kp.Truss(nodes, columns | beams),
        supports={"y=0": "xyr"},
        loads={"P": {"x=0": (10, 0)}},
        member_loads={"P": {name: {"uniform": (0, -20)} for name in beams}},
        material=kp.Material(E=2e8),
        sections=kp.Section(A=0.01, I=2e-4, Z=1e-3),
        design={"minimize": "volume"},  # type: ignore[arg-type]
        limits={"stress": 2e5, "drift": 0.005},  # type: ignore[arg-type]
    )
    return problem, len(columns) + len(beams)


def membrane(scale: float) -> Case:
    surface: Any = {"hypar": {"span": 6, "rise": 2, "divisions": round(math.sqrt(1000 * scale))}}
    mesh: Any = kp.MembraneProblem(surface).mesh
    fields: dict[str, Any] = {"material": {"E": 700}, "design": {"target": "given", "prestress": 3}}
    return kp.MembraneProblem(mesh, **fields), len(mesh.triangles)


def site(scale: float) -> Case:
    side = min(round(math.sqrt(2400 * scale)), 500)
    facilities: Any = dict.fromkeys(range(10), (4, 5))
    return kp.SiteProblem(["#" * side, *["." * side] * (side - 1)], facilities), side**2


def stages(problem: Any, folder: Path) -> Iterator[tuple[str, float]]:
    """The least CPU time of two runs, each on a problem that is fresh from its file."""
    kp.save(problem, path := folder / "problem.json")
    design = getattr(problem, "given_design", None) or kp.solve(problem).design
    yield "load", min(timed(kp.load, path)[1] for _ in range(2))
    if problem.kind in ("truss", "frame"):
        yield "analyse", min(timed(lambda p: kp.analyze(p).to_dict(), kp.load(path))[1] for _ in range(2))
    yield "check", min(timed(kp.load(path).assess, design)[1] for _ in range(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the usual sizes")
    scale = parser.parse_args().scale
    header("Problem", "Sizes", "Stage", "CPU seconds", "Power of the size")
    with tempfile.TemporaryDirectory() as folder:
        for make in (elastic_truss, plastic_truss, crossing_rule, frame, membrane, site):
            (usual, small), (larger, large) = make(scale), make(10 * scale)
            before = dict(stages(usual, Path(folder)))
            for stage, seconds in stages(larger, Path(folder)):
                power = math.log(seconds / before[stage]) / math.log(large / small)
                row(
                    make.__name__.replace("_", " ").capitalize(),
                    f"{small:,}, {large:,}",
                    stage,
                    f"{before[stage]:.3f}, {seconds:.3f}",
                    f"{power:.2f}{' (steep)' * (power > STEEPEST)}",
                )


if __name__ == "__main__":
    main()

"""Cutting a mesh open along its seams, and the outlines and seams of the pieces.

Side 3f + k is the side of triangle f from its corner k to the next.
"""

from dataclasses import dataclass

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import components
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.values import Ints


def sides(faces: Ints) -> Ints:
    """The two ends of every side."""
    return faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def twins(faces: Ints) -> Ints:
    """For every side the one that runs against it, or −1 on the boundary."""
    start, end = sides(faces).T.astype(np.int64)
    keys, wanted = start * (faces.max() + 1) + end, end * (faces.max() + 1) + start
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def cut_open(problem: MembraneProblem) -> Ints:
    """The mesh's triangles, with a vertex on a seam repeated for each panel."""
    faces, twin = problem.mesh.triangles, twins(problem.mesh.triangles)
    sewn = np.isin(problem.mesh.sides[:, [2, 0, 1]].ravel(), np.concatenate([np.empty(0, np.intp), *problem.seams]))
    whole = np.flatnonzero((twin >= 0) & ~sewn)
    following = twin[whole] - twin[whole] % 3 + (twin[whole] + 1) % 3
    return components(faces.size, whole, following).reshape(-1, 3)


def rims(faces: Ints) -> list[Ints]:
    """The sides round each boundary, in order, with the cloth on their left."""
    ends, open_sides = sides(faces), np.flatnonzero(twins(faces) < 0)
    leaving = dict(zip(ends[open_sides, 0].tolist(), open_sides.tolist(), strict=True))
    loops = []
    while leaving:
        vertex, loop = next(iter(leaving)), []
        while vertex in leaving:
            loop.append(leaving.pop(vertex))
            vertex = int(ends[loop[-1], 1])
        loops.append(np.array(loop))
    return loops


def discs(problem: MembraneProblem) -> tuple[Ints, list[Ints]]:
    """The triangles cut open, and the rim of each panel as flat points. Raises unless every panel is a disc."""
    triangles = cut_open(problem)
    panel = components(triangles.max() + 1, *sides(triangles).T)
    loops = sorted((sides(triangles)[loop, 0] for loop in rims(triangles)), key=lambda loop: panel[loop[0]])
    count = panel.max() + 1
    borders = np.bincount([panel[loop[0]] for loop in loops], minlength=count)
    rim_sides = np.bincount(panel[np.concatenate(loops)], minlength=count)
    euler = np.bincount(panel) - (np.bincount(panel[triangles[:, 0]]) + rim_sides) // 2
    for wrong in np.flatnonzero(euler != 1):
        place = problem.mesh.triangle_place(np.argmax(problem.panel_of == wrong))
        cause, cure = (
            (f"has {borders[wrong]} separate edges, like a tube or a ring", "from one edge to another")
            if borders[wrong] > 1
            else ("has a handle", "through it")
        )
        raise InputError(
            f"panel {wrong + 1}, with {place}, cannot be laid flat as it {cause}; cut it in two with seams {cure}",
            "surface.seams",
        )
    return triangles, loops


@dataclass(frozen=True)
class Seam:
    """A run of sewn edges between junctions: the same pairs of sides, on the first panel and on the second."""

    panels: tuple[int, int]
    sides: tuple[Ints, Ints]
    lengths: tuple[float, float]

    @property
    def mismatch(self) -> float:
        return abs(self.lengths[0] - self.lengths[1])


def seams(faces: Ints, patterns: Patterns) -> list[Seam]:
    """Every seam, with its sides in order along the first panel."""
    twin, ends = twins(faces), sides(patterns.triangles)
    lengths = np.linalg.norm(patterns.points[ends[:, 1]] - patterns.points[ends[:, 0]], axis=1)
    loops = rims(patterns.triangles)
    rim = np.concatenate(loops)
    # Along a seam each vertex starts one side on either panel. Elsewhere the seam ends, branches or meets the frame.
    start = faces.ravel()
    through = (np.bincount(start[rim], minlength=start.max() + 1) == 2) & ~np.isin(
        np.arange(start.max() + 1), start[twin < 0]
    )
    found, done = [], np.zeros(len(twin), dtype=bool)
    for loop in sorted(loops, key=lambda loop: patterns.panels[loop[0] // 3]):
        breaks = np.flatnonzero(~through[start[loop]])
        for run in np.split(np.roll(loop, -breaks[0]), breaks[1:] - breaks[0]) if len(breaks) else [loop]:
            if twin[run[0]] >= 0 and not done[run[0]]:
                done[twin[run]] = True
                panels = int(patterns.panels[run[0] // 3]), int(patterns.panels[twin[run[0]] // 3])
                both = float(lengths[run].sum()), float(lengths[twin[run]].sum())
                found.append(Seam(panels, (run, twin[run]), both))
    return sorted(found, key=lambda seam: seam.panels)

"""The cost and the check of a layout, cell by cell. The searches and the MILP use none of this."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from kingpost.models.check import Assessment, Check
from kingpost.models.errors import InputError, listing, suggestion
from kingpost.models.site.parts import SiteLayout
from kingpost.models.values import Id

if TYPE_CHECKING:
    from kingpost.models.site.problem import SiteProblem

# What the paper counts for each cell of a facility on a road or on unusable ground.
TRESPASS = 6

Box = tuple[int, int, int, int]
"""Top and left, from 0, then height and width."""


def boxes_of(problem: "SiteProblem", layout: SiteLayout) -> dict[Id, Box]:
    """Each facility's rectangle. A fixed building that the layout leaves out stands where it is fixed."""
    for name in layout.placements:
        if name not in problem.facilities:
            raise InputError(f"is not a facility; {suggestion(name, problem.facilities)}", f"layout.{name}")
    boxes = {}
    for name, facility in problem.facilities.items():
        if place := layout.placements.get(name):
            boxes[name] = (place.row - 1, place.column - 1, *(facility.size[::-1] if place.rotated else facility.size))
        elif facility.at:
            boxes[name] = (facility.at[0] - 1, facility.at[1] - 1, *facility.size)
        else:
            raise InputError(f"has no place for {name}; give its row and column", "layout")
    return boxes


def nearest_door(problem: "SiteProblem", box: Box) -> tuple[tuple[int, int], int]:
    """The cell, in the middle of a side, that is nearest to a road, and its squared distance from the road."""
    (top, left, height, width), (row, column) = box, _centroid(box)
    doors = [(top, column), (top + height - 1, column), (row, left), (row, left + width - 1)]
    roads = np.argwhere(problem.ground.road)
    return min(((door, int(((roads - door) ** 2).sum(axis=1).min())) for door in doors), key=lambda pair: pair[1])


def assess(problem: "SiteProblem", layout: SiteLayout) -> Assessment:
    """Eqs. 4 to 7 of Satake, Furuya and Ohta. Any overlap fails the check, whatever its weight."""
    boxes, free = boxes_of(problem, layout), problem.ground.free
    cover, outside = np.zeros(free.shape, dtype=int), 0
    for top, left, height, width in boxes.values():
        cells = cover[top : top + height, left : left + width]
        cells += 1
        outside += height * width - cells.size
    overlap = int(cover[cover > 1].sum() + TRESPASS * (cover[~free].sum() + outside))
    gaps = {name: nearest_door(problem, box)[1] - 1 for name, box in boxes.items()}
    centroids = [_centroid(box) for box in boxes.values()]
    distance = sum(
        float(problem.pair_weights[i, j]) * ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)
        for (i, a), (j, b) in combinations(enumerate(centroids), 2)
    )
    weights, access = problem.weights, sum(gaps.values())
    remote = [name for name, gap in gaps.items() if gap > 0]
    warnings = (f"no door of {listing(remote)} touches a road",) if remote and weights.access else ()
    return Assessment(
        weights.overlap * overlap + weights.access * access + weights.distance * distance,
        Check(failures=tuple(failures(problem, boxes)), warnings=warnings),
        {"overlap": overlap, "access": access, "distance": distance},
    )


def failures(problem: "SiteProblem", boxes: dict[Id, Box]) -> list[str]:
    """The rules that these rectangles break."""
    ground, found = problem.ground, []
    for name, (top, left, height, width) in boxes.items():
        facility, cells = problem.facilities[name], np.s_[top : top + height, left : left + width]
        if top + height > ground.shape[0] or left + width > ground.shape[1]:
            found.append(f"{name} reaches beyond the map")
        for words, mask in (("a road", ground.road[cells]), ("unusable ground", ~(ground.free | ground.road)[cells])):
            if mask.any():
                row, column = np.argwhere(mask)[0] + (top + 1, left + 1)
                found.append(f"{name} stands on {words} at row {row}, column {column}")
        if facility.at and facility.at != (top + 1, left + 1):
            found.append(f"{name} is fixed at row {facility.at[0]}, column {facility.at[1]} but stands elsewhere")
        if (height, width) not in facility.shapes:
            found.append(f"{name} is rotated but may not be")
    for (first, a), (second, b) in combinations(boxes.items(), 2):
        row, column = max(a[0], b[0]), max(a[1], b[1])
        if row < min(a[0] + a[2], b[0] + b[2]) and column < min(a[1] + a[3], b[1] + b[3]):
            found.append(f"{first} overlaps {second} at row {row + 1}, column {column + 1}")
    return found


def _centroid(box: Box) -> tuple[int, int]:
    top, left, height, width = box
    return top + (height - 1) // 2, left + (width - 1) // 2

"""The map, and where on it a facility can stand. Rows and columns here count from 0."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage

from kingpost.models.errors import InputError
from kingpost.models.site.parts import Facility
from kingpost.models.values import Bools, Floats, Id, read_only, sequence

FREE, ROAD, UNUSABLE = ".#x"
LONGEST_SIDE = 500


def map_rows(value: object) -> tuple[str, ...]:
    """The checked rows of a map given as text or as a list of rows. Indentation is ignored."""
    lines = [value] if isinstance(value, str) else sequence(value, "map")
    if not all(isinstance(line, str) for line in lines):
        raise InputError('expected text, or a list of rows such as "..##.."', "map")
    rows = [row.strip() for row in "\n".join(lines).strip().splitlines()]
    if not rows:
        raise InputError("is empty; draw it with . for free ground, # for road and x for unusable ground", "map")
    lengths = [len(row) for row in rows]
    if max(len(rows), *lengths) > LONGEST_SIDE:
        raise InputError(
            f"has {len(rows)} × {max(lengths)} cells, and the limit is {LONGEST_SIDE} × {LONGEST_SIDE}; "
            "use larger cells",
            "map",
        )
    usual = max(lengths, key=lengths.count)
    for number, row in enumerate(rows, 1):
        if rest := row.lstrip(FREE + ROAD + UNUSABLE):
            raise InputError(
                f"row {number}, column {len(row) - len(rest) + 1} has the unknown character {rest[0]!r}; "
                "use . for free ground, # for road and x for unusable ground",
                "map",
            )
        if len(row) != usual:
            raise InputError(
                f"is ragged: row {number} has {len(row)} cells and row {lengths.index(usual) + 1} has {usual}; "
                "make all rows equally long, with x for ground outside the site",
                "map",
            )
    if not any(ROAD in row for row in rows):
        raise InputError("has no road for the doors to face; mark at least one cell with #", "map")
    return tuple(rows)


def middle(size: int) -> int:
    """The offset of a side's door, and of the centroid, from the first cell."""
    return (size - 1) // 2


class Ground:
    """A map with its fixed buildings."""

    def __init__(self, rows: Sequence[str], facilities: Mapping[Id, Facility]) -> None:
        cells = np.array([list(row) for row in rows])
        self.shape: tuple[int, int] = (len(rows), len(rows[0]))
        self.road: Bools = read_only(cells == ROAD)
        self.free: Bools = read_only(cells == FREE)
        vacant = self.free.copy()
        for facility in facilities.values():
            if facility.at:
                (row, column), (height, width) = facility.at, facility.size
                vacant[row - 1 : row - 1 + height, column - 1 : column - 1 + width] = False
        self.vacant: Bools = read_only(vacant)
        """Free, and not under a fixed building."""

    @cached_property
    def _taken(self) -> Floats:
        """The number of cells that are not vacant, above and to the left of each grid point."""
        return np.pad((~self.vacant).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).astype(float)

    @cached_property
    def _to_road(self) -> Floats:
        return np.asarray(np.rint(ndimage.distance_transform_edt(~self.road) ** 2))

    def fits(self, height: int, width: int) -> Bools:
        """By top left cell, of those that keep the rectangle on the map: whether all of it is vacant."""
        if height > self.shape[0] or width > self.shape[1]:
            return np.zeros((0, 0), dtype=bool)
        strips = self._taken[height:] - self._taken[:-height]
        return np.asarray(strips[:, width:] == strips[:, :-width])

    def access(self, height: int, width: int) -> Floats:
        """By top left cell, as in `fits`: the least squared distance from a door to a road cell, less 1."""
        rows, columns = max(self.shape[0] - height + 1, 0), max(self.shape[1] - width + 1, 0)
        doors = (0, middle(width)), (height - 1, middle(width)), (middle(height), 0), (middle(height), width - 1)
        return np.asarray(np.min([self._to_road[r : r + rows, c : c + columns] for r, c in doors], axis=0) - 1)

    def sites(self, facility: Facility) -> Floats:
        """By rotation, row and column: the facility's access term, or infinity where it cannot stand."""
        table = np.full((2, *self.shape), np.inf)
        for turn, shape in enumerate(facility.shapes):
            if facility.at:
                row, column = facility.at[0] - 1, facility.at[1] - 1
                table[turn, row, column] = self.access(*shape)[row, column]
            elif (fits := self.fits(*shape)).any():
                table[turn, : fits.shape[0], : fits.shape[1]] = np.where(fits, self.access(*shape), np.inf)
        return table

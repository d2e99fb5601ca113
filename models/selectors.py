"""Choosing nodes by id or by coordinates."""

import math
import re
from collections.abc import Mapping

import numpy as np

from kingpost.models.errors import InputError, suggestion
from kingpost.models.values import Floats, Id, Ints, as_id

AXES = "xyz"
# Relative to the structure's size: room for rounding in 1/3 typed to six places, never for a neighbour.
SELECTOR_TOLERANCE = 1e-6
_TERM = re.compile(r"\s*([xyz])\s*=\s*(\S+)\s*")


def select(selector: object, index: Mapping[Id, int], coordinates: Floats, key: str) -> Ints:
    """The positions of the nodes that an id, or a selector such as "x=4, y=2", names."""
    name = as_id(selector, key)
    if name in index:
        return np.array([index[name]])
    if not isinstance(name, str) or "=" not in name:
        raise InputError(f"there is no node {name!r}; {suggestion(name, index)}", key)
    return select_points(name, coordinates, key)


def select_points(selector: str, coordinates: Floats, key: str) -> Ints:
    """The positions of all points at the coordinates given. A near miss is an error."""
    wanted = _parse(selector, coordinates.shape[1], key)
    miss = np.abs(coordinates[:, list(wanted)] - list(wanted.values())).max(axis=1)
    found = np.flatnonzero(miss <= SELECTOR_TOLERANCE * np.ptp(coordinates, axis=0).max())
    if not found.size:
        nearest = ", ".join(f"{AXES[axis]}={coordinates[miss.argmin(), axis]:.10g}" for axis in wanted)
        raise InputError(f'"{selector}" matches no node; the nearest is at "{nearest}"', key)
    return found


def _parse(selector: str, dimension: int, key: str) -> dict[int, float]:
    wanted: dict[int, float] = {}
    for text in selector.lower().split(","):
        term = _TERM.fullmatch(text)
        try:
            value = float(term[2]) if term else math.nan
        except ValueError:
            value = math.nan
        if not term or not math.isfinite(value) or AXES.index(term[1]) in wanted:
            raise InputError(f'cannot read the selector "{selector}"; write it like "x=4" or "x=4, y=2.5"', key)
        if AXES.index(term[1]) >= dimension:
            raise InputError(f'"{selector}" names z but the structure is 2D; use x and y', key)
        wanted[AXES.index(term[1])] = value
    return wanted


def axes_of(text: object, dimension: int, key: str) -> list[int]:
    """The axes that letters such as "xy" name."""
    letters = re.sub(r"[\s,]", "", text.lower()) if isinstance(text, str) else ""
    if not letters or set(letters) - set(AXES[:dimension]):
        raise InputError(f'{text!r:.60} does not name axes in {dimension}D; use letters of "{AXES[:dimension]}"', key)
    return sorted({AXES.index(letter) for letter in letters})

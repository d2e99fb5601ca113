"""The outline and the holes of a ground structure."""

import numpy as np

from kingpost.models.truss.ground import Ground
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats
from kingpost.plots import style
from kingpost.plots.panel import Panel

# A prism with more corners than this stands for a curved wall, and is drawn with only some of its upright edges.
_MOST_UPRIGHTS = 12


def extent(structure: Truss | Ground) -> Floats:
    """Points whose box holds the nodes and the domain."""
    return np.concatenate([structure.coordinates, _edges(structure)[:, 0]])


def draw_domain(panel: Panel, structure: Truss | Ground) -> None:
    if isinstance(structure, Truss) or structure.domain is None:
        return
    if not panel.spatial and structure.domain.outline is not None:
        panel.region(structure.domain.rings, style.DOMAIN, layer=0.5, name="domain")
    panel.lines(_edges(structure), style.IDLE, 0.7, layer=1.5, name="boundary")
    panel.explain("domain", color=style.IDLE, linewidth=0.7)


def _edges(structure: Truss | Ground) -> Floats:
    """Shape (edges, 2, dimension). In 3D, the edges of the prisms."""
    edges = [np.empty((0, 2, structure.dimension))]
    if isinstance(structure, Truss) or structure.domain is None:
        return edges[0]
    for ring in structure.domain.rings:
        loops = [ring]
        if structure.dimension == 3:
            heights = structure.coordinates[:, 2]
            loops = [np.insert(ring, 2, z, axis=1) for z in (heights.min(), heights.max())]
            edges.append(np.stack(loops, axis=1)[:: -(-len(ring) // _MOST_UPRIGHTS)])
        edges += [np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops]
    return np.concatenate(edges)

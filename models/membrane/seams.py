"""Seams as edges of the mesh, and the panels between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import Mesh, components
from kingpost.models.selectors import select_points
from kingpost.models.values import Bools, Ints


def seam_edges(mesh: Mesh, seam: str | Sequence[int | str], key: str) -> Ints:
    """The edges of one seam, as positions in `mesh.edges`. Those on the boundary are left out."""
    if isinstance(seam, str):
        along = np.isin(mesh.edges, select_points(seam, mesh.vertices, key)).all(axis=1)
    else:
        along = _path_edges(mesh, [_vertex(mesh, name, key) for name in seam], key)
    if not (edges := np.flatnonzero(along & (mesh.edge_triangles[:, 1] >= 0))).size:
        raise InputError("follows no edge inside the surface; run it along the mesh, or give a path of vertices", key)
    return edges


def panels(mesh: Mesh, seams: Sequence[Ints]) -> Ints:
    """The panel of each triangle, numbered from 0 in the order of their first triangles."""
    joined = mesh.edge_triangles[:, 1] >= 0
    cut = np.unique(np.concatenate([np.empty(0, np.intp), *seams]))
    joined[cut] = False
    ends = np.bincount(mesh.edges[cut].ravel(), minlength=len(mesh.vertices))
    loose = (ends == 1) & ~mesh.on_boundary
    for position, edges in enumerate(seams):
        if (stops := mesh.edges[edges][loose[mesh.edges[edges]]]).size:
            raise InputError(
                f"stops at {mesh.place(stops[0])}, so it does not cut the surface into panels; "
                "run it on to the boundary or to another seam",
                f"surface.seams.{position}",
            )
    panel_of = components(len(mesh.triangles), *mesh.edge_triangles[joined].T)
    for position, edges in enumerate(seams):
        left, right = panel_of[mesh.edge_triangles[edges]].T
        if (left == right).any():
            raise InputError(
                f"has the same panel on both sides of {mesh.place(*mesh.edges[edges[(left == right).argmax()]])}, "
                "so it does not cut the surface into panels; add another seam",
                f"surface.seams.{position}",
            )
    return panel_of


def _vertex(mesh: Mesh, name: int | str, key: str) -> int:
    if isinstance(name, int):
        return name
    if len(found := select_points(name, mesh.vertices, key)) > 1:
        raise InputError(f'"{name}" matches {len(found)} vertices; a path needs one, as "x=0, y=2"', key)
    return int(found[0])


def _path_edges(mesh: Mesh, path: Sequence[int], key: str) -> Bools:
    """Vertices that are not neighbours are joined by the shortest run of edges."""
    count = len(mesh.vertices)
    if len(path) < 2 or max(path) >= count:
        raise InputError(f"must list at least two vertices, numbered from 0 to {count - 1}", key)
    low, high = mesh.edges.T
    lengths = np.linalg.norm(mesh.vertices[low] - mesh.vertices[high], axis=1) / mesh.size
    # Of runs that are equally long, the one nearest the straight line is taken; none follows the boundary.
    lengths *= np.where(mesh.edge_triangles[:, 1] < 0, 1e3, 1.0)
    codes, middles = low * count + high, mesh.vertices[mesh.edges].mean(axis=1)
    neighbours = set(codes.tolist())
    steps = []
    for start, end in pairwise(path):
        if start == end or min(start, end) * count + max(start, end) in neighbours:
            steps.append(min(start, end) * count + max(start, end))
            continue
        chord = (mesh.vertices[end] - mesh.vertices[start]) / mesh.size
        aside = np.linalg.norm(np.cross((middles - mesh.vertices[start]) / mesh.size, chord), axis=1)
        graph = coo_array((lengths * (1 + 1e-3 * aside), (low, high)), shape=(count, count)).tocsr()
        before, vertex = dijkstra(graph, directed=False, indices=start, return_predecessors=True)[1].tolist(), end
        while vertex != start:
            steps.append(min(vertex, before[vertex]) * count + max(vertex, before[vertex]))
            vertex = before[vertex]
    return np.isin(codes, steps)

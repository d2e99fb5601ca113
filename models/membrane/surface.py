"""The surface table of a membrane problem: a mesh from one source, its seams and how it may move."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from kingpost.models.errors import InputError, listing
from kingpost.models.membrane.generators import Hypar, Vault
from kingpost.models.membrane.mesh import Mesh, triples
from kingpost.models.values import Floats, count, keyword, part, plain, sequence, settle, vector

SOURCES = ("mesh", "vault", "hypar", "polyline", "catenoid", "wiener_douglas")
_LAZY = {
    "polyline": ("polyline", "Polyline"),
    "catenoid": ("wires", "Catenoid"),
    "wiener_douglas": ("wires", "WienerDouglas"),
}


@dataclass(frozen=True, kw_only=True)
class Surface:
    """Exactly one source of a mesh is given.

    A generator is a frozen data class whose fields are its file keys. It has `mesh() -> Mesh`, and may have
    `directions() -> (vertices, 3)`, along which the vertices move unless `move` says otherwise.
    """

    mesh: Any = None
    vault: Any = None
    hypar: Any = None
    polyline: Any = None
    catenoid: Any = None
    wiener_douglas: Any = None
    seams: tuple[str | tuple[int | str, ...], ...] = ()
    """Each a selector such as "y=0", or a path of vertices, each by number or by selector."""
    move: Any = None
    """"vertical", "normal", one direction, or a direction for each vertex."""
    symmetry: tuple[str, ...] = ()
    """Mirror planes, such as "x=0"."""

    def __post_init__(self) -> None:
        given = [name for name in SOURCES if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(f"has {listing(given) or 'no shape'}; give exactly one of {listing(SOURCES)}")
        name = given[0]
        if isinstance(self.mesh, str):
            raise InputError("is a path, which only a problem file may give; pass kingpost.read_mesh(path)", "mesh")
        if isinstance(self.polyline, list | tuple | np.ndarray):
            settle(self, polyline={"points": self.polyline})
        cls: Any = {"mesh": Mesh, "vault": Vault, "hypar": Hypar}.get(name)
        cls = cls or getattr(import_module(f"kingpost.models.membrane.{_LAZY[name][0]}"), _LAZY[name][1])
        try:
            source = part(cls, getattr(self, name), name)
        except InputError as error:
            # A mesh names its own key in full.
            error.key = (error.key or "").rpartition("surface.")[2]
            raise
        settle(
            self,
            **{name: source},
            seams=tuple(_seam(seam, f"seams.{i}") for i, seam in enumerate(_several(self.seams, "seams"))),
            symmetry=tuple(str(plane) for plane in _several(self.symmetry, "symmetry")),
            move=_move(self.move),
        )

    @property
    def source(self) -> Any:
        return next(source for name in SOURCES if (source := getattr(self, name)) is not None)

    @cached_property
    def start(self) -> Mesh:
        """The mesh that the search starts from."""
        mesh: Mesh = self.polyline.mesh(self.seams) if self.polyline else self.mesh or self.source.mesh()
        return mesh

    def directions(self) -> Floats:
        """A unit vector for each vertex, or zeros where it stays."""
        mesh, move = self.start, self.move
        if move is None and hasattr(self.source, "directions"):
            move = self.source.directions()
        elif move is None:
            upward = mesh.area_vectors(mesh.vertices / mesh.size)
            upward = upward[:, 2] / np.linalg.norm(upward, axis=1)
            move = "vertical" if max(upward.min(), -upward.max()) > 1e-2 or self.vault or self.hypar else "normal"
        if isinstance(move, str):
            move = mesh.vertex_normals() if move == "normal" else (0.0, 0.0, 1.0)
        if np.ndim(move) == 2 and len(move) != len(mesh.vertices):
            raise InputError(f"has {len(move)} directions for {len(mesh.vertices)} vertices", "surface.move")
        along = np.where(mesh.on_boundary[:, None], 0.0, np.asarray(move, dtype=float))
        return np.asarray(along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300))

    def to_dict(self) -> dict[str, Any]:
        name = next(name for name in SOURCES if getattr(self, name) is not None)
        rest = {key: plain(value) for key in ("seams", "move", "symmetry") if (value := getattr(self, key))}
        return rest | {name: self.mesh.to_dict() if self.mesh else plain(self.source)}


def _several(value: object, key: str) -> list[Any]:
    return [value] if isinstance(value, str) else sequence(value, key)


def _seam(seam: object, key: str) -> str | tuple[int | str, ...]:
    if isinstance(seam, str):
        return seam
    if isinstance(seam, Real):
        raise InputError('is a number; write a seam as "y=0", or a path as a list of its own: [[0, 5]]', key)
    return tuple(vertex if isinstance(vertex, str) else count(vertex, key) for vertex in sequence(seam, key))


def _move(move: object) -> object:
    if move is None or isinstance(move, str):
        return None if move is None else keyword(move, "move", ("vertical", "normal"))
    if (rows := sequence(move, "move")) and np.ndim(rows[0]):
        return tuple(map(tuple, triples(rows, "move").tolist()))
    if not any(direction := vector(rows, "move", 3)):
        raise InputError("has no length; give a direction such as [0, 0, 1]", "move")
    return direction

"""Mirror symmetry, kept by leaving out the coordinates that depend on others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import Mesh, components
from kingpost.models.selectors import AXES, SELECTOR_TOLERANCE
from kingpost.models.values import LARGEST, Bools, Floats, Ints

_PLANE = re.compile(r"\s*([xyz])\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*")
_PARALLEL = 1e-4
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane on which coordinate `axis` is `level`, and the image in it of each vertex."""

    axis: int
    level: float
    image: Ints

    @property
    def flip(self) -> Floats:
        """The factors that reflect a direction."""
        return np.where(np.arange(3) == self.axis, -1.0, 1.0)

    def reflected(self, points: Floats) -> Floats:
        return points * self.flip + (1 - self.flip) * self.level

    @classmethod
    def of(cls, mesh: Mesh, directions: Floats, plane: str) -> "Mirror":
        key = "surface.symmetry"
        if not (found := plane_of(plane)):
            raise InputError(f'cannot read the plane "{plane}"; write it like "x=0"', key)
        axis, level = found
        reflected = cls(axis, level, mesh.interior).reflected(mesh.vertices)
        miss, image = KDTree(mesh.vertices).query(reflected, distance_upper_bound=2 * SELECTOR_TOLERANCE * mesh.size)
        mirror = cls(axis, level, np.asarray(image, dtype=np.intp))
        if (lone := np.flatnonzero(np.isinf(miss))).size:
            raise InputError(f'{mesh.place(lone[0])} has no mirror image in "{plane}"; leave that plane out', key)
        own, other = directions * mirror.flip, directions[mirror.image]
        askew = np.minimum(*(np.linalg.norm(own - sign * other, axis=1) for sign in (1, -1)))
        if askew.max() > _PARALLEL:
            place = mesh.place(askew.argmax())
            raise InputError(f'{place} and its image in "{plane}" move in directions that are not mirrored', key)
        return mirror


def plane_of(selector: str) -> tuple[int, float] | None:
    """The axis and the level of a selector such as "x=0"."""
    found = _PLANE.fullmatch(selector.lower())
    return (AXES.index(found[1]), float(found[2])) if found and abs(float(found[2])) <= LARGEST else None


def exact_mirrors(mesh: Mesh, directions: Floats, on_seam: Bools) -> tuple[Mirror, ...]:
    """The planes through the middle in which the vertices, edges, seams and directions all mirror, to rounding."""
    mirrors, count = [], len(mesh.vertices)
    middle = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    for axis, level in zip(AXES, middle.tolist(), strict=True):
        try:
            mirror = Mirror.of(mesh, directions, f"{axis}={level!r}")
        except InputError:
            continue
        miss = np.abs(mirror.reflected(mesh.vertices) - mesh.vertices[mirror.image]).max() / mesh.size
        askew = np.abs(np.cross(directions * mirror.flip, directions[mirror.image])).max()
        edges = np.sort(np.sort(mirror.image[mesh.edges], axis=1) @ (count, 1))
        alike = np.array_equal(edges, mesh.edges @ (count, 1)) and np.array_equal(on_seam[mirror.image], on_seam)
        if alike and max(miss, askew) < _ROUNDING:
            mirrors.append(mirror)
    return tuple(mirrors)


def movement_basis(directions: Floats, mirrors: Sequence[Mirror]) -> csr_array:
    """The matrix from the independent movements to the change in x, y and z of every vertex.

    Each condition of symmetry makes one movement equal or opposite to another, so the reduced row-echelon form
    of the conditions is the set of orbits under the mirrors, less any in which a movement is its own opposite.
    """
    count = len(directions)
    own = np.arange(count)
    # Node v is a vertex moving forwards, and v + count the same moving backwards.
    one, other = [own], [own]
    for mirror in mirrors:
        against = count * ((directions * mirror.flip * directions[mirror.image]).sum(axis=1) < 0)
        one += [own, own + count]
        other += [mirror.image + against, mirror.image + count - against]
    forwards, backwards = components(2 * count, np.concatenate(one), np.concatenate(other)).reshape(2, -1)
    moving = np.flatnonzero(directions.any(axis=1) & (forwards != backwards))
    orbits, column = np.unique(np.minimum(forwards, backwards)[moving], return_inverse=True)
    entries = directions[moving] * np.sign(backwards - forwards)[moving, None]
    rows = (3 * moving[:, None] + np.arange(3)).ravel()
    basis = csr_array((entries.ravel(), (rows, np.repeat(column, 3))), shape=(3 * count, len(orbits)))
    basis.eliminate_zeros()
    return basis

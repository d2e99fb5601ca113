"""The curvatures of a surface, from edge lengths and circumcentres, for the check and the pictures."""

from dataclasses import dataclass

import numpy as np

from kingpost.models.membrane.mesh import Mesh
from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class Curvature:
    """By vertex, after Meyer, Desbrun, Schröder and Barr. Both curvatures are zero on the boundary."""

    gaussian: Floats
    """The angle defect over the area."""
    mean: Floats
    """Positive where the surface bends away from its normal, as a sphere does from its outward one."""
    areas: Floats
    """The mixed areas, which tile the surface."""
    angles: Floats
    """The sum of the angles that meet."""

    @classmethod
    def of(cls, mesh: Mesh, vertices: Floats | None = None) -> "Curvature":
        points = (mesh.vertices if vertices is None else vertices) - mesh.vertices[0]
        here = points[mesh.triangles] / mesh.size
        ahead, behind = np.roll(here, -1, axis=1) - here, np.roll(here, 1, axis=1) - here
        b, c = np.linalg.norm(ahead, axis=2, keepdims=True), np.linalg.norm(behind, axis=2, keepdims=True)
        angle = 2 * np.arctan2(*(np.linalg.norm(ahead * c + sign * behind * b, axis=2) for sign in (-1, 1)))
        normal = np.cross(ahead[:, :1], behind[:, :1])
        twice = np.linalg.norm(normal, axis=2, keepdims=True)
        normal = normal / twice
        # A corner's region reaches to the circumcentre, or to the middle of the side opposite an obtuse angle.
        centre = np.cross(b**2 * behind - c**2 * ahead, normal) / (2 * twice)
        for corner in range(3):
            obtuse = angle[:, corner] > np.pi / 2
            centre[obtuse] = ((here[obtuse].sum(axis=1) - here[obtuse, corner]) / 2)[:, None] - here[obtuse]
        region = (np.cross(centre, behind - ahead) * normal).sum(axis=2) / 4
        # The cotangent formula is the gradient of the area: half of each opposite side, turned in its plane.
        pull, areas, angles = np.zeros_like(points), np.zeros(len(points)), np.zeros(len(points))
        np.add.at(pull, mesh.triangles, np.cross(normal, behind - ahead) / 2)
        np.add.at(areas, mesh.triangles, region)
        np.add.at(angles, mesh.triangles, angle)
        side = np.where((pull * mesh.vertex_normals(points)).sum(axis=1) < 0, -1.0, 1.0)
        inner = ~mesh.on_boundary / areas
        return cls(
            gaussian=(2 * np.pi - angles) * inner / mesh.size**2,
            mean=side * np.linalg.norm(pull, axis=1) / 2 * inner / mesh.size,
            areas=areas * mesh.size**2,
            angles=angles,
        )

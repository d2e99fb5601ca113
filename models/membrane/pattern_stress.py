"""Stresses and forces of sewn panels from their geometry alone, by singular values, and the statistics of stresses."""

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.values import Floats, Ints


def stresses_and_forces(flat: Floats, points: Floats, faces: Ints, elasticity: Floats) -> tuple[Floats, Floats]:
    """The stress (warp, weft, shear) of triangles cut as `flat`, and the force that each vertex needs to stay put."""
    cut = (flat[:, 1:] - flat[:, :1]).mT
    undo = np.linalg.inv(cut)
    left, stretches, right = np.linalg.svd((points[faces[:, 1:]] - points[faces[:, :1]]).mT @ undo, full_matrices=False)
    strain = right.mT @ ((stretches - 1)[:, :, None] * right)
    stress = np.column_stack([strain[:, 0, 0], strain[:, 1, 1], 2 * strain[:, 0, 1]]) @ elasticity
    # Along the principal stretches, the stress that works on F is 2 λi Tij / (λi + λj).
    principal = right @ stress[:, [0, 2, 2, 1]].reshape(-1, 2, 2) @ right.mT
    nominal = left @ (2 * stretches[:, :, None] * principal / (stretches[:, :, None] + stretches[:, None, :])) @ right
    pulls = (np.linalg.det(cut)[:, None, None] / 2 * nominal @ undo.mT).mT
    forces = np.zeros_like(points)
    np.add.at(forces, faces[:, 1:], pulls)
    np.add.at(forces, faces[:, 0], -pulls.sum(axis=1))
    return stress, forces


def principal_stresses(stress: Floats) -> Floats:
    """The larger and the smaller of each triangle."""
    centre, radius = stress[:, :2].mean(axis=1), np.hypot((stress[:, 0] - stress[:, 1]) / 2, stress[:, 2])
    return np.column_stack([centre + radius, centre - radius])


def statistics(values: Floats) -> dict[str, float]:
    """Over triangles, unweighted. The coefficient of variation is the standard deviation over the mean."""
    mean = float(values.mean())
    cov = float(values.std()) / abs(mean) if mean else np.inf
    return {"min": float(values.min()), "max": float(values.max()), "mean": mean, "cov": cov}


def mean_cov(stress: Floats) -> float:
    return (statistics(stress[:, 0])["cov"] + statistics(stress[:, 1])["cov"]) / 2


def prestretch(elasticity: Floats, prestress: float) -> Floats:
    """How many times longer the warp and the weft are under the prestress (equation 11)."""
    stretch = 1 + np.linalg.solve(elasticity[:2, :2], [prestress, prestress])
    if not (np.abs(stretch - 1) < 0.5).all():
        strain = 100 * np.abs(stretch - 1).max()
        raise InputError(f"would strain the fabric by {strain:.3g} %; give it in the units of E", "design.prestress")
    return stretch

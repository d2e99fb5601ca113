"""The fabric and the design table of a membrane problem."""

from dataclasses import dataclass

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.values import Floats, keyword, non_negative, number, positive, settle, vector

TARGETS = ("minimal", "developable", "intermediate", "least-area", "given")
SHARED_FEATURES = ("symmetry", "cutting patterns", "pattern optimisation")
"""What every membrane method honours, by moving along `problem.basis` and ending with `with_patterns`."""


@dataclass(frozen=True, kw_only=True)
class Fabric:
    """A linear elastic sheet: isotropic with `E`, or orthotropic with `E_warp`, `E_weft` and `G`."""

    E: float | None = None
    poisson: float = 0.0
    """The contraction of the weft for a unit extension of the warp, under tension along the warp."""
    G: float | None = None
    """Unstated, E / 2(1 + ν)."""
    E_warp: float | None = None
    E_weft: float | None = None
    warp: tuple[float, ...] | None = None
    """The direction in space that the warp follows. Unstated, x."""

    def __post_init__(self) -> None:
        moduli = {name: getattr(self, name) for name in ("E", "G", "E_warp", "E_weft")}
        settle(self, **{name: positive(value, name) for name, value in moduli.items() if value is not None})
        settle(self, poisson=number(self.poisson, "poisson"))
        if self.warp is not None:
            settle(self, warp=(*vector(self.warp, "warp"), 0.0)[:3])
            if not any(self.warp):
                raise InputError("has no length; give a direction such as [1, 0, 0]", "warp")
        if self.E_warp or self.E_weft:
            if self.E:
                raise InputError("is for isotropic fabric; give either E, or E_warp and E_weft", "E")
            if missing := [name for name in ("E_warp", "E_weft", "G") if moduli[name] is None]:
                raise InputError("is missing; orthotropic fabric needs E_warp, E_weft and G", missing[0])
        most = ((self.E_warp or 1.0) / (self.E_weft or 1.0)) ** 0.5
        if abs(self.poisson) >= most:
            raise InputError(f"must lie between -{most:.4g} and {most:.4g}, or the fabric is unstable", "poisson")

    @property
    def stiffness(self) -> Floats:
        """The matrix from (ε_warp, ε_weft, γ) to (σ_warp, σ_weft, τ)."""
        warp, weft = self.E_warp or self.E, self.E_weft or self.E
        if warp is None or weft is None:
            raise InputError("is missing; stresses need E, or E_warp, E_weft and G", "material.E")
        matrix = np.diag([0.0, 0.0, self.G or warp / (2 + 2 * self.poisson)])
        coupling = self.poisson * weft
        matrix[:2, :2] = np.array([[warp, coupling], [coupling, weft]]) / (1 - self.poisson * coupling / warp)
        return matrix


@dataclass(frozen=True, kw_only=True)
class MembraneAim:
    """Which surface is wanted, and how it is to be cut."""

    target: str = "minimal"
    weight: float | None = None
    """For an intermediate surface: 0 is developable and 1 minimal. Unstated, 0.5."""
    constraint: str = "mean_error"
    """What the weight bounds: "mean_error" or "area"."""
    prestress: float | None = None
    """The uniform stress wanted. Without it there are no patterns."""
    boundary: str = "sliding"
    """Whether the fabric's edge is "fixed" or "sliding" along the frame."""
    movement: float | None = None
    """How far the equilibrium shape may lie from the surface. Giving it has the patterns optimised."""
    seam_allowance: float = 0.0

    def __post_init__(self) -> None:
        settle(
            self,
            target=keyword(self.target, "target", TARGETS),
            constraint=keyword(self.constraint, "constraint", ("mean_error", "area")),
            boundary=keyword(self.boundary, "boundary", ("sliding", "fixed")),
            prestress=None if self.prestress is None else positive(self.prestress, "prestress"),
            movement=None if self.movement is None else positive(self.movement, "movement"),
            seam_allowance=non_negative(self.seam_allowance, "seam_allowance"),
        )
        if self.target == "intermediate":
            settle(self, weight=0.5 if self.weight is None else number(self.weight, "weight"))
        elif self.constraint != "mean_error":
            raise InputError('applies only to target = "intermediate"; leave it out', "constraint")
        elif self.weight is not None:
            settle(self, weight=number(self.weight, "weight"))
        if not 0 <= (self.weight or 0) <= 1:
            raise InputError(f"must lie between 0 (developable) and 1 (minimal), got {self.weight:g}", "weight")
        for name in ("movement", "seam_allowance"):
            if getattr(self, name) and self.prestress is None:
                raise InputError("applies to cutting patterns; give design.prestress too", name)

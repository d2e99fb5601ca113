"""How a part of a model is explained, and what the symbols for data mean.

Every `doc` reads "Meaning in plain words: $LaTeX$".
"""

import re
from typing import Literal, NamedTuple

Role = Literal["set", "symbol", "variable", "definition", "objective", "constraint"]


class Line(NamedTuple):
    """A part of the statement of a problem for which no model is built."""

    role: Role
    name: str
    doc: str
    size: int | None = None


def read_doc(doc: str | None) -> tuple[str, str]:
    """The meaning and the mathematics. Text in any other form is all meaning."""
    found = re.fullmatch(r"([^$]+): \$([^$\n]+)\$", doc or "")
    # A blank after "<" means nothing to LaTeX, and keeps a page from seeing a tag.
    return (found[1], re.sub("<(?! )", "< ", found[2])) if found else (doc or "", "")


_STRUCTURE = {
    "L_i": "Length of a member",
    r"\rho": "Density if mass is minimised, and else 1",
    "E": "Young's modulus",
    "B": "Equilibrium matrix, from member forces to nodal forces",
    "B_i": "A member's part of the equilibrium matrix; transposed, it gives the member's deformation",
    "P^k": "Loads at the free degrees of freedom",
    "W": "Self-weight at the nodes for unit areas; zero without gravity",
    "g(i)": "The member's group, for which its first member stands",
    "A^L": "Least area",
    "A^U": "Greatest area",
    "A^0_j": "Area of a listed section",
    "I_i": "Second moment of area",
    "K(A)": "Stiffness matrix",
}
_TRUSS = {
    "s": "Joint cost, as a length added to each member",
    r"\sigma_i^+": "Stress limit in tension",
    r"\sigma_i^-": "Stress limit in compression",
    r"\bar V": "Volume limit",
    r"\bar C": "Compliance limit",
    r"\bar U": "Displacement limits",
    "J_r": "Members that meet at a node",
    "C_r^L": "Least number of members at a node in use",
    "C_r^U": "Greatest number of members at a node",
    "S_q": "A set of members that all cross or overlap each other",
    "c": "Factor on the Euler load",
    "r_i^U": "Radius of gyration at the greatest area",
    r"\ell_i": "Buckling length: of the member, or of the unbraced chain that it lies in",
    r"\sigma_i^E": "Euler stress of the member's section over a length",
    "C_q": "Members of a straight chain",
    "B_q": "Members that would brace the chain",
    "L_q": "Length of the chain",
    "K_i": "Stiffness matrix of a member of unit area",
    "M_i": "Mass matrix of a member of unit area",
    "M_0": "Mass matrix of the masses carried",
    "M(A)": "Mass matrix, with the masses carried",
    "K_G": "Geometric stiffness matrix of a set of forces",
    r"\lambda": "Least eigenvalue allowed: (2πf)² for the frequency limit f",
    "N^+_{ij}": "Greatest tension in a section, by its stress limit and its energy",
    "N^-_{ij}": "Greatest compression, by those and its Euler load",
    "M_i^k": "Big M: how far the ends of an absent member can part",
}
_FRAME = {
    r"\sigma_i": "Stress limit, or yield stress",
    r"\xi": "Place along a member, from 0 to 1",
    "M_{0i}^k": "Moment in the simply supported member, from its factored loads and its weight",
    "N_{0ij}^k": "Departure from the mean axial force at the j-th place where it can be extreme",
    "Z_p": "Plastic section modulus, by the family's power law",
    "Z_{pi}": "Plastic section modulus of a member",
    "Z_i": "Elastic section modulus of a member",
    "Z^0_j": "Elastic section modulus of a listed section",
    "Z^0_{pj}": "Plastic section modulus of a listed section",
    r"\bar q_{ija}": "Big M: the greatest action that a section can meet",
    "F_{ij}": "Flexibility matrix of the member with this section",
    "v_{ij}^k": "Its end rotations under the loads along it, if simply supported",
    "d_r": "The r-th limited displacement or drift, as a row divided by its limit",
}
_SITE = {
    "P_i": "Places where a facility can stand",
    "P_a": "Weight of access",
    "P_d": "Weight of distance",
    "w_{ij}": "Factor of a pair",
    "a_p": "Least squared distance from a door to a road at this place, less 1",
    "g_{pu}": "Cell of the centroid at this place",
    "d_{pq}": "Distance between the centroids of two places that do not overlap",
    r"\lambda": "A price on access; the cut is valid for any",
}
SYMBOLS = {"truss": _STRUCTURE | _TRUSS, "frame": _STRUCTURE | _FRAME, "site": _SITE}
"""By kind of problem. An explanation lists those that its formulas use."""

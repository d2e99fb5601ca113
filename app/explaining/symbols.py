"""LaTeX mathematics as Unicode text."""

import re
from functools import cache

from pylatexenc.latex2text import LatexNodes2Text  # type: ignore[import-untyped,unused-ignore]

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SCRIPT = re.compile(rf"(?<!\\)([_^])({_GROUP}|\\[a-zA-Z]+|.)")
_FRACTION = re.compile(rf"\\t?frac({_GROUP})({_GROUP})")
_SMALL = {
    "_": dict(zip("0123456789+-=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True)),
    "^": dict(zip("0123456789+-=()ijknELTU⊤", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱʲᵏⁿᴱᴸᵀᵁᵀ", strict=True)),
}
# Those that the library drops or draws poorly.
_MACROS = {"lvert": "|", "rvert": "|", "lVert": "‖", "rVert": "‖", "succeq": "⪰", "top": "⊤", "ne": "≠", "le": "≤"}
_MACROS |= {"ge": "≥", "quad": " ", "min": "min", "max": "max", "det": "det", "ni": "∋", "sum": "Σ", "ell": "ℓ"}
_CONVERTER = LatexNodes2Text(strict_latex_spaces={"between-macro-and-chars": True, "between-latex-constructs": True})


@cache
def unicode_math(latex: str) -> str:
    r"""`N_i^k \le \sigma_i^+ A_i` reads Nᵢᵏ ≤ σᵢ⁺ Aᵢ. An index with no small form is written x_g or x_(g,j)."""
    text = re.sub(r"(\\l[vV]ert) | (?=\\r[vV]ert)", lambda found: f"{found[1]}{{}}" if found[1] else "", latex)
    text = _FRACTION.sub(lambda found: f"{_operand(found[1])} / {_operand(found[2])}", text)
    text = _SCRIPT.sub(_script, text)
    text = re.sub(r"\\([a-zA-Z]+)", lambda found: _MACROS.get(found[1], found[0]), text)
    return " ".join(_CONVERTER.latex_to_text(text).split())


def _operand(group: str) -> str:
    return f"({group})" if " " in group else group


def _script(found: re.Match[str]) -> str:
    mark, small = found[1], _SMALL[found[1]]
    inner = unicode_math(found[2]).replace(" ", "")
    if all(character in small for character in inner):
        return "{" + "".join(small[character] for character in inner) + "}"
    return f"{mark}{inner}" if inner.isalnum() else f"{mark}({inner})"

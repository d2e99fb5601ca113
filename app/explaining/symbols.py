"""LaTeX mathematics as Unicode text."""

import re
from functools import cache

from pylatexenc.latex2text import LatexNodes2Text  # type: ignore[import-untyped,unused-ignore]

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_ARGUMENT = rf"({_GROUP}|\\[a-zA-Z]+|.)"
_SMALL = {
    "_": dict(zip("0123456789+-=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True)),
    "^": dict(zip("0123456789+-=()ijknELTU⊤", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱʲᵏⁿᴱᴸᵀᵁᵀ", strict=True)),
}
# Those that the library drops or draws poorly.
_MACROS = {"lvert": "|", "rvert": "|", "lVert": "‖", "rVert": "‖", "succeq": "⪰", "top": "⊤", "ne": "≠", "sum": "Σ"}
_MACROS |= {"le": "≤", "ge": "≥", "text": "", "mathrm": "", "left": "", "right": ""}


@cache
def unicode_math(latex: str) -> str:
    r"""`N_i^k \le \sigma_i^+ A_i` reads Nᵢᵏ ≤ σᵢ⁺ Aᵢ. An index with no small form is written x_g or x_(g,j)."""
    text = re.sub(r"(\\l[vV]ert) | (?=\\r[vV]ert)", lambda found: f"{found[1]}{{}}" if found[1] else "", latex)
    text = text.replace(r"\frac{1}{2}", "½")
    text = re.sub(rf"\\frac({_GROUP})({_GROUP})", lambda found: f"{_operand(found[1])} / {_operand(found[2])}", text)
    text = re.sub(rf"\\bar(?![a-zA-Z]) ?{_ARGUMENT}", "{\\1}\N{COMBINING MACRON}", text)
    text = re.sub(rf"\\sqrt({_GROUP})", lambda found: f"√{_operand(found[1])}", text)
    text = re.sub(rf"(?<!\\)([_^]){_ARGUMENT}", _script, text)
    return " ".join(re.sub(r"\\([a-zA-Z]+|.)|[{}]", lambda found: _symbol(found[1] or ""), text).split())


@cache
def _symbol(macro: str) -> str:
    """One that has no character, as \\cot, keeps its name."""
    if not macro.isalpha():
        return " " if macro in (",", ";") else macro
    return _MACROS[macro] if macro in _MACROS else LatexNodes2Text().latex_to_text(f"\\{macro}{{}}") or macro


def _operand(group: str) -> str:
    return f"({group})" if re.search("[-+ ]", group) else group


def _script(found: re.Match[str]) -> str:
    mark, small = found[1], _SMALL[found[1]]
    inner = unicode_math(found[2]).replace(" ", "")
    if all(character in small for character in inner):
        return "{" + "".join(small[character] for character in inner) + "}"
    return f"{mark}{inner}" if inner.isalnum() else f"{mark}({inner})"

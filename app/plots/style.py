"""The colours, and text that is shown as typed."""

import unicodedata
from functools import cache
from typing import Any

from matplotlib import font_manager

# Blue, vermilion, green and purple from the Okabe-Ito palette stay apart under colour blindness.
TENSION = "#0072b2"
COMPRESSION = "#d55e00"
REVERSING = "#cc79a7"
LOAD = "#00795a"
INK = "#22262b"
NEUTRAL = "#46505c"
MUTED = "#666e78"
IDLE = "#9aa1a9"
FAINT = "#dde0e4"
DOMAIN = "#f4f5f7"
PAPER = "#ffffff"

_FONT = "DejaVu Sans"


def number(value: float, digits: int = 4) -> str:
    """Rounded to significant digits, with an exponent only where the figure would be long without."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.{digits}g}" if abs(rounded) >= 1e7 else f"{rounded:.10g}"


def shortened(text: object, most: int) -> str:
    """One line without control characters, which SVG forbids."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in str(text))
    line = " ".join("".join(kept).split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def lettering(text: str, size: float, colour: str = INK) -> dict[str, Any]:
    """The Matplotlib properties that show `text` literally, in installed fonts that have its characters."""
    missing = frozenset(ord(c) for c in text if not c.isascii())
    return {"fontsize": size, "color": colour, "family": list(_fonts(missing)), "parse_math": False, "usetex": False}


@cache
def _fonts(characters: frozenset[int]) -> tuple[str, ...]:
    names = [_FONT]
    missing = characters - _characters(font_manager.findfont(_FONT))
    for font in font_manager.fontManager.ttflist:
        if not missing:
            break
        regular = font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort")
        if regular and (found := missing & _characters(font.fname)):
            names.append(font.name)
            missing -= found
    return tuple(names)


def _characters(path: str) -> set[int]:
    try:
        return set(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        # Matplotlib's list of fonts outlives the files on it.
        return set()

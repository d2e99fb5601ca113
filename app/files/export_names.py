"""Names that every LP and MPS reader takes, made from a model's own names and a user's ids."""

import re
import unicodedata
from collections.abc import Sequence

# The formats allow 255 characters; some readers allow fewer, or limit the line.
_LONGEST = 96
_KEYWORDS = (
    "bin|binary|binaries|bounds?|end|free|gen|generals?|int|integers?|m(ax|in)(imi[sz]e|imum)?|semis?|sos[12]?|s\\.?t\\.?"
    "|subject|such|lazy|user|name|rows|columns|rhs|ranges|endata|marker|objsense|q[cs]?(matrix|ection)|quadobj"
)
# A reader would take these for a number or a keyword.
_MISREAD = re.compile(rf"[\d.]|e\d|inf|nan|(e|{_KEYWORDS})$", re.IGNORECASE)


class Names:
    """Gives out each name once, whatever its case: area(3), then area(3)~2."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def new(self, family: str, index: Sequence[object] = ()) -> str:
        name = _word(family)[: _LONGEST // 2]
        name = f"_{name}" if _MISREAD.match(name) else name
        if index:
            words = [_word(part) for part in index]
            room = _LONGEST - len(name) - len(words) - 1
            if sum(map(len, words)) > room:
                words = [word[: max(room // len(words), 1)] for word in words]
            name += f"({','.join(words)})"
        uses = self._uses[name.lower()] = self._uses.get(name.lower(), 0) + 1
        return name if uses == 1 else f"{name}~{uses}"


def comment(text: str) -> str:
    """Text as one line of ASCII."""
    return ascii(" ".join(text.split()))[1:-1].replace("\\'", "'")


def _word(part: object) -> str:
    text = f"{part:.6g}" if isinstance(part, float) else str(part)
    if text.isascii() and text.isalnum():
        return text
    text = re.sub(r"^-(?=\d)", "minus", unicodedata.normalize("NFKD", text))
    return "".join(map(_letters, text)) or "_"


def _letters(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() or character == "." else "_"
    return "" if unicodedata.combining(character) else f"u{ord(character):04X}"

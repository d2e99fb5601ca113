"""Bytes to text: Unicode by its marks, and the two legacy code pages where only one of them reads sensibly."""

import codecs
import re

from kingpost.models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""(?im)(?:^|[{,])[ \t]*["']?encoding["']?[ \t]*[=:]\s*["']([\w -]{1,40})["']""")
# What kana and kanji look like in Windows-1252, and western text does not.
_NOT_WESTERN = re.compile(
    r"""[‚ƒ†‡ˆ‰‹›˜Ÿ]
    | [^\0-\x7f\xa0]{4}
    | [ŠŒŽšœž•™–—][^\0-\x7f\xa0áíéúý]
    | [^\0-\x7f\xa0][¡¢£¤¥¦§¨©ª¬¯´¶¸]
    | (?<![A-Za-z])[‘’“”][^\0-\x7f\xa0àéÀÉ](?![A-Za-z])""",
    re.VERBOSE,
)
# A lone character inside a Latin word is an apostrophe or an accent that has swallowed the next letter.
_INSIDE_A_WORD = re.compile("(?<=[A-Za-z])[^\0-\x7f](?![^\0-\x7f])|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z]{2})")
_UTF8_SEQUENCE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def decoded(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be inferred. `encoding` counts only if the bytes are not Unicode."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive, not text; name an .xlsx or .csv table inside a problem file")
    if marked := _unicode_form(content):
        return _strictly(content, marked), None
    if (text := _attempt(content, "utf-8")) is not None:
        return text, None
    if encoding := encoding or declared_encoding(content):
        return _strictly(content, encoding), None
    western, japanese = _attempt(content, "cp1252"), _attempt(content, "cp932")
    readings = {}
    if western and not _NOT_WESTERN.search(western) and not _UTF8_SEQUENCE.search(content):
        readings["windows-1252"] = western
    if japanese and _is_japanese(japanese):
        readings["shift-jis"] = japanese
    if len(readings) == 1:
        return next((text, name) for name, text in readings.items())
    line = next(number for number, row in enumerate(content.splitlines(), 1) if not row.isascii())
    cure = 'save the file as UTF-8, or give encoding = "windows-1252", "shift-jis" or another in the problem file'
    raise InputError(f"line {line} is not Unicode text, and its code page cannot be told; {cure}")


def declared_encoding(content: bytes) -> str | None:
    """A problem file's own `encoding`, which must be known before the file can be parsed."""
    found = _DECLARED.search(content)
    return found[1].decode() if found else None


def _unicode_form(content: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _strictly(content: bytes, encoding: str) -> str:
    try:
        # What Windows calls Shift-JIS has more characters than the standard.
        return content.decode("cp932" if codecs.lookup(encoding).name == "shift_jis" else encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding} text; save the file as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f'{encoding!r:.60} is not known; give one such as "windows-1252"', "encoding") from None


def _is_japanese(text: str) -> bool:
    """Whether most of what is not ASCII is kana, signs and everyday kanji. Accented letters fall on the rare kanji."""
    foreign = re.findall("[^\0-\x7f]", text)
    everyday = sum(0x81 <= character.encode("cp932")[0] <= 0x98 for character in foreign)
    return 2 * (everyday - len(_INSIDE_A_WORD.findall(text))) > len(foreign)

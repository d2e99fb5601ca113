"""LaTeX as MathML, which browsers typeset without scripts or fonts from elsewhere."""

from html import unescape
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

# A user's own `doc=` is LaTeX too, and \href or \style there must not reach the page.
_LAYOUT = {
    *("accent", "columnalign", "display", "displaystyle", "fence", "form", "linethickness", "lspace", "mathvariant"),
    *("maxsize", "minsize", "movablelimits", "rspace", "scriptlevel", "separator", "stretchy", "width"),
}


def mathml(latex: str, displayed: bool = False) -> Markup:
    """A <math> element, or the source as code if it cannot be read."""
    try:
        root = convert_to_element(latex)
    except Exception:  # The library's errors have no common base.
        return Markup("<code>{}</code>").format(latex)
    for element in root.iter():
        # The library leaves its symbols as entities in the text.
        element.text = element.text and unescape(element.text)
        element.attrib = {name: value for name, value in element.attrib.items() if name in _LAYOUT}
    root.set("displaystyle", str(displayed).lower())
    return Markup(tostring(root, encoding="unicode", short_empty_elements=False))

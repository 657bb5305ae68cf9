"""The report's typeface, which comes in a wheel, and what to do about characters that it lacks."""

from functools import cache

from font_source_sans_pro import font_files_ttf
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR = "SourceSansPro"
BOLD = "SourceSansProSemibold"


@cache
def load_fonts() -> frozenset[str]:
    """Register both weights, and give the characters that both have."""
    fonts = [TTFont(name, font_files_ttf[name]) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, REGULAR, BOLD)
    regular, bold = (set(font.face.charToGlyph) for font in fonts)
    # reportlab maps only the first plane back to text.
    return frozenset(chr(code) for code in regular & bold if 32 <= code <= 0xFFFF)


def missing(text: str) -> list[str]:
    return sorted(c for c in set(text) - load_fonts() if not c.isspace())


def printable(text: str) -> str:
    """The text, with a visible code in place of each character that cannot be drawn."""
    absent = set(text) - load_fonts() - {"\n"}
    return text.translate({ord(c): " " if c.isspace() else f"[U+{ord(c):04X}]" for c in absent})


def width(text: str, size: float, font: str = REGULAR) -> float:
    return float(pdfmetrics.stringWidth(printable(text), font, size))


def shortened(text: str, room: float, size: float) -> str:
    """For a label whose whole text stands elsewhere in the report."""
    if width(text, size) <= room:
        return text
    text = text[:300]
    while text and width(text + "…", size) > room:
        text = text[:-1]
    return text.rstrip() + "…"

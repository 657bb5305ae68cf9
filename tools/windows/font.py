"""Make the console's font from DejaVu Sans Mono: python font.py SOURCE.ttf TARGET.ttf

The app draws its plots in braille dots. Windows 10's console fonts have none, and that console
does not borrow letters from other fonts, so they are added here.
"""

import sys
from importlib import import_module
from typing import Any

# DejaVu's licence asks that a changed font take another name. start.py asks for this one.
FAMILY = "pvcem Mono"
BRAILLE = 0x2800
# The column and row of each of a braille pattern's eight bits.
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
DOT_SHARE = 0.6
NAME_IDS = (1, 3, 4, 16)
POSTSCRIPT_NAME_ID = 6


def braille_glyph(pattern: int, width: int, top: int, bottom: int) -> Any:
    pen = import_module("fontTools.pens.ttGlyphPen").TTGlyphPen(None)
    half = round(width / 2 * DOT_SHARE / 2)
    for bit, (column, row) in enumerate(DOTS):
        if pattern >> bit & 1:
            x, y = round((column + 0.5) * width / 2), round(top - (row + 0.5) * (top - bottom) / 4)
            pen.moveTo((x - half, y - half))
            for corner in ((x - half, y + half), (x + half, y + half), (x + half, y - half)):
                pen.lineTo(corner)
            pen.closePath()
    return pen.glyph()


def main(source: str, target: str) -> None:
    # fontTools is no dependency of pvcem: build.py installs it for this script alone.
    font = import_module("fontTools.ttLib").TTFont(source)
    width, top, bottom = font["hmtx"]["M"][0], font["hhea"].ascent, font["hhea"].descent
    glyphs = font["glyf"]
    for pattern in range(256):
        name = f"braille{pattern}"
        glyphs[name] = glyph = braille_glyph(pattern, width, top, bottom)
        glyph.recalcBounds(glyphs)
        font["hmtx"][name] = width, glyph.xMin
        for table in (table for table in font["cmap"].tables if table.isUnicode()):
            table.cmap[BRAILLE + pattern] = name
    font.setGlyphOrder(glyphs.glyphOrder)
    for record in font["name"].names:
        if record.nameID in NAME_IDS:
            record.string = FAMILY
        elif record.nameID == POSTSCRIPT_NAME_ID:
            record.string = FAMILY.replace(" ", "")
    font.save(target)


if __name__ == "__main__":
    main(*sys.argv[1:])

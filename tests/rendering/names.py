"""Worlds with many names, and fonts that do not depend on the machine."""

from contextlib import contextmanager

import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from crowdsim.rendering import fonts, style
from tests.scenes import line, world

LONG = "Emergency exit by the lobby {}"


def hall(exits, name):
    """40 m by 20 m, with the exits spread evenly round its walls."""
    floor = shapely.box(0, 0, 40, 20)
    doors = [
        line(*(floor.exterior.interpolate(120 * (n + 0.6) / exits + by) for by in (-0.4, 0.4)))
        for n in range(exits)
    ]
    return world(
        floor, [{"name": name.format(n + 1), "shape": s} for n, s in enumerate(doors)], {"count": 20}
    )


def make_font(path, letters):
    """A font of just these letters, each a filled square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for point in ((0, 800), (1000, 800), (1000, 0)):
        pen.lineTo(point)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap({ord(letter): "square" for letter in letters})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@contextmanager
def system_fonts(monkeypatch, *files):
    """Within the block, the machine has only these fonts."""

    def forget():
        for cached in (fonts.system_fonts, fonts._fallbacks, style.text_image):
            cached.cache_clear()
        fonts.missing_font_warnings.clear()

    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: list(files))
    forget()
    try:
        yield
    finally:
        forget()

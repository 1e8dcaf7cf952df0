"""A matplotlib figure that draws no empty boxes, whatever script a user's currency or names are written in."""

import functools
import unicodedata
from typing import Any

from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from hmarl.errors import warn

_CURRENCY_CODES = {"円": "JPY", "圓": "JPY", "元": "CNY", "圆": "CNY", "원": "KRW", "৳": "BDT", "៛": "KHR", "﷼": "rial"}
# These claim characters that they draw as boxes or as other symbols.
_UNFIT_FONTS = ("Last Resort", "LastResort", "cm", "STIXNonUnicode", "STIXSize")


class LegibleFigure(Figure):
    """Characters that a text's font lacks come from another installed font, or else are spelt in Latin letters."""

    def draw(self, renderer: Any) -> None:
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                labels = axis.get_ticklabels()
                if any([_make_legible(label) for label in labels]):  # noqa: C419  (every label must be visited)
                    # Otherwise the axis would write the old labels again.
                    axis.set_ticks(axis.get_ticklocs(), [label.get_text() for label in labels])
        for text in self.findobj(Text):
            _make_legible(text)
        super().draw(renderer)


def _make_legible(text: Text) -> bool:
    """Give a text the fonts that it needs, and return whether its letters had to change too."""
    written = text.get_text()
    if written.isascii() and written.isprintable():
        return False
    own_font, spelt = font_manager.findfont(text.get_fontproperties()), {}
    for character in dict.fromkeys(written.replace("\n", "")):
        if unicodedata.category(character) == "Cc":
            spelt[character] = " "
        elif not _has_glyph(own_font, character):
            family = _family_with(character)
            if family is None:
                spelt[character] = _CURRENCY_CODES.get(character) or anyascii(character).replace("$", r"\$")
            elif family not in text.get_fontfamily():
                text.set_fontfamily([*text.get_fontfamily(), family])
    if lost := "".join(key for key in spelt if unicodedata.category(key) == "Lo" and key not in _CURRENCY_CODES):
        warn(f"No installed font has {lost!r}, so figures use Latin letters. Install a font such as Noto Sans.")
    text.set_text(written.translate({ord(character): letters for character, letters in spelt.items()}))
    return bool(spelt)


@functools.cache
def _family_with(character: str) -> str | None:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    for font in fonts:
        regular = font.style == "normal" and font.weight in (400, "normal")
        if regular and not font.name.startswith(_UNFIT_FONTS) and _has_glyph(font.fname, character):
            return font.name
    return None


def _has_glyph(font_file: str, character: str) -> bool:
    try:
        return font_manager.get_font(font_file).get_char_index(ord(character)) != 0
    except (OSError, RuntimeError):  # matplotlib's list of fonts outlives their files
        return False

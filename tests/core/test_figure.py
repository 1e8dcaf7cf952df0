import io

import pytest
from matplotlib import font_manager, get_data_path

import hmarl
from hmarl.base import figure as legible
from hmarl.base.sections import literal, new_figure

pytestmark = pytest.mark.filterwarnings("error")  # matplotlib warns of each glyph that it lacks


@pytest.fixture(autouse=True)
def only_the_fonts_of_matplotlib(monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    legible._family_with.cache_clear()
    yield
    legible._family_with.cache_clear()


def drawn(text):
    """Return `text` as it ends up in an axis label, a tick, a legend and a title."""
    figure, ((axis,),) = new_figure(width_in=3, height_in=2)
    axis.barh(["plain", text], [1, 2], label=text)
    legend, title = axis.legend(), figure.suptitle(text)
    axis.set_xlabel(text)
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    return {axis.get_xlabel(), axis.get_yticklabels()[1].get_text(), legend.texts[0].get_text(), title.get_text()}


@pytest.mark.parametrize(
    "written, shown",
    [
        ("円/kWh", "JPY/kWh"),
        ("€ ₹ ψ дом", "€ ₹ ψ дом"),
        ("a\tb\nc", "a b\nc"),
        ("⌖ site", "⌖ site"),
        ("＄＄", literal("$$")),
    ],
)
def test_no_character_is_drawn_as_a_box(written, shown):
    assert drawn(written) == {shown}  # ⌖ is in STIX, and not in the default font


def test_a_name_without_a_font_is_spelt_in_latin_letters():
    with pytest.warns(hmarl.InputWarning, match="No installed font has 'さくら'"):
        assert drawn("さくら 1") == {"sakura 1"}

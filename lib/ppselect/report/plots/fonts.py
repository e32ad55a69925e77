"""Fonts for names in scripts that matplotlib's own font lacks, such as Chinese or Thai."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ppselect.errors import warn
from ppselect.files.text.wording import listed

# They have a placeholder for every letter, or pictures in the place of outlines.
UNUSABLE = ("Last Resort", "Emoji")
_reported: set[str] = set()


def fallbacks(texts: Iterable[str]) -> list[str]:
    """The installed families that these `texts` need. Letters that none has get one warning."""
    usual, families, unwritten = _letters(findfont(FontProperties())), list[str](), []
    for text in texts:
        needed = {each: _family_with(each) for each in text if each not in usual and each > "~"}
        families += filter(None, needed.values())
        if lacking := {letter for letter, family in needed.items() if not family} - _reported:
            unwritten.append((text, lacking))
    if unwritten:
        _reported.update(*(letters for _, letters in unwritten))
        warn(
            f"No installed font has all the letters of {listed(text for text, _ in unwritten)}, so "
            "figures show boxes in their place. Give other words with titles= (--titles). Or "
            "install a font for that script, such as one of the Noto family, and delete "
            "matplotlib's cache folder."
        )
    return list(dict.fromkeys(families))


def add_fallbacks(artist: Artist) -> None:
    """Give them to all the text in a figure or a panel."""
    texts = [each for each in artist.findobj(Text) if not each.get_text().isascii()]
    if families := fallbacks(each.get_text() for each in texts):
        for each in texts:
            each.set_fontfamily(list(dict.fromkeys([*each.get_fontfamily(), *families])))


@contextmanager
def quiet_glyphs() -> Iterator[None]:
    """matplotlib would warn again of each missing letter."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


@cache
def _family_with(letter: str) -> str | None:
    fonts = (f for f in fontManager.ttflist if not any(word in f.name for word in UNUSABLE))
    plain = (font for font in fonts if font.style == "normal")
    in_order = sorted(plain, key=lambda font: ("Sans" not in font.name, font.name))
    return next((font.name for font in in_order if letter in _letters(font.fname)), None)


@cache
def _letters(file: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(file).get_charmap()))
    except (OSError, RuntimeError):  # A font that was removed since matplotlib listed it.
        return frozenset()

"""Fonts for names in scripts that matplotlib's own font lacks."""

from contextlib import suppress

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

_OWN = "DejaVu Sans"


def find_fonts(figure: Figure) -> str:
    """Give the figure's text the installed fonts that it needs. Returns the characters that none has."""
    texts: list[Text] = figure.findobj(Text)
    missing = _lacking(findfont(_OWN), {letter for text in texts for letter in text.get_text() if letter.isprintable()})
    families = [_OWN]
    for font in sorted(fontManager.ttflist, key=lambda each: ("Sans" not in each.name, each.name)):
        # The Last Resort font has a box for every character.
        if missing and not font.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                if (left := _lacking(font.fname, missing)) != missing:
                    missing, families = left, [*families, font.name]
    for text in texts:
        text.set_fontfamily(families)
    return "".join(sorted(missing))


def _lacking(file: str, letters: set[str]) -> set[str]:
    font = get_font(file)
    return {letter for letter in letters if not font.get_char_index(ord(letter))}

"""Finding a font for every letter: DejaVu Sans if it has it, or else one that the system has installed."""

import logging
import re
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import pygame

_NOT_PLAIN = re.compile(r"bold|black|heavy|italic|oblique|light|thin|mono|(?<!sans)serif|unifont")
_PLACEHOLDERS = "lastresort"  # a font that has a box for every letter

missing_font_warnings: list[str] = []  # what to install, once a letter has been met that no font has


@cache
def main_font(bold: bool = False) -> str:
    """DejaVu Sans, which has Greek letters. It is found without importing matplotlib, which carries it."""
    package = find_spec("matplotlib")
    folder = Path(str(package and package.origin)).parent / "mpl-data/fonts/ttf"
    return str(folder / f"DejaVuSans{'-Bold' if bold else ''}.ttf")


@cache
def system_fonts() -> list[str]:
    """Their files: plain ones first, and of those the largest, which are the likeliest to have a letter."""
    from matplotlib.font_manager import findSystemFonts

    files = [Path(file) for file in findSystemFonts()]
    usable = [file for file in files if file.is_file() and _PLACEHOLDERS not in file.name.lower()]
    usable.sort(key=lambda file: (bool(_NOT_PLAIN.search(file.name.lower())), -file.stat().st_size, file))
    return list(map(str, usable))


def letters_in(file: str, letters: frozenset[str]) -> frozenset[str]:
    """Those of the letters that a font has. A damaged font, or one of bitmaps, has none."""
    from pygame import freetype

    freetype.init()
    try:
        font = freetype.Font(file, 12, ucs4=True)
        return frozenset(letter for letter in letters if font.scalable and font.get_metrics(letter)[0])
    except (OSError, pygame.error):
        return frozenset()


@lru_cache(maxsize=1024)
def _fallbacks(letters: frozenset[str], bold: bool) -> dict[str, str]:
    lacking = letters - letters_in(main_font(bold), letters) if letters else letters
    offers: dict[str, frozenset[str]] = {}
    for file in (main_font(), *system_fonts()) if lacking else ():
        offers[file] = letters_in(file, lacking)
        if offers[file] == lacking:
            break
    # The font with the most letters wins, so that a name is in one style if it can be.
    files: dict[str, str] = {}
    for file in sorted(offers, key=lambda file: -len(offers[file])):
        files = dict.fromkeys(offers[file], file) | files
    if (missing := lacking - files.keys()) and not missing_font_warnings:
        missing_font_warnings.append(
            f'no installed font has the letter "{min(missing)}" (U+{ord(min(missing)):04X}), so pictures show a box '
            "for it; install a font for its script, such as Noto Sans CJK for Chinese, Japanese and Korean "
            "(on Debian and Ubuntu, apt install fonts-noto-cjk)"
        )
        logging.getLogger(__name__).warning("warning: %s", missing_font_warnings[0])
    return files


def fallbacks(text: str, bold: bool = False) -> dict[str, str]:
    """A font's file for each letter of the text that the main font lacks. Warns once if there is none."""
    return _fallbacks(frozenset(c for c in text if c.isprintable() and not c.isascii()), bold)


def runs(text: str, files: dict[str, str], bold: bool = False) -> list[tuple[str, str]]:
    """The stretches of a text that share a font, each with that font's file. `files` is from `fallbacks`."""
    stretches = groupby(text, files.get)
    return [("".join(letters), file or main_font(bold)) for file, letters in stretches]


def single_font(text: str) -> str:
    """For a widget that cannot mix fonts: the file that has the most of the text's letters."""
    letters = frozenset(text)
    choices = [main_font(), *sorted(set(fallbacks(text).values()))]
    return max(choices, key=lambda file: len(letters_in(file, letters))) if choices[1:] else choices[0]

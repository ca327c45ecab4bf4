"""Redraws every picture of the manual, and rewrites what its pages take from the code: `python3 go.py manual`."""

import argparse
import os
from importlib import import_module
from pathlib import Path

from tests.manual.markdown_pages import PICTURES, PROJECT


def module_names() -> list[str]:
    """The modules that have `draw(folder)`, or `pages()` with the text of each page by its path, or both."""
    drawing = (path.stem for path in Path(__file__).parent.glob("*_picture*.py"))
    return ["keys", *sorted(name for name in drawing if not name.startswith("test_"))]


def main() -> None:
    parser = argparse.ArgumentParser("go.py manual", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MODULE", help=f"only these: {', '.join(module_names())}")
    names = parser.parse_args().names or module_names()
    if unknown := set(names) - set(module_names()):
        parser.error(f"there is no module {min(unknown)}; choose from {', '.join(module_names())}")
    os.environ["SDL_VIDEODRIVER"] = "dummy"
    PICTURES.mkdir(exist_ok=True)
    for name in names:
        module = import_module(f"tests.manual.{name}")
        if hasattr(module, "draw"):
            module.draw(PICTURES)
            print(f"Drew the pictures of {name}")
        for path, text in getattr(module, "pages", dict)().items():
            (PROJECT / path).write_text(text, encoding="utf-8", newline="\n")
            print(f"Wrote {PROJECT / path}")


if __name__ == "__main__":
    main()

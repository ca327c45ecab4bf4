"""Reading the manual's Markdown: its pages, and their code blocks, links and headings."""

import re
import textwrap
from collections import Counter
from pathlib import Path

PROJECT = Path(__file__).parents[2]
PICTURES = PROJECT / "docs/pictures"
PAGES = ["README.md", *sorted(path.relative_to(PROJECT).as_posix() for path in PROJECT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


def text_of(page):
    return (PROJECT / page).read_text(encoding="utf-8")


def all_blocks(page):
    """The language and the code of each fenced block, in order."""
    return [(language, textwrap.dedent(code)) for language, code in FENCED.findall(text_of(page))]


def blocks(page, language):
    return [code for kind, code in all_blocks(page) if kind == language]


def links_of(page):
    """The file and the anchor, which may be empty, of each link and picture that stays within the project."""
    path, targets = PROJECT / page, re.findall(r"\]\(([^)\s]+)\)", FENCED.sub("", text_of(page)))
    parts = (target.partition("#") for target in targets if "://" not in target)
    return [((path.parent / file if file else path).resolve(), anchor) for file, _, anchor in parts]


def anchor_of(heading):
    """As GitHub makes it."""
    words = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", heading)
    return re.sub(r"[^\w -]", "", words.strip().lower()).replace(" ", "-")


def anchors_of(page):
    counts = Counter(map(anchor_of, re.findall(r"(?m)^#+ (.*)", FENCED.sub("", text_of(page)))))
    return {f"{anchor}-{n}" if n else anchor for anchor, count in counts.items() for n in range(count)}

"""Hooks for mkdocs, with which pages that are written for the repository also work as a site."""

import re
from pathlib import Path

from mkdocs.structure.files import File
from pymdownx.slugs import slugify


def on_config(config):
    """Headings get the anchors that they have on GitHub."""
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files, config):
    """The README is the home page."""
    readme = Path(config.config_file_path).with_name("README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))


def on_page_markdown(markdown, page, **_):
    """The site holds only docs/, so a link to another file of the repository becomes plain text."""
    outside = "../" * len(Path(page.file.src_uri).parts)
    markdown = markdown.replace(f"]({outside}README.md", f"]({outside[3:]}index.md")
    return re.sub(rf"\[([^]]*)\]\({re.escape(outside)}[^)]*\)", r"\1", markdown)

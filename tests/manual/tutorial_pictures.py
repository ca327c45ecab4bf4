"""The pictures and the printed output of docs/tutorial.md, made by following that page."""

import base64
import io
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

from PIL import Image

import crowdsim
from crowdsim.report import figures
from tests.manual.drawing import image_of, save_png
from tests.manual.examples import follow
from tests.manual.markdown_pages import FENCED, PROJECT, text_of

PAGE = "docs/tutorial.md"
WIDTH = 900  # pixels
SHORTER: dict[str, list[str]] = {}


def draw(folder: Path) -> None:
    for name, image in followed()[0].items():
        save_png(image, folder / f"tutorial-{name}.png")


def pages() -> dict[Path, str]:
    """The tutorial, with what the commands print today in its `text` blocks."""
    printed = iter(followed()[1])
    text = FENCED.sub(lambda m: f"```text\n{next(printed)}```" if m[1] == "text" else m[0], text_of(PAGE))
    return {PROJECT / PAGE: text}


@cache
def followed():
    """The pictures by name, what was printed, and the study."""
    with tempfile.TemporaryDirectory() as scratch:
        printed = follow(PAGE, scratch, SHORTER).printed
        images = {
            name: _narrowed(Image.open(Path(scratch, f"{name}.png"))) for name in ("plan", "paths", "lost")
        }
        study = crowdsim.load_study(Path(scratch, "study"))
    return images | _from_the_report(study), printed, study


def _narrowed(image, width=WIDTH):
    return image.resize((width, round(image.height * width / image.width)), Image.Resampling.LANCZOS)


def _from_the_report(study):
    """The report's own figures. It embeds its charts as SVG, so they are caught on their way there."""
    charts, found = [], study.variants[-1]
    with mock.patch.object(
        figures, "save_chart", lambda figure, *_, **__: charts.append(image_of(figure, None))
    ):
        figures.differences(study.variants[1:])
        figures.curve_and_histogram(found)
    maps = [Image.open(io.BytesIO(base64.b64decode(item.partition(",")[2]))) for item in figures.maps(found)]
    width, height = charts[1].size
    maps = [_narrowed(image, width) for image in maps]
    details = Image.new("RGB", (2 * width, height + maps[0].height), "white")
    for index, image in enumerate([*charts[1:], *maps]):
        details.paste(image, (index % 2 * width, index // 2 * height))
    return {"differences": charts[0], "details": details}

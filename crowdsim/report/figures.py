"""The report's pictures, as data addresses. Plans and maps come from the scene renderer."""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pygame
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.text import Text

from crowdsim.base.wording import brief
from crowdsim.rendering import fonts, legend, style
from crowdsim.rendering.layers.cells import DENSITY_COLOUR_BAR
from crowdsim.rendering.layers.rasters import draw_raster
from crowdsim.rendering.pictures import camera_for, plan_picture
from crowdsim.rendering.scene import Renderer
from crowdsim.study.results import Findings, Study
from crowdsim.study.statistics import Estimate
from crowdsim.study.tasks import CONGESTED, SHARES
from crowdsim.world.geometry.sheet import unfold

_COLOURS = style.CATEGORIES / 255
LOOK: Any = {
    "text.parse_math": False,  # names are text, dollar signs and all
    "svg.hashsalt": "crowdsim",
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
}
_MAP_WIDTH = 620  # pixels
_HEAT = style.colour_scale(
    style.FLOOR, (254, 217, 142), (240, 130, 50), (170, 40, 40), (80, 10, 50), steps=256
)


def _address(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def png(surface: pygame.Surface) -> str:
    pygame.image.save(surface, content := io.BytesIO(), "png")
    return _address("png", content.getvalue())


def save_chart(figure: Figure, file: Path | io.BytesIO, **options: Any) -> None:
    """As `savefig`, with the system's fonts for the letters that matplotlib's own lacks."""
    for text in figure.findobj(Text):
        if files := sorted(set(fonts.fallbacks(text.get_text()).values())):
            text.set_fontfamily([*text.get_fontfamily(), *map(_family_of, files)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `fallbacks` has said what to install
        figure.savefig(file, **options)


@cache
def _family_of(file: str) -> str:
    """Makes a font known to matplotlib, whose own list may be older than the font."""
    family = f"crowdsim fallback {len(fontManager.ttflist)}"
    fontManager.ttflist.append(FontEntry(fname=file, name=family, weight=400, size="scalable"))
    return family


@contextmanager
def chart(into: list[str], width: float, height: float) -> Iterator[Axes]:
    with matplotlib.rc_context(LOOK):
        figure = Figure((width, height), layout="constrained")
        yield figure.add_subplot()
        save_chart(figure, content := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    into.append(_address("svg+xml", content.getvalue()))


def _name(text: str) -> str:
    return style.shortened("".join(filter(str.isprintable, text)), 48)


def _bars(estimates: list[Estimate]) -> tuple[Any, Any]:
    """Values, and the lengths of their intervals below and above, with NaN for what is not known."""
    value, low, high = np.array([[e.value, e.low, e.high] for e in estimates], float).T
    return value, np.array([value - low, high - value])


def plan(found: Findings, seed: int) -> str:
    return png(plan_picture(found.variant.world, seed, 1200))


def maps(found: Findings) -> list[str]:
    if found.maps is None:
        return []
    world, grid, pictures = found.variant.world, found.map_grid, []
    camera, renderer = camera_for(unfold(world).bounds(), _MAP_WIDTH), Renderer()
    ramps = (
        legend.ColourBar(
            "Peak density, persons/m²",
            DENSITY_COLOUR_BAR.colours,
            max(DENSITY_COLOUR_BAR.top, np.ceil(found.maps[0].max())),
        ),
        legend.ColourBar(
            f"Time above {CONGESTED:g} persons/m², s", _HEAT, style.round_number(max(found.maps[1].max(), 5))
        ),
    )
    for raster, ramp in zip(found.maps, ramps, strict=True):
        surface = pygame.Surface(camera.size)
        draw_raster(surface, camera, raster, np.array(grid["origin"]), grid["spacing"], ramp)
        renderer.draw_plan(surface, camera, world, 0)
        legend.draw_legends(surface, camera, [ramp])
        pictures.append(png(surface))
    return pictures


def curve_and_histogram(found: Findings) -> list[str]:
    charts: list[str] = []
    if found.egress is None:
        return charts
    with chart(charts, 4.8, 2.9) as axes:
        early, median, late = found.egress
        axes.fill_betweenx(
            100 * SHARES, early, late, color=_COLOURS[4], alpha=0.45, lw=0, label="middle 90% of runs"
        )
        axes.plot(median, 100 * SHARES, color=_COLOURS[0], label="median")
        axes.set(xlabel="Time, s", ylabel="People who have left, %", ylim=(0, 102), xlim=(0, None))
        axes.legend(loc="lower right")
    with chart(charts, 4.8, 2.9) as axes:
        axes.hist(
            list(found.times.values()),
            min(round(len(found.times) ** 0.5) + 2, 30),
            color=_COLOURS[4],
            ec="white",
        )
        for estimate, name, dashes in (
            (found.mean, "mean", "-"),
            (found.percentile_95, "95th percentile", "--"),
        ):
            if estimate.value is not None:
                axes.axvline(estimate.value, color="black", ls=dashes, lw=1.2, label=name)
        axes.set(xlabel="Evacuation time, s", ylabel="Runs")
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return charts


def sweeps(study: Study) -> list[str]:
    """For each swept key, mean time against its values, with a line for each combination of the rest."""
    charts: list[str] = []
    several_worlds = len({found.variant.source for found in study.variants}) > 1
    for key in study.variants[0].variant.settings:
        lines: dict[str, list[Findings]] = defaultdict(list)
        for found in study.variants:
            others = [f"{k} = {v}" for k, v in found.variant.settings.items() if k != key]
            lines[", ".join([found.variant.source] * several_worlds + others)].append(found)
        values = [found.variant.settings[key] for found in next(iter(lines.values()))]
        numeric = all(type(value) in (int, float) for value in values)
        at = np.array(values if numeric else range(len(values)), float)
        order = np.argsort(at)
        with chart(charts, 9.6, 3.4) as axes:
            handles = []
            for index, members in enumerate(lines.values()):
                mean, bars = _bars([members[i].mean for i in order])
                colour = _COLOURS[index % len(_COLOURS)]
                handles.append(
                    axes.errorbar(
                        at[order], mean, bars, fmt="o-" if numeric else "o", color=colour, capsize=3, ms=4
                    )
                )
            for found in study.variants:
                if found.troubles and found.mean.value is not None:
                    place = (at[values.index(found.variant.settings[key])], found.mean.value)
                    axes.annotate(
                        f"{len(found.troubles)} without a time",
                        place,
                        (6, 8),
                        textcoords="offset points",
                        color=_COLOURS[5],
                    )
            if not numeric:
                axes.set_xticks(
                    at, [_name(value if isinstance(value, str) else brief(value)) for value in values]
                )
                axes.set_xlim(-0.5, len(values) - 0.5)
            axes.set(xlabel=_name(key), ylabel="Mean evacuation time, s", ylim=(0, 1.08 * axes.get_ylim()[1]))
            if 1 < len(lines) <= len(_COLOURS):
                axes.legend(handles, map(_name, lines), loc="upper left", bbox_to_anchor=(1, 1))
    return charts


def differences(others: list[Findings]) -> list[str]:
    charts: list[str] = []
    if others:
        with chart(charts, 9.6, 0.9 + 0.28 * len(others)) as axes:
            value, bars = _bars([found.difference or Estimate() for found in others])
            axes.errorbar(value, range(len(others)), xerr=bars, fmt="o", color=_COLOURS[0], capsize=3, ms=4)
            axes.axvline(0, color="black", lw=1)
            axes.set_yticks(range(len(others)), [_name(found.label) for found in others])
            axes.set(
                xlabel="Difference in evacuation time, s; negative is faster", ylim=(len(others) - 0.5, -0.5)
            )
    return charts

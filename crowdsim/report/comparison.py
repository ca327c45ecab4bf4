"""The pictures of one world under several models."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
import numpy as np
import pygame
from matplotlib.figure import Figure

from crowdsim.base.arrays import Floats
from crowdsim.rendering import legend, style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.pictures import bounds_of
from crowdsim.rendering.scene import Layers, Renderer
from crowdsim.replay.reader import Replay
from crowdsim.report.figures import LOOK, save_chart
from crowdsim.results.density_result import DensityResult
from crowdsim.results.result import Result

_PANEL, _MARGIN, _TITLE = 480, 14, 24  # pixels
_SIDE = 56  # pixels beside a plan, for the names of exits


def egress_curve(result: Result) -> tuple[Floats, Floats]:
    """Times, and how many had left by each."""
    if isinstance(result, DensityResult):
        return result.history.time, result.history.left
    times = np.concatenate([[0], np.repeat(result.egress, 2), [result.simulated_time]])
    return times, np.arange(len(times)) // 2.0


def outcome_in_words(result: Result) -> str:
    if result.evacuation_time is not None:
        return f"{result.evacuation_time:.1f} s"
    return f"{'stuck' if result.stuck else 'stopped'} at {result.simulated_time:.1f} s"


def save_curves(title: str, results: Mapping[str, Result], path: Path) -> None:
    with matplotlib.rc_context(LOOK):
        figure = Figure((9, 5), layout="constrained")
        axes = figure.add_subplot()
        for colour, (name, result) in zip(style.CATEGORIES / 255, results.items(), strict=False):
            times, left = egress_curve(result)
            end = "o" if result.evacuation_time is not None else "x"
            axes.plot(
                times,
                left,
                color=colour,
                marker=end,
                markevery=[-1],
                label=f"{name}: {outcome_in_words(result)}",
            )
        axes.set(xlabel="Time, s", ylabel="People who have left", xlim=(0, None), ylim=(0, None))
        axes.set_title(style.shortened("".join(filter(str.isprintable, title)), 80))
        axes.legend(loc="lower right")
        save_chart(figure, path, dpi=130)


def snapshots(replays: Mapping[str, Replay], times: list[float]) -> pygame.Surface:
    """A row for each model, and a column for each time."""
    west, south, east, north = bounds_of(next(iter(replays.values())))
    scale = (_PANEL - 2 * _SIDE) / max(east - west, north - south)
    height = round((north - south) * scale) + 4 * _MARGIN + _TITLE
    camera = Camera((_PANEL, height), ((west + east) / 2, (south + north) / 2), scale, header=_TITLE).panned(
        0, _TITLE / 2
    )
    sheet = pygame.Surface((_PANEL * len(times), height * len(replays) + legend.HEIGHT + _MARGIN))
    sheet.fill(style.OUTSIDE)
    keys: dict[str, legend.Legend] = {}
    for row, (name, replay) in enumerate(replays.items()):
        renderer = Renderer()
        for column, time in enumerate(times):
            panel, frame = pygame.Surface(camera.size), replay.at(time)
            keys |= {key.title: key for key in renderer.draw(panel, camera, frame, Layers(None, "density"))}
            when = f"at {time:.3g} s" if time <= replay.end else f"at its end, {replay.end:.1f} s"
            panel.fill(style.OUTSIDE, (0, 0, _PANEL, _TITLE))
            title = style.write(panel, name, 13, style.INK, True, topleft=(_SIDE, 8))
            style.write(panel, f"{when}   {legend.counts_text(frame)}", 13, topleft=(title.right + 8, 8))
            sheet.blit(panel, (column * _PANEL, row * height))
    legend.draw_legends(sheet, camera, list(keys.values()))
    return sheet

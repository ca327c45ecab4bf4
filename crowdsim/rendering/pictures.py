"""Still pictures, drawn with no display."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pygame

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.files import atomically
from crowdsim.base.wording import people
from crowdsim.rendering import legend, style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import checks, crowd
from crowdsim.rendering.scene import Layers, Renderer
from crowdsim.replay.reader import Replay
from crowdsim.results.density_frame import DensityFrame
from crowdsim.results.frame import Frame, starting_frame
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World

_TRACK_INTERVAL = 0.3  # s


def camera_for(bounds: tuple[float, ...], width: int, *legends: list[legend.Legend]) -> Camera:
    """For a picture of this width that is as high as the plan needs, with room for a caption and legends.

    Each of `legends` is a set of legends that the picture may show.
    """
    west, south, east, north = bounds
    extra = legend.HEIGHT + legend.CAPTION + 84
    height = int(min((width - 200) * (north - south) / (east - west), 0.8 * width) + extra) // 2 * 2 + 2
    camera = Camera.fitting(bounds, (width, height), header=legend.CAPTION, footer=legend.HEIGHT)
    return camera.with_footer(
        max((legend.height_of(shown, width) for shown in legends), default=legend.HEIGHT)
    )


def bounds_of(replay: Replay) -> tuple[float, ...]:
    every = np.array([unfold(world).bounds() for world in (replay.world, *(w for _, w in replay.edits))])
    return (*every[:, :2].min(axis=0), *every[:, 2:].max(axis=0))


def legends_of(frame: Frame, layers: Layers, renderer: Renderer | None = None) -> list[legend.Legend]:
    """The legends that a frame will need. Only drawing it tells, so it is drawn very small."""
    camera = Camera((2, 2), (0, 0), 1)
    return (renderer or Renderer()).draw(pygame.Surface(camera.size), camera, frame, layers)


def plan_picture(world: World, seed: int = 0, width: int = 1400) -> pygame.Surface:
    """The plan, with people where this seed starts them, exits as they were fitted, and narrow gaps ringed."""
    layout = lay_out(world)
    frame = replace(starting_frame(world, seed), world=checks.with_fitted_exits(layout))
    legends = [crowd.colouring_of(frame, "crowd")[2]] if world.crowds else []
    legends += checks.legends_of(layout)
    camera = camera_for(unfold(world).bounds(), width, legends)
    surface = pygame.Surface(camera.size)
    Renderer().draw(surface, camera, frame, Layers("crowd"))
    checks.draw_unused_parts(surface, camera, layout)
    checks.draw_gaps(surface, camera, layout.gaps)
    legend.draw_legends(surface, camera, legends)
    legend.draw_caption(surface, world.name, people(frame.people))
    return surface


def trajectory_picture(replay: Replay, frames: Iterable[Frame], width: int, colouring: str) -> pygame.Surface:
    colour_legend = crowd.colouring_of(replay[-1], colouring)[2]
    camera = camera_for(bounds_of(replay), width, [colour_legend])
    # Drawn at twice the size, for smooth lines.
    double = Camera((2 * camera.size[0], 2 * camera.size[1]), camera.middle, 2 * camera.scale)
    tracks, frame, last = pygame.Surface(double.size), replay[0], -np.inf
    tracks.fill(style.FLOOR)
    ends: Floats = np.empty((0, 2))
    shown = replace(frame, positions=frame.on_sheet)
    for frame in frames:
        frame = replace(frame, positions=frame.on_sheet)
        ends = np.vstack([ends, frame.positions[len(ends) :]])
        ends = np.where(np.isnan(ends), frame.positions, ends)
        # Whoever has just left gets their last stretch now.
        due = frame.time - last >= _TRACK_INTERVAL - 1e-6
        rows = shown.present if due else shown.present[np.isnan(frame.positions[shown.present, 0])]
        palette, entries, _ = crowd.colouring_of(shown, colouring)
        drawn = rows[crowd.on_one_floor(ends[rows], shown.positions[rows])] if frame.world.floors else rows
        lines = double.to_pixels(np.stack([ends[drawn], shown.positions[drawn]], axis=1)).tolist()
        for colour, (start, end) in zip(palette[entries[drawn]].tolist(), lines, strict=True):
            pygame.draw.line(tracks, colour, start, end)
        ends[rows], shown, last = shown.positions[rows], frame, frame.time if due else last
    surface = pygame.transform.smoothscale(tracks, camera.size)
    Renderer().draw_plan(surface, camera, frame.world, frame.time, colour_exits=colouring == "target")
    legend.draw_legends(surface, camera, [colour_legend])
    legend.draw_caption(
        surface, frame.world.name, f"{people(frame.people)}, {replay.start:.0f} to {replay.end:.0f} s"
    )
    return surface


def peak_picture(replay: Replay, frames: Iterable[Frame], width: int) -> pygame.Surface:
    """For a density, which has no trajectories: the highest that each cell held."""
    peak = replay[-1]
    assert isinstance(peak, DensityFrame)
    for frame in frames:
        assert isinstance(frame, DensityFrame)
        peak = replace(peak, density=np.maximum(peak.density, frame.density))
    camera = camera_for(bounds_of(replay), width, legends_of(peak, Layers()))
    surface = pygame.Surface(camera.size)
    legend.draw_legends(surface, camera, Renderer().draw(surface, camera, peak, Layers()))
    detail = f"model {replay.model}, peak density from {replay.start:.0f} to {replay.end:.0f} s"
    legend.draw_caption(surface, peak.world.name, detail)
    return surface


def save_picture(surface: pygame.Surface, path: str | os.PathLike[str], *, overwrite: bool) -> None:
    if not os.fspath(path).lower().endswith(".png"):
        raise CrowdsimError(f"{path} does not end in .png; pictures are PNG files")
    with atomically(path, overwrite=overwrite) as draft, draft.open("wb") as file:
        try:
            pygame.image.save(surface, file, "png")
        except pygame.error as error:
            raise OSError(str(error)) from None

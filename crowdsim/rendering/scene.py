"""The renderer that the sandbox, the player, videos and reports all draw with."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from threading import Thread
from typing import Any

import numpy as np
import pygame

from crowdsim.agents.insight import Insight
from crowdsim.base.arrays import Floats
from crowdsim.base.errors import WorldError
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import crowd, eyes, floors, labels, plan
from crowdsim.rendering.layers.cells import DENSITY_COLOUR_BAR, CellRenderer
from crowdsim.rendering.layers.rasters import draw_bands, draw_raster
from crowdsim.rendering.legend import ColourBar, Legend, Swatches
from crowdsim.results.density_frame import DensityFrame
from crowdsim.results.frame import Frame
from crowdsim.results.sampling import FieldSampler
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World

FIELDS = ("density", "potential")
TRAIL_AGES = np.arange(1, 9) * 0.4  # s


@dataclass
class Layers:
    colouring: str | None = "speed"  # one of `crowd.COLOURINGS`; None hides people
    field: str | None = None  # one of FIELDS
    velocity: bool = False
    trails: bool = False


class Renderer:
    """Caches what stays the same from frame to frame. Without `wait_for_fields`, an unready field is left out."""

    def __init__(self, *, wait_for_fields: bool = True, grid: bool = False) -> None:
        self._wait_for_fields, self._grid = wait_for_fields, grid
        self._plan_image: tuple[Any, pygame.Surface] | None = None
        self._sampler: tuple[Any, Future[FieldSampler | None]] | None = None
        self._background: tuple[Any, pygame.Surface, list[Legend]] | None = None
        self._cells = CellRenderer()

    def draw(
        self,
        surface: pygame.Surface,
        camera: Camera,
        frame: Frame,
        layers: Layers,
        *,
        trail_positions: Sequence[Floats] = (),
        insight: Insight | None = None,
    ) -> list[Legend]:
        """Draws a frame, and returns the legends that it needs. `trail_positions` has `on_sheet` at TRAIL_AGES."""
        if isinstance(frame, DensityFrame):
            colour_bars = self._cells.draw(surface, camera, frame)
            self.draw_plan(surface, camera, frame.world, frame.time)
            return colour_bars
        legends = self._draw_background(surface, camera, frame, layers, insight)
        frame = replace(frame, positions=frame.on_sheet) if frame.world.floors else frame
        if layers.trails:
            crowd.draw_trails(surface, camera, frame, list(trail_positions), layers.colouring or "crowd")
        self.draw_plan(surface, camera, frame.world, frame.time, colour_exits=layers.colouring == "target")
        if layers.colouring:
            legends = [crowd.draw_people(surface, camera, frame, layers.colouring), *legends]
        if layers.velocity:
            legends = [*legends, crowd.draw_velocity(surface, camera, frame)]
        if layers.trails:
            legends = [*legends, Swatches("Trails", [(f"last {TRAIL_AGES[-1]:.0f} s", style.BLOCK)], line=20)]
        if insight:
            eyes.draw_path(surface, camera, insight, frame.world.model.radius)
        return legends

    def draw_plan(
        self,
        surface: pygame.Surface,
        camera: Camera,
        world: World | None,
        time: float,
        *,
        colour_exits: bool = False,
    ) -> None:
        """Walls and exits, over whatever the surface shows on the floor."""
        is_open = world.open_exits(time) if world else []
        in_force = [zone.holds_at(time) for zone in world.zones] if world else []
        items = (world.zones, world.signs, [c for c in world.crowds if c.rate]) if world else None
        timeline = world.timeline(time).at(time) if world else None
        cache_key = (
            camera,
            _geometry_key(world),
            items,
            timeline and timeline.is_open.tolist(),
            in_force,
            colour_exits,
        )
        if self._plan_image is None or self._plan_image[0] != cache_key:
            sheet = unfold(world) if world else None
            self._plan_image = (
                cache_key,
                plan.walls_image(sheet.world if sheet else None, camera, grid=self._grid),
            )
            if world and sheet and timeline:
                titles = floors.draw_floors(self._plan_image[1], world, camera, timeline.connector_is_open)
                plan.draw_items(self._plan_image[1], sheet, camera, in_force, timeline.door_is_open)
                plan.draw_exits(self._plan_image[1], sheet.world, camera, is_open)
                placed = labels.place_labels(sheet.world, camera, is_open, titles, colour_exits=colour_exits)
                labels.draw_labels(self._plan_image[1], placed, colour_exits=colour_exits)
        surface.blit(self._plan_image[1], (0, 0))

    def _draw_background(
        self, surface: pygame.Surface, camera: Camera, frame: Frame, layers: Layers, insight: Insight | None
    ) -> list[Legend]:
        sampler = self._sampler_for(frame.world) if layers.field and not insight else None
        if insight is None and (sampler is None or layers.field == "density"):
            surface.fill(style.FLOOR)
            if sampler is None:
                return [Swatches(f"{layers.field.capitalize()}: not ready", [])] if layers.field else []
            draw_raster(
                surface,
                camera,
                sampler.density_in(frame),
                sampler.origin,
                sampler.spacing,
                DENSITY_COLOUR_BAR,
            )
            return [DENSITY_COLOUR_BAR]
        is_open = frame.world.open_exits(frame.time)
        cache_key = (camera, insight, sampler, is_open)
        if self._background is None or self._background[0] != cache_key:
            background, legends = pygame.Surface(camera.size), list[Legend]()
            background.fill(style.FLOOR)
            if insight:
                legends = eyes.draw_perception(background, camera, insight)
            elif sampler:
                potential = sampler.potential(is_open)
                top = style.round_number(potential[np.isfinite(potential)].max(initial=1))
                colour_bar = ColourBar("Potential when empty, m", style.POTENTIAL_SCALE, top)
                draw_bands(background, camera, potential, sampler.origin, sampler.spacing, colour_bar)
                legends = [colour_bar]
            self._background = cache_key, background, legends
        surface.blit(self._background[1], (0, 0))
        return self._background[2]

    def _sampler_for(self, world: World) -> FieldSampler | None:
        if self._sampler is None or self._sampler[0] != _geometry_key(world):
            future: Future[FieldSampler | None] = Future()
            self._sampler = _geometry_key(world), future
            Thread(target=_make_sampler, args=(world, future), daemon=True).start()
        return self._sampler[1].result() if self._wait_for_fields or self._sampler[1].done() else None


def _geometry_key(world: World | None) -> tuple[Any, ...] | None:
    return world.fabric if world else None


def _make_sampler(world: World, future: Future[FieldSampler | None]) -> None:
    try:
        sampler = FieldSampler(world) if world.exits else None
        if sampler:
            # These load their kernels and solve the floors here, and not while drawing.
            sampler.density(np.empty((0, 2)))
            sampler.potential(world.open_exits(0))
        future.set_result(sampler)
    except WorldError:
        future.set_result(None)
    except BaseException as error:
        future.set_exception(error)

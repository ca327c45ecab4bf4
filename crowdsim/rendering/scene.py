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
from crowdsim.fields.sampling import FieldSampler
from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers import crowd, eyes, floors, labels, plan
from crowdsim.rendering.layers.cells import DENSITY_RAMP, CellPainter
from crowdsim.rendering.layers.rasters import draw_bands, draw_raster
from crowdsim.rendering.legend import Key, Ramp, Swatches
from crowdsim.results.density_frame import DensityFrame
from crowdsim.results.frame import Frame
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
    """Keeps what stays the same from frame to frame. If `patient`, it waits for a field that is not ready."""

    def __init__(self, *, patient: bool, grid: bool = False) -> None:
        self._patient, self._grid = patient, grid
        self._cover: tuple[Any, pygame.Surface] | None = None
        self._sampler: tuple[Any, Future[FieldSampler | None]] | None = None
        self._floor: tuple[Any, pygame.Surface, list[Key]] | None = None
        self._cells = CellPainter()

    def draw(
        self,
        surface: pygame.Surface,
        camera: Camera,
        frame: Frame,
        layers: Layers,
        *,
        past: Sequence[Floats] = (),
        insight: Insight | None = None,
    ) -> list[Key]:
        """Draws a frame, and returns the legends that it needs. `past` has `on_sheet` at TRAIL_AGES."""
        if isinstance(frame, DensityFrame):
            ramps = self._cells.draw(surface, camera, frame)
            self.draw_plan(surface, camera, frame.world, frame.time)
            return ramps
        keys = self._draw_floor(surface, camera, frame, layers, insight)
        frame = replace(frame, positions=frame.on_sheet) if frame.world.floors else frame
        if layers.trails:
            crowd.draw_trails(surface, camera, frame, list(past), layers.colouring or "crowd")
        self.draw_plan(surface, camera, frame.world, frame.time, keyed=layers.colouring == "target")
        if layers.colouring:
            keys = [crowd.draw_people(surface, camera, frame, layers.colouring), *keys]
        if layers.velocity:
            keys = [*keys, crowd.draw_velocity(surface, camera, frame)]
        if layers.trails:
            keys = [*keys, Swatches("Trails", [(f"last {TRAIL_AGES[-1]:.0f} s", style.BLOCK)], line=20)]
        if insight:
            eyes.draw_intent(surface, camera, insight, frame.world.model.radius)
        return keys

    def draw_plan(
        self,
        surface: pygame.Surface,
        camera: Camera,
        world: World | None,
        time: float,
        *,
        keyed: bool = False,
    ) -> None:
        """Walls and exits, over whatever the surface shows on the floor."""
        is_open = world.open_exits(time) if world else []
        in_force = [zone.holds_at(time) for zone in world.zones] if world else []
        features = (world.zones, world.signs, [c for c in world.crowds if c.rate]) if world else None
        doors = world.open_doors(time) if world else []
        basis = (camera, _ground_of(world), features, doors, is_open, in_force, keyed)
        if self._cover is None or self._cover[0] != basis:
            sheet = unfold(world) if world else None
            self._cover = basis, plan.draw_cover(sheet.world if sheet else None, camera, grid=self._grid)
            if world and sheet:
                titles = floors.draw_floors(self._cover[1], world, camera)
                plan.draw_features(self._cover[1], sheet.world, camera, in_force, doors)
                plan.draw_exits(self._cover[1], sheet.world, camera, is_open)
                placed = labels.place_labels(sheet.world, camera, is_open, titles, keyed=keyed)
                labels.draw_labels(self._cover[1], placed, keyed=keyed)
        surface.blit(self._cover[1], (0, 0))

    def _draw_floor(
        self, surface: pygame.Surface, camera: Camera, frame: Frame, layers: Layers, insight: Insight | None
    ) -> list[Key]:
        sampler = self._survey_of(frame.world) if layers.field and not insight else None
        if insight is None and (sampler is None or layers.field == "density"):
            surface.fill(style.FLOOR)
            if sampler is None:
                return [Swatches(f"{layers.field.capitalize()}: not ready", [])] if layers.field else []
            draw_raster(
                surface,
                camera,
                sampler.density(frame.on_floors),
                sampler.origin,
                sampler.spacing,
                DENSITY_RAMP,
            )
            return [DENSITY_RAMP]
        is_open = frame.world.open_exits(frame.time)
        basis = (camera, insight, sampler, is_open)
        if self._floor is None or self._floor[0] != basis:
            floor, keys = pygame.Surface(camera.size), list[Key]()
            floor.fill(style.FLOOR)
            if insight:
                keys = eyes.draw_beliefs(floor, camera, insight)
            elif sampler:
                potential = sampler.potential(is_open)
                top = style.round_number(potential[np.isfinite(potential)].max(initial=1))
                ramp = Ramp("Potential when empty, m", style.POTENTIAL_SCALE, top)
                draw_bands(floor, camera, potential, sampler.origin, sampler.spacing, ramp)
                keys = [ramp]
            self._floor = basis, floor, keys
        surface.blit(self._floor[1], (0, 0))
        return self._floor[2]

    def _survey_of(self, world: World) -> FieldSampler | None:
        if self._sampler is None or self._sampler[0] != _ground_of(world):
            future: Future[FieldSampler | None] = Future()
            self._sampler = _ground_of(world), future
            Thread(target=_make_sampler, args=(world, future), daemon=True).start()
        return self._sampler[1].result() if self._patient or self._sampler[1].done() else None


def _ground_of(world: World | None) -> tuple[Any, ...] | None:
    return world.fabric if world else None


def _make_sampler(world: World, future: Future[FieldSampler | None]) -> None:
    try:
        sampler = FieldSampler(world) if world.exits else None
        if sampler:
            sampler.density(np.empty((0, 2)))  # loads its kernels here, and not while drawing
        future.set_result(sampler)
    except WorldError:
        future.set_result(None)
    except BaseException as error:
        future.set_exception(error)

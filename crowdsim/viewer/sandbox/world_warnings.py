"""Showing a world's warnings when it is opened, and those that an edit adds."""

from dataclasses import dataclass, field

import pygame

from crowdsim.rendering import style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers.checks import draw_gaps
from crowdsim.viewer import panels
from crowdsim.viewer.sandbox.session import Session
from crowdsim.world.geometry.gaps import Gap
from crowdsim.world.geometry.layout import lay_out, missing_parts
from crowdsim.world.schema import World

_MOST_SHOWN = 3


@dataclass
class _Banner:
    lines: list[str] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    seconds_left: float = 0.0


class WorldWarnings:
    """`check` runs on the session's thread, since laying out a large world takes many frames' time."""

    def __init__(self) -> None:
        self._world: World | None = None
        self._worlds_opened = 0
        self._warnings: list[str] = []
        self._gaps: set[Gap] = set()
        self._banner = _Banner()  # replaced whole, so that the window never draws half of one

    @property
    def shown(self) -> list[str]:
        banner = self._banner
        return banner.lines if banner.seconds_left > 0 else []

    def check(self, session: Session) -> None:
        """If the world has changed, shows the warnings that it did not have before."""
        world = session.world
        if session.worlds_opened != self._worlds_opened:
            self._worlds_opened, self._warnings, self._gaps = session.worlds_opened, [], set()
        elif world is self._world:
            return
        self._world, self._banner = world, _Banner()
        if world is None:
            return
        layout = lay_out(world)
        # The window has its own prompts for a missing exit or crowd.
        known = {*self._warnings, *missing_parts(world, layout.people)}
        new = [warning for warning in layout.warnings if warning not in known]
        lines = [f"Warning: {warning}." for warning in new[:_MOST_SHOWN]]
        if len(new) > _MOST_SHOWN:
            lines.append(f"And {len(new) - _MOST_SHOWN:,} more; crowdsim check lists them all.")
        gaps = [gap for gap in layout.gaps if gap not in self._gaps]
        self._warnings, self._gaps = layout.warnings, set(layout.gaps)
        self._banner = _Banner(lines, gaps, panels.reading_time(" ".join(lines)))

    def advance(self, seconds: float) -> None:
        self._banner.seconds_left -= seconds

    def draw(self, canvas: pygame.Surface, camera: Camera, top: int) -> None:
        """Rings the new gaps, and writes the warnings from `top` down."""
        if lines := self.shown:
            draw_gaps(canvas, camera, self._banner.gaps)
            for line in lines:
                top = panels.draw_notice(canvas, line, style.WARNING, top)

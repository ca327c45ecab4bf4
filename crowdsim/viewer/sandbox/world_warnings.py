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
    """It shows one line at a time, so that little of the plan is covered."""

    lines: list[str] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    seconds: float = 0.0  # for which the first line has been shown


class WorldWarnings:
    """`check` runs on the session's thread, since laying out a large world takes many frames' time."""

    def __init__(self) -> None:
        self._world: World | None = None
        self._worlds_opened = 0
        self._warnings: list[str] = []
        self._gaps: set[Gap] = set()
        self._banner = _Banner()  # replaced whole, so that the window never draws half of one

    @property
    def lines(self) -> list[str]:
        """The one that shows now, and those to come."""
        return self._banner.lines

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
        lines = [
            f"Warning {number} of {len(new):,}: {warning}." if new[1:] else f"Warning: {warning}."
            for number, warning in enumerate(new[:_MOST_SHOWN], start=1)
        ]
        if len(new) > _MOST_SHOWN:
            lines.append(f"The command crowdsim check lists the other {len(new) - _MOST_SHOWN:,}.")
        gaps = [gap for gap in layout.gaps if gap not in self._gaps]
        self._warnings, self._gaps = layout.warnings, set(layout.gaps)
        self._banner = _Banner(lines, gaps)

    def advance(self, seconds: float) -> None:
        banner = self._banner
        banner.seconds += seconds
        if banner.lines and banner.seconds > panels.reading_time(banner.lines[0]):
            banner.lines, banner.seconds = banner.lines[1:], 0.0

    def dismiss(self) -> None:
        self._banner.lines = []

    def draw(self, canvas: pygame.Surface, camera: Camera, top: int) -> None:
        """Rings the new gaps, and writes the present line at `top`."""
        banner = self._banner
        if banner.lines:
            draw_gaps(canvas, camera, banner.gaps)
            panels.draw_notice(canvas, banner.lines[0], style.WARNING, top)

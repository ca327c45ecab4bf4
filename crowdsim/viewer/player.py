"""The replay player."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pygame

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import ReplayError
from crowdsim.rendering import legend, style
from crowdsim.rendering.pictures import bounds_of
from crowdsim.rendering.scene import TRAIL_AGES
from crowdsim.replay.reader import Replay
from crowdsim.viewer import panels
from crowdsim.viewer.widgets import HEIGHT, Action
from crowdsim.viewer.window import BAR_HEIGHT, Window


class Player(Window):
    """`take_over` makes the window that continues from a frame of the replay."""

    def __init__(self, replay: Replay, take_over: Callable[[Replay, int], Window]) -> None:
        super().__init__(grid=False)
        self.replay, self.time, self.frame = replay, replay.start, replay[0]
        self.playing, self.reverse, self.loop = True, False, False
        self._take_over, self._scrubbing, self._curve = take_over, False, replay.curve
        self._trail_positions: dict[int, Floats] = {}
        self.arrange()
        self.fit(bounds_of(replay))

    def toolbar(self) -> list[list[Action]]:
        hint = "Continue from this frame in the sandbox"
        return [
            [
                Action(
                    "Take over from here",
                    hint,
                    self._open_sandbox,
                    "t",
                    enabled=lambda: self.replay.cells is None,
                )
            ]
        ]

    def playback_controls(self) -> list[list[Action]]:
        def switch(label: str, hint: str, key: str) -> Action:
            name = label.lower()
            return Action(
                label,
                hint,
                lambda: setattr(self, name, not getattr(self, name)),
                key,
                lambda: getattr(self, name),
            )

        return [
            [
                Action("Start", "Go to the first frame", partial(self.seek, self.replay.start), "home"),
                Action("◀", "One frame back", partial(self._step, -1), "left"),
                Action(
                    "Play",
                    "Play or pause",
                    self._toggle,
                    "space",
                    lambda: self.playing,
                    label_when_on="Pause",
                    theme_class="@primary",
                ),
                Action("▶", "One frame on", partial(self._step, 1), "right"),
            ],
            [switch("Reverse", "Play backwards", "r"), switch("Loop", "Start again at the end", "l")],
            self.speed_actions(),
        ]

    @property
    def timeline(self) -> pygame.Rect:
        left = self.playback_end + 44
        return pygame.Rect(left, self.canvas.bottom + 8, max(self.screen.width - left - 76, 20), HEIGHT)

    def seek(self, time: float) -> None:
        self.time = min(max(time, self.replay.start), self.replay.end)

    def _step(self, frames: int) -> None:
        self.playing = False
        self.seek(self.replay.start + (self.replay.number_at(self.time) + frames) / self.replay.frame_rate)

    def _ends(self) -> tuple[float, float]:
        return (self.replay.end, self.replay.start) if self.reverse else (self.replay.start, self.replay.end)

    def _toggle(self) -> None:
        self.playing = not self.playing
        if self.playing and self.time == self._ends()[1]:
            self.time = self._ends()[0]

    def _open_sandbox(self) -> None:
        self.next_window, self.closed = (
            partial(self._take_over, self.replay, self.replay.number_at(self.time)),
            True,
        )

    def advance(self, seconds: float) -> None:
        if self.playing and not self._scrubbing:
            first, last = self._ends()
            if self.time != last:
                self.seek(self.time + seconds * self.speed * (-1 if self.reverse else 1))
            elif self.loop:
                self.time = first
            else:
                self.playing = False
        try:
            self.frame = self.replay.at(self.time)
            if self.layers.trails:
                self._read_trails()
        except ReplayError as error:
            self.playing = False
            self.notify(str(error), error=True)

    def _read_trails(self) -> None:
        """Trails bend at fixed frames, so that each is read once."""
        stride = max(round(TRAIL_AGES[0] * self.replay.frame_rate), 1)
        newest = self.replay.number_at(self.time) // stride * stride
        numbers = range(newest, -1, -stride)[: len(TRAIL_AGES)]
        self._trail_positions = {
            n: self._trail_positions[n] if n in self._trail_positions else self.replay[n].on_sheet
            for n in numbers
        }

    def trail_positions(self) -> list[Floats]:
        return list(self._trail_positions.values())

    def curve(self) -> Floats:
        return self._curve

    def title(self) -> str:
        return f"{self.replay.path.name} – crowdsim player"

    def on_mouse(self, event: pygame.Event) -> None:
        if event.type == pygame.MOUSEBUTTONDOWN:
            self._scrubbing = self.timeline.inflate(12, 12).collidepoint(event.pos)
        if self._scrubbing:
            span = (self.replay.start, self.replay.end)
            self.seek(float(np.interp(event.pos[0], (self.timeline.left, self.timeline.right), span)))
        self._scrubbing &= event.type != pygame.MOUSEBUTTONUP

    def draw_overlay(self, canvas: pygame.Surface, top: int) -> None:
        screen, replay, line = self.screen, self.replay, self.timeline
        panels.draw_curve(screen, line, self._curve, self.time, axes=False)
        for steps, world in replay.edits:
            at = np.interp(steps * world.model.time_step, (replay.start, replay.end), (line.left, line.right))
            pygame.draw.aacircle(screen, style.PANEL_TEXT, (at, line.bottom), 3)
        style.write(
            screen,
            legend.clock_text(replay.end),
            13,
            style.PANEL_FAINT,
            midleft=(line.right + 10, line.centery),
        )
        how = f"seed {replay.seed}, preset {replay.world.model.preset}"
        about = f"{style.shortened(replay.world.name, 50)}, {how if replay.cells is None else f'model {replay.model}'}"
        style.write(screen, about, 13, style.PANEL_FAINT, midright=(screen.width - 14, BAR_HEIGHT // 2))
        if not replay.complete:
            fault = "damaged: it plays only up to" if replay.damage else "incomplete: it was cut off after"
            panels.draw_notice(canvas, f"This recording is {fault} {replay.end:.1f} s.", style.SHUT, top)

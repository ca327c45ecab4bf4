"""The sandbox's window."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pygame

from crowdsim.agents.insight import Insight
from crowdsim.agents.simulation import Simulation
from crowdsim.base.arrays import Floats
from crowdsim.rendering import style
from crowdsim.rendering.layers import plan
from crowdsim.rendering.scene import TRAIL_AGES
from crowdsim.replay.reader import Replay
from crowdsim.replay.takeover import take_over
from crowdsim.viewer import panels
from crowdsim.viewer.sandbox.dialogs import Dialogs
from crowdsim.viewer.sandbox.edits import settings
from crowdsim.viewer.sandbox.files import Files, open_world
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import Edit, Session, edit_with
from crowdsim.viewer.sandbox.session_thread import Cancelled, SessionThread
from crowdsim.viewer.sandbox.tools import DEFAULT_TOOL, FIRST_TOOL, TOOLS
from crowdsim.viewer.sandbox.tools.tool import Preview, Tool
from crowdsim.viewer.widgets import Action, Slider
from crowdsim.viewer.window import BAR_HEIGHT, EMPTY_VIEW, Window
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import Vision, World
from crowdsim.world.schema.model import ADULT_SPEED

_APPROXIMATE = (
    "This is approximate: simulating again did not give the recorded frames, so people start from "
    "where they stood at {:.1f} s, with new speeds, no delays and no memory. The clock starts again."
)


class Sandbox(Window):
    """Starts on a world, on nothing, or from a frame of a replay. `player` makes the window for a replay."""

    def __init__(
        self,
        world: World | None,
        player: Callable[[Replay], Window],
        *,
        seed: int = 0,
        threads: int | None = None,
        resume: tuple[Replay, int] | None = None,
    ) -> None:
        super().__init__(grid=True)
        self.session, self._player = Session(seed, threads), player
        open_world(self.session, world)
        self.thread, self.dialogs = SessionThread(self.session), Dialogs(self.manager)
        self.files = Files(self.thread, self.dialogs, self._start_on_world, self._play)
        self.tool: Tool = DEFAULT_TOOL
        self._path, self._pressed = list[Floats](), False
        self._preview: Preview | None = None  # with its shape on the sheet
        self._showing_more = False
        self._trail: deque[tuple[float, Floats]] = deque(maxlen=len(TRAIL_AGES))
        self._resuming = resume[0][resume[1]] if resume else None
        self.frame = self._resuming or self.session.frame()
        self.thread.submit(partial(self._take_over, *resume) if resume else lambda _: None)
        self.arrange()
        self._start_on_world()

    def _start_on_world(self) -> None:
        world = self._resuming.world if self._resuming else self.session.world
        self.tool, self.thread.playing, self.thread.selected = (
            DEFAULT_TOOL if world else FIRST_TOOL,
            False,
            None,
        )
        self.fit(unfold(world).bounds() if world else EMPTY_VIEW)

    def _take_over(self, replay: Replay, number: int, session: Session) -> str:
        goal, curve = replay.start + number / replay.frame_rate, list[tuple[float, int]]()

        def follow(simulation: Simulation | None) -> None:
            if self.thread.stopping.is_set():
                raise Cancelled
            if simulation and simulation.steps % 5 == 1:
                self.thread.busy_message = f"Simulating again: {simulation.time:.0f} of {goal:.0f} s"
                curve.append((simulation.time, simulation.remaining))

        try:
            while not self.thread.warmed_up.wait(0.05):
                follow(None)
            simulation, exact = take_over(replay, number, on_step=follow)
            session.kernels_ready = True
            session.resume(simulation, curve if exact else [])
        finally:
            self.thread.busy_message, self._resuming = "", None
        return (
            f"This is the recorded run at {goal:.1f} s. Change something, then play."
            if exact
            else _APPROXIMATE.format(goal)
        )

    def _play(self, replay: Replay) -> None:
        self.next_window, self.closed = partial(self._player, replay), True

    def toolbar(self) -> list[list[Action]]:
        session, files, submit = self.session, self.files, self.thread.submit

        return [
            [
                Action("New", "Start on an empty floor", files.new, "ctrl+n"),
                Action("Open", "Open a world or a replay", files.choose, "ctrl+o"),
                Action("Save", "Save the world", files.save, "ctrl+s"),
                Action("Save as", "Save the world under another name", files.save_as, "ctrl+shift+s"),
            ],
            [
                Action(
                    "Undo",
                    "Undo the last edit",
                    partial(submit, Session.undo),
                    "ctrl+z",
                    enabled=lambda: bool(session.history),
                ),
                Action(
                    "Redo",
                    "Redo it",
                    partial(submit, Session.redo),
                    "ctrl+y",
                    enabled=lambda: bool(session.undone),
                ),
            ],
            [
                *map(self._tool_action, TOOLS),
                Action("More", "Show the other tools", self._toggle_more, "tab", lambda: self._showing_more),
            ],
            [
                Action(
                    "● Record",
                    "Start or stop recording",
                    self._toggle_recording,
                    "ctrl+r",
                    lambda: session.recorder is not None,
                    label_when_on="■ Stop",
                    theme_class="@record",
                )
            ],
        ]

    def _tool_action(self, tool: Tool) -> Action:
        choose, hidden = partial(setattr, self, "tool", tool), tool.under_more != self._showing_more
        return Action(tool.name, tool.hint, choose, tool.key, lambda: self.tool is tool, hidden=hidden)

    def _toggle_more(self) -> None:
        self._showing_more = not self._showing_more
        self.arrange()

    def playback_controls(self) -> list[list[Action]]:
        return [
            [
                Action("Restart", "Go back to the start", partial(self._pause_for, Session.restart), "home"),
                Action(
                    "Play",
                    "Play or pause",
                    self._toggle_playing,
                    "space",
                    lambda: self.thread.playing,
                    label_when_on="Pause",
                    theme_class="@primary",
                ),
                Action("Step", "One time step on", partial(self._pause_for, Session.step), "right"),
            ],
            self.speed_actions(),
        ]

    def sliders(self) -> list[Slider]:
        def vision(key: str) -> float:
            return getattr(self.session.world.vision if self.session.world else Vision(), key)

        def speed() -> float:
            world = self.session.world
            return (
                world.speed_of(world.crowds[0]).mean if world and world.crowds else ADULT_SPEED["normal"][0]
            )

        def set_vision(key: str, value: float) -> None:
            self.change(edit_with(settings.set_vision, key, value))

        return [
            Slider("Vision range", " m", 0, 40, 0.5, partial(vision, "range"), partial(set_vision, "range")),
            Slider("Vision angle", "°", 10, 360, 5, partial(vision, "angle"), partial(set_vision, "angle")),
            Slider(
                "Walking speed",
                " m/s",
                0.4,
                3,
                0.02,
                speed,
                lambda mean: self.change(edit_with(settings.set_speed, mean)),
            ),
        ]

    def _pause_for(self, request: Callable[[Session], str | None]) -> None:
        self.thread.playing = False
        self.thread.submit(request)

    def _toggle_playing(self) -> None:
        def play(session: Session) -> str | None:
            if not (session.world and session.world.exits and session.world.crowds):
                return self._next_step()
            self.thread.playing = True
            return session.restart() if self.thread.result else None

        if self.thread.playing:
            self.thread.playing = False
        else:
            self.thread.submit(play)

    def _toggle_recording(self) -> None:
        self.thread.submit(lambda session: session.stop_recording() or session.start_recording())

    def change(self, edit: Edit) -> None:
        self.thread.submit(lambda session: session.change(edit))

    def select_person(self, row: int | None) -> None:
        self.thread.selected = row

    def show_hint(self) -> None:
        self.notify(self.tool.hint if self.frame else self._next_step())

    def handle(self, event: pygame.Event) -> None:
        if self.dialogs.handle(event):
            return
        if event.type == pygame.DROPFILE:
            self.files.open(Path(event.file))
        elif event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE and not self.showing_help:
            self.tool, self._pressed, self.thread.selected = DEFAULT_TOOL, False, None
            self.thread.warnings.dismiss()
        if event.type == pygame.KEYDOWN:
            self._preview = None
        super().handle(event)

    def on_mouse(self, event: pygame.Event) -> None:
        on_plan, point = self.canvas.collidepoint(event.pos), self.point_at(event.pos)
        self._path = [*self._path, point] if self._pressed else [point]
        self._pressed |= event.type == pygame.MOUSEBUTTONDOWN and on_plan
        if event.type == pygame.MOUSEMOTION and pygame.event.peek(pygame.MOUSEMOTION):
            return
        pointer = Pointer(
            self.frame, self.camera, self._path, snapping=not pygame.key.get_mods() & pygame.KMOD_ALT
        )
        is_usable = self.frame is not None or not self.tool.needs_world
        self._preview = None
        if event.type == pygame.MOUSEBUTTONUP and self._pressed:
            self._pressed = False
            if is_usable:
                self.tool.release(pointer, self)
            else:
                self.show_hint()
        elif is_usable and (on_plan or self._pressed) and (preview := self.tool.preview(pointer)):
            self._preview = replace(preview, shape=pointer.to_sheet(preview.shape))

    def advance(self, seconds: float) -> None:
        self.dialogs.refresh()
        self.thread.speed = self.speed
        self.files.run_waiting()
        self.thread.warnings.advance(seconds)
        while not self.thread.messages.empty():
            text, is_error = self.thread.messages.get()
            world = self.session.world
            text = text.removeprefix(f"{world.source}: ") if world else text
            self.notify(f"Not done: {text}" if is_error else text, error=is_error)
        self.frame = frame = (
            self._resuming or self.thread.frame(seconds) or (self.frame if self.session.world else None)
        )
        if frame is None or (self._trail and frame.time < self._trail[0][0]):
            self._trail.clear()
        if frame and (not self._trail or frame.time >= self._trail[0][0] + TRAIL_AGES[0]):
            self._trail.appendleft((frame.time, frame.on_sheet))

    def trail_positions(self) -> list[Floats]:
        return [positions for _, positions in self._trail]

    def curve(self) -> Floats:
        return np.array(self.session.curve[:: len(self.session.curve) // 400 + 1]).reshape(-1, 2)

    def insight(self) -> Insight | None:
        seen, frame = self.thread.insight, self.frame
        fits = seen and frame and seen.person < len(frame.speed) and len(seen.costs) == len(frame.world.exits)
        return seen if fits else None

    def title(self) -> str:
        world, path = self.session.world, self.session.path
        return f"{'* ' * self.session.unsaved}{path.name if path else world.name if world else 'Empty'} – crowdsim"

    def has_dialog(self) -> bool:
        return self.dialogs.showing

    def drags_to_pan(self) -> bool:
        return self.tool.drags_to_pan

    def ask_to_close(self) -> None:
        if self._resuming:
            self.closed = True
        else:
            self.files.confirm_discard(super().ask_to_close)

    def release(self) -> None:
        self.thread.stop()

    def _next_step(self) -> str:
        world = self.session.world
        if world is None:
            return "Drag to draw a room."
        if not world.exits:
            return "Next: choose Exit, and click on a wall."
        return (
            "Press Play, or Record and then Play."
            if world.crowds
            else "Next: choose People, and paint them in."
        )

    def draw_overlay(self, canvas: pygame.Surface, top: int) -> None:
        if self._preview:
            shape, colour = self._preview.shape, self.tool.colour
            plan.stroke(canvas, self.camera, shape, colour, 3 if shape.area else 6)
            if self._preview.label:
                label = style.text_image(self._preview.label, 13, style.FLOOR, True)
                box = label.get_rect(topleft=(self.camera.to_pixels(self._path[-1]) + 18).tolist())
                style.card(canvas, box.inflate(12, 6), colour)
                canvas.blit(label, box)
        result, frame = self.thread.result, self.frame
        if self.thread.busy_message:
            top = panels.draw_notice(canvas, self.thread.busy_message, style.ACCENT, top)
        elif result and frame and frame.time >= result.simulated_time - 1e-9:
            done = result.stuck or f"Everyone was out in {result.simulated_time:.1f} s."
            top = panels.draw_notice(canvas, done, style.SHUT if result.stuck else style.OPEN, top)
        elif not (self.thread.playing or self.notice or (frame and frame.time)):
            top = panels.draw_notice(canvas, self._next_step(), style.ACCENT, top)
        self.thread.warnings.draw(canvas, self.camera, top)
        middle = self.canvas.bottom + BAR_HEIGHT // 2
        style.write(
            self.screen,
            f"{self.tool.name}: {self.tool.hint}",
            13,
            style.PANEL_FAINT,
            midleft=(self.playback_end + 50, middle),
        )

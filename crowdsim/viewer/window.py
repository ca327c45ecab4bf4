"""What the sandbox and the player share: the frame of the window, the view, layers and help."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pygame
import pygame_gui

from crowdsim.agents.insight import Insight
from crowdsim.base.arrays import Floats
from crowdsim.rendering import fonts, legend, style
from crowdsim.rendering.camera import Camera
from crowdsim.rendering.layers.crowd import COLOURINGS
from crowdsim.rendering.layers.floors import hide_other_floors
from crowdsim.rendering.scene import FIELDS, Layers, Renderer
from crowdsim.results.density_frame import DensityFrame
from crowdsim.results.frame import Frame
from crowdsim.viewer import panels
from crowdsim.viewer.theme import theme
from crowdsim.viewer.widgets import GAP, HEIGHT, Action, Slider, Widgets, key_of
from crowdsim.world.geometry.sheet import unfold

BAR_HEIGHT, SIDEBAR_WIDTH, PAD = 46, 264, 14  # pixels
_HEADER = 30  # pixels above a fitted plan, for notices
SPEEDS = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 32)
EMPTY_VIEW = (0.0, 0.0, 26.0, 14.0)  # m
_HINTS = {
    "speed": "Colour people by how fast they walk",
    "target": "Colour people by the exit that they make for",
    "conviction": "Colour people by how sure they are of their way",
    "crowd": "Colour people by their crowd",
    "density": "Show persons per square metre",
    "potential": "Show the way out of the empty floor",
    "velocity": "Show arrows of mean velocity",
    "trails": "Show where people have just been",
}


class Window(ABC):
    """Draws into the display that is open. `next_window`, if set on closing, makes the next window."""

    def __init__(self, *, grid: bool) -> None:
        self.layers, self.renderer = Layers(), Renderer(wait_for_fields=False, grid=grid)
        self.closed = self.showing_help = False
        self.next_window: Callable[[], Window] | None = None
        self.speed: float = 1
        self.frame: Frame | None = None
        self.floor: int | None = None  # the only one shown
        self.camera = Camera((1, 1), (0, 0), 1, footer=legend.HEIGHT)
        self._fitted: tuple[float, ...] | None = None  # the bounds in view, until the user pans or zooms
        self._has_asked_for_font = False
        self.manager = pygame_gui.UIManager(self.screen.size, theme(), enable_live_theme_updates=False)
        self.widgets = Widgets(self.manager)
        self._notice: tuple[str, style.Colour, float] | None = None
        self._panning, self._title = False, ""

    @property
    def screen(self) -> pygame.Surface:
        screen = pygame.display.get_surface()
        if screen is None:
            raise pygame.error("no display is open")
        return screen

    @property
    def canvas(self) -> pygame.Rect:
        return pygame.Rect(
            0,
            BAR_HEIGHT,
            max(self.screen.width - SIDEBAR_WIDTH, 200),
            max(self.screen.height - 2 * BAR_HEIGHT, 200),
        )

    @abstractmethod
    def toolbar(self) -> list[list[Action]]: ...

    @abstractmethod
    def playback_controls(self) -> list[list[Action]]: ...

    @abstractmethod
    def advance(self, seconds: float) -> None:
        """Brings `frame` up to date."""

    @abstractmethod
    def on_mouse(self, event: pygame.Event) -> None: ...

    @abstractmethod
    def trail_positions(self) -> list[Floats]: ...

    @abstractmethod
    def curve(self) -> Floats: ...

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def draw_overlay(self, canvas: pygame.Surface, top: int) -> None:
        """Draws what is the window's own. Notices go from `top` down."""

    def sliders(self) -> list[Slider]:
        return []

    def insight(self) -> Insight | None:
        return None

    def has_dialog(self) -> bool:
        return False

    def ask_to_close(self) -> None:
        self.closed = True

    def release(self) -> None:  # noqa: B027 - a window need not hold anything
        """Frees what the window holds, however it was closed."""

    def notify(self, text: str, *, error: bool = False) -> None:
        self._notice = text, style.SHUT if error else style.PANEL, panels.reading_time(text)

    @property
    def notice(self) -> str:
        return self._notice[0] if self._notice else ""

    def fit(self, bounds: tuple[float, ...] | None = None) -> None:
        """Shows the bounds, or else every floor."""
        self.floor = None
        self._look_at(bounds or (unfold(self.frame.world).bounds() if self.frame else EMPTY_VIEW))

    def switch_floor(self, by: int) -> None:
        """Shows only the next floor up or down; from the view of all floors, the lowest or the highest."""
        if self.frame and self.frame.world.floors:
            order = np.argsort(self.frame.world.heights, kind="stable").tolist()
            rank = order.index(self.floor) + by if self.floor in order else 0 if by > 0 else len(order) - 1
            self.floor = order[min(max(rank, 0), len(order) - 1)]
            self._look_at(unfold(self.frame.world).bounds(self.floor))

    def _floor_action(self, label: str, hint: str, by: int, key: str) -> Action:
        def several() -> bool:
            return bool(self.frame and self.frame.world.floors)

        return Action(label, hint, partial(self.switch_floor, by), key, enabled=several)

    def _look_at(self, bounds: tuple[float, ...]) -> None:
        self.camera = Camera.fitting(bounds, self.canvas.size, header=_HEADER, footer=self.camera.footer)
        self._fitted = bounds

    def _make_room_for(self, legends: list[legend.Legend]) -> None:
        """Keeps the plan above the legends as they grow and shrink, unless the user has chosen the view."""
        if (footer := legend.height_of(legends, self.canvas.width)) != self.camera.footer:
            self.camera = replace(self.camera, footer=footer)
            if self._fitted:
                self._look_at(self._fitted)

    def point_at(self, pixel: tuple[int, int]) -> Floats:
        return self.camera.to_metres((pixel[0], pixel[1] - BAR_HEIGHT))

    def speed_actions(self) -> list[Action]:
        def shift(by: int) -> None:
            self.speed = SPEEDS[min(max(SPEEDS.index(self.speed) + by, 0), len(SPEEDS) - 1)]

        return [
            Action("−", "Slower", partial(shift, -1), "down"),
            Action("+", "Faster", partial(shift, 1), "up"),
        ]

    def _layer_action(self, name: str, number: int) -> Action:
        attribute = "colouring" if name in COLOURINGS else "field" if name in FIELDS else name

        def is_on() -> bool:
            return getattr(self.layers, attribute) in (name, True) and has_people()

        def has_people() -> bool:
            return not isinstance(self.frame, DensityFrame)

        def toggle() -> None:
            setattr(self.layers, attribute, not is_on() if attribute == name else None if is_on() else name)

        label = "Exit" if name == "target" else name.capitalize()
        return Action(label, _HINTS[name], toggle, str(number), is_on, enabled=has_people)

    def arrange(self) -> None:
        """Lays out the widgets for the window's present size."""
        self.manager.set_window_resolution(self.screen.size)
        self.widgets.remove()
        self.widgets, x, y = Widgets(self.manager), self.canvas.right + PAD, BAR_HEIGHT + 166
        view = [
            Action("Fit", "Show the whole plan, with every floor", self.fit, "f"),
            Action("Help", "List the keys", partial(setattr, self, "showing_help", True), "h"),
        ]
        floors = [
            self._floor_action("▲", "Show the floor above", 1, "page up"),
            self._floor_action("▼", "Show the floor below", -1, "page down"),
        ]
        toolbar, playback_controls = [*self.toolbar(), view], [floors, *self.playback_controls()]
        layers = [self._layer_action(name, number) for number, name in enumerate(_HINTS, start=1)]
        self._actions = [action for group in (*playback_controls, *toolbar, layers) for action in group]
        self.widgets.row(toolbar, 8, 8)
        self.playback_end = self.widgets.row(playback_controls, 8, self.canvas.bottom + 8)
        width = (SIDEBAR_WIDTH - 2 * PAD - GAP) // 2
        for index, action in enumerate(layers):
            top = y + index // 2 * (HEIGHT + GAP - 4) + index // 4 * 28
            self.widgets.button(action, pygame.Rect(x + index % 2 * (width + GAP), top, width, HEIGHT - 4))
        self._sidebar_end = y + 156
        for slider in self.sliders():
            self.widgets.slider(slider, pygame.Rect(x, self._sidebar_end + 18, SIDEBAR_WIDTH - 2 * PAD, 14))
            self._sidebar_end += 42
        zoom = min(new / old for new, old in zip(self.canvas.size, self.camera.size, strict=True))
        self.camera = replace(self.camera, size=self.canvas.size, scale=self.camera.scale * zoom)

    def tick(self, seconds: float) -> None:
        """Handles the events that have come, and draws one picture."""
        for event in pygame.event.get():
            self.handle(event)
        if self.canvas.size != self.camera.size:
            self.arrange()
        self.advance(seconds)
        if self._notice:
            self._notice = (*self._notice[:2], self._notice[2] - seconds) if self._notice[2] > 0 else None
        if fonts.missing_font_warnings and not (self._has_asked_for_font or self._notice):
            self._has_asked_for_font = True
            self.notify(fonts.missing_font_warnings[0], error=True)
        if self.title() != self._title:
            self._title = self.title()
            pygame.display.set_caption("".join(filter(str.isprintable, self._title)))
        self.manager.update(seconds)
        self.widgets.refresh()
        self._draw()
        pygame.display.flip()

    def handle(self, event: pygame.Event) -> None:
        if self.showing_help and event.type in (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN):
            self.showing_help = False
            return
        self.manager.process_events(event)
        self.widgets.handle(event)
        if event.type == pygame.QUIT:
            self.ask_to_close()
        elif self.has_dialog():
            return
        elif event.type == pygame.KEYDOWN:
            key = {"f1": "h", "ctrl+shift+z": "ctrl+y"}.get(key_of(event), key_of(event))
            for action in self._actions:
                if action.key == key and action.enabled():
                    action.do()
        elif event.type == pygame.MOUSEWHEEL and self.canvas.collidepoint(x_y := pygame.mouse.get_pos()):
            self.camera, self._fitted = self.camera.zoomed(1.2**event.y, (x_y[0], x_y[1] - BAR_HEIGHT)), None
        elif event.type in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.MOUSEMOTION):
            if event.type == pygame.MOUSEMOTION and self._panning:
                self.camera, self._fitted = self.camera.panned(*event.rel), None
            elif event.type == pygame.MOUSEBUTTONUP:
                self._panning = False
            elif event.type == pygame.MOUSEBUTTONDOWN and self.canvas.collidepoint(event.pos):
                self._panning = event.button in (2, 3) or (event.button == 1 and self.drags_to_pan())
            if getattr(event, "button", 1) == 1:
                self.on_mouse(event)

    def drags_to_pan(self) -> bool:
        return True

    def _draw(self) -> None:
        screen, frame, insight = self.screen, self.frame, self.insight()
        for bar in (
            (0, 0, screen.width, BAR_HEIGHT),
            (0, self.canvas.bottom, screen.width, BAR_HEIGHT),
            (self.canvas.right, 0, SIDEBAR_WIDTH, screen.height),
        ):
            screen.fill(style.PANEL, bar)
        canvas, legends = screen.subsurface(self.canvas.clip(screen.get_rect())), []
        if frame:
            trail_positions = self.trail_positions() if self.layers.trails else []
            legends = self.renderer.draw(
                canvas, self.camera, frame, self.layers, trail_positions=trail_positions, insight=insight
            )
            if self.floor is not None and self.floor < len(frame.world.floor_names):
                hide_other_floors(canvas, frame.world, self.floor, self.camera)
        else:
            self.renderer.draw_plan(canvas, self.camera, None, 0)
        legend.draw_legends(canvas, self.camera, legends)
        self._draw_sidebar(frame, insight)
        style.write(
            screen,
            f"×{self.speed:g}",
            13,
            style.PANEL_TEXT,
            midleft=(self.playback_end - 8, self.canvas.bottom + BAR_HEIGHT // 2),
        )
        self.draw_overlay(canvas, panels.draw_notice(canvas, *self._notice[:2], 8) if self._notice else 8)
        self.manager.draw_ui(screen)
        self._make_room_for(legends)
        if self.showing_help:
            mouse = [("Wheel", "Zoom"), ("Right drag", "Pan")]
            panels.draw_help(screen, [*((a.key_name, a.hint) for a in self._actions if a.key), *mouse])

    def _draw_sidebar(self, frame: Frame | None, insight: Insight | None) -> None:
        screen, x, width = self.screen, self.canvas.right + PAD, SIDEBAR_WIDTH - 2 * PAD
        style.write(
            screen,
            legend.clock_text(frame.time if frame else 0),
            26,
            style.PANEL_TEXT,
            True,
            topleft=(x, BAR_HEIGHT),
        )
        if frame:
            remaining = f"{frame.people - frame.evacuated:,.0f} to go"
            style.write(screen, remaining, 13, style.PANEL_TEXT, topright=(x + width, BAR_HEIGHT))
            style.write(
                screen,
                f"{frame.evacuated:,.0f} out",
                13,
                style.PANEL_FAINT,
                topright=(x + width, BAR_HEIGHT + 16),
            )
        panels.draw_curve(
            screen, pygame.Rect(x, BAR_HEIGHT + 38, width, 98), self.curve(), frame.time if frame else 0
        )
        panels.heading(screen, "Colour people by", x, BAR_HEIGHT + 148)
        panels.heading(screen, "Show", x, BAR_HEIGHT + 236)
        for widget, slider in self.widgets.sliders.items():
            top = int(widget.get_abs_rect().top) - 18
            panels.heading(screen, slider.label, x, top)
            style.write(
                screen,
                f"{self.widgets.shown(slider):.3g}{slider.unit}",
                12,
                style.PANEL_TEXT,
                topright=(x + width, top - 1),
            )
        if frame and insight:
            box = pygame.Rect(x, self._sidebar_end + 4, width, screen.height - self._sidebar_end - 8)
            panels.draw_person(screen, box, frame, insight)

"""Buttons and sliders, each tied to what it does and to the state that it shows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pygame
import pygame_gui
from pygame_gui.core import ObjectID
from pygame_gui.elements import UIButton, UIHorizontalSlider

from crowdsim.rendering import style

HEIGHT, GAP = 30, 4  # pixels


@dataclass(frozen=True)
class Action:
    """Something that a button or a key does. The key is a name such as "space" or "ctrl+z"."""

    label: str
    hint: str
    do: Callable[[], object]
    key: str = ""
    is_on: Callable[[], bool] = lambda: False
    enabled: Callable[[], bool] = lambda: True
    label_when_on: str = ""
    theme_class: str | None = None
    hidden: bool = False  # it has its key, but no button for now

    @property
    def key_name(self) -> str:
        return "+".join(part.capitalize() for part in self.key.split("+"))


@dataclass(frozen=True)
class Slider:
    """A number that a slider sets."""

    label: str
    unit: str
    low: float
    high: float
    step: float
    get_value: Callable[[], float]
    set_value: Callable[[float], object]


def key_of(event: pygame.Event) -> str:
    control = "ctrl+" if event.mod & (pygame.KMOD_CTRL | pygame.KMOD_META) else ""
    shift = "shift+" if control and event.mod & pygame.KMOD_SHIFT else ""
    typed = {"?": "h", "+": "up", "=": "up", "-": "down"}.get(getattr(event, "unicode", ""))
    return control + shift + (typed or pygame.key.name(event.key))


class Widgets:
    """The widgets of one arrangement of a window."""

    def __init__(self, manager: pygame_gui.UIManager) -> None:
        self._manager = manager
        self.buttons: dict[UIButton, Action] = {}
        self.sliders: dict[UIHorizontalSlider, Slider] = {}
        self._moved: dict[Slider, float] = {}

    def button(self, action: Action, box: pygame.Rect) -> None:
        tip = action.hint + (f" ({action.key_name})" if action.key else "")
        theme_class = ObjectID(class_id=action.theme_class, object_id=None)
        self.buttons[UIButton(box, action.label, self._manager, tool_tip_text=tip, object_id=theme_class)] = (
            action
        )

    def row(self, groups: list[list[Action]], x: int, y: int) -> int:
        """Buttons as wide as their labels, with a space between groups. Returns where the next would go."""
        for group in groups:
            for action in (action for action in group if not action.hidden):
                width = (
                    max(style.font(13).size(text)[0] for text in (action.label, action.label_when_on)) + 18
                )
                self.button(action, pygame.Rect(x, y, max(width, HEIGHT), HEIGHT))
                x += max(width, HEIGHT) + GAP
            x += 3 * GAP
        return x

    def slider(self, slider: Slider, box: pygame.Rect) -> None:
        self.sliders[
            UIHorizontalSlider(box, float(slider.low), (float(slider.low), float(slider.high)), self._manager)
        ] = slider

    def shown(self, slider: Slider) -> float:
        return self._moved.get(slider, slider.get_value())

    def handle(self, event: pygame.Event) -> None:
        element: Any = getattr(event, "ui_element", None)
        if event.type == pygame_gui.UI_BUTTON_PRESSED and element in self.buttons:
            self.buttons[element].do()
        elif event.type == pygame_gui.UI_HORIZONTAL_SLIDER_MOVED and element in self.sliders:
            slider = self.sliders[element]
            self._moved[slider] = round(round(event.value / slider.step) * slider.step, 6)

    def refresh(self) -> None:
        """Shows the present state. A slider's value takes effect once it is let go."""
        for button, action in self.buttons.items():
            is_on, label = action.is_on(), action.label_when_on if action.is_on() else ""
            if action.enabled() != bool(button.is_enabled):
                button.enable() if action.enabled() else button.disable()
            if button.is_enabled and is_on != button.is_selected:
                button.select() if is_on else button.unselect()
            button.set_text(label or action.label)
        for widget, slider in self.sliders.items():
            if widget.sliding_button and widget.sliding_button.held:
                continue
            if slider in self._moved:
                slider.set_value(self._moved.pop(slider))
            elif widget.get_current_value() != (
                value := min(max(slider.get_value(), slider.low), slider.high)
            ):
                widget.set_current_value(value)

    def remove(self) -> None:
        for element in (*self.buttons, *self.sliders):
            element.kill()

"""Asking the user one thing at a time."""

import html
from collections.abc import Callable
from pathlib import Path

import pygame
import pygame_gui
from pygame_gui.elements import UIButton, UITextBox, UIWindow
from pygame_gui.windows import UIFileDialog

from crowdsim.rendering import fonts
from crowdsim.viewer.theme import dialog_theme


class Dialogs:
    def __init__(self, manager: pygame_gui.UIManager) -> None:
        self._manager = manager
        self.window: UIWindow | None = None
        self.answers: dict[UIButton, Callable[[], object]] = {}
        self._on_path: Callable[[Path], object] = lambda _: None
        self._text, self._font = "", fonts.main_font()

    @property
    def showing(self) -> bool:
        return self.window is not None and self.window.alive()

    def _box(self, width: int, height: int) -> pygame.Rect:
        self.close()
        box = pygame.Rect(0, 0, width, height)
        box.center = pygame.Rect((0, 0), self._manager.window_resolution).center
        return box

    def close(self) -> None:
        if self.window:
            self.window.kill()
        self.window, self.answers = None, {}

    def ask(self, title: str, question: str, answers: dict[str, Callable[[], object]]) -> None:
        """Offers the answers and Cancel. The first answer is the one that Enter gives."""
        self._choose_font(question)
        self.window = window = UIWindow(self._box(440, 180), self._manager, title)
        window.set_blocking(True)
        UITextBox(html.escape(question), pygame.Rect(12, 10, 412, 78), self._manager, container=window)
        choices = answers | {"Cancel": lambda: None}
        for index, (label, answer) in enumerate(choices.items()):
            box = pygame.Rect(424 - 116 * (len(choices) - index) + 6, 102, 110, 32)
            theme_class = pygame_gui.core.ObjectID(class_id=None if index else "@primary", object_id=None)
            self.answers[UIButton(box, label, self._manager, window, object_id=theme_class)] = answer

    def choose_file(
        self, title: str, start: Path, suffixes: set[str], then: Callable[[Path], object], *, new: bool
    ) -> None:
        box = self._box(640, 440)
        self.window = UIFileDialog(
            box, self._manager, title, suffixes, str(start.parent), allow_existing_files_only=not new
        )
        self.window.set_blocking(True)
        self.window.delete_button.hide()
        line = self.window.file_path_text_line
        line.set_text(str(start.resolve()) if new else f"{start.parent.resolve()}/")
        self.refresh()
        self._manager.set_focus_set(line)
        if new:
            line.select_range = [
                len(line.get_text()) - len(start.name),
                len(line.get_text()) - len(start.suffix),
            ]
            self.window.ok_button.enable()
        line.edit_position = len(line.get_text()) - len(start.suffix) * new
        self._on_path = then

    def refresh(self) -> None:
        """Keeps the file dialog in a font that has the letters of the names that it now shows."""
        if self.showing and isinstance(window := self.window, UIFileDialog):
            names = [entry[0] for entry in window.current_file_list or ()]
            if self._choose_font("".join([window.file_path_text_line.get_text(), *names])):
                self._manager.rebuild_all_from_changed_theme_data()

    def _choose_font(self, text: str) -> bool:
        """Returns whether the font has changed."""
        before = self._font
        if text != self._text:
            self._text, self._font = text, fonts.single_font(text)
        if self._font != before:
            self._manager.get_theme().load_theme(dialog_theme(self._font))
        return self._font != before

    def handle(self, event: pygame.Event) -> bool:
        """Returns whether the event answered or dismissed a dialog. It must see events before the widgets do."""
        if not self.showing:
            return False
        key = event.key if event.type == pygame.KEYDOWN else None
        pressed = event.ui_element if event.type == pygame_gui.UI_BUTTON_PRESSED else None
        entered = key in (pygame.K_RETURN, pygame.K_KP_ENTER)
        if key == pygame.K_ESCAPE:
            self.close()
        elif isinstance(self.window, UIFileDialog):
            # What is typed counts, even before the dialog has taken it in.
            text = self.window.file_path_text_line.get_text()
            if not (entered or pressed is self.window.ok_button) or _is_folder(text):
                return False
            path = Path(self.window.current_directory_path or "", Path(text).expanduser())
            self.close()
            self._on_path(path)
        elif entered or pressed in self.answers:
            answer = self.answers[pressed] if pressed else next(iter(self.answers.values()))
            self.close()
            answer()
        else:
            return False
        return True


def _is_folder(text: str) -> bool:
    try:
        return Path(text).expanduser().is_dir()
    except (OSError, RuntimeError):
        return True

"""What every tool has, and what it may ask of the window."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

from shapely.geometry.base import BaseGeometry

from crowdsim.rendering import style
from crowdsim.viewer.sandbox.pointer import Pointer
from crowdsim.viewer.sandbox.session import Edit


@dataclass(frozen=True)
class Preview:
    """The edit that releasing the mouse would make, and the shape and label that show it meanwhile."""

    shape: BaseGeometry  # in the coordinates of the pointer's floor
    label: str = ""
    edit: Edit | None = None


class Editor(Protocol):
    """The window, as a tool sees it."""

    def change(self, edit: Edit) -> None: ...

    def select_person(self, row: int | None) -> None: ...

    def show_hint(self) -> None: ...


class Tool(ABC):
    """One button of the toolbar, and what the left mouse button does while it is chosen."""

    name: ClassVar[str]
    key: ClassVar[str]
    hint: ClassVar[str]
    colour: ClassVar[style.Colour] = style.ACCENT  # of the preview
    under_more: ClassVar[bool] = False  # its button shows only once More is pressed
    needs_world: ClassVar[bool] = True  # if so, it is given no pointer while the sandbox is empty
    drags_to_pan: ClassVar[bool] = False

    @abstractmethod
    def preview(self, pointer: Pointer) -> Preview | None:
        """Called as the mouse moves, with the button up or down. It changes nothing."""

    def release(self, pointer: Pointer, editor: Editor) -> None:
        """Ends a click or a drag: makes the edit of the preview, or else says how the tool is used."""
        preview = self.preview(pointer)
        if preview and preview.edit:
            editor.change(preview.edit)
        else:
            editor.show_hint()

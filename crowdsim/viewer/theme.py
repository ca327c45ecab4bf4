"""How pygame_gui's widgets look."""

from pathlib import Path
from typing import Any

from crowdsim.rendering import fonts, style


def _hex(colour: style.Colour) -> str:
    return "#{:02X}{:02X}{:02X}".format(*colour)


def _button(normal: style.Colour, hovered: style.Colour, selected: style.Colour) -> dict[str, Any]:
    backs = {
        "normal": normal,
        "hovered": hovered,
        "active": selected,
        "selected": selected,
        "disabled": style.PANEL,
    }
    return {f"{state}_bg": _hex(colour) for state, colour in backs.items()}


def _font(regular: str, bold: str) -> dict[str, str]:
    return {"name": Path(regular).stem, "size": "13", "regular_path": regular, "bold_path": bold}


def dialog_theme(file: str) -> dict[str, Any]:
    """Sets the parts of dialogs that show users' names in a font. A widget can have only one."""
    parts = ("window.text_box", "file_dialog.text_entry_line", "file_dialog.selection_list.button")
    return {part: {"font": _font(file, file)} for part in parts}


def theme() -> dict[str, Any]:
    flat = {
        "shape": "rounded_rectangle",
        "shape_corner_radius": "5",
        "border_width": "0",
        "shadow_width": "0",
    }
    font = _font(fonts.main_font(), fonts.main_font(True))
    ink, hover = _hex(style.PANEL_TEXT), (74, 88, 112)
    colours = _button(style.PANEL_LIGHT, hover, style.ACCENT)
    colours |= {f"{state}_text": ink for state in ("normal", "hovered", "active", "selected")}
    colours |= {
        "disabled_text": _hex(style.FAINT),
        "dark_bg": _hex(style.PANEL),
        "normal_border": _hex(hover),
    }
    red = _button(style.PANEL_LIGHT, hover, style.SHUT)
    return {
        "defaults": {"colours": colours},
        "button": {"font": font, "misc": flat | {"tool_tip_delay": "0.4"}},
        "@record": {"colours": red},
        "@primary": {"colours": _button(style.OPEN, (0, 166, 122), style.OPEN)},
        "horizontal_slider": {
            "colours": {"dark_bg": _hex(style.PANEL_LIGHT)},
            "misc": flat | {"enable_arrow_buttons": "0", "sliding_button_width": "16"},
        },
        "horizontal_slider.#sliding_button": {
            "colours": _button(style.SKY, style.PANEL_TEXT, style.PANEL_TEXT)
        },
        "tool_tip": {"misc": {"rect_width": "260"}},
        "window": {"misc": flat | {"border_width": "1", "title_bar_height": "30"}},
        **{
            kind: {"font": font, "misc": flat | {"border_width": "1", "padding": "8,4"}}
            for kind in ("text_box", "text_entry_line")
        },
        "label": {"font": font},
    }

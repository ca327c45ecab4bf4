"""Phrases that messages share."""

import difflib
from collections.abc import Callable, Iterable
from contextvars import ContextVar

import shapely
from shapely.geometry.base import BaseGeometry

# While several floors lie side by side, this gives a point's own coordinates and its floor's name.
PLACES: ContextVar[Callable[[float, float], tuple[float, float, str]] | None] = ContextVar(
    "places", default=None
)


def place(x: float, y: float) -> str:
    """A point to the centimetre, such as `(4.5, 20)`."""
    x, y, floor = find(x, y) if (find := PLACES.get()) else (x, y, "")
    point = ", ".join(f"{round(v, 2) + 0.0:.2f}".rstrip("0").rstrip(".") for v in (x, y))
    return f'({point}) on floor "{floor}"' if floor else f"({point})"


def place_of(shape: BaseGeometry) -> str:
    """A point in or on the shape."""
    point = shape.centroid if shape.geom_type == "LineString" else shapely.point_on_surface(shape)
    return place(point.x, point.y)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest of the choices as a question, or all of them if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f'did you mean "{by_folded[near[0]]}"?'
    if not by_folded:
        return "there is none to choose from"
    return "choose from " + ", ".join(f'"{choice}"' for choice in list(by_folded.values())[:30])


def amount(count: float) -> str:
    """A count, to a tenth if it is a fraction."""
    return f"{count:,.1f}".removesuffix(".0")


def people(count: float) -> str:
    return "1 person" if amount(count) == "1" else f"{amount(count)} people"


def brief(value: object) -> str:
    """A value as it would be typed, cut to fit in a line."""
    text = (
        str(value).lower()
        if isinstance(value, bool)
        else f'"{value}"'
        if isinstance(value, str)
        else str(value)
    )
    return text if len(text) <= 60 else text[:57] + "..."

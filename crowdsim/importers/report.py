"""What an import found, and what it did that the user should know of."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from crowdsim.base.wording import place_of

_PLACES_SHOWN = 3


@dataclass(frozen=True)
class LayerUse:
    name: str
    shapes: int
    role: str  # what it was read as, or "ignored"


@dataclass
class ImportReport:
    """The four lists hold sentences for the user. Places in them are in the world's metres."""

    walkable_area: float = 0.0  # m², less obstacles and furniture
    size: tuple[float, float] = (0.0, 0.0)  # m
    metres_per_unit: float = 1.0
    people: int = 0
    layers: list[LayerUse] = field(default_factory=list)
    repaired: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def located(shapes: Sequence[BaseGeometry], noun: str) -> str:
    """Such as `5 gaps near (0, 1), (2, 3), (4, 5), ...`."""
    places = [place_of(shape) for shape in shapes[:_PLACES_SHOWN]] + ["..."] * (len(shapes) > _PLACES_SHOWN)
    return f"{counted(len(shapes), noun)} near {', '.join(places)}"

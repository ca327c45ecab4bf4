"""What an import found, and what it did that the user should know of."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from crowdsim.base.wording import place_of

_PLACES_SHOWN = 3


@dataclass(frozen=True)
class LayerUse:
    """How one layer of a drawing was read.

    Attributes:
        name: The layer's name.
        shapes: How many shapes it holds.
        role: What it was read as, such as `walls`, or `ignored`.
    """

    name: str
    shapes: int
    role: str


@dataclass
class ImportReport:
    """What `import_plan` found and did. Places in its sentences are in the world's metres.

    Attributes:
        walkable_area: The floor's area less obstacles and furniture, in m².
        size: The floor's extent along x and y, in m. Check it, since a wrong unit shows here first.
        metres_per_unit: The scale that was applied to the drawing.
        people: How many people the world has.
        layers: How each layer was read.
        repaired: Sentences about faults in the drawing that were mended.
        guessed: Sentences about what the drawing did not say, and was assumed.
        ignored: Sentences about what was left out.
        warnings: Doubts about the world, including those of `check`.
    """

    walkable_area: float = 0.0
    size: tuple[float, float] = (0.0, 0.0)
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

"""How long a drawing unit is: from the user, or from the header if the drawing's size bears it out."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import Drawing
from crowdsim.world.shapes import lengths, segments_of

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}  # m
DEGREES = "deg"
_SPELLINGS = {
    **{
        f"{prefix}{word}": f"{prefix[:1]}m"
        for prefix in ("", "centi", "milli")
        for word in ("metre", "meter")
    },
    **{"foot": "ft", "feet": "ft", "inch": "in", "inche": "in", "degree": DEGREES},
}
_LEAST_SPAN = 3.0  # m; a smaller plan is hardly a room
_LARGE_SPAN = 250.0  # m; a larger plan is believed only if it has fine detail too
_MOST_SPAN = 2000.0  # m
_FINE_DETAIL = 1.5  # m; the length of a short side
_DETAIL_SHARE = 0.05  # of the sides must be that short


class UnitsInDoubt(WorldError):
    """`sizes` has the plan's width and height in metres under each unit that would be believable."""

    def __init__(self, message: str, sizes: dict[str, tuple[float, float]]) -> None:
        super().__init__(message)
        self.sizes = sizes


def unit_named(units: str | None, scale: float | None) -> str | None:
    """Checks the two options, and gives the unit's short name."""
    if scale is not None and not 0 < scale < math.inf:
        raise WorldError(f"--scale is {scale:g}; give the metres in one pixel or drawing unit, such as 0.02")
    if units is None:
        return None
    if scale is not None:
        raise WorldError("--units and --scale both say how long a unit is; give one of them")
    name = _SPELLINGS.get(units.casefold().removesuffix("s"), units.casefold())
    if name not in (*UNITS, DEGREES):
        raise WorldError(
            f'--units is "{units}"; choose from {", ".join(UNITS)} and {DEGREES}, or give --scale'
        )
    return name


def metres_per_unit(drawing: Drawing, floor: Sequence[BaseGeometry], given: float | None) -> float:
    """`floor` has the shapes that make the floor and its walls, and `given` is the user's answer."""
    west, south, east, north = shapely.total_bounds(floor)
    width, height = float(east - west), float(north - south)
    span, header = max(width, height), drawing.header_unit

    def size(unit: float) -> str:
        return " × ".join(f"{s:,.0f}" if s >= 100 else f"{s:.3g}" for s in (width * unit, height * unit))

    if given is not None:
        if header is not None and not math.isclose(given, header):
            drawing.report.ignored.append(f"the header's unit, {_name(header)}")
        if not _LEAST_SPAN <= span * given <= _MOST_SPAN:
            drawing.report.warnings.append(f"the plan is {size(given)} m; check --units or --scale")
        return given
    if header is not None and drawing.unit_is_certain:
        return header
    unit = header or (1.0 if drawing.usually_metres else None)
    if unit is not None and _is_believable(floor, span, unit):
        if header is None:
            drawing.report.guessed.append(
                f"it states no unit and is read as metres, so {size(unit)} m; give --units if that is wrong"
            )
        return unit
    fitting = {name: metres for name, metres in UNITS.items() if _LEAST_SPAN <= span * metres <= _MOST_SPAN}
    doubt = (
        f"the header says {_name(header)}, which would make the plan {size(header)} m"
        if header is not None
        else f"it states no unit, and the plan is {size(1)} units"
    )
    options = "".join(f"--units {name} for {size(metres)} m, " for name, metres in fitting.items())
    raise UnitsInDoubt(
        f"{doubt}; give {options or '--units, '}or --scale with the metres in one unit",
        {name: (width * metres, height * metres) for name, metres in fitting.items()},
    )


def _is_believable(floor: Sequence[BaseGeometry], span: float, unit: float) -> bool:
    if not _LARGE_SPAN < span * unit <= _MOST_SPAN:
        return _LEAST_SPAN <= span * unit <= _LARGE_SPAN
    sides = segments_of(shapely.GeometryCollection(list(floor)))
    return bool(np.quantile(lengths(sides), _DETAIL_SHARE) * unit <= _FINE_DETAIL)


def _name(unit: float) -> str:
    return next((name for name, metres in UNITS.items() if metres == unit), f"units of {unit:g} m")

"""From a plan file to a world."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.base.file_kinds import PLAN_SUFFIXES
from crowdsim.importers.drawing import Drawing, Mark, check_count, check_file, read_json
from crowdsim.importers.formats.wkt import read_wkt, shapes_in
from crowdsim.importers.layers import FLOOR_ROLES, assign_roles, check_has_floor, follows_a_convention
from crowdsim.importers.report import ImportReport, LayerUse
from crowdsim.importers.units import DEGREES, UNITS, metres_per_unit, unit_named
from crowdsim.world import limits
from crowdsim.world.description import check
from crowdsim.world.formats.text import read_text
from crowdsim.world.formats.wkt import names_a_file
from crowdsim.world.schema import World

_DECIMALS = 4  # of a metre
_LEAST_SIZE = 0.5  # m

Names = str | Sequence[str]


def import_plan(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    scale: float | None = None,
    walkable: Names = (),
    walls: Names = (),
    obstacles: Names = (),
    furniture: Names = (),
    exits: Names = (),
    crowds: Names = (),
    ignore: Names = (),
    exit_shapes: Sequence[str | os.PathLike[str] | BaseGeometry] = (),
    people: int | None = None,
    max_opening: float | None = None,
) -> tuple[World, ImportReport]:
    """Makes a world from a drawing. It writes nothing, so pass the world to `save_world` to keep it.

    Each of the seven options from `walkable` to `ignore` takes a layer's name or pattern, or a list of them.

    Args:
        path: A DXF, SVG, PNG, WKT, GeoJSON or Vadere file.
        units: The name of the drawing's unit, such as `"mm"`.
        scale: The metres in one unit of the drawing, in place of `units`. For a PNG, the unit is a pixel.
        walkable: The layers that hold the floor.
        walls: The layers that hold walls.
        obstacles: The layers of shapes that stop walking and sight.
        furniture: The layers of shapes that stop walking only.
        exits: The layers that hold exits.
        crowds: The layers that show where people start.
        ignore: The layers to leave out.
        exit_shapes: Exits that replace the plan's own: shapely shapes, WKT or WKT files, in the world's metres.
        people: A number of people that replaces the plan's own crowds.
        max_opening: The widest gap in an outer wall that counts as a door, in m.

    Returns:
        The world, in metres rounded to 0.1 mm, and a report of what was repaired, guessed or ignored.

    Raises:
        WorldError: If the file cannot be read or holds no floor, or if its unit is in doubt.
    """
    from crowdsim.importers.geometry import build_imported_floor
    from crowdsim.importers.occupants import changed, figures_of, with_crowds, with_exits, with_people

    path = Path(path)
    chosen = {"walkable": walkable, "walls": walls, "obstacles": obstacles, "furniture": furniture}
    chosen |= {"exits": exits, "crowds": crowds, "ignored": ignore}
    with _naming(path):
        units = unit_named(units, scale)
        _check_options(path, units, scale, people, max_opening)
        given_exits = [Mark(shape, "") for item in exit_shapes for shape in _exit_shapes(item)]
        drawing = _read(path, degrees=units == DEGREES if units or scale else None)
        report = drawing.report
        roles = assign_roles(drawing, {role: [v] if isinstance(v, str) else v for role, v in chosen.items()})
        check_has_floor(report.layers)
        drawing.usually_metres |= follows_a_convention(drawing)
        outline = [m.shape for m in drawing.marks if roles[m.layer] in (*FLOOR_ROLES, "obstacles")]
        unit = report.metres_per_unit = metres_per_unit(drawing, outline, scale or UNITS.get(units or ""))
        marks = _in_metres(drawing, roles, unit)
        ways_out = given_exits or figures_of(marks["exits"], report)
        imported = build_imported_floor(marks, [mark.shape for mark in ways_out], max_opening, report)
        geometry = {
            "walkable": imported.walkable,
            "obstacles": imported.obstacles,
            "furniture": imported.furniture,
        }
        world = changed(
            None,
            name=_printable(path.stem),
            description=f"Imported from {_printable(path.name)}",
            geometry=geometry,
        )
        world = with_exits(world, ways_out, imported, report)
        if people is None:
            labels = [(shapely.Point(at.x * unit, at.y * unit), text) for at, text in drawing.labels]
            world = with_crowds(world, figures_of(marks["crowds"], report), labels, report)
        else:
            world = with_people(world, people, report)
        found = check(world)
    west, south, east, north = found.bounds
    report.walkable_area, report.size, report.people = (
        found.walkable_area,
        (east - west, north - south),
        found.people,
    )
    report.warnings += found.warnings
    return world, report


def list_layers(path: str | os.PathLike[str]) -> list[LayerUse]:
    """The layers that hold shapes, and what each is read as when no option names it."""
    with _naming(Path(path)):
        drawing = _read(Path(path), degrees=False)
        assign_roles(drawing, {})
    return drawing.report.layers


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Checks the file, and puts its name in front of any error about it."""
    check_file(path)
    try:
        yield
    except WorldError as error:
        if not str(error).startswith(f"{path} "):
            error.args = (f"{path}: {str(error).removeprefix(f'{path.stem}: ')}",)
        raise
    except shapely.errors.GEOSException as error:
        raise WorldError(f"{path}: its shapes cannot be combined ({error}); redraw them there") from None


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def _check_options(
    path: Path, units: str | None, scale: float | None, people: int | None, max_opening: float | None
) -> None:
    if path.suffix.lower() == ".png" and scale is None and units is None:
        raise WorldError(
            "a picture has no scale of its own; give the metres in one pixel, as in --scale 0.02"
        )
    if units == DEGREES and path.suffix.lower() not in (".geojson", ".json"):
        raise WorldError("only GeoJSON may be in degrees; export it as that, or in metres")
    if people is not None and not 0 <= people <= limits.MAX_PEOPLE:
        raise WorldError(f"--people is {people}; give 0 to {limits.MAX_PEOPLE:,}")
    if max_opening is not None and not 0.1 <= max_opening <= limits.MAX_SITE_LENGTH:
        raise WorldError(f"--max-opening is {max_opening:g}; give 0.1 to {limits.MAX_SITE_LENGTH:,.0f} m")


def _read(path: Path, *, degrees: bool | None) -> Drawing:
    match path.suffix.lower():
        case ".dxf":
            from crowdsim.importers.formats.dxf import read_dxf

            return read_dxf(path)
        case ".svg":
            from crowdsim.importers.formats.svg import read_svg

            return read_svg(path)
        case ".png":
            from crowdsim.importers.formats.png import read_png

            return read_png(path)
        case ".wkt":
            return read_wkt(path)
        case ".geojson" | ".json" | ".scenario":
            from crowdsim.importers.formats.geojson import read_geojson
            from crowdsim.importers.formats.vadere import read_vadere

            document = read_json(path)
            is_vadere = isinstance(document, dict) and ("scenario" in document or "vadere" in document)
            if is_vadere or path.suffix.lower() == ".scenario":
                return read_vadere(document)
            return read_geojson(document, degrees=degrees)
    raise WorldError(f"this kind of file cannot be imported; save it as one of {', '.join(PLAN_SUFFIXES)}")


def _exit_shapes(given: str | os.PathLike[str] | BaseGeometry) -> list[BaseGeometry]:
    if isinstance(given, BaseGeometry):
        return [given]
    try:
        is_text = isinstance(given, str) and not names_a_file(given)
        shapes = shapes_in(str(given) if is_text else read_text(Path(given)))
        if not shapes or any(not shape.length for shape in shapes):
            raise WorldError('give lines or polygons, such as "LINESTRING (0 0, 1 0)"')
    except WorldError as error:
        raise WorldError(f"--exit: {error}") from None
    return shapes


def _in_metres(drawing: Drawing, roles: dict[str, str], unit: float) -> dict[str, list[Mark]]:
    """The marks that are used, by role."""
    used = [mark for mark in drawing.marks if roles[mark.layer] not in ("ignored", "doors")]
    shapes = np.array([mark.shape for mark in used])
    check_count(
        int(shapely.get_num_coordinates(shapes).sum()), 2 * limits.MAX_VERTICES, "corners on the layers used"
    )
    if not float(np.abs(shapely.total_bounds(shapes)).max()) * unit <= limits.MAX_COORDINATE:
        raise WorldError(
            f"it reaches past {limits.MAX_COORDINATE:g} m from the origin; check --units or --scale"
        )
    exact = shapely.transform(shapes, lambda points: points * unit)
    rounded = shapely.transform(exact, lambda points: points.round(_DECIMALS) + 0.0)
    if np.ptp(shapely.get_coordinates(rounded), axis=0).max() < _LEAST_SIZE:
        raise WorldError(f"the plan is under {_LEAST_SIZE:g} m across; check --units or --scale")
    marks = defaultdict(list)
    # Rounding can make a sliver cross itself.
    for mark, shape in zip(used, np.where(shapely.is_valid(rounded), rounded, exact), strict=True):
        marks[roles[mark.layer]].append(replace(mark, shape=shape))
    return marks

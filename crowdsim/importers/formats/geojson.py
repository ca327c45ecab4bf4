"""Reading GeoJSON, in degrees or in a projection."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape as from_mapping
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import MAX_ENTITIES, Drawing, check_count, parsing
from crowdsim.importers.layers import role_by_name
from crowdsim.world.shapes import parts

_LAYER_KEYS = ("layer", "role", "type", "kind", "category", "class", "indoor")
_UNLABELLED = {
    "Polygon": ("polygons", "walkable"),
    "LineString": ("lines", "walls"),
    "Point": ("points", "ignored"),
}
_MAX_SPAN_DEGREES = 0.2  # larger than any site, and smaller than any room in metres
_MAX_DISTORTION = 0.002  # of lengths; UTM stays within it, and Web Mercator does not


def read_geojson(document: Any, *, degrees: bool | None) -> Drawing:
    """`degrees` is what the user said of the coordinates, if anything."""
    drawing = Drawing(usually_metres=True)
    with parsing("the GeoJSON", "give a FeatureCollection, a Feature or a geometry"):
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        check_count(len(features), MAX_ENTITIES, "features")
    for number, feature in enumerate(features, start=1):
        with parsing(f"feature {number}", "mend it or export the file again"), np.errstate(all="ignore"):
            _add_feature(drawing, feature)
    if drawing.marks and degrees is not False:
        with parsing("its coordinate system", "export it in EPSG:4326, or give --units"):
            stated = None if degrees or not document.get("crs") else document["crs"]["properties"]["name"]
            _to_metres(drawing, "OGC:CRS84" if degrees else stated)
    elif document.get("crs"):
        drawing.report.ignored.append("its coordinate system, since the unit is given")
    return drawing


def _add_feature(drawing: Drawing, feature: Any) -> None:
    geometry = feature["geometry"] if feature["type"] == "Feature" else feature
    given = {key.casefold(): value for key, value in (feature.get("properties") or {}).items()}
    name = given["name"] if isinstance(given.get("name"), str) else ""
    labels = [given[key] for key in _LAYER_KEYS if given.get(key) and isinstance(given[key], str)]
    layer = next((label for label in [*labels, name] if role_by_name(label)), labels[0] if labels else None)
    keys = {key: given[key] for key in ("count", "density") if given.get(key) is not None}
    keys |= {"name": name} if name else {}
    pieces = parts(from_mapping(geometry)) if geometry else []
    for piece, share in zip(pieces, _shared_count(keys.get("count"), pieces), strict=True):
        if layer is None:
            plain, drawing.roles[plain] = _UNLABELLED[piece.geom_type]
        drawing.add(piece, layer or plain, **keys | share)


def _shared_count(count: Any, pieces: list[BaseGeometry]) -> list[dict[str, Any]]:
    """A feature's count is for all its pieces together, so each gets a whole share of it by its area."""
    areas = np.cumsum([piece.area or piece.convex_hull.area for piece in pieces])
    is_whole = type(count) in (int, float) and float(count).is_integer()
    if len(pieces) < 2 or not is_whole or not areas[-1] > 0:
        return [{}] * len(pieces)
    return [{"count": int(share)} for share in np.diff(np.rint(count * areas / areas[-1]), prepend=0)]


def _to_metres(drawing: Drawing, stated: str | None) -> None:
    import pyproj

    west, south, east, north = shapely.total_bounds([mark.shape for mark in drawing.marks])
    on_globe = max(-west, east) <= 360 and max(-south, north) <= 90
    if stated is None and not (on_globe and max(east - west, north - south) < _MAX_SPAN_DEGREES):
        drawing.report.warnings.append(
            "it names no coordinate system and is not in degrees, so it is taken to be true to scale; "
            "if it is in Web Mercator, which is not, export it in EPSG:4326"
        )
        return
    system = pyproj.CRS(stated or "OGC:CRS84")
    if system.is_geographic and not on_globe:
        raise WorldError(
            f"({west:g}, {south:g}) is no longitude and latitude; give --units, such as --units m"
        )
    to_degrees = pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
    longitude, latitude = to_degrees.transform(west, south, errcheck=True)
    drawing.header_unit, drawing.unit_is_certain = 1.0, True
    if system.is_projected:
        factors = pyproj.Proj(system).get_factors(longitude, latitude)
        if max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1)) <= _MAX_DISTORTION:
            drawing.header_unit = system.axis_info[0].unit_conversion_factor
            return
    local = pyproj.CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
    project = pyproj.Transformer.from_crs(system, local, always_xy=True).transform
    shapes = shapely.transform(
        np.array([mark.shape for mark in drawing.marks]),
        lambda points: np.column_stack(project(points[:, 0], points[:, 1], errcheck=True)).round(4),
    )
    drawing.marks = [replace(mark, shape=shape) for mark, shape in zip(drawing.marks, shapes, strict=True)]
    drawing.report.repaired.append(
        f"projected {system.name} to metres east and north of longitude {longitude:.7f}, latitude {latitude:.7f}"
    )

"""Reading a Vadere scenario: its floor, obstacles, absorbing targets and people."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.world.importers.drawing import Drawing, parsing
from crowdsim.world.importers.report import counted

_ROLES = {
    "bounds": "walkable",
    "obstacles": "obstacles",
    "targets": "exits",
    "waypoints": "ignored",
    "sources": "crowds",
    "endless sources": "ignored",
    "pedestrians": "crowds",
}
_UNUSED = ("stairs", "targetChangers", "measurementAreas")
_REMEDY = "open and save the scenario in Vadere"


def read_vadere(document: Any) -> Drawing:
    drawing = Drawing(roles=dict(_ROLES), header_unit=1.0, unit_is_certain=True)
    with parsing("scenario.topography", _REMEDY):
        site = (document.get("vadere") or document["scenario"])["topography"]
        attributes = site["attributes"]
        border = attributes.get("boundingBoxWidth", 0.5) if attributes.get("bounded", True) else 0
        drawing.add(_shape(attributes["bounds"]).buffer(-border, join_style="mitre"), "bounds")
        walker = site.get("attributesPedestrian") or {}
        speed = [walker.get(f"speedDistribution{key}") for key in ("Mean", "StandardDeviation")]
        keys: dict[str, Any] = {} if None in speed else {"speed": {"normal": speed} if speed[1] else speed[0]}
        for kind in ("obstacles", "targets", "absorbingAreas", "sources"):
            for index, item in enumerate(site.get(kind) or []):
                with parsing(f"scenario.topography.{kind}.{index}", _REMEDY):
                    _add(drawing, kind, item, keys)
        starts = [
            (item["position"]["x"], item["position"]["y"]) for item in site.get("dynamicElements") or []
        ]
        drawing.add(shapely.MultiPoint(starts), "pedestrians", name="pedestrians", **keys)
        drawing.report.ignored += [
            f"{counted(len(site[key]), 'item')} in {key}" for key in _UNUSED if site.get(key)
        ]
    if any(mark.layer == "sources" for mark in drawing.marks):
        drawing.report.guessed.append("everyone whom a source makes stands in its area from the start")
    return drawing


def _add(drawing: Drawing, kind: str, item: Any, crowd_keys: dict[str, Any]) -> None:
    shape = _shape(item["shape"])
    if kind == "obstacles":
        drawing.add(shape, kind)
    elif kind == "sources":
        if count := _people_from(item):
            drawing.add(shape, kind, name=f"source {item.get('id')}", count=count, **crowd_keys)
        else:
            drawing.add(shape, "endless sources")
    else:
        absorbs = item["absorber"]["enabled"] if "absorber" in item else item.get("absorbing", True)
        drawing.add(shape, "targets" if absorbs else "waypoints", name=f"target {item.get('id')}")


def _people_from(source: Any) -> int | None:
    """How many a source makes, unless that depends on how long it runs. Older files have no `spawner`."""
    if spawner := source.get("spawner"):
        keys = ("constraintsElementsMax", "eventElementCount", "constraintsTimeStart", "constraintsTimeEnd")
    else:
        spawner, keys = source, ("maxSpawnNumberTotal", "spawnNumber", "startTime", "endTime")
    most, at_once, start, end = (spawner.get(key, 0) for key in keys)
    if start == end:
        return int(min(at_once, most) if most > 0 else at_once)
    return int(most) if most > 0 else None


def _shape(given: Any) -> BaseGeometry:
    if "points" in given:
        return shapely.Polygon([(point["x"], point["y"]) for point in given["points"]])
    if "radius" in given:
        centre = given.get("center", given)
        return shapely.Point(centre["x"], centre["y"]).buffer(given["radius"])
    x, y = given["x"], given["y"]
    return shapely.box(x, y, round(x + given["width"], 9), round(y + given["height"], 9))

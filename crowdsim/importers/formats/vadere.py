"""Reading a Vadere scenario: its floor, obstacles, absorbing targets and people."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from crowdsim.importers.drawing import Drawing, parsing
from crowdsim.importers.report import counted
from crowdsim.world import limits

_ROLES = {
    "bounds": "walkable",
    "obstacles": "obstacles",
    "targets": "exits",
    "waypoints": "ignored",
    "sources": "crowds",
    "sources of no known rate": "ignored",
    "pedestrians": "crowds",
}
_UNUSED = ("stairs", "targetChangers", "measurementAreas")
_LEAST_AREA = 0.1  # m²; a source that is little more than a line is widened
_REMEDY = "open and save the scenario in Vadere"


def read_vadere(document: Any) -> Drawing:
    drawing = Drawing(roles=dict(_ROLES), header_unit=1.0, unit_is_certain=True)
    with parsing("scenario.topography", _REMEDY):
        scenario = document.get("vadere") or document["scenario"]
        site, end = scenario["topography"], (scenario.get("attributesSimulation") or {}).get("finishTime")
        attributes = site["attributes"]
        border = attributes.get("boundingBoxWidth", 0.5) if attributes.get("bounded", True) else 0
        drawing.add(_shape(attributes["bounds"]).buffer(-border, join_style="mitre"), "bounds")
        walker = site.get("attributesPedestrian") or {}
        speed = [walker.get(f"speedDistribution{key}") for key in ("Mean", "StandardDeviation")]
        keys: dict[str, Any] = {} if None in speed else {"speed": {"normal": speed} if speed[1] else speed[0]}
        for kind in ("obstacles", "targets", "absorbingAreas", "sources"):
            for index, item in enumerate(site.get(kind) or []):
                with parsing(f"scenario.topography.{kind}.{index}", _REMEDY):
                    _add(drawing, kind, item, keys, end or limits.MAX_TIME)
        starts = [
            (item["position"]["x"], item["position"]["y"]) for item in site.get("dynamicElements") or []
        ]
        drawing.add(shapely.MultiPoint(starts), "pedestrians", name="pedestrians", **keys)
        drawing.report.ignored += [
            f"{counted(len(site[key]), 'item')} in {key}" for key in _UNUSED if site.get(key)
        ]
    if any("rate" in mark.keys for mark in drawing.marks):
        drawing.report.guessed.append(
            "sources let people in evenly, at their mean rate, until the scenario ends"
        )
    return drawing


def _add(drawing: Drawing, kind: str, item: Any, crowd_keys: dict[str, Any], end: float) -> None:
    shape = _shape(item["shape"])
    if kind == "obstacles":
        drawing.add(shape, kind)
    elif kind == "sources":
        if size := _size_of(item, end):
            area = shape if shape.area > _LEAST_AREA else shape.buffer(0.2, join_style="mitre")
            drawing.add(area, kind, name=f"source {item.get('id')}", **size, **crowd_keys)
        else:
            drawing.add(shape, "sources of no known rate")
    else:
        absorbs = item["absorber"]["enabled"] if "absorber" in item else item.get("absorbing", True)
        drawing.add(shape, "targets" if absorbs else "waypoints", name=f"target {item.get('id')}")


def _size_of(source: Any, scenario_end: float) -> dict[str, Any]:
    """A crowd's `count`, or its `rate` and `window`; nothing if neither is known. Older files have no `spawner`."""
    if spawner := source.get("spawner"):
        keys = ("constraintsElementsMax", "eventElementCount", "constraintsTimeStart", "constraintsTimeEnd")
        law = spawner.get("distribution") or {}
    else:
        spawner, keys = source, ("maxSpawnNumberTotal", "spawnNumber", "startTime", "endTime")
        law = source.get("distributionParameters") or {}
    most, at_once, start, end = (spawner.get(key, 0) for key in keys)
    if start == end and not start:
        return {"count": int(min(at_once, most) if most > 0 else at_once)} if at_once else {}
    if start == end:
        return {"rate": min(at_once, most) if most > 0 else at_once, "window": (start, start + 1)}
    interval = law[0] if isinstance(law, list) else law.get("updateFrequency") or law.get("mean")
    if not interval or not at_once:
        return {"count": int(most)} if most > 0 else {}
    rate = at_once / interval
    end = min(end, scenario_end, start + most / rate if most > 0 else end)
    return {"rate": rate, "window": (start, end)} if end > start else {}


def _shape(given: Any) -> BaseGeometry:
    if "points" in given:
        return shapely.Polygon([(point["x"], point["y"]) for point in given["points"]])
    if "radius" in given:
        centre = given.get("center", given)
        return shapely.Point(centre["x"], centre["y"]).buffer(given["radius"])
    x, y = given["x"], given["y"]
    return shapely.box(x, y, round(x + given["width"], 9), round(y + given["height"], 9))

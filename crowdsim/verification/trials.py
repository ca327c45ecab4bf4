"""Trials whose shapes depend on what a test varies, or repeat too much to write out in a world file."""

from typing import Any

import shapely
from shapely import box

from crowdsim.verification.cases import Trial
from crowdsim.verification.checks.diagrams import FILE_WIDTH, MEASURING, SETTLING

ADULTS = "adults by age"
MEN = {"uniform": [0.97, 1.62]}  # m/s at 30 to 50 years (IMO MSC.1/Circ.1533, table 3.4)
_START_AREA = 6.0  # m long, in RiMEA 15


def _filled(ends: tuple[float, float], width: float, density: float, speed: Any) -> dict[str, Any]:
    west, east = ends
    return {
        "geometry.walkable": box(west, 0, east, width),
        "exits.0.shape": [[east, 0], [east, width]],
        "crowds.0.density": density,
        "crowds.0.speed": speed,
    }


def corridor(density: float, width: float, speed: Any, group: str = "") -> Trial:
    """It is measured around x = 0, which neither the crowd's end nor the wave from the exit reaches in time."""
    ends = (-110, 30) if density < 2.5 else (-50, 90) if density < 4 else (-20, 110)
    label = f"{density:g}/m²" + (" in single file" if width == FILE_WIDTH else "")
    settings = _filled(ends, width, density, speed)
    return Trial(label, "long-corridor", settings, density, group, until=SETTLING + MEASURING)


def single_file(per_metre: float, speed: float) -> Trial:
    settings = _filled((-115, 85), FILE_WIDTH, per_metre / FILE_WIDTH, speed)
    label, group = f"{per_metre:g}/m at {speed:g} m/s", f"{speed:g} m/s"
    return Trial(label, "long-corridor", settings, per_metre, group, until=SETTLING + MEASURING)


def bottleneck(value: float, *, width: float = 1, length: float = 0.2, goal: float = 10) -> Trial:
    """The goal is all of the second room from `goal` metres behind the bottleneck, or at 10 m its far wall."""
    south, north, end = 5 - width / 2, 5 + width / 2, 10 + length
    rooms = [box(0, 0, 10, 10), box(10, south, end, north), box(end, 0, end + 10, 10)]
    settings = {
        "geometry.walkable": shapely.union_all(rooms),
        "exits.0.shape": box(end + goal, 0, end + 10, 10) if goal < 10 else [[end + 10, 0], [end + 10, 10]],
        "lines.0.shape": [[10, south], [10, north]],
    }
    return Trial(f"{value:g} m", "bottleneck", settings, value)


def straight(length: float) -> Trial:
    end = _START_AREA + length
    settings = {"geometry.walkable": box(0, 0, end, 20), "exits.0.shape": [[end, 0], [end, 20]]}
    return Trial(f"straight, {length:g} m", "wide-corner", settings)


def lone_climber(way: str, speed: float) -> Trial:
    settings: dict[str, Any] = {f"crowds.0.speed_{way}": speed}
    if way == "down":
        settings |= {"crowds.0.floor": "upper", "crowds.0.exits": ["below"], "crowds.0.positions": [[10, 1]]}
    return Trial("stair", "stair", settings, interval=0.25)


def crowded_stair(way: str) -> Trial:
    descent = {
        "floors.0.height": -3,
        "stairs.0.lower": "beyond",
        "stairs.0.upper": "ground",
        "stairs.0.bottom": [[17, 4], [17, 6]],
        "stairs.0.top": [[12, 4], [12, 6]],
    }
    return Trial(way, "crowded-stair", descent if way == "down" else {}, interval=0.25)


def _storey(is_ground: bool) -> tuple[list[shapely.MultiLineString], list[list[float]]]:
    """The inner walls and four starts in each room. A room is 2 × 3 m, and the east half of its front is open."""
    # For each row: y at its front and back, and how many rooms it has. The ground floor's hall takes two.
    rows = ((3, 0, 11), (4, 7, 8), (10, 7, 8), (11, 14, 9 if is_ground else 11))
    walls = [[(0, 7), (16, 7)], [(20, 4), (21, 4)]] + ([] if is_ground else [[(20, 10), (21, 10)]])
    starts = []
    for front, back, count in rows:
        for west in range(0, 2 * count, 2):
            walls += [[(west, front), (west + 1, front)], [(west + 2, front), (west + 2, back)]]
            starts += [[west + x, min(front, back) + y] for x in (0.5, 1.5) for y in (1.0, 2.0)]
    return [shapely.MultiLineString(walls)], starts


def storeys(speed: float, spread: float, group: str) -> Trial:
    settings: dict[str, Any] = {}
    for number, table in enumerate(("geometry", "floors.0", "floors.1")):
        settings[f"{table}.obstacles"], settings[f"crowds.{number}.positions"] = _storey(number == 0)
        settings[f"crowds.{number}.speed"] = (
            {"uniform": [speed - spread, speed + spread]} if spread else speed
        )
    label = f"{speed:g} ± {spread:g} m/s" if spread else f"{speed:g} m/s"
    return Trial(label, "three-storeys", settings, spread or speed, group)


def hall(doors: int, *, assigned: bool) -> Trial:
    """With `assigned`, each quarter of IMO's crowd knows only the open door that is nearest to it."""
    settings: dict[str, Any] = {}
    if doors == 2:
        settings["events"] = [
            {"time": 0, "close": f"north {end}", "announce": True} for end in ("west", "east")
        ]
    if assigned:
        settings["crowds"] = [
            {
                "name": f"{side} {end}",
                "area": box(west, south, west + 13, south + 8),
                "count": 250,
                "speed": MEN,
                "exits": [f"{side if doors == 4 else 'south'} {end}"],
            }
            for side, south in (("south", 2), ("north", 10))
            for end, west in (("west", 2), ("east", 15))
        ]
    return Trial(f"{doors} doors", "four-doors", settings)


def cabins(speed: Any) -> Trial:
    return Trial("cabins", "cabins", {f"crowds.{number}.speed": speed for number in range(12)}, interval=0.25)

"""Runs beside the hand methods: the SFPE Handbook's flows and its office, Klote's lift formula and Fruin's escalators.

The hand values are written out here from the sources' figures, and take nothing from crowdsim's own constants.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from shapely import LineString, box

import crowdsim
from benchmarks.measuring import heading, row
from crowdsim.results.result import steady_flow

OFFICE_TIME = 1524  # s
_SEEDS = 3
_SFPE = {"preset": "sfpe"}


def door(width: float, count: int = 150) -> crowdsim.World:
    return crowdsim.World(
        geometry={"walkable": box(0, 0, 12, 12)},
        exits=[{"shape": LineString([(12, 6 - width / 2), (12, 6 + width / 2)])}],
        crowds=[{"count": count}],
        model=_SFPE,
    )


def corridor(width: float, count: int = 200) -> crowdsim.World:
    """A room, 15 m of corridor, and a room whose whole far wall is the exit."""
    rooms = [box(0, 0, 12, 12), box(12, 6 - width / 2, 27, 6 + width / 2), box(27, 0, 31, 12)]
    return crowdsim.World(
        geometry={"walkable": shapely.union_all(rooms)},
        exits=[{"shape": LineString([(31, 0), (31, 12)])}],
        crowds=[{"count": count, "area": rooms[0]}],
        model=_SFPE,
    )


def flight(width: float, count: int = 150, *, run: float = 5.5, **stair: Any) -> crowdsim.World:
    """One straight flight of 3.5 m down from a room. Further keys are the stair's."""
    south, north = 6 - width / 2, 6 + width / 2
    ends = {"bottom": LineString([(0, south), (0, north)]), "top": LineString([(run, south), (run, north)])}
    return crowdsim.World(
        geometry={"walkable": box(-4, 0, 0, 12)},
        floors=[{"name": "upper", "height": 3.5, "walkable": box(run, 0, run + 12, 12)}],
        stairs=[{"name": "flight", "upper": "upper"} | ends | stair],
        exits=[{"shape": LineString([(-4, 0), (-4, 12)])}],
        crowds=[{"floor": "upper", "count": count}],
        model=_SFPE,
    )


def office(floors: int = 8, count: int = 300) -> crowdsim.World:
    """The handbook's office. A storey's 11.56 m of stair are a flight of 9.16 m and the walk across a landing."""
    length, depth, landing, half_door = 91.44, 12.19, 1.22, 0.455
    hall = box(0, -depth, length, depth)
    walls = [
        LineString([(west + 0.455, y), (west + length / 6 - 0.455, y)])
        for west in np.arange(-0.5, 6) * length / 6
        for y in (-1.22, 1.22)
    ]
    walls += [
        LineString([(x, y * 1.22), (x, y * depth)]) for x in np.arange(1, 6) * length / 6 for y in (-1, 1)
    ]
    landings, doorways, stairs, exits = [], [], [], []
    for name, x, way in (("west", 0.0, -1), ("east", length, 1)):
        near, far = x + way * 0.2, x + way * (0.2 + landing)
        landings.append(box(near, -1.22, far, 1.22))
        doorways.append(box(x, -half_door, near, half_door))
        bottom, top = LineString([(far, 0.1), (far, 1.22)]), LineString([(far, -1.22), (far, -0.1)])
        steps = {"length": 9.16, "riser": 0.178, "tread": 0.279}
        stairs.append({"name": name, "upper": "level", "bottom": bottom, "top": top} | steps)
        exits.append({"name": f"{name} door", "shape": LineString([(near, -half_door), (near, half_door)])})
    level = {
        "walkable": shapely.union_all([hall, *landings, *doorways]),
        "obstacles": [w & hall for w in walls],
    }
    return crowdsim.World(
        geometry={"walkable": shapely.union_all(landings)},
        floors=[{"name": "level", "height": 3.66, "repeat": floors} | level],
        stairs=stairs,
        exits=exits,
        crowds=[{"floor": "level", "count": count, "area": hall}],
        model=_SFPE,
    )


def lift_tower(floors: int = 6, count: int = 48, cars: int = 2, **lift: Any) -> crowdsim.World:
    """Lobbies of 10 × 8 m, 3.5 m apart, whose people take only the lifts."""
    doors = [LineString([(1 + 2.4 * car, 0), (2.2 + 2.4 * car, 0)]) for car in range(cars)]
    return crowdsim.World(
        geometry={"walkable": box(0, 0, 10, 8)},
        floors=[{"name": "level", "height": 3.5, "repeat": floors, "walkable": box(0, 0, 10, 8)}],
        lifts=[{"doors": {"ground": line, "level": line}} | lift for line in doors],
        exits=[{"shape": LineString([(2, 8), (5, 8)])}],
        crowds=[{"floor": "level", "count": count, "uses": ["lifts"]}],
    )


def klote(world: crowdsim.World, walk_out: float = 6.0) -> float:
    """Klote's time in s, with no start-up. A floor's last trip carries whoever is left."""
    lift, total = world.lifts[0], 0.0
    for crowd in world.crowds:
        height, count = world.heights[world.floor_names.index(crowd.floor)], crowd.count or 0
        reaches_speed = height >= lift.speed**2 / lift.acceleration
        travel = height / lift.speed + lift.speed / lift.acceleration
        travel = travel if reaches_speed else 2 * math.sqrt(height / lift.acceleration)
        for first in range(0, count, lift.capacity):
            more = max(min(count - first, lift.capacity) - 2, 0)
            total += 2 * travel + 1.1 * ((4 + 1.0 * more) + (4 + 0.6 * more) + 2 * lift.door_time)
    return walk_out + 1.1 * total / len(world.lifts)


def flow_of(world: crowdsim.World, seed: int) -> float:
    return steady_flow(crowdsim.run(world, seed, threads=1).egress.tolist()) or math.nan


def time_of(world: crowdsim.World, seed: int) -> float:
    return crowdsim.run(world, seed, threads=1).evacuation_time or math.nan


def main() -> None:
    def compare(
        name: str,
        hand: float,
        world: crowdsim.World,
        measure: Callable[..., float] = flow_of,
        seeds: int = _SEEDS,
    ) -> None:
        found = float(np.mean([measure(world, seed) for seed in range(seeds)]))
        row(name, f"{hand:,.4g}", f"{found:,.4g}", f"{found / hand - 1:+.1%}")

    heading("Case", "By hand", "crowdsim", "Difference")
    for width in (0.91, 1.2, 2.0):
        compare(f"Door {width} m, persons/s", 1.3 * (width - 0.3), door(width))
    for width in (1.2, 1.8, 2.44):
        compare(f"Corridor {width} m", 1.3 * (width - 0.4), corridor(width))
    for width in (0.9, 1.12, 2.0):
        compare(f"Stair {width} m", 1.01 * (width - 0.3), flight(width))
    for riser, tread, flow in ((0.191, 0.254, 0.94), (0.165, 0.33, 1.16)):
        compare(f"Stair 1.5 m, {riser}/{tread}", flow * 1.2, flight(1.5, riser=riser, tread=tread, run=7))
    for width, speed, a_minute in ((0.6, 0.46, 34), (1.0, 0.46, 68), (1.0, 0.61, 90)):
        world = flight(width, kind="escalator", direction="down", speed=speed).changed(
            model={"preset": "lab"}
        )
        compare(f"Escalator {width} m at {speed} m/s", a_minute / 60, world)
    for world in (lift_tower(), lift_tower(12, 32, 4, speed=3.0, capacity=16)):
        compare(f"{len(world.lifts)} lifts, {len(world.floors)} floors, s", klote(world), world, time_of, 2)
    compare("The nine-floor office, s", OFFICE_TIME, office(), time_of, 1)


if __name__ == "__main__":
    main()

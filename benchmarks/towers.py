"""Towers: whether everyone leaves one that loses a core, and how the cost grows with its height."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import shapely
from shapely import LineString, affinity, box

import crowdsim
from benchmarks.measuring import heading, in_own_process, peak_memory, row

_TOWERS = 200


def tower(
    floors: int, count: int = 100, length: float = 30, width: float = 1.2, **options: Any
) -> crowdsim.World:
    """Open floors, 16 m deep, with an enclosed stair at each end. `options` are those of `_core`."""
    tables: dict[str, list[Any]] = {"floors": [], "stairs": [], "doors": [], "exits": []}
    hall, spaces = box(0, -8, length, 8), []
    for name, x, way in (("west", 0.0, -1), ("east", length, 1)):
        spaces += _core(name, x, way, width, floors, tables, **options)
    plan = shapely.union_all([hall, *spaces])
    halves = [floor["walkable"] for floor in tables["floors"]]
    tables["floors"] = [{"name": "level", "height": 3.2, "spacing": 3.2, "repeat": floors, "walkable": plan}]
    if halves:
        half = {"name": "half", "height": 1.6, "walkable": shapely.union_all(halves)}
        tables["floors"].append(tables["floors"][0] | half)
    tables["exits"].append(
        {"name": "main", "shape": LineString([(length / 2 - 1, -8), (length / 2 + 1, -8)])}
    )
    crowds = [{"name": "staff", "floor": "level", "count": count, "area": hall}]
    return crowdsim.World(geometry={"walkable": plan}, crowds=crowds, **tables)


def _core(
    name: str,
    x: float,
    way: int,
    width: float,
    floors: int,
    tables: dict[str, list[Any]],
    *,
    half_landings: bool = False,
    own_exits: bool = False,
) -> list[Any]:
    """Adds a stair that turns back on itself beyond one end wall, and returns its landing and its doorway."""
    near, far, side = x + way * 0.2, x + way * (0.6 + width), width + 0.1
    back = far + way * 2.6

    def across(at: float, sign: int) -> LineString:
        return LineString([(at, sign * 0.1), (at, sign * side)])

    if half_landings:
        tables["floors"].append({"walkable": box(back, -side, back + way * width, side)})
        flights = [
            ("ground", "half", across(far, 1), across(back, 1)),
            ("half", "level", across(back, -1), across(far, -1)),
        ]
        flights += [("level", "half", across(far, 1), across(back, 1))] * (floors > 1)
        tables["stairs"] += [
            {
                "name": f"{name} from {lower}",
                "core": name,
                "lower": lower,
                "upper": upper,
                "bottom": bottom,
                "top": top,
            }
            for lower, upper, bottom, top in flights
        ]
    else:
        length = 2 * np.hypot(2.6, 1.6) + 2 * width + 0.2
        tables["stairs"].append(
            {
                "name": name,
                "upper": "level",
                "bottom": across(far, 1),
                "top": across(far, -1),
                "length": length,
            }
        )
    tables["doors"].append({"name": f"{name} lobby", "shape": LineString([(x, -0.5), (x, 0.5)])})
    if own_exits:
        shape = LineString([(near + way * 0.1, -side), (near + way * 1.0, -side)])
        tables["exits"].append({"name": f"{name} exit", "shape": shape})
    return [box(near, -side, far, side), box(x, -0.5, near, 0.5)]


def random_tower(seed: int, most_floors: int = 7) -> crowdsim.World:
    """It loses one of its two cores, or the door at that core's foot, at a random time. Everyone has a way out."""
    random = np.random.default_rng(seed)
    floors, has_exits = int(random.integers(2, most_floors + 1)), bool(random.random() < 0.4)
    world = tower(
        floors,
        int(random.integers(10, 50)),
        float(random.uniform(14, 30)),
        float(random.choice([0.9, 1.0, 1.2, 1.5, 2.0])),
        half_landings=bool(random.random() < 0.4),
        own_exits=has_exits,
    )
    lost = str(random.choice(["west", "east"])) + (" lobby" if random.random() < 0.25 else "")
    event = {
        "time": float(random.uniform(0, 15 * floors)),
        "close": lost,
        "announce": bool(random.random() < 0.5),
    }
    preset = str(random.choice(["lab", "lab", "design", "sfpe"]))
    return turned(
        world.changed(events=[event], model={"preset": preset}),
        random.uniform(0, 360),
        random.choice([1, -1]),
    )


def turned(world: crowdsim.World, angle: float, mirror: int = 1) -> crowdsim.World:
    """The world mirrored and turned by some degrees. Its crowds must be given by areas."""

    def moved(value: Any) -> Any:
        if isinstance(value, shapely.Geometry):
            return affinity.rotate(affinity.scale(value, mirror, 1, origin=(0, 0)), angle, origin=(0, 0))
        if isinstance(value, tuple):
            return tuple(map(moved, value))
        return (
            {key: moved(item) for key, item in dict(value).items()}
            if hasattr(value, "model_copy") or isinstance(value, dict)
            else value
        )

    keys = ("geometry", "floors", "stairs", "lifts", "exits", "doors", "zones", "lines", "crowds")
    return world.changed(**{key: moved(getattr(world, key)) for key in keys})


def faults_in(world: crowdsim.World, seed: int) -> list[str]:
    """What is wrong with a run: someone stuck, lost or counted twice."""
    simulation, faults = crowdsim.Simulation(world, seed, threads=1), set()
    while not simulation.finished:
        simulation.step()
        if simulation.steps % 40 == 0 and len(simulation.frame().present) != simulation.remaining:
            faults.add("the people in the building are not those who remain")
    result = simulation.result()
    if result.stuck or len(result.egress) != result.people:
        faults.add(result.stuck or f"{len(result.egress)} of {result.people} have left")
    # Everyone goes down from their floor once more than they come up to it.
    for height in world.heights[1:]:
        above = sum(crowd.count or 0 for crowd in world.crowds if _height(world, crowd.floor) >= height)
        rides = sum(
            len(result.stair_times[str(s.name)]) for s in world.stairs if _height(world, s.upper) == height
        )
        if not result.stuck and (rides < above or (rides - above) % 2):
            faults.add(f"{rides} rides below {height:g} m do not add up for {above} people")
    return sorted(faults)


def _height(world: crowdsim.World, floor: str) -> float:
    return world.heights[world.floor_names.index(floor)]


def _faults_of(seed: int) -> list[str]:
    return faults_in(random_tower(seed), seed)


def lost_cores() -> None:
    with ProcessPoolExecutor() as pool:
        faulty = {seed: faults for seed, faults in enumerate(pool.map(_faults_of, range(_TOWERS))) if faults}
    heading("Towers with a lost core", "With a fault")
    row(_TOWERS, len(faulty))
    for seed, faults in faulty.items():
        print(seed, *faults)


def _cost(floors: int) -> tuple[float, float, float]:
    crowdsim.run(tower(1, 5), until=20, threads=1)
    cpu = time.process_time()
    result = crowdsim.run(tower(floors), 1, threads=1)
    return (
        result.evacuation_time or np.nan,
        1e6 * (time.process_time() - cpu) / result.person_seconds,
        peak_memory(),
    )


def height() -> None:
    heading("Floors of 100 people", "Evacuation time, s", "µs of CPU per person-second", "Memory, MB")
    for floors in (5, 50):
        evacuation, each, memory = in_own_process(_cost, floors)
        row(floors, evacuation, f"{each:.1f}", memory)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("lost_cores", "height"):
        {"lost_cores": lost_cores, "height": height}[name]()

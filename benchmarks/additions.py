"""Whether one more exit or inner doorway slows a random building. The tests use a few of the same.

Run it to compare 100 buildings with each kind of addition.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely
from shapely.ops import substring

import crowdsim
from benchmarks.buildings import random_building
from benchmarks.measuring import heading, row

SLOWER = 1.1  # the ratio of mean times from which an addition counts as harmful
_SEEDS = range(5)
_CLEAR = 0.3  # m of wall that is left on each side of a new opening
_TRIES = 50


def with_another_exit(scene: crowdsim.World, seed: int) -> crowdsim.World:
    """The world with a door of 0.6 to 1.8 m at a random place in its outer wall, clear of all else."""
    rng, corners = np.random.default_rng(seed), shapely.get_coordinates(scene.geometry.walkable)
    walls = [shapely.LineString(ends) for ends in itertools.pairwise(corners)]
    taken = shapely.union_all([*(item.shape for item in scene.exits), *scene.geometry.obstacles])
    for _ in range(_TRIES):
        door = _part_of(walls[rng.integers(len(walls))], rng)
        if door.distance(taken) > _CLEAR:
            return scene.changed(exits=[*scene.exits, {"name": "added", "shape": door}])
    return scene


def with_another_doorway(scene: crowdsim.World, seed: int) -> crowdsim.World:
    """The world with a gap of 0.6 to 1.8 m in one of its inner walls. It is the same world if none has room."""
    rng, walls = np.random.default_rng(seed), list(scene.geometry.obstacles)
    for _ in range(_TRIES if walls else 0):
        index = rng.integers(len(walls))
        outline = shapely.get_coordinates(walls[index])
        sides = sorted(map(shapely.LineString, itertools.pairwise(outline)), key=lambda side: side.length)
        others = shapely.union_all(walls[:index] + walls[index + 1 :])
        if sides[-1].length < 2.4 or walls[index].area > 0.25 * sides[-1].length:
            continue
        gap = _part_of(sides[-1], rng).buffer(0.25, cap_style="flat")
        if not shapely.dwithin(gap, others, _CLEAR):
            walls[index : index + 1] = shapely.get_parts(walls[index].difference(gap))
            return scene.changed(geometry={"obstacles": walls})
    return scene


def _part_of(wall: shapely.LineString, rng: np.random.Generator) -> shapely.LineString:
    width = rng.uniform(0.6, 1.8)
    start = rng.uniform(_CLEAR, wall.length - _CLEAR - width)
    return shapely.LineString(substring(wall, start, start + width).coords)


ADDITIONS = {"exit": with_another_exit, "doorway": with_another_doorway}


def mean_time(scene: crowdsim.World) -> float:
    """Infinite if any run does not empty."""
    results = [crowdsim.run(scene, seed, threads=1) for seed in _SEEDS]
    return float(np.mean([np.inf if result.remaining else result.simulated_time for result in results]))


def time_ratios(building: int) -> list[float]:
    """The mean time with each addition over that without it; NaN where the building has no room for one."""
    scene = random_building(building)
    before, changed = mean_time(scene), [add(scene, building) for add in ADDITIONS.values()]
    return [np.nan if after is scene else mean_time(after) / before for after in changed]


def main(buildings: int = 100) -> None:
    with ProcessPoolExecutor() as pool:
        ratios = np.array(list(pool.map(time_ratios, range(buildings))))
    heading("Addition", "Buildings", "Median change", "Over 10% slower", "Those buildings")
    for name, column in zip(ADDITIONS, ratios.T, strict=True):
        slower = [f"{index} ({column[index] - 1:+.0%})" for index in np.flatnonzero(column > SLOWER)]
        row(
            name,
            int(np.count_nonzero(~np.isnan(column))),
            f"{np.nanmedian(column) - 1:+.0%}",
            len(slower),
            ", ".join(slower),
        )


if __name__ == "__main__":
    main()

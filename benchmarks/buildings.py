"""Random buildings, and what can go wrong in a run. The tests use a few of the same."""

import itertools
from typing import Any

import numpy as np
import shapely
from shapely import affinity

import crowdsim
from crowdsim.base.arrays import Floats
from crowdsim.results.sampling import FieldSampler
from crowdsim.world.geometry.layout import lay_out

_AT_THE_DOOR = 0.5  # m from an exit, within which someone is last seen


def _line(*points: Any) -> shapely.LineString:
    return shapely.LineString(points)


def random_building(seed: int, *, count_doorways: bool = False, **rest: Any) -> crowdsim.World:
    """Rooms in a grid with doors of any width, pillars and stray walls, turned by any angle.

    `count_doorways` puts a measuring line across every doorway and exit.
    """
    rng = np.random.default_rng(seed)
    xs, ys = (np.cumsum([0, *rng.uniform(2.5, 7, rng.integers(1, 4))]) for _ in range(2))
    walls: list[Any] = []
    furniture: list[Any] = []
    exits: list[Any] = []
    doorways: list[Any] = []

    def gap(low: float, high: float) -> tuple[float, float]:
        width = rng.uniform(0.6, 1.8)
        start = rng.uniform(low + 0.3, high - 0.3 - width)
        return start, start + width

    thickness = rng.choice([0, 0.05, 0.1])
    for across, along, flip in ((xs, ys, 1), (ys, xs, -1)):
        for at in across[1:-1]:
            ends = [
                along[0],
                *(end for pair in itertools.pairwise(along) for end in gap(*pair)),
                along[-1],
            ]
            pieces = [
                _line((at, a)[::flip], (at, b)[::flip]) for a, b in zip(ends[::2], ends[1::2], strict=True)
            ]
            doorways += [
                _line((at, a)[::flip], (at, b)[::flip]) for a, b in zip(ends[1:-1:2], ends[2::2], strict=True)
            ]
            walls += [piece.buffer(thickness, cap_style="flat") if thickness else piece for piece in pieces]
        for at in (across[0], across[-1]):
            if not exits or rng.random() < 0.4:
                room = rng.integers(len(along) - 1)
                exits.append(_line(*((at, end)[::flip] for end in gap(along[room], along[room + 1]))))
    for west, east in itertools.pairwise(xs):
        for south, north in itertools.pairwise(ys):
            x, y, size = (west + east) / 2, (south + north) / 2, min(east - west, north - south) / 2 - 0.8
            shapes = [
                shapely.box(x - size / 2, y - size / 2, x + size / 2, y + size / 2),
                _line((x - size, y), (x + size, y)),
            ]
            if (kind := rng.integers(4)) < 2:
                (walls if rng.random() < 0.7 else furniture).append(
                    affinity.rotate(shapes[kind], rng.uniform(0, 180))
                )
    angle = rng.choice([0, rng.uniform(0, 360)])

    def turned(shapes: list[Any]) -> list[Any]:
        return [affinity.rotate(shape, angle, origin=(0, 0)) for shape in shapes]

    names = [f"exit {number + 1}" for number in range(len(exits))]
    most = min(xs[-1] * ys[-1], 120)
    crowds = [
        {"count": int(rng.integers(1, most))},
        {"count": int(rng.integers(int(most / 3))), "exits": names[-1:]},
    ]
    walkable = turned([shapely.box(0, 0, xs[-1], ys[-1])])[0]
    geometry = {"walkable": walkable, "obstacles": turned(walls), "furniture": turned(furniture)}
    doors = [{"shape": shape} for shape in turned(exits)]
    lines = [{"shape": shape} for shape in turned(doorways + exits) if count_doorways]
    keys = {"geometry": geometry, "exits": doors, "crowds": crowds, "lines": lines}
    return crowdsim.World.model_validate(keys | rest)


def random_tower(seed: int, **rest: Any) -> crowdsim.World:
    """Two to four floors with one or two staircases, an exit that shuts and a zone that comes into force."""
    rng = np.random.default_rng(seed)
    length, depth, count = rng.uniform(16, 22), rng.uniform(9, 12), int(rng.integers(2, 5))
    angle, mirror = rng.choice([0, rng.uniform(0, 360)]), rng.choice([1, -1])
    names = ["ground", *(f"floor {level}" for level in range(1, count))]

    def turned(shape: Any) -> Any:
        return affinity.rotate(affinity.scale(shape, mirror, 1, origin=(0, 0)), angle, origin=(0, 0))

    def across(x: float, y: float, width: float) -> Any:
        return turned(_line((x, y), (x, y + width)))

    def floor() -> dict[str, Any]:
        gap = rng.uniform(1, depth - 3)
        walls = [across(length / 2, 0, gap), across(length / 2, gap + 1.2, depth - gap - 1.2)]
        return {"walkable": turned(shapely.box(0, 0, length, depth)), "obstacles": walls}

    stairs = []
    for x in (0, length)[: rng.integers(1, 3)]:
        width = rng.uniform(0.9, 1.8)
        ends = {
            "bottom": across(x, 1, width),
            "top": across(x, 1.3 + width, width),
            "length": rng.uniform(7, 10),
        }
        stairs += [ends | {"lower": lower, "upper": upper} for lower, upper in itertools.pairwise(names)]
    zone = {
        "shape": turned(shapely.box(2, 2, 6, 6)),
        "speed_factor": 0.6,
        "sight": 3,
        "start": rng.uniform(0, 20),
    }
    keys = {
        "geometry": floor(),
        "floors": [
            floor() | {"name": name, "height": 3 * level} for level, name in enumerate(names) if level
        ],
        "stairs": stairs,
        "exits": [{"shape": turned(_line((x, depth), (x + 1, depth)))} for x in (3, length - 4)],
        "crowds": [{"floor": name, "count": int(rng.integers(20, 50))} for name in names],
        "zones": [zone | {"floor": names[1]}],
        "events": [{"time": rng.uniform(5, 30), "close": "exit 1"}],
    }
    return crowdsim.World.model_validate(keys | rest)


def peak_specific_flows(scene: crowdsim.World, result: crowdsim.Result, among: int = 20) -> list[float]:
    """Persons/m/s over the busiest run of `among` headways, at each measuring line that counted so many."""
    counted = ((line.shape.length, np.array(result.lines[str(line.name)])) for line in scene.lines)
    return [
        among / (times[among:] - times[:-among]).min() / width
        for width, times in counted
        if len(times) > among
    ]


def wall_crossings(scene: crowdsim.World, frames: Floats) -> int:
    steps = np.stack([frames[:-1], frames[1:]], axis=2).reshape(-1, 2, 2)
    steps = steps[~np.isnan(steps).any(axis=(1, 2))]
    walls = shapely.STRtree(np.asarray(shapely.linestrings(lay_out(scene).floor.walls)))
    return walls.query(shapely.linestrings(steps), predicate="crosses").shape[1]


def survey_run(scene: crowdsim.World, seed: int) -> tuple[float, int, float, float]:
    """How many were stuck, steps that crossed a wall, people who vanished away from an exit, and the peak density.

    The density is the model's own, looked at twice a second.
    """
    kept: list[Floats] = []
    result = crowdsim.run(scene, seed, threads=1, on_step=lambda run: kept.append(run.positions))
    frames, sampler = np.array(kept), FieldSampler(scene)
    there = ~np.isnan(frames[..., 0])
    last_seen = shapely.points(frames[:-1][there[:-1] & ~there[1:]])
    at_a_door = shapely.dwithin(
        shapely.union_all([item.shape for item in scene.exits]), last_seen, _AT_THE_DOOR
    )
    lost = result.evacuated - int(np.sum(at_a_door))
    peak = max(float(sampler.density(frame).max()) for frame in frames[::10])
    return result.remaining, wall_crossings(scene, frames), lost, peak

"""Worlds and measurements that several tests share."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import affinity

import crowdsim
from crowdsim.fields.site import build_site
from crowdsim.world.layout import lay_out

REFERENCE = Path(__file__).resolve().parents[2] / "shared"
needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the published plans and experiments are not in ../shared"
)


def line(*points):
    return shapely.LineString(points)


def world(walkable, exits, crowds, *, obstacles=(), furniture=(), **rest):
    """Exits and crowds are shapes and dictionaries, or one of each."""
    exits = exits if isinstance(exits, list) else [exits]
    return crowdsim.World(
        geometry={"walkable": walkable, "obstacles": obstacles, "furniture": furniture},
        exits=[item if isinstance(item, dict) else {"shape": item} for item in exits],
        crowds=crowds if isinstance(crowds, list) else [crowds],
        **rest,
    )


def two_exit_room(count=150, **rest):
    exits = [
        {"name": "west", "shape": line((0, 4.5), (0, 5.5))},
        {"name": "east", "shape": line((16, 4.5), (16, 5.5))},
    ]
    return world(shapely.box(0, 0, 16, 10), exits, {"count": count, "area": shapely.box(0, 0, 7, 10)}, **rest)


def two_door_room(**rest):
    """The same room with two inner doors, and one exit beyond them."""
    walls = [line((0, 10), (2, 10)), line((3, 10), (13, 10)), line((14, 10), (16, 10))]
    crowd = {"count": 150, "area": shapely.box(0, 0, 7, 10)}
    return world(shapely.box(0, 0, 16, 14), line((2, 14), (6, 14)), crowd, obstacles=walls, **rest)


def door_room(width, drawn="line", count=150, **rest):
    """A door in the outline, or a 0.3 m passage into an open area with the exit at, in or far beyond it."""
    west, east = 5 - width / 2, 5 + width / 2
    room, gate = shapely.box(0, 0, 10, 10), line((west, 10), (east, 10))
    both = shapely.union_all([room, shapely.box(west, 10, east, 10.3), shapely.box(0, 10.3, 10, 16)])
    walkable, shape = {
        "line": (room, gate),
        "passage": (both, shapely.box(0, 15, 10, 16)),
        "line in passage": (both, line((west, 10.15), (east, 10.15))),
        "area behind passage": (both, shapely.box(0, 10.3, 10, 16)),
    }[drawn]
    return world(
        walkable, shape, {"count": count, "area": room}, lines=[{"name": "gate", "shape": gate}], **rest
    )


def random_building(seed, **rest):
    """Rooms in a grid with doors of any width, pillars and stray walls, turned by any angle."""
    rng = np.random.default_rng(seed)
    xs, ys = (np.cumsum([0, *rng.uniform(2.5, 7, rng.integers(1, 4))]) for _ in range(2))
    walls, furniture, exits = [], [], []

    def gap(low, high):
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
                line((at, a)[::flip], (at, b)[::flip]) for a, b in zip(ends[::2], ends[1::2], strict=True)
            ]
            walls += [piece.buffer(thickness, cap_style="flat") if thickness else piece for piece in pieces]
        for at in (across[0], across[-1]):
            if not exits or rng.random() < 0.4:
                room = rng.integers(len(along) - 1)
                exits.append(line(*((at, end)[::flip] for end in gap(along[room], along[room + 1]))))
    for west, east in itertools.pairwise(xs):
        for south, north in itertools.pairwise(ys):
            x, y, size = (west + east) / 2, (south + north) / 2, min(east - west, north - south) / 2 - 0.8
            shapes = [
                shapely.box(x - size / 2, y - size / 2, x + size / 2, y + size / 2),
                line((x - size, y), (x + size, y)),
            ]
            if (kind := rng.integers(4)) < 2:
                (walls if rng.random() < 0.7 else furniture).append(
                    affinity.rotate(shapes[kind], rng.uniform(0, 180))
                )
    angle = rng.choice([0, rng.uniform(0, 360)])

    def turned(shapes):
        return [affinity.rotate(shape, angle, origin=(0, 0)) for shape in shapes]

    names = [f"exit {number + 1}" for number in range(len(exits))]
    most = min(xs[-1] * ys[-1], 120)
    crowds = [
        {"count": int(rng.integers(1, most))},
        {"count": int(rng.integers(most / 3)), "exits": names[-1:]},
    ]
    walkable = turned([shapely.box(0, 0, xs[-1], ys[-1])])[0]
    return world(
        walkable, turned(exits), crowds, obstacles=turned(walls), furniture=turned(furniture), **rest
    )


def site_of(scene):
    return build_site(lay_out(scene))


def trajectories(scene, seed=1, **options):
    """The result, and the positions at every step with the shape (steps, people, 2)."""
    frames = []
    result = crowdsim.run(
        scene, seed, on_step=lambda run: frames.append(run.positions), **{"threads": 1} | options
    )
    return result, np.array(frames)


def record(scene, folder, seed=1, until=None, **options):
    """The result of a run, and its replay."""
    with crowdsim.Recorder(folder / "run.replay", overwrite=True, **options) as recorder:
        result = crowdsim.run(scene, seed, until=until, threads=1, on_step=recorder)
    return result, crowdsim.Replay(folder / "run.replay")


def wall_crossings(scene, frames):
    steps = np.stack([frames[:-1], frames[1:]], axis=2).reshape(-1, 2, 2)
    steps = steps[~np.isnan(steps).any(axis=(1, 2))]
    walls = shapely.STRtree(shapely.linestrings(lay_out(scene).floor.walls))
    return walls.query(shapely.linestrings(steps), predicate="crosses").shape[1]


def mean_turning(frames, time_step=0.05):
    """Degrees per second by which the direction of motion changes from step to step, while people move."""
    steps = np.diff(frames, axis=0) @ [1, 1j]
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))[(steps[1:] != 0) & (steps[:-1] != 0)]
    return np.degrees(np.nanmean(turns)) / time_step

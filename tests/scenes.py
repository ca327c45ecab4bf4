"""Worlds and measurements that several tests share."""

from pathlib import Path

import numpy as np
import pytest
import shapely

import crowdsim
from crowdsim.fields.site import build_site
from crowdsim.world.geometry.layout import lay_out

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


def two_landings(crowds, *, down=True, width=2.0, exit_width=None, stair=(), **rest):
    """Two 10 m rooms, 3 m apart in height and 4 m on the plan, so that the flight is 5 m long."""
    low, high = 5 - width / 2, 5 + width / 2
    half = (exit_width or 6) / 2
    exits = [
        {"name": "below", "shape": line((0, 5 - half), (0, 5 + half))},
        {"name": "above", "floor": "upper", "shape": line((24, 5 - half), (24, 5 + half))},
    ]
    start = {"floor": "upper", "exits": ["below"]} if down else {"exits": ["above"]}
    return world(
        shapely.box(0, 0, 10, 10),
        exits,
        [start | crowd for crowd in (crowds if isinstance(crowds, list) else [crowds])],
        floors=[{"name": "upper", "height": 3, "walkable": shapely.box(14, 0, 24, 10)}],
        stairs=[
            {
                "name": "s",
                "upper": "upper",
                "bottom": line((10, low), (10, high)),
                "top": line((14, high), (14, low)),
            }
            | dict(stair)
        ],
        **rest,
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


def mean_turning(frames, time_step=0.05):
    """Degrees per second by which the direction of motion changes from step to step, while people move."""
    steps = np.diff(frames, axis=0) @ [1, 1j]
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))[(steps[1:] != 0) & (steps[:-1] != 0)]
    return np.degrees(np.nanmean(turns)) / time_step


def placed(angle, mirror=1):
    """A function that mirrors a shape and turns it by some degrees."""

    def place(shape):
        mirrored = shapely.affinity.scale(shape, mirror, 1, origin=(0, 0))
        return shapely.affinity.rotate(mirrored, angle, origin=(0, 0))

    return place


def mean_time(scene, seeds=3):
    return np.mean([crowdsim.run(scene, seed, threads=1).evacuation_time for seed in range(seeds)])


def after(scene, seed, steps):
    simulation = crowdsim.Simulation(scene, seed, threads=1)
    for _ in range(steps):
        simulation.step()
    return simulation

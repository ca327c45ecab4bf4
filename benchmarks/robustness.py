"""Counterflow over many seeds, how much results depend on numerical settings, and random buildings.

Give the folder of laboratory runs, as for `benchmarks.experiments`.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

import crowdsim
from benchmarks.buildings import peak_specific_flows, random_building, survey_run
from crowdsim.verification.cases import WORLDS
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.population import populate

SEEDS = range(20)
BUILDINGS = 500
_TURN = np.radians(30)
_MAPS = {
    "turned by 30°": np.array([[np.cos(_TURN), -np.sin(_TURN)], [np.sin(_TURN), np.cos(_TURN)]]),
    "mirrored": np.diag([-1.0, 1.0]),
}


def two_exit_room() -> crowdsim.World:
    exits = tuple(crowdsim.Exit(shape=shapely.LineString([(x, 4.5), (x, 5.5)])) for x in (0, 16))
    crowd = crowdsim.Crowd(count=150, area=shapely.box(0, 0, 7, 10))
    return crowdsim.World(
        geometry=crowdsim.Geometry(walkable=shapely.box(0, 0, 16, 10)), exits=exits, crowds=(crowd,)
    )


def mapped(world: crowdsim.World, seed: int, matrix: Any) -> crowdsim.World:
    """A world of one crowd under a linear map, with the starts that the seed gave it before."""

    def moved(shape: Any) -> Any:
        return affinity.affine_transform(shape, [*matrix.ravel(), 0, 0])

    starts = populate(lay_out(world), seed).position @ matrix.T
    return world.changed(
        geometry={
            "walkable": moved(world.geometry.walkable),
            "obstacles": [*map(moved, world.geometry.obstacles)],
        },
        exits=[dict(item) | {"shape": moved(item.shape)} for item in world.exits],
        crowds=[{"positions": starts, "speed": world.crowds[0].speed}],
        lines=[],
    )


def time_of(world: crowdsim.World, change: str, seed: int) -> float:
    if change in _MAPS:
        world = mapped(world, seed, _MAPS[change])
    elif change:
        usual = getattr(world.model, change) or crowdsim.check(world).grid_spacing
        world = world.changed(model={change: usual / 2})
    return crowdsim.run(world, seed, threads=1).evacuation_time or np.nan


def counterflow(pool: Executor, folder: Path) -> None:
    print("| World | Preset | Runs that emptied | Time, s |\n|---|---|---|---|")
    for name, path in (
        ("counterflow_w400", folder / "counterflow_w400/world.toml"),
        ("IMO 8", WORLDS / "counterflow.toml"),
    ):
        for preset in ("lab", "design"):
            world = crowdsim.load_world(path, overrides={"model.preset": preset})
            times = np.array(list(pool.map(partial(time_of, world, ""), SEEDS)))
            done = times[~np.isnan(times)]
            spread = f"{done.min():.0f} to {done.max():.0f}" if len(done) else "-"
            print(f"| {name} | `{preset}` | {len(done)} of {len(times)} | {spread} |", flush=True)


def settings(pool: Executor, folder: Path) -> None:
    changes = ["time_step", "grid_spacing", "replan_interval", *_MAPS]
    print(f"\n| World | Time, s | {' | '.join(changes)} |\n|---|---{'|---' * len(changes)}|")
    worlds = {
        "caserne_w120": crowdsim.load_world(folder / "caserne_w120/world.toml"),
        "Two exits": two_exit_room(),
    }
    for name, world in worlds.items():
        usual, *others = (np.mean(list(pool.map(partial(time_of, world, c), SEEDS))) for c in ("", *changes))
        print(
            f"| {name} | {usual:.1f} | {' | '.join(f'{other / usual - 1:+.1%}' for other in others)} |",
            flush=True,
        )


def _survey(preset: str, seed: int) -> tuple[float, int, float, float]:
    return survey_run(random_building(seed, model={"preset": preset}), seed)


def buildings(pool: Executor) -> None:
    print(
        "\n| Preset | Buildings | Stuck | Wall crossings | People lost | Peak density |\n|---|---|---|---|---|---|"
    )
    for preset in ("lab", "design"):
        stuck, crossings, lost, peak = np.array(list(pool.map(partial(_survey, preset), range(BUILDINGS)))).T
        counts = " | ".join(
            f"{count:.0f}" for count in (np.count_nonzero(stuck), crossings.sum(), lost.sum())
        )
        print(f"| `{preset}` | {BUILDINGS} | {counts} | {peak.max():.1f} |", flush=True)
    flows = [flow for some in pool.map(_design_flows, range(BUILDINGS)) for flow in some]
    print(f"\nUnder `design`, the busiest of {len(flows)} doorways passed {max(flows):.2f} persons/m/s.")


def _design_flows(seed: int) -> list[float]:
    world = random_building(seed, count_doorways=True, model={"preset": "design"})
    return peak_specific_flows(world, crowdsim.run(world, seed, threads=1))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with ProcessPoolExecutor() as workers:
        counterflow(workers, Path(sys.argv[1]))
        settings(workers, Path(sys.argv[1]))
        buildings(workers)

"""What a worker does. Everything that it needs comes with the task, so it needs no shared disk."""

import math
import tempfile
import zlib
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import numpy as np

from crowdsim.agents.simulation import Simulation, run
from crowdsim.agents.warming import use_every_kernel
from crowdsim.arrays import Floats
from crowdsim.fields.compiled import cache_folder
from crowdsim.fields.survey import Survey
from crowdsim.replay.recorder import Recorder
from crowdsim.study.variants import world_of
from crowdsim.world.schema import World

CONGESTED = 4.0  # persons/m² (IMO MSC.1/Circ.1533)
SHARES = np.linspace(0, 1, 101)  # of all people, at which the egress curve is kept
MAP_INTERVAL = 1.0  # s between looks at the density
MAP_UNITS = np.array([0.01, 1.0])  # persons/m² and looks; the steps in which the two maps are stored
_MAP_SIDE = 400  # cells, at most


class Outcome(NamedTuple):
    row: dict[str, Any]  # as from `run --json` less the lines, with "status", "note", "egress" and "map"
    maps: bytes  # peak density, and time congested


@cache
def _warm() -> None:
    """Workers on one machine take turns, so that only the first compiles."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(filelock.FileLock(cache_folder() / "compiling.lock"))
        use_every_kernel()


@lru_cache(maxsize=4)
def _world(document: str) -> World:
    return world_of(document)


def run_one(document: str, seed: int, until: float | None) -> Outcome:
    _warm()
    world = _world(document)
    survey, stride = Survey(world), max(round(MAP_INTERVAL / world.model.time_step), 1)
    maps = np.zeros((2, *survey.on_floor.shape), np.float32)

    def look(simulation: Simulation) -> None:
        if simulation.steps % stride == 0:
            density = survey.density(simulation.frame().on_floors)
            np.maximum(maps[0], density, out=maps[0])
            maps[1] += (density > CONGESTED) * np.float32(stride * world.model.time_step)

    result = run(world, seed, until=until, threads=1, on_step=look)
    status = "stuck" if result.stuck else "unfinished" if result.remaining else "done"
    note = result.stuck or (
        f"{result.remaining:,} were still inside at {until:g} s" if result.remaining else ""
    )
    block = math.ceil(max(maps.shape[1:]) / _MAP_SIDE)
    coarse = _greatest_in_blocks(maps, block)
    grid = {
        "origin": (survey.origin + (block - 1) / 2 * survey.spacing).tolist(),
        "spacing": block * survey.spacing,
    }
    row = {key: value for key, value in result.as_dict().items() if key not in ("lines", "stuck", "warnings")}
    egress = (
        np.concatenate([[0], result.egress])[np.ceil(SHARES * result.people - 1e-9).astype(int)]
        if status == "done"
        else []
    )
    row |= {
        "status": status,
        "note": note,
        "egress": np.round(egress, 3).tolist(),
        "map": grid | {"shape": coarse.shape},
    }
    return Outcome(
        row,
        zlib.compress(np.minimum(np.rint(coarse / MAP_UNITS[:, None, None]), 65535).astype("<u2").tobytes()),
    )


def _greatest_in_blocks(maps: Floats, block: int) -> Floats:
    for axis in (1, 2):
        maps = np.maximum.reduceat(maps, np.arange(0, maps.shape[axis], block), axis)
    return maps


def record_one(document: str, seed: int, until: float | None) -> bytes:
    """The replay of a run."""
    _warm()
    with tempfile.TemporaryDirectory() as folder:
        with Recorder(Path(folder, "run")) as recorder:
            run(_world(document), seed, until=until, threads=1, on_step=recorder)
        return recorder.path.read_bytes()

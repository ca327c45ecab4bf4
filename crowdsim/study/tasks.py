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
from scipy.spatial import KDTree

from crowdsim.agents.simulation import Simulation
from crowdsim.base.arrays import Floats
from crowdsim.base.wording import amount
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.kernels.cache import cache_folder
from crowdsim.replay.recorder import Recorder
from crowdsim.results.result import Result
from crowdsim.results.sampling import FieldSampler
from crowdsim.runner.models import AGENTS, finish, run, simulate
from crowdsim.runner.warming import use_every_kernel
from crowdsim.study.variants import world_of
from crowdsim.world.schema import World

CONGESTED = 4.0  # persons/m² (IMO MSC.1/Circ.1533)
SHARES = np.linspace(0, 1, 101)  # of all people, at which the egress curve is kept
MAP_INTERVAL = 1.0  # s between looks at the density
MAP_UNITS = np.array([0.01, 1.0])  # persons/m² and looks; the steps in which the two maps are stored
_MAP_SIDE = 400  # cells, at most
_FINEST_MAP = 0.2  # m between the points at which a density is read
_NOT_KEPT = ("lines", "stuck", "warnings", "history")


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


def run_one(document: str, seed: int, until: float | None, model: str = AGENTS) -> Outcome:
    if model != AGENTS:
        outcome = _run_density(document, until, model)
        return outcome._replace(row=outcome.row | {"seed": seed})
    _warm()
    world = _world(document)
    sampler, stride = FieldSampler(world), max(round(MAP_INTERVAL / world.model.time_step), 1)
    maps = np.zeros((2, *sampler.on_floor.shape), np.float32)

    def look(simulation: Simulation) -> None:
        if simulation.steps % stride == 0:
            _add_look(maps, sampler.density_in(simulation.frame()), stride * world.model.time_step)

    result = run(world, seed, until=until, threads=1, on_step=look)
    return _outcome(result, until, maps, sampler.origin, sampler.spacing)


@lru_cache(maxsize=64)
def _run_density(document: str, until: float | None, model: str) -> Outcome:
    """The seed changes nothing, so a worker runs each variant once."""
    simulation = simulate(_world(document), model, threads=1)
    assert isinstance(simulation, DensitySimulation)
    stride, maps = max(round(MAP_INTERVAL / simulation.time_step), 1), np.zeros((2, len(simulation.cells)))

    def look(_: object) -> None:
        if simulation.steps % stride == 0:
            _add_look(maps, simulation.frame().density.sum(axis=0), stride * simulation.time_step)

    result = finish(simulation, until, look)
    west, south, east, north = simulation.layout.floor.area.bounds
    spacing = max(_FINEST_MAP, max(east - west, north - south) / (_MAP_SIDE - 2))
    x, y = np.meshgrid(np.arange(west, east + spacing, spacing), np.arange(south, north + spacing, spacing))
    nearest = KDTree(simulation.cells.centres).query(np.stack([x, y], axis=2))[1]
    outcome = _outcome(result, until, maps[:, nearest], np.array([west, south]), spacing)
    return outcome._replace(row=outcome.row | {"warnings": result.warnings})


def _add_look(maps: Floats, density: Floats, seconds: float) -> None:
    np.maximum(maps[0], density, out=maps[0])
    maps[1] += (density > CONGESTED) * np.float32(seconds)


def _outcome(result: Result, until: float | None, maps: Floats, origin: Floats, spacing: float) -> Outcome:
    status = "stuck" if result.stuck else "unfinished" if result.evacuation_time is None else "done"
    note = result.stuck or (
        "" if status == "done" else f"{amount(result.remaining)} were still inside at {until:g} s"
    )
    block = math.ceil(max(maps.shape[1:]) / _MAP_SIDE)
    coarse = _greatest_in_blocks(maps, block)
    grid = {"origin": (origin + (block - 1) / 2 * spacing).tolist(), "spacing": block * spacing}
    row = {key: value for key, value in result.as_dict().items() if key not in _NOT_KEPT}
    egress = np.array([result.time_to_clear(share) for share in SHARES] if status == "done" else [], float)
    row |= {
        "status": status,
        "note": note,
        "egress": egress.round(3).tolist(),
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


def record_one(document: str, seed: int, until: float | None, model: str = AGENTS) -> bytes:
    """The replay of a run."""
    if model == AGENTS:
        _warm()
    with tempfile.TemporaryDirectory() as folder:
        with Recorder(Path(folder, "run")) as recorder:
            run(_world(document), seed, until=until, threads=1, on_step=recorder, model=model)
        return recorder.path.read_bytes()

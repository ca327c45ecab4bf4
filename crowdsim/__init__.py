"""A pedestrian evacuation simulator in which every person routes by what they can see."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crowdsim.base.errors import CrowdsimError, ReplayError, StudyError, WorldError
from crowdsim.version import __version__

if TYPE_CHECKING:
    from crowdsim.agents.simulation import Simulation
    from crowdsim.importers import import_plan
    from crowdsim.rendering.export import export
    from crowdsim.replay.reader import Replay, bundled_replays
    from crowdsim.replay.recorder import Recorder
    from crowdsim.replay.takeover import take_over
    from crowdsim.results.frame import Frame
    from crowdsim.results.result import Result
    from crowdsim.runner.models import run
    from crowdsim.study.results import Study, load_study
    from crowdsim.workflows.batching import batch
    from crowdsim.workflows.comparing import compare
    from crowdsim.world.description import check
    from crowdsim.world.reading import bundled_worlds, load_world
    from crowdsim.world.schema import (
        Crowd,
        Door,
        Event,
        Exit,
        Geometry,
        Lift,
        Line,
        Sign,
        Stair,
        Storey,
        Vision,
        World,
        Zone,
    )
    from crowdsim.world.schema.model import Model
    from crowdsim.world.schema.network import Network
    from crowdsim.world.writing import save_world

__all__ = [
    "Crowd",
    "CrowdsimError",
    "Door",
    "Event",
    "Exit",
    "Frame",
    "Geometry",
    "Lift",
    "Line",
    "Model",
    "Network",
    "Recorder",
    "Replay",
    "ReplayError",
    "Result",
    "Sign",
    "Simulation",
    "Stair",
    "Storey",
    "Study",
    "StudyError",
    "Vision",
    "World",
    "WorldError",
    "Zone",
    "__version__",
    "batch",
    "bundled_replays",
    "bundled_worlds",
    "check",
    "compare",
    "export",
    "import_plan",
    "load_study",
    "load_world",
    "run",
    "save_world",
    "take_over",
]

# Names load on first use, so that `crowdsim --help` need not wait for numba.
_HOMES = {
    "results.result": ["Result"],
    "agents.simulation": ["Simulation"],
    "runner.models": ["run"],
    "results.frame": ["Frame"],
    "workflows.batching": ["batch"],
    "workflows.comparing": ["compare"],
    "study.results": ["Study", "load_study"],
    "replay.reader": ["Replay", "bundled_replays"],
    "replay.recorder": ["Recorder"],
    "replay.takeover": ["take_over"],
    "rendering.export": ["export"],
    "world.writing": ["save_world"],
    "world.description": ["check"],
    "importers": ["import_plan"],
    "world.schema.model": ["Model"],
    "world.schema.network": ["Network"],
    "world.reading": ["bundled_worlds", "load_world"],
    "world.schema": [
        "Crowd",
        "Door",
        "Event",
        "Exit",
        "Geometry",
        "Lift",
        "Line",
        "Sign",
        "Stair",
        "Storey",
        "Vision",
        "World",
        "Zone",
    ],
}


def __getattr__(name: str) -> Any:
    if name == "continuum":
        return import_module("crowdsim.continuum")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"crowdsim.{home}"), name)
    raise AttributeError(f"module 'crowdsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

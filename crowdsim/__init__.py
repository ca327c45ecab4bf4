"""A pedestrian evacuation simulator in which every person routes by what they can see."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crowdsim.errors import CrowdsimError, WorldError
from crowdsim.version import __version__

if TYPE_CHECKING:
    from crowdsim.agents.result import Result
    from crowdsim.agents.simulation import Simulation, run
    from crowdsim.world.description import check
    from crowdsim.world.model import Model
    from crowdsim.world.reading import bundled_worlds, load_world
    from crowdsim.world.schema import Crowd, Event, Exit, Geometry, Line, Vision, World

__all__ = [
    "Crowd",
    "CrowdsimError",
    "Event",
    "Exit",
    "Geometry",
    "Line",
    "Model",
    "Result",
    "Simulation",
    "Vision",
    "World",
    "WorldError",
    "__version__",
    "bundled_worlds",
    "check",
    "load_world",
    "run",
]

# Names load on first use, so that `crowdsim --help` need not wait for numba.
_HOMES = {
    "agents.result": ["Result"],
    "agents.simulation": ["Simulation", "run"],
    "world.description": ["check"],
    "world.model": ["Model"],
    "world.reading": ["bundled_worlds", "load_world"],
    "world.schema": ["Crowd", "Event", "Exit", "Geometry", "Line", "Vision", "World"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"crowdsim.{home}"), name)
    raise AttributeError(f"module 'crowdsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

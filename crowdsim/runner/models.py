"""The models by name, and running any of them."""

from collections.abc import Callable
from importlib import import_module
from inspect import signature
from typing import Any, TypeAlias

from crowdsim.agents.simulation import Simulation
from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import brief, suggest
from crowdsim.continuum.simulation import DensitySimulation
from crowdsim.results.result import Result
from crowdsim.world.schema import World
from crowdsim.world.schema.timeline import INSTANT

AnySimulation: TypeAlias = Simulation | DensitySimulation

AGENTS = "agents"
# Each name's module and class, which take (world, seed, *, threads).
MODELS = {
    AGENTS: "crowdsim.agents.simulation:Simulation",
    "lwr": "crowdsim.continuum.mesh.model:Lwr",
    "hughes": "crowdsim.continuum.mesh.model:Hughes",
    "nonlocal": "crowdsim.continuum.mesh.model:Nonlocal",
    "network": "crowdsim.continuum.network.model:NetworkSimulation",
    "viscous": "crowdsim.continuum.viscous.simulation:ViscousSimulation",
    "two-crowds": "crowdsim.continuum.anisotropic.simulation:TwoCrowdSimulation",
}


def check_model(model: str) -> None:
    if not isinstance(model, str) or model not in MODELS:
        raise CrowdsimError(f"there is no model {brief(model)}; {suggest(str(model), MODELS)}")


def simulate(
    world: World, model: str = AGENTS, seed: int = 0, *, threads: int | None = None, **options: Any
) -> AnySimulation:
    """A run at time 0, ready to step. Raises `WorldError` if the model does not apply to the world."""
    check_model(model)
    module, name = MODELS[model].split(":")
    kind = getattr(import_module(module), name)
    if unknown := options.keys() - signature(kind).parameters.keys():
        raise CrowdsimError(f'the model "{model}" takes no option {min(unknown)}; leave it out')
    return kind(world, seed, threads=threads, **options)


def run(
    world: World,
    seed: int = 0,
    *,
    until: float | None = None,
    threads: int | None = None,
    on_step: Callable[[Any], None] | None = None,
    model: str = AGENTS,
    **options: Any,
) -> Result:
    """Runs until everyone has left, those who remain are stuck, or `until` seconds have passed.

    `on_step` is called with the simulation at the start and after every step. `options` go to the model.
    """
    return finish(simulate(world, model, seed, threads=threads, **options), until, on_step)


def finish(
    simulation: AnySimulation, until: float | None = None, on_step: Callable[[Any], None] | None = None
) -> Result:
    """Steps a simulation as `run` does."""
    if until is not None and not until >= 0:
        raise CrowdsimError(f"until is {until}; give a time in seconds from 0 up")
    while True:
        if on_step:
            on_step(simulation)
        if simulation.finished or (until is not None and simulation.time >= until - INSTANT):
            return simulation.result()
        simulation.step()

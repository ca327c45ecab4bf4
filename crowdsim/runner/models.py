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
    """Sets up a run of any model at time 0, for you to step by hand.

    Args:
        world: The world to run.
        model: One of the names in `MODELS`.
        seed: Seeds the agents' starts, speeds and delays. It changes nothing in a density model.
        threads: How many threads to use; all cores by default. It changes no result.
        **options: Passed to the model's class.

    Returns:
        A `Simulation` for `"agents"`, and otherwise a `DensitySimulation`.

    Raises:
        WorldError: If the world cannot be run, or the model does not apply to it.
        CrowdsimError: If there is no such model, or it takes no such option.
    """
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
    """Runs one evacuation, until everyone has left, those who remain are stuck, or the time `until` is reached.

    The same world, seed and version give the same result on one machine with the same libraries.

    Args:
        world: The world to run, from `load_world` or built in Python.
        seed: A whole number from 0 up, which seeds starts, speeds and delays.
        until: A simulated time in s. The run stops after the first step that reaches it.
        threads: How many threads to use; all cores by default. It changes no result.
        on_step: Called with the simulation at the start and after every step. A `Recorder` fits here.
        model: `"agents"`, or the name of a density model.
        **options: Passed to the model's class.

    Returns:
        The result, which is a `DensityResult` for a density model. A run that is stuck raises no error:
            its `stuck` says why, and its `evacuation_time` is None.

    Raises:
        WorldError: If the world cannot be run, or the model does not apply to it.
        CrowdsimError: If the seed, `until`, the model's name or an option is not valid.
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

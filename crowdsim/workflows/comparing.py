"""One world under every model that applies to it."""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from crowdsim.base.errors import WorldError
from crowdsim.base.files import atomically, prepare_folder, writing_to
from crowdsim.replay.reader import Replay
from crowdsim.replay.recorder import Recorder
from crowdsim.results.result import Result
from crowdsim.runner.models import MODELS, AnySimulation, check_model, finish, simulate
from crowdsim.world.schema import World

_FRAME_RATE = 4.0  # per second
_MOMENTS = (0.1, 0.35, 0.6, 0.85)  # of the median run, at which snapshots are drawn


@dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        results: The result of each model that applies to the world, by the model's name.
        refusals: For each of the other models, a sentence that says why it does not apply.
    """

    results: dict[str, Result]
    refusals: dict[str, str]

    def as_dict(self) -> dict[str, Any]:
        """Gives what `comparison.json` holds."""
        return {
            "results": {name: result.as_dict() for name, result in self.results.items()},
            "refusals": self.refusals,
        }


def compare(
    world: World,
    out: str | os.PathLike[str],
    *,
    models: Sequence[str] | None = None,
    seed: int = 0,
    until: float | None = None,
    threads: int | None = None,
    overwrite: bool = False,
    on_step: Callable[[str, AnySimulation], None] | None = None,
) -> Comparison:
    """Runs one world under every model that applies to it, and draws the results side by side.

    It writes `egress.png`, `density.png`, `comparison.json` and a replay of each model. If it is stopped
    or fails, it writes none of them.

    Args:
        world: The world to run.
        out: The folder to write into.
        models: The names of the models to try; all by default.
        seed: The seed of the agents' run.
        until: Stops each run at this simulated time, in s.
        threads: How many threads to use; all cores by default.
        overwrite: Whether files that exist may be replaced.
        on_step: Called with a model's name and its simulation, at the start and after every step.

    Returns:
        Each model's result, or the reason why it does not apply.

    Raises:
        WorldError: If no model applies.
        CrowdsimError: If a model's name is unknown, or a file exists and `overwrite` is false.
    """
    names = list(dict.fromkeys([models] if isinstance(models, str) else models or MODELS))
    for name in names:
        check_model(name)
    folder = Path(out)
    paths = {name: folder / f"{name}.replay" for name in names}
    curves, pictures, figures = (folder / name for name in ("egress.png", "density.png", "comparison.json"))
    prepare_folder(folder, (*paths.values(), curves, pictures, figures), overwrite=overwrite)
    found = Comparison({}, {})
    with ExitStack() as stack:

        @cache
        def draft_of(path: Path) -> Path:
            return stack.enter_context(atomically(path, overwrite=overwrite))

        for name in names:
            try:
                simulation = simulate(world, name, seed, threads=threads)
            except WorldError as error:
                found.refusals[name] = str(error).removeprefix(f"{world.source}: ")
                continue
            with Recorder(draft_of(paths[name]), frame_rate=_FRAME_RATE) as recorder:

                def watch(running: AnySimulation, name: str = name) -> None:
                    recorder(running)
                    if on_step:
                        on_step(name, running)

                found.results[name] = finish(simulation, until, watch)
        if not found.results:
            raise WorldError(f"{world.source}: {found.refusals[names[0]]}")
        draft_of(figures).write_text(json.dumps(found.as_dict(), allow_nan=False) + "\n", encoding="utf-8")
        recordings = {name: draft_of(paths[name]) for name in found.results}
        _draw(world, found, recordings, draft_of(curves), draft_of(pictures))
    for name in found.refusals:
        # An earlier comparison's replay would pass for part of this one.
        with writing_to(paths[name]):
            paths[name].unlink(missing_ok=True)
    return found


def _draw(world: World, found: Comparison, recordings: dict[str, Path], curves: Path, pictures: Path) -> None:
    from crowdsim.rendering.pictures import save_picture
    from crowdsim.report import comparison

    comparison.save_curves(world.name, found.results, curves)
    ended = [result for result in found.results.values() if not result.stuck] or found.results.values()
    duration = float(np.median([result.simulated_time for result in ended]))
    times = [float(f"{share * duration:.2g}") for share in _MOMENTS]
    with ExitStack() as stack:
        replays = {name: stack.enter_context(Replay(path)) for name, path in recordings.items()}
        save_picture(comparison.snapshots(replays, times), pictures, overwrite=True)

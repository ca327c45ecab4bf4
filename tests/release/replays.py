"""Recording the bundled replays again, and telling when that is due."""

from pathlib import Path

import crowdsim
from crowdsim.base.files import atomically


def record_again(path: Path) -> crowdsim.Result:
    """Replaces a replay by a run of the bundled world of its name, with the same seed and frame rate."""
    with crowdsim.Replay(path) as old:
        seed, frame_rate = old.seed, old.frame_rate
    with (
        atomically(path, overwrite=True) as draft,
        crowdsim.Recorder(draft, frame_rate=frame_rate, overwrite=True) as recorder,
    ):
        return crowdsim.run(_world_of(path), seed, on_step=recorder)


def why_outdated(path: Path) -> list[str]:
    """Empty if the replay is of this version, and of the bundled world of its name as that is now."""
    with crowdsim.Replay(path) as replay:
        reasons = [
            f"its world has other {key}"
            for key, value in _world_of(path)
            if value != getattr(replay.world, key)
        ]
        if replay.version != crowdsim.__version__:
            reasons.append(f"it was recorded by {replay.version}, and this is {crowdsim.__version__}")
    return reasons


def _world_of(path: Path) -> crowdsim.World:
    return crowdsim.load_world(crowdsim.bundled_worlds()[path.stem])

"""Random layouts of opposed and crossing streams. The tests use a few of the same.

Run it to count the layouts that do not empty, of 500 in each preset.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import shapely

import crowdsim
from benchmarks.measuring import heading, row

_LEAST_ANGLE = 30  # degrees between two arms
_FREE_LENGTH = 7.0  # m of each arm beyond the place where it parts from its neighbours


def random_streams(seed: int, **rest: Any) -> crowdsim.World:
    """Two to four corridors, 1.2 to 3 m wide, that meet at any angle. The crowd of each makes for another."""
    rng = np.random.default_rng(seed)
    arms = int(rng.integers(2, 5))
    apart = np.radians(_LEAST_ANGLE + (360 - arms * _LEAST_ANGLE) * rng.dirichlet(np.full(arms, 2)))
    angles, widths = rng.uniform(0, 2 * np.pi) + np.cumsum(apart), rng.uniform(1.2, 3, arms)
    near = widths.max() / 2 / np.tan(min(apart.min(), np.pi / 2) / 2) + 0.5
    ways = np.column_stack([np.cos(angles), np.sin(angles)])

    def part(arm: int, start: float, end: float) -> shapely.Polygon:
        line = shapely.LineString([start * ways[arm], end * ways[arm]])
        return line.buffer(widths[arm] / 2, cap_style="flat")

    far = near + _FREE_LENGTH
    middle = shapely.Point(0, 0).buffer(widths.min() / 2)
    sides = ways[:, ::-1] * [-1, 1] * widths[:, None] / 2
    exits = [
        {"name": f"arm {arm}", "shape": shapely.LineString(far * ways[arm] + [sides[arm], -sides[arm]])}
        for arm in range(arms)
    ]
    shift = int(rng.integers(1, arms))
    crowds = [
        {
            "count": int(rng.uniform(0.8, 2) * widths[arm] * (_FREE_LENGTH - 0.5)),
            "area": part(arm, near, far - 0.5),
            "exits": [f"arm {(arm + shift) % arms}"],
        }
        for arm in range(arms)
    ]
    walkable = shapely.union_all([middle, *(part(arm, 0, far) for arm in range(arms))])
    keys = {"geometry": {"walkable": walkable}, "exits": exits, "crowds": crowds}
    return crowdsim.World.model_validate(keys | rest)


def _outcome(preset: str, seed: int) -> tuple[float, float]:
    result = crowdsim.run(random_streams(seed, model={"preset": preset}), seed, threads=1)
    return result.remaining, result.simulated_time


def main() -> None:
    heading("Preset", "Layouts", "That did not empty", "Median time, s", "Longest time, s")
    with ProcessPoolExecutor() as pool:
        for preset in ("lab", "design"):
            remaining, times = np.array(list(pool.map(partial(_outcome, preset), range(500)))).T
            row(f"`{preset}`", len(times), int(np.count_nonzero(remaining)), np.median(times), times.max())


if __name__ == "__main__":
    main()

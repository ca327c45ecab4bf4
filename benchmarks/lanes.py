"""Two crowds forming lanes on 100 × 100 cells: how long their 100 s take, and the overlap on other grids."""

import sys
import time
from typing import Any

from crowdsim.continuum.anisotropic import examples
from crowdsim.kernels.threads import usable_cores
from crowdsim.runner.models import run

_SIMULATED = 100.0  # s
_REPEATS = 3


def measure(threads: int, **constants: Any) -> tuple[float, float]:
    """The seconds that a run takes, with setting up, and the overlap coefficient at its end."""
    began = time.perf_counter()
    result = run(examples.lanes(**constants), model="two-crowds", until=_SIMULATED, threads=threads)
    return time.perf_counter() - began, result.as_dict()["overlap"]["value"][-1]


def main() -> None:
    run(examples.lanes(), model="two-crowds", until=1)  # compiles, if that is needed
    for threads in sorted({1, min(usable_cores(), 2)}):
        seconds, overlap = min(measure(threads) for _ in range(_REPEATS))
        print(
            f"threads = {threads}: {seconds:.1f} s, {_SIMULATED / seconds:.0f} times real time; overlap {overlap:.4f}"
        )
    if "--refine" in sys.argv:
        for flux in ("lax-friedrichs", "godunov"):
            for spacing in (2, 1, 0.5):
                print(f"{flux}, {spacing} m cells: overlap {measure(2, flux=flux, spacing=spacing)[1]:.4f}")


if __name__ == "__main__":
    main()

"""Compiling the kernels ahead of need. Run as a module, it does so in its own process."""

import subprocess
import sys
from collections.abc import Callable

from crowdsim.agents.simulation import Simulation
from crowdsim.kernels.compiling import on_compile
from crowdsim.results.sampling import FieldSampler
from crowdsim.world.reading import bundled_worlds, load_world


class _NotCached(Exception):
    pass


def use_every_kernel() -> None:
    world = load_world(bundled_worlds()["corridor"], overrides={"crowds.0.count": 2})
    simulation = Simulation(world, threads=1)
    FieldSampler(world).density(simulation.positions)
    simulation.step()
    simulation.insight(0)


def warm_up(notify: Callable[[], None]) -> None:
    """Loads the kernels. If they must be compiled, calls `notify`, and leaves this interpreter free meanwhile."""

    def refuse() -> None:
        raise _NotCached

    try:
        with on_compile(refuse):
            use_every_kernel()
    except _NotCached:
        notify()
        subprocess.run([sys.executable, "-m", __name__], check=False, capture_output=True)
        use_every_kernel()


if __name__ == "__main__":
    use_every_kernel()

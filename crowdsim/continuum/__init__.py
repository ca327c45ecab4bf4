"""The models that move a density. `simulate(world, name)` runs one on an ordinary world."""

from importlib import import_module
from typing import Any

# Names load on first use, so that one model need not wait for the others' libraries. Some live in other packages,
# and are offered here because programs import them from here.
_HOMES = {
    "continuum.anisotropic.nash": ["nash_equilibria"],
    "results.cells": ["Cells"],
    "results.density_frame": ["DensityFrame"],
    "continuum.mesh.files": ["read_mesh", "write_mesh"],
    "continuum.mesh.flow": ["MeshFlow"],
    "continuum.mesh.meshing": ["mesh_world"],
    "continuum.mesh.triangles": ["Mesh"],
    "continuum.network.flow": ["NetworkFlow"],
    "continuum.network.graph": ["graph_of"],
    "runner.models": ["MODELS", "simulate"],
    "results.density_result": ["DensityResult"],
    "continuum.simulation": ["DensitySimulation"],
    "continuum.viscous.stationary": ["critical_current"],
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"crowdsim.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

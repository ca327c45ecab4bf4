"""The models that move a density. `simulate(world, name)` runs one on an ordinary world."""

from importlib import import_module
from typing import Any

# Names load on first use, so that one model need not wait for the others' libraries.
_HOMES = {
    "anisotropic.nash": ["nash_equilibria"],
    "cells": ["Cells"],
    "frame": ["DensityFrame"],
    "mesh.files": ["read_mesh", "write_mesh"],
    "mesh.flow": ["MeshFlow"],
    "mesh.meshing": ["mesh_world"],
    "mesh.triangles": ["Mesh"],
    "network.flow": ["NetworkFlow"],
    "network.graph": ["graph_of"],
    "models": ["MODELS", "simulate"],
    "result": ["DensityResult"],
    "simulation": ["DensitySimulation"],
    "viscous.stationary": ["critical_current"],
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

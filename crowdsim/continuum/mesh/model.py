"""The mesh models on an ordinary world."""

from typing import Any

import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.continuum.laws import SHARES, Curve
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.mesh.flow import MeshFlow
from crowdsim.continuum.mesh.meshing import edges_along, exit_areas, mesh_layout
from crowdsim.continuum.routed import RoutedSimulation
from crowdsim.results.density_result import DensityResult
from crowdsim.world.geometry.layout import naming
from crowdsim.world.schema import World

_HIGHEST_TIME_COST = 100.0  # 1/v has no bound at the jam
_JAMMED = 0.9  # of the jam density


class MeshSimulation(RoutedSimulation):
    """`speed` and `cost` take the density as a share of `model.max_density`; `speed` gives a share of free speed."""

    flow: MeshFlow

    def __init__(
        self,
        world: World,
        seed: int = 0,
        *,
        threads: int | None = None,
        speed: Curve | None = None,
        cost: Curve | None = None,
        directions: Any = None,
    ) -> None:
        super().__init__(world, seed, threads=threads)
        settings, law, free_speeds = self.settings, self._law(speed), self._assign_layers()
        costs: Curve | Floats | None = cost
        used = ["time_step", "mesh", "mesh_flux", "eikonal"] + ["spacing"] * (settings.mesh is None)
        used += ["deviation", "deviation_range"] * (self.name == "nonlocal")
        if self.name == "hughes" and cost is None:
            used += ["cost"] + ["cost_slope"] * (settings.cost == "linear")
            by_time = 1 / np.maximum(law.speeds, 1 / _HIGHEST_TIME_COST)
            costs = by_time if settings.cost == "time" else 1 + settings.cost_slope * SHARES
        self._warn_of_unused(*used)
        with naming(world):
            self.mesh = mesh_layout(self.layout)
            flow = MeshFlow(
                self.mesh,
                np.zeros((len(free_speeds), 1)),
                self.name,
                flux=settings.mesh_flux,
                eikonal=settings.eikonal,
                speed=law,
                cost=costs,
                directions=directions,
                deviation=settings.deviation,
                deviation_range=settings.deviation_range,
                time_step=settings.time_step,
                free_speeds=free_speeds,
            )
        self._exit_areas = {
            k: np.flatnonzero(inside) for k, inside in exit_areas(self.mesh, self.layout).items()
        }
        self.details |= {"triangles": len(self.mesh), "time_step": flow.time_step}
        in_a_door = edges_along(self.mesh, self.layout.all_doors)[~self.mesh.is_wall]
        self._begin_flow(
            flow, CellLocator(self.mesh.cells, self.mesh.links[~in_a_door], world.model.smoothing)
        )

    def _shut_doors(self, door_segments: Floats) -> None:
        self.flow.shut(edges_along(self.mesh, door_segments) & ~self.mesh.is_wall)

    def _advance(self) -> None:
        allowed = self.left + self.flow.capacity * self.time_step
        super()._advance()
        for index, triangles in self._exit_areas.items():
            rows = np.flatnonzero(self.flow.usable[:, index])[:, None], triangles
            safe = (self.density[rows] * self.mesh.area[triangles]).sum()
            if safe:
                taken = min(safe, max(allowed[index] - self.left[index], 0))
                self.density[rows] *= 1 - taken / safe
                self.left[index] += taken

    def result(self) -> DensityResult:
        result = super().result()
        if self.name != "hughes" and result.history.peak_density.max() > _JAMMED * self.flow.law.jam:
            result.warnings.append(
                f'the model "{self.name}" sends people round a corner through a single point, where they have '
                'jammed, so its time grows as continuum.spacing shrinks; compare it with "hughes"'
            )
        return result

    def _describe_stall(self, idle: float) -> str:
        text = super()._describe_stall(idle)
        if self.settings.mesh_flux == "discontinuous":
            text += '; the discontinuous flux jams where directions converge, so try continuum.mesh_flux = "weighted"'
        return text


class Lwr(MeshSimulation):
    name = "lwr"


class Hughes(MeshSimulation):
    name = "hughes"


class Nonlocal(MeshSimulation):
    name = "nonlocal"

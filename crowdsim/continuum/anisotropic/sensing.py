"""The crowd with a sensory sector, walking out of a rectangular room. Its free speed is 1."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import fftconvolve

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.anisotropic.posedness import MIN_DENSITY
from crowdsim.continuum.anisotropic.profiles import is_convex_curve, unit_vectors
from crowdsim.continuum.anisotropic.sector import Sector
from crowdsim.continuum.anisotropic.tabulated import Plan, solve_tabulated
from crowdsim.continuum.checks import check_array, check_choice, check_number
from crowdsim.continuum.squares.faces import NO_OUTLET, OUTWARD, SIDES, apply_flows, box_faces

_DIRECTIONS = 64
_MAX_CELLS = 250_000


class SensingCrowd:
    """`start` has the densities of cells, (rows, columns) from the south-west. `exits` name sides of the room.

    With `linear`, the density in each sector is taken to be linear, which needs no integral but is blind to walls.
    """

    def __init__(
        self,
        start: ArrayLike,
        sector: Sector,
        *,
        spacing: float,
        exits: Collection[str],
        linear: bool = False,
    ) -> None:
        self.density = check_array("start", start, [2])
        if min(self.density.shape) < 2 or self.density.size > _MAX_CELLS:
            raise CrowdsimError(f"start has {self.density.size:,} cells; give from 2 × 2 to {_MAX_CELLS:,}")
        for side in exits or [""]:
            check_choice("an exit", side, SIDES)
        self._sector, self._spacing = sector, check_number("spacing", spacing, positive=True)
        if sector.radius > self._spacing * max(self.density.shape):
            raise CrowdsimError(f"the sector's radius, {sector.radius:g}, is more than the room; shorten it")
        rows, columns = self.density.shape
        self._faces = box_faces(rows, columns, self._spacing, [SIDES.index(side) for side in exits])
        self._angles = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
        self._stencils = None if linear else self._make_stencils()
        self.time, self.left = 0.0, 0.0
        self.not_convex: tuple[float, float, float] | None = None  # the first time, and an x and y

    def profiles(self) -> Floats:
        """(cells, directions, 2): the velocities that are open to someone in each cell."""
        if self._stencils is None:
            gradient = np.array(np.gradient(self.density, self._spacing))[::-1].reshape(2, -1).T
            return self._sector.in_linear_density(self._angles, self.density.ravel(), gradient)
        reach = len(self._stencils) // 2
        padded = np.pad(self.density, reach)[:, :, None, None]
        pushes = fftconvolve(padded, self._stencils[::-1, ::-1], mode="valid", axes=(0, 1))
        return unit_vectors(self._angles) + pushes.reshape(self.density.size, -1, 2)

    def step(self) -> Plan:
        """Plans, and walks for as long as is stable. Those whom no velocity takes to an exit stand still."""
        profiles, density = self.profiles(), self.density.reshape(-1)
        self._check_convexity(profiles)
        plan, velocity = solve_tabulated(self._faces, profiles)
        duration = self._spacing / (2 * max(float(np.abs(velocity).max()), 1.0))
        flow = (
            self._faces.width
            * density[:, None]
            * np.maximum(velocity[:, [0, 0, 1, 1]] * OUTWARD.sum(axis=1), 0)
        )
        apply_flows(self._faces, flow, duration, density)
        self.time += duration
        self.left += duration * float(flow[self._faces.outlet != NO_OUTLET].sum())
        return plan

    def _check_convexity(self, profiles: Floats) -> None:
        if (
            self.not_convex is None
            and (fails := ~is_convex_curve(profiles) & (self.density.ravel() > MIN_DENSITY)).any()
        ):
            x, y = (self._faces.grid.cell[fails.argmax()] + 0.5) * self._spacing
            self.not_convex = self.time, float(x), float(y)

    def _make_stencils(self) -> Floats:
        """(side, side, directions, 2): the push of each cell around, with the density bilinear between them."""
        offsets, pushes = self._sector.pushes(self._angles)
        reach = math.ceil(self._sector.radius / self._spacing) + 1
        stencils = np.zeros((2 * reach + 1, 2 * reach + 1, _DIRECTIONS, 2))
        cell, part = np.divmod(offsets / self._spacing + reach, 1)
        for corner in ((0, 0), (1, 0), (0, 1), (1, 1)):
            column, row = np.moveaxis(cell.astype(int) + corner, -1, 0)
            weight = np.where(corner, part, 1 - part).prod(axis=-1, keepdims=True)
            np.add.at(stencils, (row, column, np.arange(_DIRECTIONS)[:, None]), weight * pushes)
        return stencils

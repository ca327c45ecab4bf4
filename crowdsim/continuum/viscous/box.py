"""The model in the source's units, on an interval or a rectangle, with a boundary condition on each side."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import solve_ivp

from crowdsim.base.arrays import Floats
from crowdsim.base.errors import CrowdsimError
from crowdsim.continuum.checks import check_array, check_choice, check_number, check_times, check_work
from crowdsim.continuum.squares.faces import NO_OUTLET, SIDES, Faces, box_faces, carry
from crowdsim.continuum.viscous.scheme import FULL, AdjointScheme

_NUDGE = 1e-6
_TALLIES = 2  # after the densities, a state holds the mass that has entered and the mass that has left


@dataclass(frozen=True)
class Inflow:
    """A side that lets in a `current`, or that is held at a `density`: a number, or a function of time."""

    current: float | Callable[[float], float] | None = None
    density: float | Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        if (self.current is None) == (self.density is None):
            raise CrowdsimError("an inflow needs exactly one of current and density")

    def current_at(self, time: float, inside: Floats, conductance: float) -> Floats:
        given = self.density if self.current is None else self.current
        value = given(time) if callable(given) else given
        if self.current is not None:
            return np.full_like(inside, check_number("the current of an inflow", value))
        held = check_number("the density of an inflow", value, most=1)
        return held * (1 - held) + conductance * (held - inside)


Side = Literal["wall", "exit"] | Inflow


class Evolution(NamedTuple):
    """A row for each time that was asked for. After a breakdown, the last row is the moment of it."""

    times: Floats
    density: Floats  # (times, *the starting density's shape)
    potential: Floats  # the same shape: u, the time to an exit
    inside: Floats  # (times,): mass
    entered: Floats
    left: Floats
    breakdown: float | None  # when the density reached 1


def solve(
    start: ArrayLike,
    times: ArrayLike,
    *,
    spacing: float,
    viscosity: float,
    west: Side = "wall",
    east: Side = "exit",
    south: Side = "wall",
    north: Side = "wall",
    dimension: int = 1,
    stiff: bool = False,
) -> Evolution:
    """Evolves the densities of cells, of shape (columns,) or (rows, columns), from the south-west corner.

    With a `dimension` above 1, a row of cells is the radius of a ball about its west end. Steps are explicit
    and keep the bounds exactly; `stiff` uses backward differences to a tolerance, as the source does.
    """
    density, times = check_array("start", start, [1, 2]), check_times(times)
    spacing, viscosity = check_number("spacing", spacing, positive=True), check_number("viscosity", viscosity)
    sides = (west, east, south, north)
    for name, side in zip(SIDES, sides, strict=True):
        if not isinstance(side, Inflow):
            check_choice(name, side, ("wall", "exit"))
    if "exit" not in sides:
        raise CrowdsimError('no side is an "exit", so there is nowhere to walk to; make one so')
    if density.max() > 1:
        raise CrowdsimError(f"start reaches {density.max():g}; give densities as shares of the greatest")
    if density.ndim == 1 and (south, north) != ("wall", "wall"):
        raise CrowdsimError("an interval has only a west and an east side; give start two dimensions")
    if dimension not in ((1, 2, 3) if density.ndim == 1 and west == "wall" else (1,)):
        raise CrowdsimError(
            f"dimension is {dimension}; give 1, or 2 or 3 for a row of cells with a west wall"
        )
    rows, columns = np.atleast_2d(density).shape
    faces = box_faces(rows, columns, spacing, [k for k, side in enumerate(sides) if side == "exit"])
    box = _Box(_as_radius(faces, dimension) if density.ndim == 1 else faces, viscosity, sides, density.ndim)
    state = np.concatenate([density.ravel(), np.zeros(_TALLIES)])
    reached: Floats = np.zeros(1)
    states: Floats = state[None]
    if density.max() < FULL:
        reached, states = (box.integrate if stiff and times[-1] else box.march)(state, times)
    densities, shape = states[:, :-_TALLIES], (len(reached), *density.shape)
    return Evolution(
        reached,
        densities.reshape(shape),
        np.reshape([box.scheme.steer(row) for row in densities], shape),
        (densities * box.faces.area).sum(axis=1),
        states[:, -2],
        states[:, -1],
        float(reached[-1]) if densities[-1].max() >= FULL else None,
    )


def _as_radius(faces: Faces, dimension: int) -> Faces:
    """A row of cells as shells, in which mass is ∫ρ·r^(d − 1) dr."""
    edges = np.arange(len(faces.area) + 1) * faces.grid.spacing
    width = (faces.width > 0).astype(float)
    width[:, :2] *= np.column_stack([edges[:-1], edges[1:]]) ** (dimension - 1)
    return faces._replace(width=width, area=np.diff(edges**dimension) / dimension)


class _Box:
    """The scheme as a system of ordinary differential equations, and the two ways to integrate it."""

    def __init__(self, faces: Faces, viscosity: float, sides: tuple[Side, ...], axes: int) -> None:
        self.faces, self.scheme = faces, AdjointScheme(faces, viscosity)
        spacing, cells = faces.grid.spacing, np.arange(len(faces.area))
        self._inflows = [
            (side, cells[faces.grid.links[:, k] == cells])
            for k, side in enumerate(sides)
            if isinstance(side, Inflow)
        ]
        self._face, self._conductance = spacing ** (axes - 1), 2 * viscosity / spacing
        self._outlets, self._nobody = np.flatnonzero(faces.outlet != NO_OUTLET), np.zeros(len(cells))
        held = sum(side.current is None for side, _ in self._inflows)
        self._step = 1 / (1 / self.scheme.stable_step + held * self._conductance / spacing)

    def change(self, time: float, state: Floats) -> Floats:
        density, change = np.ascontiguousarray(state[:-_TALLIES]), np.zeros(len(state))
        self.scheme.steer(density)
        flow = self.scheme.flows(density, self._nobody)
        carry(self.faces, flow, 1.0, change[:-_TALLIES])
        for inflow, cells in self._inflows:
            entering = self._face * inflow.current_at(time, density[cells], self._conductance)
            change[cells] += entering / self.faces.area[cells]
            change[-2] += entering.sum()
        change[-1] = flow.ravel()[self._outlets].sum()
        return change

    def _jacobian(self, _: float, state: Floats) -> sparse.csc_array:
        """With the directions held still. It conserves mass, so every iterate of Newton's method does too."""
        density, size = np.ascontiguousarray(state[:-_TALLIES]), len(state)
        self.scheme.steer(density)
        # A flow is quadratic in its own cell's density, and depends on no other.
        more, less = (
            self.scheme.flows(density + nudge, self._nobody).flatten() for nudge in (_NUDGE, -_NUDGE)
        )
        slope, source, target = (
            (more - less) / (2 * _NUDGE),
            np.arange(len(more)) // 4,
            self.faces.grid.links.flatten(),
        )
        target[self._outlets] = size - 1
        entries = [(slope, target, source), (-slope, source, source)]
        for inflow, cells in self._inflows:
            if inflow.current is None:
                drag = np.full(len(cells), -self._face * self._conductance)
                entries += [(drag, cells, cells), (drag, np.full(len(cells), size - 2), cells)]
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        area = np.append(self.faces.area, np.ones(_TALLIES))
        return sparse.csc_array((values / area[rows], (rows, columns)), (size, size))

    def march(self, state: Floats, times: Floats) -> tuple[Floats, Floats]:
        check_work(len(self._nobody), times[-1] / self._step)
        states: list[Floats] = []
        for begin, end in zip([0.0, *times], times, strict=False):
            steps = math.ceil((end - begin) / self._step)
            for step in range(steps):
                duration = (end - begin) / steps
                state = state + duration * self.change(begin + step * duration, state)
                if state[:-_TALLIES].max() >= FULL:
                    return np.append(times[: len(states)], begin + (step + 1) * duration), np.array(
                        [*states, state]
                    )
            states.append(state)
        return times, np.array(states)

    def integrate(self, state: Floats, times: Floats) -> tuple[Floats, Floats]:
        def is_full(_: float, state: Floats) -> float:
            return state[:-_TALLIES].max() - 1

        is_full.terminal = True  # type: ignore[attr-defined]
        solution = solve_ivp(
            self.change,
            (0, times[-1]),
            state,
            method="BDF",
            t_eval=times,
            events=is_full,
            jac=self._jacobian,
            rtol=1e-7,
            atol=1e-10,
        )
        if not solution.success:
            raise CrowdsimError(f"the stiff solver gave up ({solution.message}); use stiff=False")
        assert solution.t_events is not None and solution.y_events is not None
        states = [*np.transpose(solution.y), *solution.y_events[0]]
        return np.append(solution.t, solution.t_events[0]), np.array(states)

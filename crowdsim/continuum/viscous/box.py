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
from crowdsim.continuum.squares.faces import NO_OUTLET, SIDES, Faces, apply_flows, box_faces
from crowdsim.continuum.viscous.scheme import FULL, AdjointScheme

_DIFFERENCE_STEP = 1e-6
_TOTALS = 2  # after the densities, a state holds the mass that has entered and the mass that has left


@dataclass(frozen=True)
class Inflow:
    """A side through which people enter, for `solve`. Give exactly one of the two attributes.

    Each may be a number or a function of time.

    Attributes:
        current: The mass that enters in unit time through unit length of the side, from 0 up.
        density: The density at which the side is held, from 0 to 1.

    Raises:
        CrowdsimError: If both are given, or neither.
    """

    current: float | Callable[[float], float] | None = None
    density: float | Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        if (self.current is None) == (self.density is None):
            raise CrowdsimError("an inflow needs exactly one of current and density")

    def current_at(self, time: float, inside: Floats, conductance: float) -> Floats:
        """Computes the current into each cell along the side.

        A side that is held at the density d lets in d(1 − d) + conductance·(d − ρ).

        Args:
            time: The time since the start.
            inside: The density ρ of the cells along the side.
            conductance: The viscosity divided by the distance from the side to the centres of those cells.

        Returns:
            The current into each cell. It is negative where diffusion carries people out.
        """
        given = self.density if self.current is None else self.current
        value = given(time) if callable(given) else given
        if self.current is not None:
            return np.full_like(inside, check_number("the current of an inflow", value))
        held = check_number("the density of an inflow", value, most=1)
        return held * (1 - held) + conductance * (held - inside)


Side = Literal["wall", "exit"] | Inflow


class Evolution(NamedTuple):
    """The result of `solve`, with a row for each time that was asked for.

    After a breakdown the later times are missing, and the last row is the moment of the breakdown.

    Attributes:
        times: The time of each row.
        density: ρ as a share of the jam density, with shape (times, *the shape of the start).
        potential: u, the time to an exit, with the same shape.
        inside: The mass inside at each time.
        entered: The net mass that has entered through the inflows by each time.
        left: The mass that has left through the exits by each time.
        breakdown: The time at which the density reached 1, or None if it did not.
    """

    times: Floats
    density: Floats
    potential: Floats
    inside: Floats
    entered: Floats
    left: Floats
    breakdown: float | None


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
    """Solves the viscous Hughes model on an interval, a rectangle or a radius, without a world.

        ρ_t − div(ρ(1 − ρ)²∇u) = εΔρ,    |∇u| = 1/(1 − ρ)

    The density ρ is a share of the jam density, and the free speed is 1. An "exit" holds ρ = 0 and u = 0, and
    nothing passes a "wall". The solution ends early if the density reaches 1, which is called a breakdown.

    Args:
        start: ρ at time 0 in each cell, with shape (columns,) or (rows, columns), from the south-west corner.
        times: The times at which to report the solution, in rising order.
        spacing: The side of a cell. If it exceeds the viscosity, the scheme can overshoot ρ = 1, which is
            reported as a breakdown.
        viscosity: ε, from 0 up.
        west: The condition on the west side: "wall", "exit" or an `Inflow`.
        east: The condition on the east side.
        south: The condition on the south side. It must be "wall" on an interval.
        north: The condition on the north side. It must be "wall" on an interval.
        dimension: With 2 or 3, a row of cells is the radius of a disc or ball about its west end, which
            must be a wall. The mass is then ∫ρ·r^(d − 1) dr.
        stiff: Whether to use backward differences to a tolerance, as Gomes and Velho do. By default the
            steps are explicit, which keeps the bounds on ρ exactly.

    Returns:
        The density, the potential and the masses at each time.

    Raises:
        CrowdsimError: If an argument is out of range, if no side is an exit, if explicit steps would need
            over 10¹¹ cell updates, or if the stiff solver fails.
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
    state = np.concatenate([density.ravel(), np.zeros(_TOTALS)])
    reached: Floats = np.zeros(1)
    states: Floats = state[None]
    if density.max() < FULL:
        reached, states = (box.integrate_stiffly if stiff and times[-1] else box.integrate_explicitly)(
            state, times
        )
    densities, shape = states[:, :-_TOTALS], (len(reached), *density.shape)
    return Evolution(
        reached,
        densities.reshape(shape),
        np.reshape([box.scheme.solve_potential(row) for row in densities], shape),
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
        self._outlets, self._no_standing = np.flatnonzero(faces.outlet != NO_OUTLET), np.zeros(len(cells))
        held = sum(side.current is None for side, _ in self._inflows)
        self._step = 1 / (1 / self.scheme.stable_step + held * self._conductance / spacing)

    def derivative(self, time: float, state: Floats) -> Floats:
        density, derivative = np.ascontiguousarray(state[:-_TOTALS]), np.zeros(len(state))
        self.scheme.solve_potential(density)
        flow = self.scheme.flows(density, self._no_standing)
        apply_flows(self.faces, flow, 1.0, derivative[:-_TOTALS])
        for inflow, cells in self._inflows:
            entering = self._face * inflow.current_at(time, density[cells], self._conductance)
            derivative[cells] += entering / self.faces.area[cells]
            derivative[-2] += entering.sum()
        derivative[-1] = flow.ravel()[self._outlets].sum()
        return derivative

    def _jacobian(self, _: float, state: Floats) -> sparse.csc_array:
        """With the directions held still. It conserves mass, so every iterate of Newton's method does too."""
        density, size = np.ascontiguousarray(state[:-_TOTALS]), len(state)
        self.scheme.solve_potential(density)
        # A flow is quadratic in its own cell's density, and depends on no other.
        more, less = (
            self.scheme.flows(density + nudge, self._no_standing).flatten()
            for nudge in (_DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        )
        slope, source, target = (
            (more - less) / (2 * _DIFFERENCE_STEP),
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
        area = np.append(self.faces.area, np.ones(_TOTALS))
        return sparse.csc_array((values / area[rows], (rows, columns)), (size, size))

    def integrate_explicitly(self, state: Floats, times: Floats) -> tuple[Floats, Floats]:
        check_work(len(self._no_standing), times[-1] / self._step)
        states: list[Floats] = []
        for begin, end in zip([0.0, *times], times, strict=False):
            steps = math.ceil((end - begin) / self._step)
            for step in range(steps):
                duration = (end - begin) / steps
                state = state + duration * self.derivative(begin + step * duration, state)
                if state[:-_TOTALS].max() >= FULL:
                    return np.append(times[: len(states)], begin + (step + 1) * duration), np.array(
                        [*states, state]
                    )
            states.append(state)
        return times, np.array(states)

    def integrate_stiffly(self, state: Floats, times: Floats) -> tuple[Floats, Floats]:
        def is_full(_: float, state: Floats) -> float:
            return state[:-_TOTALS].max() - 1

        is_full.terminal = True  # type: ignore[attr-defined]
        solution = solve_ivp(
            self.derivative,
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

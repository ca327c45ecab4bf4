"""One moment of a run: all that a picture or a recording needs."""

from dataclasses import dataclass, field, replace

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.population import populate
from crowdsim.world.schema import World

_LEVEL = 0.006  # m; more than a replay rounds heights by


@dataclass(frozen=True, eq=False)
class Frame:
    """Where everyone is at one moment of a run.

    Each array has one row for each person, who keeps that row for the whole run. An edit that adds people
    adds rows at the end. A person is absent before they appear and after they leave. Their position is then
    NaN and their other values mean nothing, so select rows with `present`.

    Attributes:
        time: Seconds since the start of the run.
        world: The world as it stands at this time, with any edits.
        positions: Shape (rows, 2): x and y in m, in the coordinates of each person's own floor.
        speed: The speed at which each person is moving, in m/s.
        heading: The direction that each person faces, in radians anticlockwise from the x axis.
        target: The index in `world.exits` of each person's exit, or -1 before they have chosen one.
        conviction: How sure each person is of their way, from 0 to 1.
        crowd: The index in `world.crowds` of each person's crowd.
        people: How many people the run has in all, including those who have left or have yet to appear.
        evacuated: How many people have left. Like `people`, it is a whole number except in a `DensityFrame`.
        floor: The index in `world.floor_names` of each person's floor. On a stair or in a lift it is the
            nearest floor that this serves.
        height: Each person's height above the ground floor, in m.
    """

    time: float
    world: World
    positions: Floats
    speed: Floats
    heading: Floats
    target: Ints
    conviction: Floats
    crowd: Ints
    people: float
    evacuated: float
    floor: Ints = field(default_factory=lambda: np.empty(0, int))
    height: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        for name, kind in (("floor", int), ("height", float)):
            if len(getattr(self, name)) != len(self.positions):
                object.__setattr__(self, name, np.zeros(len(self.positions), kind))

    @property
    def on_sheet(self) -> Floats:
        """The positions, in m, with the floors laid side by side as in pictures."""
        return (
            unfold(self.world).to_sheet(self.positions, self.floor) if self.world.floors else self.positions
        )

    @property
    def on_floors(self) -> Floats:
        """The rows of `on_sheet` of those who are not on stairs."""
        return self.on_sheet[~self.on_stairs] if self.world.floors else self.positions

    @property
    def on_stairs(self) -> Flags:
        """For each row, whether the person is on a flight or in a lift: over 6 mm above or below their floor."""
        return np.abs(self.height - np.array(self.world.heights)[self.floor]) > _LEVEL

    @property
    def present(self) -> Ints:
        """The rows of the people who are in the building, on a floor, on a flight or in a lift."""
        return np.flatnonzero(~np.isnan(self.positions[:, 0]))


def between(earlier: Frame, later: Frame, time: float) -> Frame:
    """The earlier frame with people moved on in a straight line. Those who have left by the later one stay put."""
    if time >= later.time - 1e-9:
        return later
    if time <= earlier.time or len(earlier.positions) != len(later.positions):
        return earlier
    share = (time - earlier.time) / (later.time - earlier.time)
    moved = earlier.positions + share * np.nan_to_num(later.positions - earlier.positions)
    return replace(earlier, time=time, positions=moved)


def starting_frame(world: World, seed: int) -> Frame:
    """Everyone where the seed puts them, late arrivals too, but for sources. It needs no exit and no kernel."""
    population = populate(lay_out(world), seed)
    population.position[np.isin(population.crowd, list(population.spots))] = np.nan
    count, zeros = len(population.speed), np.zeros(len(population.speed))
    floor = np.array([world.floor_names.index(crowd.floor) for crowd in world.crowds], int)[population.crowd]
    positions, height = unfold(world).to_floor(population.position, floor), np.array(world.heights)[floor]
    return Frame(
        0.0,
        world,
        positions,
        zeros,
        zeros,
        np.full(count, -1),
        zeros,
        population.crowd,
        count,
        0,
        floor,
        height,
    )

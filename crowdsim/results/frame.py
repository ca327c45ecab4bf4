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
    """Arrays have a fixed row for each person. Edits that add people add rows at the end."""

    time: float  # s
    world: World  # as it stands at this time
    positions: Floats  # (rows, 2), m; NaN while absent
    speed: Floats  # m/s
    heading: Floats  # radians anticlockwise from east
    target: Ints  # the index of their exit; -1 before they have chosen
    conviction: Floats
    crowd: Ints  # the index of their crowd
    people: float  # in all, with those who have left and those yet to appear
    evacuated: float  # both are whole numbers, except for a density
    floor: Ints = field(
        default_factory=lambda: np.empty(0, int)
    )  # in `world.floor_names`; on stairs, the nearer
    height: Floats = field(default_factory=lambda: np.empty(0))  # m above the ground

    def __post_init__(self) -> None:
        for name, kind in (("floor", int), ("height", float)):
            if len(getattr(self, name)) != len(self.positions):
                object.__setattr__(self, name, np.zeros(len(self.positions), kind))

    @property
    def on_sheet(self) -> Floats:
        """The positions with the floors laid side by side, as in pictures."""
        return (
            unfold(self.world).to_sheet(self.positions, self.floor) if self.world.floors else self.positions
        )

    @property
    def on_floors(self) -> Floats:
        """The rows of `on_sheet` of those who are not on stairs."""
        return self.on_sheet[~self.on_stairs] if self.world.floors else self.positions

    @property
    def on_stairs(self) -> Flags:
        return np.abs(self.height - np.array(self.world.heights)[self.floor]) > _LEVEL

    @property
    def present(self) -> Ints:
        """The rows of those who are on the floor."""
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

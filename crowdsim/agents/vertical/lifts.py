"""The cars of lifts. Each goes to the highest floor that calls it, and shuttles to its discharge floor."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from crowdsim.agents.state import Climbs
from crowdsim.agents.vertical.stepping import Thresholds
from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.world.geometry.connectors.shafts import DISCHARGE, IN, OUT, Shaft
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.constants import LIFT_HOLD, LIFT_LOBBY
from crowdsim.world.schema.timeline import INSTANT

_TO_THE_BACK = 1.5  # m that someone walks to their place in a car


class Phase(Enum):
    IDLE = auto()
    FETCHING = auto()  # on the way to a call, and opening there
    LOADING = auto()
    DELIVERING = auto()  # shutting, on the way back, and opening there
    UNLOADING = auto()
    SHUTTING = auto()


@dataclass
class Car:
    """What a run keeps of one lift."""

    phase: Phase = Phase.IDLE
    since: float = 0.0  # s; when the phase began, or the last person went in or out
    door: int = DISCHARGE  # the one that this trip serves
    riders: list[int] = field(default_factory=list)
    transferred: int = 0  # at this stop
    came_back_empty: bool = False  # it then answers only calls at its own doors


def new_lifts(layout: Layout, cars: list[Car], ends: Thresholds) -> list["Lift"]:
    """Doors share a lobby if they are near each other in one room, and their lifts discharge on one floor."""
    table, doors = layout.sheet.ends, np.arange(ends.first_lift_door, len(layout.sheet.ends))
    middles, room = layout.sheet.connector_edges[doors].mean(axis=1), layout.ways.room_of_end[doors]
    goal = np.where(table.leads_to[doors] < 0, -1, table.floor[table.leads_to[doors]])
    lobbies = np.linalg.norm(middles[:, None] - middles, axis=2) <= LIFT_LOBBY
    lobbies &= (room[:, None] == room) & (goal[:, None] == goal)
    firsts, lifts = (
        np.cumsum([0, *(len(shaft.floors) for shaft in layout.sheet.shafts)]).tolist(),
        list[Lift](),
    )
    for shaft, (first, last), car in zip(layout.sheet.shafts, pairwise(firsts), cars, strict=True):
        lifts.append(Lift(shaft, int(doors[first]), car, ends, lobbies[first:last], lifts))
    return lifts


class Lift:
    def __init__(
        self,
        shaft: Shaft,
        first_end: int,
        car: Car,
        ends: Thresholds,
        lobbies: Flags,
        all_lifts: list["Lift"],
    ) -> None:
        """`lobbies` says, for each of its doors, which of all lift doors share that lobby."""
        self._shaft, self._first, self.car, self._ends = shaft, first_end, car, ends
        self._lobbies, self._all_lifts = lobbies, all_lifts
        self._highest_first = np.argsort(-shaft.heights[1:], kind="stable") + 1

    @property
    def is_busy(self) -> bool:
        """Whether it is getting somewhere. Its riders may be unable to step out."""
        return self.car.phase not in (Phase.IDLE, Phase.UNLOADING)

    def advance(self, time: float) -> int | None:
        """Brings the car up to a time. Returns the rider who may step out now, if any."""
        car, shaft, end = self.car, self._shaft, self._first + self.car.door
        elapsed = time - car.since + INSTANT
        if car.phase is Phase.IDLE and (door := self._highest_call()) is not None:
            car.door = door
            self._begin(Phase.FETCHING, time)
        elif car.phase is Phase.FETCHING:
            self._fetch(elapsed)
        elif car.phase is Phase.LOADING:
            self._load(time, elapsed, end)
        elif car.phase is Phase.DELIVERING and elapsed >= (
            whole := shaft.travel_time(car.door) + 2 * shaft.door_time
        ):
            self._begin(Phase.UNLOADING, car.since + whole)
        elif car.phase is Phase.UNLOADING and not car.riders:
            self._begin(Phase.SHUTTING, car.since + self._rest_of_dwell(OUT))
        elif car.phase is Phase.UNLOADING and elapsed >= self._next_transfer(OUT):
            return car.riders[-1]
        elif car.phase is Phase.SHUTTING and elapsed >= shaft.door_time:
            self._begin(Phase.IDLE, time)
        return None

    def note_transfer(self, person: int, time: float, step: float) -> None:
        """Someone has stepped in or out in the step that ends at a time."""
        car, way = self.car, IN if self.car.phase is Phase.LOADING else OUT
        car.since = max(car.since + self._next_transfer(way), time - step)
        car.transferred += 1
        if way == IN:
            car.riders.append(person)
        else:
            car.riders.remove(person)

    def whereabouts(self, time: float, climbs: Climbs) -> tuple[Ints, Floats, int, float, float]:
        """The riders, their positions, the nearest door, the car's height, and the way that they face in radians."""
        car, shaft, riders = self.car, self._shaft, np.array(self.car.riders)
        done = float(car.phase is Phase.UNLOADING)
        if car.phase is Phase.DELIVERING:
            moving = min(max(time - car.since - shaft.door_time, 0.0), shaft.travel_time(car.door))
            done = shaft.travelled(car.door, moving)
        height = shaft.heights[car.door] + done * (shaft.heights[DISCHARGE] - shaft.heights[car.door])
        door, side = int(np.abs(shaft.heights - height).argmin()), math.ceil(math.sqrt(shaft.lift.capacity))
        row, column = np.divmod(np.arange(len(riders)), side)
        places = shaft.car(
            door, (column + 0.5) / side, 1 - (row + 0.5) / math.ceil(shaft.lift.capacity / side)
        )
        entries = shaft.edges[door, 0] + climbs.across[riders, None] * np.diff(shaft.edges[door], axis=0)
        before = np.maximum(-climbs.along[riders, None], 0) * shaft.inward[door]
        positions = (
            entries + before + np.clip(climbs.along[riders, None] / _TO_THE_BACK, 0, 1) * (places - entries)
        )
        return riders, positions, door, float(height), math.atan2(*shaft.inward[door, ::-1])

    def _begin(self, phase: Phase, time: float) -> None:
        self.car.phase, self.car.since, self.car.transferred = phase, time, 0

    def _highest_call(self) -> int | None:
        """The highest door in whose lobby more people wait than the other cars on their way there can take."""
        ends, first = self._ends, self._ends.first_lift_door
        if not ends.is_called.any() or not ends.is_open[self._first]:
            return None
        own = ends.is_called[self._first : self._first + len(self._lobbies)]
        is_called = own if self.car.came_back_empty else self._lobbies @ ends.is_called[first:]
        for door in self._highest_first[is_called[self._highest_first]].tolist():
            lobby = self._lobbies[door]
            room = sum(
                other._shaft.lift.capacity - len(other.car.riders)
                for other in self._all_lifts
                if other is not self
                and other.car.phase in (Phase.FETCHING, Phase.LOADING)
                and lobby[other._first + other.car.door - first]
            )
            if self._waiting(door) > room:
                return int(door)
        return None

    def _waiting(self, door: int) -> int:
        """How many people wait in the lobby of a door, for any of its lifts."""
        return int(self._ends.awaited_by[self._ends.first_lift_door :][self._lobbies[door]].sum())

    def _fetch(self, elapsed: float) -> None:
        """Until it is half way, the car goes on to a higher call instead."""
        car, shaft = self.car, self._shaft
        if elapsed >= (whole := shaft.travel_time(car.door) + shaft.door_time):
            self._begin(Phase.LOADING, car.since + whole)
        elif elapsed < shaft.travel_time(car.door) / 2 and shaft.heights[car.door] > shaft.heights[DISCHARGE]:
            car.door = max(car.door, self._highest_call() or car.door, key=lambda door: shaft.heights[door])

    def _load(self, time: float, elapsed: float, end: int) -> None:
        car, ends = self.car, self._ends
        has_room = len(car.riders) < self._shaft.lift.capacity and ends.is_open[end]
        is_awaited = (
            has_room and self._waiting(car.door) > 0 and elapsed < self._next_transfer(IN) + LIFT_HOLD
        )
        stays = is_awaited or elapsed < self._rest_of_dwell(IN)
        ends.is_boarding[end] = has_room and stays
        ends.admits[end] = has_room and stays and elapsed >= self._next_transfer(IN)
        if not stays:
            car.came_back_empty = not car.riders
            self._begin(Phase.DELIVERING, time)

    def _next_transfer(self, way: int) -> float:
        """The first two people share the dwell."""
        done, time = self.car.transferred, self._shaft.transfer_time
        return time(2, way) / 2 if done < 2 else time(done + 1, way) - time(done, way)

    def _rest_of_dwell(self, way: int) -> float:
        return self._shaft.transfer_time(2, way) * max(2 - self.car.transferred, 0) / 2

"""The flights and lifts of a run: who is on them, and where that is on the plan."""

from dataclasses import dataclass

import numpy as np

from crowdsim.agents.motion.neighbours import Bins, sort_into_bins
from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import IN_LIFT, INSIDE, ON_STAIRS, Climbs, People, Tally
from crowdsim.agents.vertical.climbing import Flights, climb
from crowdsim.agents.vertical.floors import map_floors, note_floors
from crowdsim.agents.vertical.lifts import Car, Lift, new_lifts
from crowdsim.agents.vertical.stepping import Thresholds, list_at_ends, step_off, step_on
from crowdsim.base.arrays import Flags, Floats, Ints, unsigned
from crowdsim.fields.site import Site
from crowdsim.fields.speed import speed_table
from crowdsim.routing.graph import open_ends
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.constants import STAIR_GAMMA, STAIR_MAX_DENSITY
from crowdsim.world.schema.model import Model
from crowdsim.world.schema.timeline import Timeline

_LIP = 0.01  # m; the height of someone on a connector never quite equals a floor's, so a frame can tell
_RIDES_PER_CONNECTOR = 3  # someone who has taken each this often is going round in circles


@dataclass(frozen=True)
class ConnectorLog:
    """What a run keeps of its connectors and floors. It outlasts edits."""

    free_at: Floats  # (flights,): when the next person may step on
    times: list[list[float]]  # when people stepped off each connector
    cars: list[Car]
    is_boarding: Flags  # as in `Thresholds`
    last_place: Floats  # the same
    last_seen: Floats  # from `note_floors`


def new_connector_log(layout: Layout) -> ConnectorLog:
    sheet = layout.sheet
    lanes = max((flight.capacity.lanes for flight in sheet.flights), default=1)
    return ConnectorLog(
        np.zeros(len(sheet.flights)),
        [[] for _ in layout.world.connector_names],
        [Car() for _ in sheet.shafts],
        np.zeros(len(sheet.ends), bool),
        np.zeros((2 * len(sheet.flights), lanes)),
        np.zeros((2, len(sheet.names))),
    )


class Connectors:
    def __init__(
        self,
        layout: Layout,
        site: Site,
        people: People,
        climbs: Climbs,
        tally: Tally,
        log: ConnectorLog,
        timeline: Timeline,
        rules: Rules,
    ) -> None:
        self._layout, self._sheet, self._timeline = layout, layout.sheet, timeline
        self._people, self._climbs, self._tally, self._log, self._rules = people, climbs, tally, log, rules
        self.alighted: Ints = np.empty(0, np.int32)  # those who stepped off in the last step
        self.is_advancing = False  # whether anyone on a flight, or a lift, got somewhere in the last step
        self.climbers: Ints = np.flatnonzero(people.bodies.stage == ON_STAIRS).astype(np.int32)
        self._lifts: list[Lift] = []
        self.longest_headway = 0.0
        if layout.world.floors:
            self._floors, self._found = map_floors(layout, site), np.empty(len(climbs.along) + 1, np.int32)
            self._flights, self._ends = _flights(layout, log), _thresholds(layout, site, log)
            for car in log.cars:  # an edit may have erased some
                car.riders = [rider for rider in car.riders if people.bodies.stage[rider] == IN_LIFT]
            self._lifts = new_lifts(layout, log.cars, self._ends)
            self.longest_headway = float(self._ends.headway.max(initial=0))
            self.note_events()

    @property
    def carried(self) -> int:
        """How many are on flights and in lifts."""
        return len(self.climbers) + sum(len(car.riders) for car in self._log.cars)

    def note_events(self) -> None:
        """Shuts and opens the ends, after the timeline has moved on."""
        if self._layout.world.floors:
            is_open = self._timeline.connector_is_open
            self._ends.is_open[:] = open_ends(self._sheet.ends, self._layout.half_landings, is_open)

    def step(self, present: Ints, bins: Bins, density: CrowdDensity, slowness: Floats, time: float) -> Ints:
        """Moves those on flights and in lifts, lets people on and off, and returns those who are now on a floor."""
        if not self._layout.world.floors:
            return present
        people, climbs, tally, rules, ends = self._people, self._climbs, self._tally, self._rules, self._ends
        stage, found, later = people.bodies.stage, self._found, time + rules.time_step
        note_floors(present, people.bodies, self._floors, later, self._log.last_seen)
        waiting = found[: list_at_ends(present, climbs, ends, people, rules, found)]
        waiting = waiting[np.lexsort((waiting, -climbs.waited[waiting]))]
        arriving = np.concatenate([self._climb(slowness, time), self._ride(later)])
        if len(arriving):
            if not len(present):
                sort_into_bins(bins, unsigned(present), people.bodies.position)
            step_off(arriving, climbs, ends, people, bins, found, tally, time, rules)
        if len(waiting):
            step_on(waiting, climbs, self._flights, ends, self._log.free_at, people, tally, time, rules)
        off, on = arriving[stage[arriving] == INSIDE], waiting[stage[waiting] != INSIDE]
        self.alighted = off
        if not len(off) and not len(on):
            return present
        self._note_transfers(np.concatenate([off, on]), later)
        climbers = np.concatenate([self.climbers, on])
        self.climbers = climbers[stage[climbers] == ON_STAIRS]
        if len(off):
            density.locate(off, people.bodies)
        return np.concatenate([present[(stage[present] != ON_STAIRS) & (stage[present] != IN_LIFT)], off])

    def _climb(self, slowness: Floats, time: float) -> Ints:
        """Moves those on flights, and returns those who are at the far end."""
        climbs, bodies, who = self._climbs, self._people.bodies, self.climbers
        if not len(who):
            self._flights.tail[:], self.is_advancing = np.inf, False
            return who
        who = self.climbers = who[np.lexsort((who, -climbs.along[who], climbs.connector_end[who]))]
        climb(who, climbs, self._flights, slowness, bodies, self._tally, time, self._rules)
        ends, pace = climbs.connector_end[who], climbs.pace[who]
        hopeful = climbs.flights_taken[who] <= _RIDES_PER_CONNECTOR * len(self._log.times)
        self.is_advancing = bool((pace[hopeful] > 0.01).any())
        # Only the size of this shows on a flight. Its direction is that in which they will step off.
        bodies.velocity[who] = pace[:, None] * self._ends.inward[ends ^ 1]
        return who[climbs.along[who] >= self._flights.length[ends >> 1] - 1e-6]

    def _ride(self, time: float) -> Ints:
        """Moves the cars, and returns the riders who may step out."""
        bodies, leaving = self._people.bodies, []
        for lift in self._lifts:
            if (rider := lift.advance(time)) is not None:
                leaving.append(rider)
            if riders := lift.car.riders:
                self._climbs.along[riders] += bodies.free_speed[riders] * self._rules.time_step
                bodies.velocity[riders] = 0
            self.is_advancing |= lift.is_busy and bool(riders or self._ends.is_called.any())
        return np.array(leaving, np.int32)

    def _note_transfers(self, who: Ints, time: float) -> None:
        connectors, first_lift = (
            self._sheet.ends.connector[self._climbs.connector_end[who]],
            len(self._sheet.flights),
        )
        for person, connector in zip(who.tolist(), connectors.tolist(), strict=True):
            if self._people.bodies.stage[person] == INSIDE:
                self._log.times[connector].append(time)
            if connector >= first_lift:
                self._lifts[connector - first_lift].note_transfer(person, time, self._rules.time_step)

    def show(self, time: float, positions: Floats, floor: Ints, height: Floats, heading: Floats) -> None:
        """Fills the rows of those on connectors, in their floors' own coordinates. Headings are in radians."""
        climbs, flight_of = self._climbs, self._climbs.connector_end[self.climbers] >> 1
        for index in np.unique(flight_of).tolist():
            flight, rows = self._sheet.flights[index], self.climbers[flight_of == index]
            down = climbs.connector_end[rows] & 1 == TOP
            from_bottom = np.where(down, flight.length - climbs.along[rows], climbs.along[rows])
            up = np.clip(from_bottom / flight.length, 0, 1)
            beyond, nearer = np.abs(from_bottom - up * flight.length), np.where(up < 0.5, BOTTOM, TOP)
            here, behind, ahead = flight.course(up + np.array([[0], [-1e-3], [1e-3]]), climbs.across[rows])
            positions[rows] = here + beyond[:, None] * flight.inward[nearer]
            floor[rows] = np.array(flight.floors)[nearer]
            height[rows] = np.clip(flight.height(up), *np.add(flight.heights, (_LIP, -_LIP)))
            heading[rows] = np.arctan2(*np.where(down, (behind - ahead).T, (ahead - behind).T)[::-1])
        for lift, shaft in zip(self._lifts, self._sheet.shafts, strict=True):
            if lift.car.riders:
                rows, places, door, level, facing = lift.whereabouts(time, climbs)
                positions[rows], floor[rows], heading[rows] = places, shaft.floors[door], facing
                height[rows] = (
                    level if abs(level - shaft.heights[door]) > _LIP else shaft.heights[door] + _LIP
                )


def _flights(layout: Layout, log: ConnectorLog) -> Flights:
    flights, stairs, marks, model = (
        layout.sheet.flights,
        layout.world.stairs,
        layout.marks,
        layout.world.model,
    )
    crossed = [marks.across(line.shape) for line in layout.sheet.world.lines]
    stretch = np.concatenate([np.empty(0, int), *crossed])
    order = np.argsort(stretch, kind="stable")
    law = model if model.speed_law == "sfpe" else Model(gamma=STAIR_GAMMA, max_density=STAIR_MAX_DENSITY)
    return Flights(
        length=np.array([flight.length for flight in flights], float),
        width=np.array([flight.width for flight in flights], float),
        lanes=np.array([flight.capacity.lanes for flight in flights], np.int32),
        lane_width=np.array([flight.capacity.width / flight.capacity.lanes for flight in flights], float),
        speed_factor=np.array([flight.capacity.speed_factor for flight in flights], float),
        is_ramp=np.array([stair.kind == "ramp" for stair in stairs], bool),
        belt_speed=np.array([stair.belt_speed for stair in stairs], float),
        stretch_first=marks.first,
        stretches=marks.per_lane,
        line_first=np.searchsorted(stretch[order], np.arange(marks.first[-1] + 1)).astype(np.int32),
        line=np.repeat(np.arange(len(crossed)), [*map(len, crossed)])[order].astype(np.int32),
        speeds=speed_table(law.model_copy(update={"min_speed_fraction": 0.0})),
        tail=np.full(log.last_place.shape, np.inf),
    )


def _thresholds(layout: Layout, site: Site, log: ConnectorLog) -> Thresholds:
    ends, edges, flights = layout.sheet.ends, layout.sheet.connector_edges, layout.sheet.flights
    has_steps = np.array([means == "stairs" for means in ends.means[: 2 * len(flights)]], float)
    return Thresholds(
        edges=np.hstack([edges[:, 0] - site.origin, edges[:, 1] - edges[:, 0]]),
        inward=ends.inward,
        leads_to=ends.leads_to,
        first_lift_door=2 * len(flights),
        headway=1
        / np.reshape([np.transpose([f.capacity.flows, f.capacity.long_flows]) for f in flights], (-1, 2)),
        rise=np.repeat([flight.heights[TOP] - flight.heights[BOTTOM] for flight in flights], 2) * has_steps,
        is_open=np.ones(len(ends), bool),
        is_boarding=log.is_boarding,
        admits=np.zeros(len(ends), bool),
        awaited_by=np.zeros(len(ends), np.int32),
        is_called=np.zeros(len(ends), bool),
        last_place=log.last_place,
        lines=site.lines,
    )

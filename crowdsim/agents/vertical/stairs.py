"""The stairs of a run: who is on them, and where that is on the plan."""

import numpy as np

from crowdsim.agents.motion.neighbours import Bins, sort_into_bins
from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import INSIDE, ON_STAIRS, Climbs, People, Tally
from crowdsim.agents.vertical.climbing import Flights, StairLog, climb, list_at_stair_ends, step_off, step_on
from crowdsim.base.arrays import Floats, Ints, unsigned
from crowdsim.fields.site import Site
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.geometry.stairs import BOTTOM, TOP

_LIP = 0.01  # m; the height of someone on a flight never quite equals a floor's, so a frame can tell
_FLIGHTS_PER_STAIR = 3  # someone who has taken each stair this often is going round in circles


class Stairs:
    def __init__(
        self,
        layout: Layout,
        site: Site,
        people: People,
        climbs: Climbs,
        tally: Tally,
        log: StairLog,
        rules: Rules,
    ) -> None:
        self._drawn, self._lines, self._inset = layout.sheet.flights, site.lines, layout.floor.least_gap / 2
        self._people, self._climbs, self._tally, self._log, self._rules = people, climbs, tally, log, rules
        self.alighted: Ints = np.empty(0, np.int32)  # those who stepped off in the last step
        self.is_advancing = False  # whether anyone on a flight got somewhere in the last step
        headways = [1 / stair.max_flow if stair.max_flow else 0.0 for stair in layout.world.stairs]
        self.longest_headway = max(headways, default=0.0)
        self._flights = Flights(
            site.terrain.stair_ends.edges,
            np.array([flight.inward for flight in self._drawn]).reshape(-1, 2),
            np.repeat([flight.length for flight in self._drawn], 2),
            np.repeat([flight.width for flight in self._drawn], 2),
            np.repeat(headways, 2),
        )
        self.climbers: Ints = np.flatnonzero(people.bodies.stage == ON_STAIRS).astype(np.int32)
        self._found = np.empty(len(climbs.stair_end) + 1, np.int32)

    def step(self, present: Ints, bins: Bins, density: CrowdDensity, time: float) -> Ints:
        """Moves those on stairs, lets people on and off, and returns those who are now on a floor."""
        if not self._drawn:
            return present
        tally, rules = self._tally, self._rules
        people, climbs, flights, found = self._people, self._climbs, self._flights, self._found
        stage, who = people.bodies.stage, self.climbers
        who = who[np.lexsort((who, climbs.stair_end[who] >> 1))]
        climb(who, climbs, flights, people, rules)
        hopeful = climbs.flights_taken[who] <= _FLIGHTS_PER_STAIR * len(self._drawn)
        self.is_advancing = bool((climbs.pace[who[hopeful]] > 0.01).any())
        # Only the size of this shows on a flight. Its direction is that in which they will step off.
        people.bodies.velocity[who] = climbs.pace[who, None] * flights.inward[climbs.stair_end[who] ^ 1]
        if not len(present):
            sort_into_bins(bins, unsigned(present), people.bodies.position)
        step_off(who, climbs, flights, people, bins, found, tally, self._lines, time, rules)
        off, who = who[stage[who] == INSIDE], who[stage[who] == ON_STAIRS]
        for stair in (climbs.stair_end[off] >> 1).tolist():
            self._log.times[stair].append(time + rules.time_step)
        waiting = found[: list_at_stair_ends(present, climbs, flights, people, rules, found)]
        waiting = waiting[np.lexsort((waiting, -climbs.waited[waiting]))]
        room = np.concatenate([who, waiting])
        free_at = self._log.free_at
        count = step_on(
            waiting, room, len(who), climbs, flights, free_at, people, tally, self._lines, time, rules
        )
        self.climbers, self.alighted = room[:count], off
        if len(off):
            density.locate(off, people.bodies)
        return np.concatenate([present[stage[present] != ON_STAIRS], off])

    def show(self, positions: Floats, floor: Ints, height: Floats, heading: Floats) -> None:
        """Fills the rows of those on stairs, in their floors' own coordinates. Headings are in radians."""
        climbs, stair_of = self._climbs, self._climbs.stair_end[self.climbers] >> 1
        for stair in np.unique(stair_of).tolist():
            flight, rows = self._drawn[stair], self.climbers[stair_of == stair]
            down = climbs.stair_end[rows] & 1 == TOP
            from_bottom = np.where(down, flight.length - climbs.along[rows], climbs.along[rows])
            up, edge = np.clip(from_bottom / flight.length, 0, 1), self._inset / flight.width
            across, beyond = (
                edge + climbs.across[rows] * (1 - 2 * edge),
                np.abs(from_bottom - up * flight.length),
            )
            nearer = np.where(up < 0.5, BOTTOM, TOP)
            positions[rows] = flight.course(up, across) + beyond[:, None] * flight.inward[nearer]
            floor[rows], height[rows] = (
                np.array(flight.floors)[nearer],
                np.interp(up, (0, 1), np.add(flight.heights, (_LIP, -_LIP))),
            )
            way = (flight.course(up + 1e-3, across) - flight.course(up, across)) * np.where(down, -1, 1)[
                :, None
            ]
            heading[rows] = np.arctan2(way[:, 1], way[:, 0])

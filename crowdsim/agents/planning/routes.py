"""Which potentials each person plans on, and which table of the graph of connectors fits what they believe."""

from collections.abc import Iterator

import numpy as np

from crowdsim.agents.state import People
from crowdsim.base.arrays import Ints
from crowdsim.fields.site import Site, Terrain
from crowdsim.routing.tables import RouteTables
from crowdsim.routing.walks import Walks
from crowdsim.world.geometry.layout import Layout


class Routes:
    def __init__(self, layout: Layout, site: Site) -> None:
        world, walks = layout.world, Walks(site)
        uses = [frozenset(crowd.uses) & frozenset(layout.sheet.ends.means) for crowd in world.crowds]
        distinct = list(dict.fromkeys(uses))
        self._tables = [RouteTables(layout, site, walks, means) for means in distinct]
        self._of_crowd = np.array([distinct.index(means) for means in uses])
        # Whether anyone can come to believe in another way between floors than the usual one.
        self.may_change: bool = bool(len(layout.sheet.ends)) and (
            any(event.exit not in world.exit_names for event in world.events)
            or any(
                zone.speed_factor < 1 and len(layout.marks.under(zone.shape))
                for zone in layout.sheet.world.zones
            )
        )

    def split(self, who: Ints, people: People) -> Iterator[tuple[Terrain, Ints]]:
        """Each terrain that some of these people plan on, and those people."""
        if len(self._tables) == 1:
            yield self._tables[0].terrain, who
            return
        kinds = self._of_crowd[people.bodies.crowd[who]]
        for kind in np.unique(kinds).tolist():
            yield self._tables[kind].terrain, who[kinds == kind]

    def update(self, who: Ints, people: People) -> None:
        """Gives those whose beliefs have changed the table for their new ones."""
        if not self.may_change:
            return
        bodies, plans, memories = people
        for person in who[memories.has_news[who]].tolist():
            tables = self._tables[self._of_crowd[bodies.crowd[person]]]
            plans.routes[person] = tables.row_for(
                memories.connector_slowness[person], memories.believes_door_open[person]
            )
        memories.has_news[who] = False

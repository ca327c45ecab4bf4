"""One time step of the agent model. docs/model.md describes the same steps in the same order."""

from crowdsim.agents.motion.walkers import Walkers
from crowdsim.agents.occupants import Occupants
from crowdsim.agents.perception.density import CrowdDensity
from crowdsim.agents.perception.glances import Glances
from crowdsim.agents.perception.surroundings import Costs
from crowdsim.agents.planning.planner import Planner
from crowdsim.agents.planning.routes import Routes
from crowdsim.agents.rules import rules_of
from crowdsim.agents.vertical.connectors import Connectors
from crowdsim.base.arrays import Ints
from crowdsim.fields.site import Site
from crowdsim.kernels.threads import ThreadPool
from crowdsim.world.geometry.layout import Layout
from crowdsim.world.schema.timeline import Timeline


class Stages:
    """Each stage of a step, with the working arrays that it keeps for one site."""

    def __init__(
        self, layout: Layout, site: Site, occupants: Occupants, timeline: Timeline, pool: ThreadPool
    ) -> None:
        people, tally, rules = occupants.people, occupants.tally, rules_of(layout.sheet.world)
        self.people, self.rules = people, rules
        self.density = CrowdDensity(site, rules, pool)
        self.costs = Costs(
            layout, site, timeline, self.density, occupants.log.is_boarding, len(occupants), rules
        )
        self.glances = Glances(people, layout.world.model)
        self.routes = Routes(layout, site)
        self.planner = Planner(site.terrain, self.routes, people, rules, pool)
        self.walkers = Walkers(site, self.routes, people, tally, timeline, rules, pool)
        self.connectors = Connectors(
            layout, site, people, occupants.climbs, tally, occupants.log, timeline, rules
        )

    def advance(self, present: Ints, planners: Ints, time: float, *, all_plan: bool) -> Ints:
        """Moves those who are `present` on a floor, of whom the `planners` plan first. Returns who is on one now."""
        density, costs, walkers = self.density, self.costs, self.walkers
        glancing, conditions = self.glances.turn_heads(present, time), costs.zones.at(time)
        if len(present):
            # 1. Density (perception)
            density.measure(present, self.people.bodies)
            if len(planners) or len(glancing):
                # 2. Speed and cost (perception)
                self.planner.orient(planners, costs.capacity)
                if all_plan:
                    costs.note_courses(present, self.people)
                surroundings = costs.measure(time)
                # 3. Vision (perception), 4. Potential and 5. Conviction (planning)
                self.planner.plan(glancing, surroundings, decides=False)
                self.planner.plan(planners, surroundings)
            # 6. Consensus and 7. Motion (motion)
            walkers.form_wishes(present, density, time)
            walkers.take_strides(present, density, conditions.slowness, time)
            walkers.resolve_contacts(present)
            present = walkers.move_and_leave(present, time)
        # Stairs and lifts (vertical)
        return self.connectors.step(present, walkers.bins, density, conditions.flight_slowness, time)

"""Steps 3 to 5 for a group of neighbours at a time, so that what they see is still in the processor's cache."""

from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.vision import see
from crowdsim.agents.planning.choice import choose_exits, face_a_way_out
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.planning.ranking import rank_exits
from crowdsim.agents.planning.routes import Routes
from crowdsim.agents.planning.workspace import Workspace, new_workspace
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import NO_EXIT, People
from crowdsim.base.arrays import Floats, Ints
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import kernel
from crowdsim.kernels.threads import ThreadPool

_GROUPS_PER_THREAD = 4
_ROUNDS = 16  # groups differ in cost, so threads take small pieces in turn


@kernel
def plan_groups(
    workspace: Workspace,
    order: Ints,
    firsts: Ints,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
    decides: bool,
) -> None:
    """The groups `order[firsts[i]:firsts[i + 1]]` look. If they decide, each gets a target, a path and a conviction."""
    for index in range(len(firsts) - 1):
        group = order[firsts[index] : firsts[index + 1]]
        see(workspace.vision, group, people, terrain, surroundings, rules)  # 3. Vision
        if decides:
            rank_exits(workspace, group, people, terrain, surroundings, rules)  # 4. Potential
            choose_exits(workspace, group, people, terrain, rules)  # 5. Conviction


class Planner:
    def __init__(
        self, terrain: Terrain, routes: Routes, people: People, rules: Rules, pool: ThreadPool
    ) -> None:
        self._terrain, self._routes, self._people, self._rules, self._pool = (
            terrain,
            routes,
            people,
            rules,
            pool,
        )
        self._workspaces: dict[int, Workspace] = {}

    def orient(self, who: Ints, capacity: Floats) -> None:
        """Turns those who have yet to plan towards their nearest exit."""
        if len(who := who[self._people.plans.target[who] == NO_EXIT]):
            for terrain, some in self._routes.split(who, self._people):
                face_a_way_out(self._workspace(0), some, self._people, terrain, capacity)

    def plan(self, who: Ints, surroundings: Surroundings, *, decides: bool = True) -> None:
        """Lets some people look, and then solve and choose if they decide."""
        if not len(who):
            return
        if decides and self._routes.may_change:
            # What they see may change their way between floors, which is priced outside the kernel.
            self.plan(who, surroundings, decides=False)
            self._routes.update(who, self._people)
        for terrain, some in self._routes.split(who, self._people):
            self._plan_on(terrain, some, surroundings, decides)

    def _plan_on(self, terrain: Terrain, who: Ints, surroundings: Surroundings, decides: bool) -> None:
        order, firsts = form_groups(who, self._people.bodies.position, self._people.plans.target)
        scene = self._people, terrain, surroundings, self._rules

        def work(thread: int, first: int, last: int) -> None:
            plan_groups(self._workspace(thread), order, firsts[first : last + 1], *scene, decides)

        self._pool.share(work, len(firsts) - 1, least=_GROUPS_PER_THREAD, rounds=_ROUNDS)

    def _workspace(self, thread: int) -> Workspace:
        if thread not in self._workspaces:
            self._workspaces[thread] = new_workspace(self._terrain)
        return self._workspaces[thread]

"""Steps 3 to 5 for a group of neighbours at a time, so that what they see is still in the processor's cache."""

from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.vision import see
from crowdsim.agents.planning.choice import Workspace, choose_exits, face_a_way_out, new_workspace, rank_exits
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People
from crowdsim.base.arrays import Ints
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
) -> None:
    """Gives a target, a path and a conviction to the groups `order[firsts[i]:firsts[i + 1]]`."""
    for index in range(len(firsts) - 1):
        group = order[firsts[index] : firsts[index + 1]]
        face_a_way_out(workspace, group, people, terrain)
        see(workspace.vision, group, people, terrain, surroundings, rules)  # 3. Vision
        rank_exits(workspace, group, people, terrain, surroundings, rules)  # 4. Potential
        choose_exits(workspace.ranking, group, people, terrain, rules)  # 5. Conviction


class Planner:
    def __init__(self, terrain: Terrain, people: People, rules: Rules, pool: ThreadPool) -> None:
        self._terrain, self._people, self._rules, self._pool = terrain, people, rules, pool
        self._workspaces: dict[int, Workspace] = {}

    def plan(self, who: Ints, surroundings: Surroundings) -> None:
        """Lets some people look around, solve and choose."""
        people, terrain = self._people, self._terrain
        order, firsts = form_groups(who, people.bodies.position, people.plans.target)

        def work(thread: int, first: int, last: int) -> None:
            if thread not in self._workspaces:
                self._workspaces[thread] = new_workspace(terrain)
            workspace = self._workspaces[thread]
            plan_groups(
                workspace, order, firsts[first : last + 1], people, terrain, surroundings, self._rules
            )

        self._pool.share(work, len(firsts) - 1, least=_GROUPS_PER_THREAD, rounds=_ROUNDS)

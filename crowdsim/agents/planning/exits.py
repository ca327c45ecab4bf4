"""Which exits a person would consider, and which of them they start from."""

import math

from crowdsim.agents.perception.learning import check_exits
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.planning.workspace import BEST, SECOND, Workspace
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import NO_EXIT, Bodies, People
from crowdsim.base.arrays import Flags
from crowdsim.fields.site import Terrain
from crowdsim.kernels.compiling import inlined
from crowdsim.world.schema.constants import LEAST_MARGIN_SHARE, TIE_BREAK


@inlined
def nearest_usable(usable: Flags, person: int, people: People, terrain: Terrain) -> int:
    """Marks the known exits that are believed open; failing those, the unknown ones; failing those, all."""
    nearest, least = NO_EXIT, math.inf
    for fallback in range(3):
        for index in range(len(usable)):
            distance = terrain.exits.empty_potential[index, people.bodies.node[person]]
            usable[index] = (
                distance < math.inf
                and (fallback >= 1 or people.plans.knows[person, index])
                and (fallback >= 2 or people.memories.believes_open[person, index])
            )
            if usable[index] and distance + tie_break(people.bodies, person, index) < least:
                nearest, least = index, distance + tie_break(people.bodies, person, index)
        if nearest != NO_EXIT:
            break
    return nearest


@inlined
def tie_break(bodies: Bodies, person: int, exit_index: int) -> float:
    mixed = bodies.tie_breaker[person] * 7919 * (exit_index + 1)
    return TIE_BREAK * (mixed - math.floor(mixed))


@inlined
def list_exits(
    workspace: Workspace,
    lane: int,
    person: int,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Lists the exits that a member would consider, and starts their ranking."""
    ranking, believes_open = workspace.ranking, people.memories.believes_open[person]
    nearest = nearest_usable(ranking.usable[lane], person, people, terrain)
    if not believes_open[nearest]:
        # With every exit found shut, those out of sight are worth another try.
        for index in range(len(believes_open)):
            believes_open[index] = True
        check_exits(workspace.vision, lane, person, people, terrain, surroundings, rules)
        nearest = nearest_usable(ranking.usable[lane], person, people, terrain)
    target = people.plans.target[person]
    keeps = target != NO_EXIT and ranking.usable[lane, target]
    ranking.present[lane] = target if keeps else nearest
    # Margins differ from person to person, so that a queue does not change its mind all at once.
    ranking.margin[lane] = (
        rules.switch_margin * (LEAST_MARGIN_SHARE + people.bodies.tie_breaker[person]) if keeps else 0.0
    )
    ranking.score[lane, BEST] = ranking.score[lane, SECOND] = math.inf

"""One person's view and beliefs, read out of the planner that moves them."""

from dataclasses import dataclass

import numpy as np

from crowdsim.agents.perception.view import Surroundings
from crowdsim.agents.planning.choice import Workspace, plan_groups
from crowdsim.agents.planning.domain import Domain, solved_nodes
from crowdsim.agents.state import NO_EXIT, Bodies, Memories, People, Plans, Rules
from crowdsim.base.arrays import Flags, Floats
from crowdsim.fields.domains import shadow, upper_level_set
from crowdsim.fields.sight import RAY_LENGTH, RAY_X, RAY_Y
from crowdsim.fields.site import Site, Terrain

_WIDER = 100.0  # m added to the planner's bound, so that the picture shows more than the person needs


@dataclass(frozen=True, eq=False)
class Insight:
    """Points are in world coordinates. Arrays by node lie beside `nodes`."""

    person: int
    position: Floats
    heading: Floats
    view: Floats  # (rays, 2): the outline of all that they see, with the directions that they glance back in
    cone: Floats  # (rays, 2): the part of it that they face
    nodes: Floats  # (nodes, 2)
    spacing: float  # m between nodes
    remembered: Floats  # by node: the extra cost of a metre in the jams that they remember but do not see
    level_set: Flags  # by node: M_H
    solved: Flags  # by node: V#, or all of M_H when the hidden density is above zero
    potential: Floats  # by node: φ for their target, in metres
    path: Floats  # (waypoints, 2): what is left of their plan
    target: int  # the index of their exit; of the one they would take, if they have yet to plan
    costs: list[float]  # φ where they stand, for each exit; infinite if they would not consider it
    conviction: float


def _copy_of(people: People, person: int) -> People:
    bodies, plans, memories = ([column[person : person + 1].copy() for column in table] for table in people)
    return People(Bodies(*bodies), Plans(*plans), Memories(*memories))  # type: ignore[arg-type]


def _domains(
    domain: Domain, terrain: Terrain, hidden: Floats, hidden_cost: float, most: float
) -> tuple[Floats, Flags, Flags]:
    """φ, M_H and the effective domain of the last solve's first lane. The solver rounds that up to patches."""
    grid, potential, altered = terrain.grid, hidden.copy(), np.zeros(len(hidden), bool)
    inside = solved_nodes(domain)
    potential[inside] = np.where(domain.value[inside, 0] <= most, domain.value[inside, 0], np.inf)
    priced = inside[domain.is_priced[domain.patch_of[inside]]]
    cost = domain.step[priced, 0] / (terrain.wall_cost[priced] * grid.spacing)
    altered[priced] = ~np.isclose(cost, hidden_cost)
    level_set = upper_level_set(grid, hidden, altered) & np.isfinite(hidden)
    return potential, level_set, level_set if hidden_cost > 1 else shadow(grid, hidden, altered, inside)


def look_through(
    person: int, people: People, workspace: Workspace, site: Site, surroundings: Surroundings, rules: Rules
) -> Insight:
    """Plans for a copy of the person, so that looking changes nothing."""
    terrain, only = site.terrain, np.zeros(1, np.int32)
    start = _copy_of(people, person)

    def plan(exit_index: int = NO_EXIT, wider: float = 0.0) -> People:
        twin = _copy_of(start, 0)
        if exit_index != NO_EXIT:
            twin.plans.knows[0] = np.arange(len(surroundings.is_open)) == exit_index
            twin.plans.finds[0] = False
            twin.plans.delay[0] += wider
            twin.memories.believes_door_open[0] = doors
            twin.memories.believes_open[0] = True
        is_open = surroundings.is_open if exit_index == NO_EXIT else np.ones_like(surroundings.is_open)
        sharp = rules if exit_index == NO_EXIT else rules._replace(switch_margin=0.0)
        plan_groups(
            workspace,
            only,
            np.arange(2, dtype=np.int32),
            twin,
            terrain,
            surroundings._replace(is_open=is_open),
            sharp,
        )
        return twin

    twin = plan()
    doors = twin.memories.believes_door_open[0]
    start = twin if start.plans.target[0] == NO_EXIT else start
    shown = start.plans
    target, heading = int(shown.target[0]), twin.bodies.heading[0]
    costs = [np.inf] * len(surroundings.is_open)
    for index in np.flatnonzero(workspace.ranking.usable[0]).tolist():
        plan(index)
        costs[index] = float(workspace.ranking.score[0, 0])
    plan(target, _WIDER)

    view, domain, _ = workspace
    position = twin.bodies.position[0] + site.origin
    rays = np.column_stack([RAY_X, RAY_Y])
    reach = RAY_LENGTH / view.nearness[0]
    faced = rays @ heading >= np.cos(rules.vision_angle / 2) - 1e-6
    hidden = np.float32(rules.hidden_cost) * terrain.exits.empty_potential[target]
    potential, level_set, solved = _domains(
        domain, terrain, hidden, rules.hidden_cost, costs[target] + _WIDER
    )
    return Insight(
        person=person,
        position=position,
        heading=heading,
        view=position + rays * reach[:, None],
        cone=position + rays * (reach * faced)[:, None],
        nodes=site.origin + terrain.grid.cell * terrain.grid.spacing,
        spacing=terrain.grid.spacing,
        remembered=view.assumed[view.recalled_row[terrain.patches.of_node], 0]
        - np.float32(rules.hidden_cost),
        level_set=level_set,
        solved=solved,
        potential=potential,
        path=site.origin + shown.path[0, shown.aim[0] : shown.path_length[0]],
        target=target,
        costs=costs,
        conviction=float(shown.conviction[0]),
    )

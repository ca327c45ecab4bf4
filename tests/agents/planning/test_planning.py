"""The tuned planner against the plain whole-grid solver."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import crowdsim
from benchmarks.buildings import random_building
from benchmarks.towers import random_tower
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.planning.planner import plan_groups
from crowdsim.agents.planning.workspace import new_workspace
from crowdsim.fields.connector_ends import with_connectors
from crowdsim.fields.eikonal import solve_whole_grid
from crowdsim.fields.sight import RAYS
from crowdsim.fields.speed import TABLE_STEPS
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.schema.constants import (
    MIXED_SHARE,
    MOST_HANGING_BACK,
    ONCOMING,
    RIGHT_HAND_BIAS,
    ROOM_RANGE,
    SHUT_DOOR_COST,
    WALKING_EFFORT,
)
from tests.scenes import after, line, two_door_room, two_exit_room, world

visions = st.fixed_dictionaries(
    {
        "range": st.sampled_from([1.5, 5, 12, np.inf]),
        "angle": st.sampled_from([40, 170, 270, 360]),
        "hidden_density": st.sampled_from([0, 0, 1, 2.5, 6]),
    }
)


def in_view(simulation, person, nearness, points):
    """Which points a fan of rays reaches, and the way to each. In float32, like the kernel."""
    dx, dy = (points.astype("f") - simulation._people.bodies.position[person].astype("f")).T
    diamond = np.abs(dx) + np.abs(dy)
    turns = np.where(dy < 0, 3 + dx / (diamond + 1e-9), 1 - dx / (diamond + 1e-9)) * (RAYS // 4)
    return diamond * nearness[np.minimum(turns.astype(int), RAYS - 1)] < 1, dx, dy


def plain_cost(simulation, person, view, lane, scene):
    """What a person believes a metre to cost at every node, given their rays, their memory and their waits."""
    terrain, rules = simulation._site.terrain, simulation._stages.rules
    grid, memories = terrain.grid, simulation._people.memories
    seen, dx, dy = in_view(simulation, person, view.nearness[lane], grid.cell * grid.spacing)
    # In float32, like the kernel, so that both round to the same entry of the cost table.
    share = np.square(np.square(np.maximum(1 - (dx * dx + dy * dy) * (1 / (16 * rules.smoothing**2)), 0)))
    own = share * share * (1 / (2 * np.pi * rules.smoothing**2))
    density = scene.density[terrain.support_node]
    others, room = (
        np.maximum(density - own, 0),
        rules.hanging_back * np.maximum(1 - (dx * dx + dy * dy) * (1 / ROOM_RANGE**2), 0),
    )
    felt = others / np.maximum(1 - room * others, 1 / MOST_HANGING_BACK)
    crowded, by_others = (
        rules.costs[(np.clip(values, 0, 12) * TABLE_STEPS + 0.5).astype(int)] for values in (density, felt)
    )
    east, north, mixed = scene.streams[terrain.support_node].T
    towards = np.maximum(-(dx * east + dy * north) / np.sqrt(dx * dx + dy * dy + rules.smoothing**2), 0)
    course = simulation._people.plans.course[person].astype("f")
    towards = np.maximum(towards - np.maximum(east * course[0] + north * course[1], 0), 0)
    oncoming = np.interp(towards + MIXED_SHARE * mixed, ONCOMING, (0, rules.counterflow_cost)) * (crowded > 1)
    oncoming *= 1 + RIGHT_HAND_BIAS[0] * np.clip(
        (dy * course[0] - dx * course[1]) / RIGHT_HAND_BIAS[1], -1, 1
    )
    assumed = view.assumed[view.recalled_row, lane]
    kept = slice(memories.jam_count[person])
    remembered = assumed[memories.jam_patch[person, kept]] - rules.hidden_cost
    assert (remembered >= memories.jam_excess[person, kept] - 1e-4).all()
    cost = np.where(
        seen, by_others * scene.conditions.feared_slowness + oncoming, assumed[terrain.patches.of_node]
    )
    cost += (
        np.append(~memories.believes_door_open[person], False)[terrain.doors.of_node]
        * SHUT_DOOR_COST
        / grid.spacing
    )
    cost, gaps = cost * terrain.wall_cost, terrain.bottlenecks
    np.add.at(cost, gaps.band_node, view.waits[gaps.band_owner, lane] * gaps.band_share / grid.spacing)
    return cost


def plain_seeds(simulation, terrain, person, exit_index, view, lane):
    """An exit's seeds, and those of the connector ends on a person's floor at what they believe these to cost."""
    ends, (bodies, plans, _) = terrain.connector_ends, simulation._people
    onward = simulation._stages.rules.hidden_cost * ends.onward[plans.routes[person], exit_index].astype(
        float
    )
    if len(onward):
        is_here = (
            ends.part_of_node[ends.seed_nodes[ends.seed_first[:-1]]] == ends.part_of_node[bodies.node[person]]
        )
        onward += (
            np.where(is_here, view.lift_waits[:, lane], 0)
            + view.waits[terrain.bottlenecks.first_connector_end :, lane]
        )
    return with_connectors(simulation._site.seeds(exit_index), ends, onward)


def plain_queue_cost(simulation, terrain, person, exit_index, waits):
    bodies = simulation._people.bodies
    first, doorways = (
        terrain.bottlenecks.segment_first,
        range(*terrain.bottlenecks.exit_first[exit_index:][:2]),
    )
    runs = terrain.bottlenecks.segments
    away = shapely.distance(
        shapely.Point(bodies.position[person]),
        shapely.linestrings(np.stack([runs[:, :2], runs[:, :2] + runs[:, 2:]], 1)),
    )
    wait = waits[min(doorways, key=lambda way: away[first[way] : first[way + 1]].min())]
    distance = terrain.exits.empty_potential[exit_index, bodies.nodes[person]] @ bodies.weights[person]
    return wait + WALKING_EFFORT * distance if wait > 0 else 0


def plain_descent(grid, potential, node):
    """The upwind direction, or None on a ridge."""
    falls = np.maximum(potential[node] - potential[grid.links[node]], 0).reshape(2, 2)
    if ((falls.min(axis=1) > 0) & (np.ptp(falls, axis=1) < 0.01)).any() or not falls.any():
        return None
    return np.where(falls[:, 1] > falls[:, 0], falls[:, 1], -falls[:, 0])


def compare_with_whole_grid(simulation, groups, crowd=None):
    """Some groups of the people who plan on one terrain: that of the first crowd, or of the given one."""
    stages, site, rng = simulation._stages, simulation._site, np.random.default_rng(0)
    (bodies, plans, _), workspace = simulation._people, new_workspace(site.terrain)
    stages.density.measure(simulation._present, bodies)
    stages.planner.orient(simulation._inside, stages.costs.capacity)
    stages.costs.note_courses(simulation._present, simulation._people)
    scene = stages.costs.measure(simulation.time)
    who = (
        simulation._inside if crowd is None else simulation._inside[bodies.crowd[simulation._inside] == crowd]
    )
    stages.planner.plan(who, scene, decides=False)
    stages.routes.update(who, simulation._people)
    terrain, who = next(stages.routes.split(who, simulation._people))
    order, firsts = form_groups(who, bodies.position, plans.target)
    for index in rng.permutation(len(firsts) - 1)[:groups]:
        plan_groups(
            workspace,
            order,
            firsts[index : index + 2],
            simulation._people,
            terrain,
            scene,
            stages.rules,
            True,
        )
        for lane, person in enumerate(order[firsts[index] : firsts[index + 1]]):
            cost, waits = (
                plain_cost(simulation, person, workspace.vision, lane, scene),
                workspace.vision.waits[:, lane],
            )
            known = np.flatnonzero(plans.knows[person])
            fields = [
                solve_whole_grid(
                    terrain.grid, cost, plain_seeds(simulation, terrain, person, k, workspace.vision, lane)
                )
                for k in known
            ]
            potentials = np.array([field[bodies.nodes[person]] @ bodies.weights[person] for field in fields])
            believed, feared = (
                np.array([plain_queue_cost(simulation, terrain, person, k, costs) for k in known])
                for costs in (waits, workspace.vision.feared[:, lane])
            )
            values = np.maximum(potentials, believed)
            waiting = (values - potentials)[known == workspace.ranking.present[lane]]
            values = np.maximum(values, np.minimum(feared, potentials + waiting))
            margins = workspace.ranking.margin[lane] * (known == workspace.ranking.present[lane])
            scores, chosen = np.sort(values - margins), list(known).index(plans.target[person])
            slack = 1e-3 * values.max() + 1e-3  # and a millimetre for the tie-breaker that breaks ties
            tuned = workspace.ranking.score[lane]
            assert tuned[0] + margins[chosen] == pytest.approx(values[chosen], rel=1e-3, abs=2e-3)
            assert tuned[0] == pytest.approx(scores[0], abs=slack)
            if len(known) > 1:
                gaps = np.minimum([tuned[1] - tuned[0], scores[1] - scores[0]], stages.rules.conviction_gap)
                assert gaps[0] == pytest.approx(gaps[1], abs=2 * slack)
            way = plain_descent(terrain.grid, fields[chosen], bodies.node[person])
            if way is not None:
                assert workspace.ranking.direction[lane, 0] @ way / np.hypot(*way) > np.cos(np.radians(2))


@settings(max_examples=100)
@given(seed=st.integers(0, 10**6), vision=visions, steps=st.sampled_from([0, 30, 110]))
def test_the_tuned_planner_gives_the_whole_grids_potential_and_direction(seed, vision, steps):
    compare_with_whole_grid(after(random_building(seed, vision=vision), seed, steps), groups=3)


@pytest.mark.parametrize("seed", [7, 12, 25])
def test_a_second_exit_close_by_counts_for_those_who_assume_a_crush_out_of_sight(seed):
    scene = random_building(seed, vision={"range": 5, "hidden_density": 6})
    compare_with_whole_grid(after(scene, seed, 0), groups=3)


@given(seed=st.integers(0, 10**6), vision=visions, factor=st.sampled_from([0.05, 0.6]))
def test_the_tuned_planner_is_exact_in_smoke(seed, vision, factor):
    scene = random_building(seed, vision=vision)
    zone = {"shape": scene.geometry.walkable.centroid.buffer(3), "speed_factor": factor, "sight": 4}
    compare_with_whole_grid(after(scene.changed(zones=[zone]), seed, 30), groups=3)


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), vision=visions)
def test_the_tuned_planner_is_exact_across_floors(seed, vision):
    compare_with_whole_grid(after(crowdsim.load_world("storeys").changed(vision=vision), seed, 400), groups=4)


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), vision=visions)
def test_the_tuned_planner_is_exact_for_those_who_believe_a_core_lost(seed, vision):
    scene = random_tower(seed, most_floors=3)
    scene = scene.changed(vision=vision, events=[dict(scene.events[0]) | {"time": 3, "announce": True}])
    simulation = after(scene, seed, 130)
    assert simulation._people.plans.routes.any() or "lobby" in scene.events[0].exit
    compare_with_whole_grid(simulation, groups=5)


@pytest.mark.parametrize(("crowd", "hidden_density"), [(0, 0), (1, 0), (0, 1.5)])
def test_the_tuned_planner_is_exact_with_lifts_and_escalators(crowd, hidden_density):
    settings = {"crowds.0.uses": ["stairs", "escalators", "lifts"], "vision.hidden_density": hidden_density}
    compare_with_whole_grid(after(crowdsim.load_world("metro", overrides=settings), 1, 200), 8, crowd)


@pytest.mark.parametrize("shut", ["a", "ab"])
@pytest.mark.parametrize("steps", [10, 200])
def test_the_tuned_planner_is_exact_with_shut_doors(shut, steps):
    doors = [{"name": name, "shape": line((x, 10), (x + 1, 10))} for name, x in (("a", 2), ("b", 13))]
    scene = two_door_room(doors=doors, events=[{"time": 0, "close": name} for name in shut])
    compare_with_whole_grid(after(scene, 1, steps), groups=10)


@pytest.mark.parametrize("hidden_density", [0, 1.5])
@pytest.mark.parametrize(
    ("name", "steps"), [("pillars", 0), ("pillars", 350), ("station", 500), ("corridor", 300)]
)
def test_the_tuned_planner_is_exact_on_floors_larger_than_its_window(name, steps, hidden_density):
    scene = crowdsim.load_world(
        name, overrides={"vision.hidden_density": hidden_density, "crowds.0.delay": 0}
    )
    compare_with_whole_grid(after(scene, 1, steps), groups=6)


@given(seed=st.integers(0, 10**6), angle=st.sampled_from([60, 170, 360]))
def test_people_see_their_cone_up_to_the_walls_and_nothing_beyond(seed, angle):
    scene = random_building(seed, vision={"range": 6, "angle": angle}, model={"preset": "particles"})
    insight = after(scene, seed, 0).insight(0)
    walls, rays = shapely.multilinestrings(lay_out(scene).floor.opaque), insight.view - insight.position
    reach = np.hypot(*rays.T)
    facing = rays @ insight.heading / reach - np.cos(np.radians(angle / 2))
    full = shapely.linestrings(
        [[insight.position, insight.position + 6 * ray] for ray in rays / reach[:, None]]
    )
    true_reach = np.fmin(
        shapely.distance(shapely.Point(insight.position), shapely.intersection(full, walls)), 6
    )
    in_cone = (facing > 1e-3) & (reach > 1e-3)
    assert (reach[in_cone] <= true_reach[in_cone] + 1e-3).all()
    assert np.median(reach[in_cone] / true_reach[in_cone]) > 0.97
    assert in_cone.mean() == pytest.approx(angle / 360, abs=0.04)


def test_a_queue_behind_a_wall_doors_the_potential_unchanged_until_it_is_seen():
    def walk(queue, kind):
        crowds = [
            {"positions": [[2, 2]], "speed": 1},
            {"count": queue, "area": shapely.box(0.5, 4.2, 4, 8), "delay": 100},
        ]
        scene = world(
            shapely.box(0, 0, 12, 8), line((0, 5), (0, 7)), crowds, **{kind: [line((0, 4), (9, 4))]}
        )
        simulation, costs = crowdsim.Simulation(scene, threads=1), []
        while simulation.positions[0, 0] < 9 or simulation.positions[0, 1] < 4.1:
            costs.append(simulation.insight(0).costs[0])
            simulation.step()
        return costs, simulation.insight(0).costs[0]

    (empty, empty_at_corner), (hidden, seen_at_corner) = walk(0, "obstacles"), walk(55, "obstacles")
    assert hidden[:130] == empty[:130]
    assert seen_at_corner > empty_at_corner + 1
    assert walk(55, "furniture")[0][20] > walk(0, "furniture")[0][20] + 0.5


def test_a_jam_out_of_range_is_remembered_and_fades():
    crowds = [
        {"positions": [[4, 2.5]], "speed": 1},
        {"count": 70, "area": shapely.box(0, 0, 3, 5), "delay": 200},
    ]
    exits = [line((0, 2), (0, 3)), line((60, 2), (60, 3))]
    scene = world(
        shapely.box(0, 0, 60, 5), exits, crowds, events=[{"time": 2, "close": "exit 1", "announce": True}]
    )
    simulation, remembered = crowdsim.Simulation(scene, threads=1), []
    for _ in range(2):
        for _ in range(400):
            simulation.step()
        remembered.append(simulation.insight(0).remembered.max())
    assert remembered[0] > 3
    assert remembered[1] / remembered[0] == pytest.approx(np.exp(-20 / scene.model.memory), rel=1e-3)


def test_looking_through_someones_eyes_does_not_change_the_run():
    watched = crowdsim.run(two_exit_room(60), on_step=lambda simulation: simulation.insight(7))
    assert watched == crowdsim.run(two_exit_room(60))

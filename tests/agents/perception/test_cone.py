"""People see their cone and their near range, and nothing else."""

import numpy as np
import pytest
import shapely
from shapely import box

import crowdsim
from benchmarks.buildings import random_building
from tests.scenes import after, door_room, line, mean_time, placed, world

BLUR = 2.3  # m; a person's density reaches this far into the view from outside it


@pytest.mark.parametrize("seed", range(8))
def test_nobody_outside_the_cone_and_the_near_range_changes_what_someone_believes(seed):
    vision = {"angle": [60, 170][seed % 2], "range": [5, 12][seed // 2 % 2]}
    simulation, taken_away = after(random_building(seed, vision=vision), seed, 100 + 3 * seed), 0
    for person in simulation._inside[:12]:
        with_all, present = simulation.insight(person), simulation._present
        others = shapely.points(simulation._people.bodies.position[present] + simulation._site.origin)
        is_near = shapely.dwithin(
            shapely.LineString(with_all.view).union(shapely.Polygon(with_all.view).buffer(0)), others, BLUR
        )
        without = simulation._inspector.insight(person, simulation._people, present[is_near], simulation.time)
        assert without.costs == pytest.approx(with_all.costs, abs=0.01)
        assert without.remembered == pytest.approx(with_all.remembered, abs=0.01)
        assert [queue.ahead for queue in without.queues] == [queue.ahead for queue in with_all.queues]
        taken_away += np.count_nonzero(~is_near)
    assert taken_away > 0


def test_the_view_stays_one_cone_however_long_someone_has_looked_about():
    simulation = after(door_room(0.8), 1, 700)
    for person in simulation._inside[:20]:
        insight = simulation.insight(person)
        rays = insight.view - insight.position
        reach = np.hypot(*rays.T)
        is_outside = rays @ insight.heading < reach * np.cos(np.radians(86))
        assert reach[is_outside].max() <= 2.001


def test_a_crowd_that_forms_behind_someones_back_does_not_change_their_cost_of_that_way():
    def cost_behind(start):
        exits = [line((0, 2), (0, 3)), line((40, 2), (40, 3))]
        crowds = [
            {"positions": [[6, 2.5]], "speed": 0.5},
            {"area": box(0, 0, 3, 5), "rate": 25, "window": [start, start + 1.6], "speed": 0.1},
        ]
        events = [{"time": 2, "close": "exit 1", "announce": True}, {"time": 9, "open": "exit 1"}]
        simulation = after(world(box(0, 0, 40, 5), exits, crowds, events=events), 0, 160)
        simulation._people.memories.believes_open[:] = True
        return simulation.insight(0).costs[0], np.count_nonzero(simulation.positions[:, 0] < 3)

    (alone, nobody), (followed, many) = cost_behind(100), cost_behind(6)
    assert (nobody, many > 25) == (0, True)
    assert followed == alone


def head_turns(simulation, person, steps):
    """The angles in degrees between where a person looks and where they walk."""
    turns = set()
    for _ in range(steps):
        simulation.step()
        gaze = np.arctan2(*simulation.insight(person).heading[::-1])
        turns.add(round(np.degrees(gaze - simulation.frame().heading[person])) % 360)
    return turns


def test_someone_who_is_held_up_looks_round_and_a_free_walker_does_not():
    def scene(**limit):
        crowd = {"positions": [[0.5, 1], [1.5, 1], [6, 1]], "speed": 1}
        return world(box(0, 0, 8, 2), {"shape": line((0, 0.6), (0, 1.4))} | limit, crowd)

    assert head_turns(after(scene(), 0, 1), 2, 70) == {0}
    assert head_turns(after(scene(max_flow=0.05), 0, 60), 1, 70) == {0, 90, 180, 270}


@pytest.mark.parametrize(("angle", "mirror", "sight"), [(0, 1, 2), (33, -1, 1), (90, 1, 3)])
def test_people_do_not_walk_into_smoke_that_hides_its_far_side(angle, mirror, sight):
    place = placed(angle, mirror)
    exits = [
        {"name": name, "shape": place(line((x, 1), (x, 2.5)))} for name, x in (("smoky", 0), ("clear", 28))
    ]
    smoke = {"shape": place(box(0, 0, 8, 3.5)), "speed_factor": 0.3, "sight": sight}
    crowd = {"count": 8, "area": place(box(9, 0, 12, 3.5)), "speed": 1.3}
    scene = world(place(box(0, 0, 28, 3.5)), exits, crowd, zones=[smoke])
    assert crowdsim.run(scene, 1).exits == {"smoky": 0, "clear": 8}
    assert mean_time(scene) < 19 / 1.3 + 3


def test_someone_deep_in_smoke_walks_straight_on():
    smoke = {"shape": box(0, 0, 30, 30), "speed_factor": 0.5, "sight": 2}
    scene = world(
        box(0, 0, 30, 30), line((30, 14), (30, 16)), {"positions": [[10, 15]], "speed": 1}, zones=[smoke]
    )
    assert crowdsim.run(scene).evacuation_time == pytest.approx(20 / 0.5, rel=0.05)

"""What people do when a flight, a core or the door at its foot is shut."""

import numpy as np
import pytest
import shapely

import crowdsim
from benchmarks.towers import faults_in, random_tower, tower
from tests.scenes import after, line, record

AT_THE_WEST_END = shapely.box(1, -3, 5, 3)


def top_floor(floors=2, count=12, **options):
    scene = tower(floors, 0, 24, **options)
    return scene.changed(crowds=[{"floor": f"level {floors}", "count": count, "area": AT_THE_WEST_END}])


def shut(scene, *names, time=0, announce=False):
    return scene.changed(events=[{"time": time, "close": name, "announce": announce} for name in names])


def rides(result):
    return {name: len(times) for name, times in result.stair_times.items() if times}


def climbed(scene, seed=1):
    """The result, and the metres that each person has gone up."""
    heights = []
    result = crowdsim.run(
        scene, seed, threads=1, on_step=lambda run: run.steps % 10 or heights.append(run.frame())
    )
    table = np.array([np.where(np.isnan(f.positions[:, 0]), np.nan, f.height) for f in heights])
    return result, np.nansum(np.maximum(np.diff(table, axis=0), 0), axis=0)


@pytest.mark.parametrize("name", ["west", "west, level 1", "west lobby"])
def test_those_who_are_told_keep_out_of_a_stair_that_leads_nowhere(name):
    result, up = climbed(shut(top_floor(1), name, announce=True))
    assert (rides(result), up.max()) == ({"east, level 1": 12}, 0)


def test_those_who_find_the_door_at_the_foot_shut_climb_back():
    result, up = climbed(shut(top_floor(1), "west lobby"))
    assert rides(result) == {"west, level 1": 24, "east, level 1": 12}
    assert up == pytest.approx(3.2, abs=0.4)


def test_those_who_find_a_lower_flight_shut_cross_that_floor():
    result = crowdsim.run(shut(top_floor(), "west, level 1"), 1)
    assert rides(result) == {"west, level 2": 12, "east, level 1": 12}


def test_a_closure_changes_nothing_until_it_is_seen():
    scene = top_floor(count=3)
    with_it, without = (
        after(each, 1, 200).positions for each in (shut(scene, "west, level 1"), shut(scene, "east"))
    )
    assert with_it == pytest.approx(without, abs=1e-9)


def test_one_shut_flight_in_sight_tells_of_its_whole_core():
    assert rides(crowdsim.run(shut(top_floor(3), "west"), 1)).keys() == {
        f"east, level {n}" for n in (1, 2, 3)
    }


@pytest.mark.parametrize("half_landings", [False, True])
def test_those_inside_a_core_when_it_is_lost_get_out_at_the_next_floor(half_landings):
    scene = shut(top_floor(3, 30, half_landings=half_landings), "west", time=16)
    result = crowdsim.run(scene, 1)
    west = [times for name, times in result.stair_times.items() if name.startswith("west") and times]
    assert result.remaining == 0
    assert 16 < max(map(max, west)) < 16 + 35


def test_people_go_on_to_a_third_stair_after_finding_two_shut():
    scene = top_floor(1, 6)
    middle = {
        "name": "far",
        "upper": "level 1",
        "length": 40,
        "bottom": line((20, 8), (22, 8)),
        "top": line((17, 8), (19, 8)),
    }
    result = crowdsim.run(shut(scene.changed(stairs=[*scene.stairs, middle]), "west lobby", "east lobby"), 1)
    assert (result.remaining, len(result.stair_times["far"])) == (0, 6)


def test_people_whose_only_known_exit_is_cut_off_with_its_core_take_another():
    scene = top_floor(1, own_exits=True)
    crowd = dict(scene.crowds[0]) | {"exits": ["west exit"]}
    ground = {"obstacles": [line((-0.1, -0.5), (-0.1, 0.5))]}
    result = crowdsim.run(shut(scene.changed(crowds=[crowd], geometry=ground, doors=[]), "west"), 1)
    assert result.exits["east exit"] == 12


def test_with_every_core_lost_the_run_is_stuck_and_names_them():
    result = crowdsim.run(shut(top_floor(count=4), "west", "east").changed(model={"stall_time": 20}), 1)
    assert result.remaining == 4
    assert 'stairs or lifts are shut: "west", "east"' in result.stuck
    assert result.floors == {"ground": 0, "level 1": 0, "level 2": None}


def test_people_wait_for_a_stair_that_opens_later():
    events = [{"time": 90, "open": "west"}, {"time": 0, "close": "east"}]
    result = crowdsim.run(top_floor(1, 4).changed(events=events), 1)
    assert 90 < result.stair_times["west, level 1"][0] < 150
    assert result.warnings == ['core "west" starts shut, because its first event opens it']


def test_people_who_see_a_flight_slowed_by_a_zone_take_another():
    zone = {"floor": "level 1", "shape": shapely.box(-8, -2, -1.8, 2), "speed_factor": 0.1}
    assert rides(crowdsim.run(top_floor(1, 4).changed(zones=[zone]), 1)) == {"east, level 1": 4}


@pytest.mark.parametrize("scene", [crowdsim.load_world("storeys"), tower(3, 70, 14, 1.0, own_exits=True)])
def test_nobody_climbs_while_nothing_is_shut(scene):
    result, up = climbed(scene)
    assert (result.remaining, up.max()) == (0, 0)


@pytest.mark.parametrize("seed", range(1000, 1008))
def test_everyone_leaves_a_random_tower_that_loses_a_core_and_is_counted_once(seed):
    assert faults_in(random_tower(seed, most_floors=3), seed) == []


def test_a_lost_core_gives_one_result_whatever_the_threads_and_whoever_watches(tmp_path):
    scene = shut(tower(2, 40, 16), "west", time=8)
    watched = crowdsim.run(scene, 1, threads=2, on_step=lambda run: run.steps % 25 or run.insight(50))
    result, replay = record(scene, tmp_path)
    with replay:
        assert crowdsim.take_over(replay, replay.number_at(15))[1]
        replay.seed += 1
        simulation, is_exact = crowdsim.take_over(replay, replay.number_at(15))
    assert watched == result
    assert (is_exact, simulation.world.timeline().at(0).shut) == (False, ["west, level 1", "west, level 2"])


def test_the_eyes_view_leads_to_the_stair_that_is_believed_open():
    def way(**options):
        insight = after(shut(top_floor(1, 1), "west", **options), 1, 2).insight(0)
        return insight.path[-1, 0] - insight.position[0]

    assert way(announce=True) > 0 > way(time=99)


def test_results_say_when_each_floor_was_in_a_core_and_when_it_was_empty():
    crowds = [{"floor": f"level {n}", "positions": [[6, 0]], "speed": 1, "speed_down": 1} for n in (1, 2)]
    scene = tower(2, 0, 24).changed(crowds=crowds)
    result, flight = crowdsim.run(scene), scene.stairs[0].length
    assert result.floors_in_core == pytest.approx({"ground": 0, "level 1": 6, "level 2": 6}, abs=0.6)
    assert result.floors["level 2"] == pytest.approx(7.6, abs=0.5)
    assert result.floors["level 1"] == pytest.approx(7.6 + flight + 1.2, abs=1.2)
    assert result.floors["ground"] == result.evacuation_time
    assert crowdsim.run(scene, until=7).as_dict()["floors"] == {"ground": 0, "level 1": None, "level 2": None}

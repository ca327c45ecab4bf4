import subprocess
import sys

import numpy as np
import pytest
from shapely import box

import crowdsim
from tests.scenes import line, trajectories, two_exit_room, world

CORRIDOR = box(0, 0, 40, 2)
ENDS = [{"name": "west", "shape": line((0, 0), (0, 2))}, {"name": "east", "shape": line((40, 0), (40, 2))}]
WALKER = {"positions": [[18, 1]], "speed": 1}


def test_the_result_does_not_depend_on_threads_but_does_on_the_seed():
    scene = world(box(0, 0, 70, 70), [line((0, 30), (0, 33)), line((70, 30), (70, 33))], {"count": 5000})
    one, two, five = (trajectories(scene, until=3, threads=threads)[1] for threads in (1, 2, 5))
    np.testing.assert_array_equal(one, two)
    np.testing.assert_array_equal(one, five)
    assert not np.array_equal(one[0], crowdsim.Simulation(scene, 2).positions)


def test_everyone_is_accounted_for_at_every_step():
    def count(simulation):
        result = simulation.result()
        assert (
            np.isfinite(simulation.positions[:, 0]).sum()
            == result.remaining
            == 60 - sum(result.exits.values())
        )
        assert (result.evacuation_time is None) == (result.remaining > 0)

    result = crowdsim.run(two_exit_room(60), on_step=count)
    assert result.person_seconds == pytest.approx(result.egress.sum())
    assert result.simulated_time == result.evacuation_time == result.egress[-1]
    assert result.time_to_clear(0.5) == result.egress[29]


def test_people_appear_and_start_at_their_own_times():
    crowds = [
        {"positions": [[5, 1, 2.0]], "speed": 1, "delay": 3.02},
        {"positions": [[36, 1, 70.0]], "speed": 2},
    ]
    result, frames = trajectories(
        world(CORRIDOR, ENDS, crowds, lines=[{"name": "x", "shape": line((2, 0), (2, 2))}])
    )
    assert np.isnan(frames[:40, 0]).all()
    assert (frames[40:101, 0] == [5, 1]).all()
    assert result.lines["x"] == pytest.approx([2 + 3.02 + 3], abs=0.03)
    assert result.egress == pytest.approx([2 + 3.02 + 5, 70 + 2], abs=0.03)
    assert result.person_seconds == pytest.approx(8.02 + 2, abs=0.06)


def test_someone_who_waits_is_walked_round_and_not_moved():
    crowds = [{"positions": [[5, 1]], "delay": 100}, {"count": 30, "area": box(8, 0, 16, 2)}]
    result, frames = trajectories(world(CORRIDOR, ENDS[0], crowds))
    assert (frames[:2000, 0] == [5, 1]).all()
    assert result.egress[-2] < 40


def test_until_stops_the_run_with_people_left():
    result = crowdsim.run(world(CORRIDOR, ENDS, WALKER), until=5)
    assert (result.simulated_time, result.remaining, result.evacuation_time, result.stuck) == (
        5,
        1,
        None,
        None,
    )
    assert result.person_seconds == pytest.approx(5)


@pytest.mark.parametrize("shape", [line((0, 0), (0, 2)), line((1, 0), (1, 2)), box(0, 0, 2, 2)])
@pytest.mark.parametrize("flow", [0.7, 0.01])
def test_max_flow_spaces_people_out(shape, flow):
    count = 20 if flow > 0.1 else 3
    result = crowdsim.run(
        world(CORRIDOR, {"shape": shape, "max_flow": flow}, {"count": count, "area": box(2, 0, 8, 2)})
    )
    assert result.remaining == 0
    assert np.diff(result.egress).min() >= 1 / flow - 1e-6
    assert np.diff(result.egress).mean() < 1.1 / flow


def test_a_crowd_passes_by_an_exit_that_it_does_not_know():
    exits = [{"name": "near", "shape": box(20, 0, 22, 2)}, ENDS[1]]
    assert crowdsim.run(world(CORRIDOR, exits, WALKER | {"exits": ["east"]})).exits == {"near": 0, "east": 1}


@pytest.mark.parametrize(("announce", "turns_at"), [(False, 12), (True, 16)])
def test_people_turn_when_they_see_a_shut_exit_or_are_told(announce, turns_at):
    events = [{"time": 2, "close": "west", "announce": announce}]
    result, frames = trajectories(world(CORRIDOR, ENDS, WALKER | {"exits": ["west"]}, events=events))
    assert np.nanmin(frames[:, 0, 0]) == pytest.approx(turns_at, abs=0.8)
    assert (result.exits["east"], result.exit_switches) == (1, 1)


def test_people_wait_for_an_exit_that_will_open():
    result = crowdsim.run(world(CORRIDOR, ENDS[0], WALKER, events=[{"time": 200, "open": "west"}]))
    assert result.evacuation_time == pytest.approx(200.2, abs=0.2)


def test_a_run_in_which_nobody_can_leave_stops_and_says_who_is_where():
    crowd = {"name": "guests", "count": 10, "area": box(2, 0, 8, 2)}
    result = crowdsim.run(world(CORRIDOR, ENDS[0], crowd, events=[{"time": 0, "close": "west"}]))
    assert (result.remaining, result.evacuation_time) == (10, None)
    assert '10 people of crowd "guests" near (0.' in result.stuck
    assert 'exit "west", which is shut' in result.stuck


def test_wandering_between_shut_exits_ends_too():
    events = [{"time": 0, "close": "west"}, {"time": 0, "close": "east"}]
    assert "1 person could not get out" in crowdsim.run(world(CORRIDOR, ENDS, WALKER, events=events)).stuck


def test_a_long_slow_walk_is_not_a_stall():
    assert crowdsim.run(world(CORRIDOR, ENDS, WALKER | {"speed": 0.1})).evacuation_time == pytest.approx(
        180, rel=0.01
    )


def test_a_line_on_a_door_counts_those_who_leave():
    scene = two_exit_room(40, lines=[{"name": "door", "shape": line((-0.01, 4.5), (-0.01, 5.5))}])
    result = crowdsim.run(scene)
    assert result.lines["door"] == pytest.approx(result.exit_times["west"])


def test_someone_who_starts_in_an_exit_area_has_left_at_once():
    assert crowdsim.run(world(CORRIDOR, box(16, 0, 20, 2), WALKER)).evacuation_time == 0


def test_a_crowd_of_nobody_takes_no_time():
    result = crowdsim.run(two_exit_room(0))
    assert (result.people, result.evacuation_time) == (0, 0)


@pytest.mark.parametrize("wrong", [{"seed": -1}, {"seed": 1.5}, {"until": float("nan")}, {"threads": 0}])
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(crowdsim.CrowdsimError, match=next(iter(wrong))):
        crowdsim.run(two_exit_room(1), **wrong)


def test_running_loads_neither_pygame_nor_matplotlib():
    program = """if True:
        import sys, crowdsim
        crowdsim.run(crowdsim.load_world("corridor"), until=1)
        print(sorted({"pygame", "matplotlib"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"

import numpy as np
import pytest
from shapely import box

import crowdsim
from tests.scenes import line, two_exit_room, world


def at(scene, seconds):
    simulation = crowdsim.Simulation(scene, 1)
    while simulation.time < seconds - 1e-9:
        simulation.step()
    return simulation


def finish(simulation):
    while not simulation.finished:
        simulation.step()
    return simulation.result()


def with_obstacle(scene, shape):
    return scene.changed(geometry=dict(scene.geometry) | {"obstacles": [shape]})


WALK = world(box(0, 0, 20, 6), line((20, 0), (20, 2)), {"name": "one", "positions": [[2, 1]], "speed": 1})


def test_a_new_wall_is_walked_round():
    simulation = at(WALK, 3)
    simulation.edit(with_obstacle(WALK, line((10, 0), (10, 5))))
    assert finish(simulation).evacuation_time == pytest.approx(
        3 + np.hypot(5, 4.2) + np.hypot(10, 3.4), abs=0.6
    )


def test_a_larger_floor_leaves_people_where_they_were():
    simulation = at(WALK, 3)
    simulation.edit(WALK.changed(geometry={"walkable": box(-7.3, -4, 20, 6)}))
    assert simulation.positions == pytest.approx(np.array([[5, 1]]), abs=0.01)


def test_a_new_speed_holds_from_the_edit():
    simulation = at(WALK, 3)
    simulation.edit(WALK.changed(crowds=[dict(WALK.crowds[0]) | {"speed": 2}]))
    assert finish(simulation).evacuation_time == pytest.approx(3 + 15 / 2, abs=0.05)


def test_a_crowd_joins_at_the_edit_and_is_no_longer_counted_once_erased():
    simulation = at(WALK, 3)
    simulation.edit(WALK.changed(crowds=[{"name": "two", "count": 5, "area": box(0, 3, 4, 6)}, *WALK.crowds]))
    assert (simulation.people, len(simulation.frame().present), simulation.frame().crowd[0]) == (6, 6, 1)
    simulation.step()
    simulation.edit(WALK)
    assert np.isnan(simulation.positions[1:]).all()
    assert (finish(simulation).people, simulation.result().person_seconds) == (1, pytest.approx(18, abs=0.1))


def test_those_who_left_by_an_erased_exit_stay_counted():
    simulation = at(two_exit_room(60), 8)
    before = simulation.result().exits["west"]
    simulation.edit(simulation.world.changed(exits=simulation.world.exits[1:]))
    assert before > 0
    assert finish(simulation).exits == {"west": before, "east": 60 - before}


@pytest.mark.parametrize(
    ("shape", "words"),
    [(box(4, 0.5, 6, 2), r"someone at \(5, 1\)"), (line((4, 0), (4, 3), (7, 3), (7, 0)), "no way out")],
)
def test_an_edit_that_cannot_work_changes_nothing(shape, words):
    simulation = at(WALK, 3)
    with pytest.raises(crowdsim.WorldError, match=words):
        simulation.edit(with_obstacle(WALK, shape))
    assert finish(simulation) == crowdsim.run(WALK, 1)

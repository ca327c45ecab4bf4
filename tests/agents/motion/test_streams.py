"""People who go different ways."""

import numpy as np
import pytest
import shapely
from shapely import box

import crowdsim
from benchmarks.buildings import survey_run, wall_crossings
from tests.scenes import door_room, line, trajectories, world


def corridor(length, width, eastbound, westbound, **rest):
    exits = [{"name": name, "shape": line((x, 0), (x, width))} for name, x in (("west", 0), ("east", length))]
    crowds = [eastbound | {"exits": ["east"]}, westbound | {"exits": ["west"]}]
    geometry = {"walkable": box(0, 0, length, width)}
    return crowdsim.World.model_validate({"geometry": geometry, "exits": exits, "crowds": crowds} | rest)


def counterflow(**rest):
    return corridor(
        40, 4, {"count": 60, "area": box(0, 0, 15, 4)}, {"count": 60, "area": box(25, 0, 40, 4)}, **rest
    )


@pytest.mark.parametrize("preset", ["lab", "design"])
@pytest.mark.parametrize("offset", [0, 0.01, -0.1, 0.3])
def test_two_people_who_meet_head_on_in_a_narrow_corridor_pass_without_touching_much(preset, offset):
    one, other = ({"positions": [place], "speed": 1.3} for place in ([1, 0.6], [11, 0.6 + offset]))
    scene = corridor(12, 1.2, one, other, model={"preset": preset})
    result, frames = trajectories(scene)
    assert result.evacuation_time < 11 / 1.3 + 1.5
    assert np.nanmin(np.hypot(*(frames[:, 0] - frames[:, 1]).T)) > 0.9 * 2 * scene.model.radius
    assert wall_crossings(scene, frames) == 0


def in_file(x, y):
    """Of those who have someone straight ahead within 1.5 m, the share for whom that one goes the same way."""
    way = np.repeat([1, -1], 60)
    ahead = (x - x[:, None]) * way[:, None]
    ahead = np.where((ahead > 0) & (ahead < 1.5) & (np.abs(y - y[:, None]) < 0.25), ahead, np.inf)
    return (way[ahead.argmin(axis=1)] == way)[np.isfinite(ahead.min(axis=1))].mean()


def test_lanes_form_in_counterflow():
    formed, by_chance = [], []
    for seed in range(3):
        result, frames = trajectories(counterflow(), seed)
        assert result.remaining == 0
        for x, y in frames[250:400:20].transpose(0, 2, 1):
            formed.append(in_file(x, y))
            by_chance.append(in_file(x, frames[0, :, 1]))
    assert np.mean(formed) > np.mean(by_chance) + 0.15


def test_streams_cross_at_right_angles_sooner_than_by_taking_turns():
    floor = shapely.union(box(-20, -2, 20, 2), box(-2, -20, 2, 20))
    exits = [line((20, -2), (20, 2)), line((-2, 20), (2, 20))]
    east = {"count": 60, "area": box(-20, -2, -4, 2), "exits": ["exit 1"], "speed": 1.3}
    north = {"count": 60, "area": box(-2, -20, 2, -4), "exits": ["exit 2"], "speed": 1.3}
    alone, both = (
        np.mean(
            [crowdsim.run(world(floor, exits, crowds), seed).egress[[0, -1]] for seed in range(5)], axis=0
        )
        for crowds in ([east], [east, north])
    )
    assert alone[1] < both[1] < alone[1] + np.ptp(alone)


def test_a_queue_stays_under_seven_persons_a_square_metre():
    assert 4 < survey_run(door_room(0.9), 1)[3] < 7


@pytest.mark.parametrize(("form", "power"), [("quadratic", 2), ("linear", 1)])
def test_the_disagreement_penalty_slows_someone_by_the_formula(form, power):
    def stride(beta):
        one, other = ({"positions": [place], "speed": 1} for place in ([5, 1.7], [5, 2.3]))
        model = {"preset": "particles", "disagreement": beta, "disagreement_form": form}
        return np.hypot(
            *np.diff(trajectories(corridor(10, 4, one, other, model=model), until=0.05)[1][:, 0].T)
        )

    density = (1 - 0.6**2) ** 2 * 3 / np.pi
    assert stride(0.3) / stride(0) == pytest.approx(np.exp(-0.3 * 2 * density**power), rel=2e-3)


def test_the_disagreement_penalty_leaves_a_single_stream_alone():
    assert crowdsim.run(door_room(1.2, model={"disagreement": 0.3})) == crowdsim.run(door_room(1.2))

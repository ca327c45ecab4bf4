"""Sources, zones, inner doors, exits found on sight and populations, by their effect on people."""

import csv

import numpy as np
import pytest
from shapely import box

import crowdsim
from tests.scenes import REFERENCE, line, needs_reference, record, trajectories, world

CORRIDOR, EAST = box(0, 0, 30, 2), {"name": "east", "shape": line((30, 0), (30, 2))}
WALKER = {"positions": [[2, 1]], "speed": 1}
SOURCE = {"area": box(0, 0, 2, 2), "rate": 0.5, "window": [4, 24]}


def first_seen(frames):
    return np.isfinite(frames[..., 0]).argmax(axis=0)


def test_a_source_lets_people_in_at_its_rate_within_its_window():
    result, frames = trajectories(world(CORRIDOR, EAST, SOURCE))
    assert first_seen(frames) * 0.05 == pytest.approx(np.arange(4, 24, 2), abs=0.051)
    assert (frames[first_seen(frames), range(10), 0] < 2.1).all()
    assert result.person_seconds == pytest.approx(result.egress.sum() - np.arange(4, 24, 2).sum())


def test_people_wait_outside_when_there_is_no_room_to_enter():
    scene = world(
        box(0, 0, 3, 2),
        {"shape": line((3, 0), (3, 1)), "max_flow": 1},
        SOURCE | {"rate": 20, "window": [0, 4]},
    )
    result, frames = trajectories(scene)
    assert (result.evacuated, result.evacuation_time) == (80, pytest.approx(80, abs=4))
    assert np.isfinite(frames[..., 0]).sum(axis=1).max() < 7 * 6
    assert (np.diff(first_seen(frames)) >= 0).all()
    assert first_seen(frames)[-1] * 0.05 > 35


def test_those_who_never_find_room_are_reported():
    scene = world(
        box(0, 0, 2, 2), line((2, 0), (2, 1)), SOURCE | {"rate": 20}, events=[{"time": 0, "close": "exit 1"}]
    )
    result = crowdsim.run(scene)
    assert result.remaining == 400
    assert "more could not enter" in result.stuck


@pytest.mark.parametrize(("timing", "slow_metres"), [({}, 10), ({"start": 13}, 5), ({"end": 16}, 2)])
def test_a_zone_slows_people_while_it_holds(timing, slow_metres):
    zone = {"shape": box(10, 0, 20, 2), "speed_factor": 0.25} | timing
    result = crowdsim.run(world(CORRIDOR, EAST, WALKER, zones=[zone]))
    assert result.evacuation_time == pytest.approx(28 + 3 * slow_metres, abs=0.4)


def test_people_go_round_a_slow_zone_only_if_they_see_it():
    zone = {"shape": box(12, 0, 18, 5), "speed_factor": 0.1}
    seeing, blind = (
        crowdsim.run(world(box(0, 0, 30, 10), EAST, WALKER, zones=[zone], vision={"range": r}))
        for r in (12, 0)
    )
    assert seeing.evacuation_time < 33
    assert blind.evacuation_time == pytest.approx(28 + 9 * 6, abs=1)


@pytest.mark.parametrize(("start", "reach"), [(0, 3), (6, 4 + 3), (20, 12)])
def test_sight_ends_a_set_distance_into_smoke(start, reach):
    scene = world(box(0, -9, 30, 11), EAST, WALKER, zones=[{"shape": box(start, -9, 30, 11), "sight": 3}])
    view = crowdsim.Simulation(scene).insight(0).view
    assert view[:, 0].max() - 2 == pytest.approx(reach, abs=0.3)


@pytest.mark.parametrize(("signs", "taken"), [([], "east"), ([[9, 0]], "side"), ([[1, 7]], "east")])
def test_an_unknown_exit_is_taken_only_after_seeing_it_or_a_sign(signs, taken):
    # The side door is round a corner, and so is the last sign.
    floor, side = (
        CORRIDOR.union(box(10, 0, 12, 8)).union(box(0, 6, 12, 8)),
        {"name": "side", "shape": line((7, 8), (8, 8))},
    )
    signs = [{"exit": "side", "position": position} for position in signs]
    scene = world(floor, [EAST, side], WALKER | {"finds": ["side"]}, signs=signs, model={"switch_margin": 1})
    assert crowdsim.run(scene).exits[taken] == 1


def test_an_exit_is_found_on_passing_it_and_stays_known_after_an_edit():
    scene = world(
        CORRIDOR, [EAST, {"name": "side", "shape": line((17, 2), (18, 2))}], WALKER | {"finds": ["side"]}
    )
    simulation = crowdsim.Simulation(scene)
    assert simulation.insight(0).costs[1] == np.inf
    while simulation.time < 6:
        simulation.step()
    simulation.edit(scene.changed(vision={"range": 0}))
    assert simulation.insight(0).costs[1] == pytest.approx(9.3, abs=0.6)


GATE = {"name": "gate", "shape": line((10, 0.1), (10, 1.9))}


@pytest.mark.parametrize("count", [1, 40])
def test_people_behind_a_door_that_will_open_wait_for_it(count):
    crowd = {"count": count, "area": box(0, 0, 8, 2), "speed": 1}
    result, frames = trajectories(
        world(CORRIDOR, EAST, crowd, doors=[GATE], events=[{"time": 100, "open": "gate"}])
    )
    assert 9.7 < frames[:2000, :, 0].max() < 9.85
    assert (result.remaining, result.egress[0]) == (0, pytest.approx(120.5, abs=1.5))


@pytest.mark.parametrize(("announce", "turns_at"), [(True, 4), (False, 8)])
def test_people_go_a_long_way_round_a_door_once_they_know_that_it_is_shut(announce, turns_at):
    ring = box(0, 0, 30, 70).difference(box(2, 2, 28, 68))
    door, event = (
        {"name": "gate", "shape": line((20, 0), (20, 2))},
        {"time": 2, "close": "gate", "announce": announce},
    )
    result, frames = trajectories(world(ring, EAST, WALKER, doors=[door], events=[event]))
    assert frames[:400, 0, 0].max() == pytest.approx(turns_at + 0.5, abs=0.8)
    assert result.evacuation_time == pytest.approx(2 * (turns_at - 2) + 67 + 26 + 67, rel=0.03)


def test_people_shut_in_try_each_door_and_are_reported_if_none_opens():
    doors = [{"name": name, "shape": line((x, 0), (x, 2))} for name, x in (("a", 3), ("b", 27))]
    exits, shut = [EAST, line((0, 0), (0, 2))], [{"time": 0, "close": name} for name in "ab"]
    walker = WALKER | {"positions": [[6, 1]]}
    assert (
        'doors are shut: "a", "b"'
        in crowdsim.run(world(CORRIDOR, exits, walker, doors=doors, events=shut)).stuck
    )
    for name in "ab":
        opening = [*shut, {"time": 50, "open": name}]
        assert (
            crowdsim.run(
                world(CORRIDOR, exits, walker, doors=doors, events=opening), until=200
            ).evacuation_time
            > 50
        )


def test_nobody_passes_a_door_that_shuts_on_a_crowd():
    crowd, gate = {"count": 50, "area": box(0, 0, 9, 2)}, {"name": "line", "shape": line((10, 0), (10, 2))}
    events = [{"time": 6, "close": "gate"}, {"time": 30, "open": "gate"}]
    result = crowdsim.run(world(CORRIDOR, EAST, crowd, doors=[GATE], events=events, lines=[gate]))
    assert result.remaining == 0
    assert np.histogram(result.lines["line"], [0, 6, 30, 99])[0].astype(bool).tolist() == [True, False, True]


def speeds_of(population):
    scene = world(box(0, 0, 100, 100), line((0, 0), (0, 2)), {"count": 8000, "speed": population})
    return crowdsim.Simulation(scene)._people.bodies.free_speed


def test_adults_walk_at_the_speeds_of_their_ages():
    by_age = np.interp(np.linspace(20, 70, 501), range(20, 71, 10), [1.62, 1.54, 1.48, 1.41, 1.27, 1.07])
    speeds = speeds_of("adults by age")
    assert speeds.mean() == pytest.approx(by_age.mean(), abs=0.01)
    assert speeds.var() == pytest.approx(by_age.var() + np.mean((0.26 / 1.34 * by_age) ** 2), rel=0.08)


@needs_reference
def test_ship_passengers_follow_the_published_table():
    with (REFERENCE / "tables/imo_population.csv").open() as table:
        groups = [
            [float(row[key]) for key in ("passenger_share_pct", "flat_min", "flat_max")]
            for row in csv.DictReader(table)
            if row["passenger_share_pct"]
        ]
    speeds = speeds_of("ship passengers")
    for speed in np.arange(0.4, 1.9, 0.1):
        slower = sum(share / 100 * np.clip((speed - low) / (high - low), 0, 1) for share, low, high in groups)
        assert (speeds < speed).mean() == pytest.approx(slower, abs=0.02)


def test_the_features_survive_saving_recording_taking_over_and_a_report(tmp_path):
    scene = world(
        CORRIDOR,
        [EAST, {"name": "side", "shape": line((17, 2), (18, 2))}],
        SOURCE | {"speed": "adults by age", "finds": ["side"]},
        zones=[
            {
                "name": "smoke",
                "shape": box(10, 0, 20, 2),
                "sight": 2,
                "speed_factor": 0.8,
                "start": 5,
                "end": 40,
            }
        ],
        signs=[{"exit": "side", "position": [9, 0]}],
        doors=[GATE],
        events=[{"time": 15, "open": "gate"}],
    )
    crowdsim.save_world(scene, tmp_path / "a.toml")
    assert dict(crowdsim.load_world(tmp_path / "a.toml")) == dict(scene)
    result, replay = record(scene, tmp_path)
    simulation, exact = crowdsim.take_over(replay, -1)
    assert (exact, simulation.result()) == (True, result)
    replay.seed += 1
    simulation, exact = crowdsim.take_over(replay, 110)
    assert (exact, simulation.world.zones[0].end) == (False, 29)
    assert simulation.people == pytest.approx(10, abs=1)
    crowdsim.batch(scene, tmp_path / "study", runs=1, workers=1)
    report = (tmp_path / "study/report.html").read_text(encoding="utf-8")
    assert all(
        words in report
        for words in ("entering at 0.5 a second", "see 2 m through it", "adults by age", "A sign at (9, 0)")
    )


@pytest.mark.parametrize(
    ("crowd", "rest", "words"),
    [
        ({"rate": 1}, {}, "window"),
        (SOURCE | {"delay": 3}, {}, "move the window"),
        (WALKER | {"speed": "ship pasengers"}, {}, 'did you mean "ship passengers"'),
        (WALKER | {"finds": ["east"]}, {}, "which they do not know"),
        (WALKER, {"doors": [{"shape": line((5, 0), (5, 1))}]}, "walk round it"),
        (WALKER, {"doors": [{"shape": line((5, 0), (6, 0))}]}, "lies on a wall"),
        (WALKER, {"zones": [{"shape": CORRIDOR}]}, "no effect"),
        (WALKER, {"signs": [{"exit": "eats", "position": [1, 1]}]}, 'did you mean "east"'),
    ],
)
def test_a_feature_that_cannot_work_is_refused(crowd, rest, words):
    with pytest.raises(crowdsim.WorldError, match=words):
        crowdsim.check(world(CORRIDOR, EAST, crowd, **rest))

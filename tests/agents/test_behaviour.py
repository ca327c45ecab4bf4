import csv

import numpy as np
import pytest
import shapely

import crowdsim
from benchmarks.buildings import wall_crossings
from crowdsim.results.result import steady_flow
from tests.scenes import (
    REFERENCE,
    door_room,
    line,
    mean_turning,
    needs_reference,
    trajectories,
    two_door_room,
    two_exit_room,
    world,
)


def gate_flow(scene, seeds=3):
    return np.mean([steady_flow(crowdsim.run(scene, seed, threads=1).lines["gate"]) for seed in range(seeds)])


@pytest.mark.parametrize("preset", ["lab", "design", "particles"])
@pytest.mark.parametrize(
    ("width", "speed", "angle"), [(2, 1.33, 0), (0.6, 0.5, 27), (8, 2.5, 45), (1, 1, 90)]
)
def test_a_lone_walker_keeps_their_own_speed(preset, width, speed, angle):
    def turned(shape):
        return shapely.affinity.rotate(shape, angle, origin=(0, 0))

    crowd = {"positions": [turned(shapely.Point(1, width / 2)).coords[0]], "speed": speed}
    scene = world(
        turned(shapely.box(0, 0, 41, width)),
        turned(line((41, 0), (41, width))),
        crowd,
        model={"preset": preset},
    )
    assert crowdsim.run(scene).evacuation_time == pytest.approx(40 / speed, rel=0.01)


@needs_reference
@pytest.mark.parametrize(
    "name",
    [
        "entrance_w050_low_motivation",
        "caserne_w090",
        "caserne_w120",
        "caserne_w160",
        "caserne_w200",
        "hermes_w300",
    ],
)
def test_bottleneck_flow_is_within_a_fifth_of_the_experiment(name):
    with (REFERENCE / "experiments/measured.csv").open() as table:
        measured = next(float(row["flow_per_s"]) for row in csv.DictReader(table) if row["name"] == name)
    scene = crowdsim.load_world(REFERENCE / "experiments" / name / "world.toml")
    assert gate_flow(scene) == pytest.approx(measured, rel=0.2)


@pytest.mark.parametrize("width", [0.8, 1.2, 2.4])
def test_a_door_passes_the_same_flow_however_it_is_drawn(width):
    passage = gate_flow(door_room(width, "passage"))
    for drawn in ("line", "line in passage", "area behind passage"):
        assert gate_flow(door_room(width, drawn)) == pytest.approx(passage, rel=0.1)


@pytest.mark.parametrize("width", [0.9, 1.5, 3])
def test_the_design_preset_keeps_to_the_flow_of_building_codes(width):
    assert 1.1 <= gate_flow(door_room(width, model={"preset": "design"})) / width <= 1.33


@pytest.mark.parametrize("room", [two_exit_room, two_door_room])
@pytest.mark.parametrize("seed", [1, 2])
def test_sight_empties_a_room_sooner_and_nobody_dithers(room, seed):
    blind = crowdsim.run(room(vision={"range": 0}), seed)
    seeing, frames = trajectories(room(), seed)
    assert blind.exit_switches == 0
    assert seeing.evacuation_time <= 0.8 * blind.evacuation_time
    assert seeing.exit_switches <= 1.5 * seeing.people
    assert mean_turning(frames) < 30


@pytest.mark.parametrize("room", [two_exit_room, two_door_room])
def test_particles_empty_both_rooms(room):
    assert crowdsim.run(room(model={"preset": "particles"}), 1).remaining == 0


def test_people_who_assume_a_crush_out_of_sight_stay_with_their_queue():
    optimists, pessimists = (
        crowdsim.run(two_exit_room(vision={"hidden_density": d, "range": 4})) for d in (0, 5)
    )
    assert pessimists.exits["east"] < optimists.exits["east"]


def test_consensus_turns_someone_with_their_own_crowd_only():
    def step_north(*crowds):
        # The first person is a little nearer to the south exit, and the three beside them to the north one.
        exits = [line((0, 0), (20, 0)), line((0, 20.4), (20, 20.4))]
        model = {"preset": "particles", "conviction_gap": 0.01}
        scene = world(shapely.box(0, 0, 20, 20.4), exits, list(crowds), model=model, vision={"range": 0})
        return np.diff(trajectories(scene, until=0.05)[1][:, 0, 1]).item()

    lone, beside = [[10, 10]], [[10.2, 10.3], [9.8, 10.3], [10, 10.35]]
    assert (
        step_north({"positions": lone}, {"positions": beside}) < 0 < step_north({"positions": lone + beside})
    )


def test_the_undecided_slow_down_as_the_projection_says():
    exits = [line((0, 0), (0, 4)), line((20, 0), (20, 4))]
    scene = world(
        shapely.box(0, 0, 20, 4), exits, {"positions": [[10, 2]], "speed": 1}, model={"preset": "particles"}
    )
    result, frames = trajectories(scene)
    least_conviction = 0.02
    speed = np.sin(np.pi * np.arctan(25 * least_conviction) / (2 * np.arctan(25 * 0.05)))
    assert abs(frames[1, 0, 0] - 10) == pytest.approx(0.05 * speed, rel=1e-3)
    assert result.evacuation_time == pytest.approx(11 - speed, abs=0.05)


@needs_reference
@pytest.mark.parametrize("name", ["university_hc", "arena"])
@pytest.mark.parametrize("seed", range(10))
def test_real_buildings_empty_and_nobody_crosses_a_wall(name, seed):
    scene = crowdsim.load_world(REFERENCE / "plans" / f"{name}.toml")
    result, frames = trajectories(scene, seed)
    assert result.remaining == 0
    assert wall_crossings(scene, frames) == 0


@pytest.mark.parametrize("name", crowdsim.bundled_worlds())
def test_every_bundled_world_empties(name):
    result = crowdsim.run(crowdsim.load_world(name), threads=1)
    assert (result.remaining, result.warnings) == (0, [])


def test_fog_keeps_people_from_the_wide_door():
    foggy, clear = (
        crowdsim.run(crowdsim.load_world("fog", overrides=keys)) for keys in ({}, {"vision.range": 12})
    )
    assert foggy.exits["wide"] < clear.exits["wide"] / 4
    assert clear.evacuation_time < 0.7 * foggy.evacuation_time

"""Lanes, capacities, zones and lines on flights."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import crowdsim
from benchmarks import handbook
from benchmarks.stairs import floor_share
from benchmarks.towers import tower, turned
from benchmarks.trajectories import flow
from crowdsim.results.result import steady_flow
from crowdsim.results.sampling import FieldSampler
from tests.scenes import REFERENCE, after, line, needs_reference, two_landings

SLOW = {"name": "slow", "positions": [[14.4, 5]], "speed": 0.8, "speed_down": 0.15}
OTHERS = {"count": 6, "area": shapely.box(17, 3, 21, 7), "speed": 1.3}


def stair_flow(scene, name="s"):
    return steady_flow(crowdsim.run(scene, 1, threads=1).stair_times[name])


@pytest.mark.parametrize(("width", "overtaken"), [(0.8, False), (1.05, False), (1.1, True), (2, True)])
def test_people_overtake_only_where_a_flight_has_room_for_two(width, overtaken):
    first = crowdsim.run(two_landings([SLOW, OTHERS], width=width)).stair_times["s"][0]
    assert (first < 5 / 0.15) == overtaken


@pytest.mark.parametrize("width", [0.9, 1.2, 2.5])
def test_bodies_keep_apart_on_a_blocked_flight_and_stay_under_the_handbooks_greatest_density(width):
    scene = two_landings({"count": 90}, width=width, events=[{"time": 0, "close": "below"}], exit_width=1)
    scene = scene.changed(geometry={"walkable": shapely.box(9, 5 - width / 2, 10, 5 + width / 2)})
    scene = scene.changed(exits=[{"name": "below", "shape": line((9, 4.6), (9, 5.4))}])
    frame = after(scene, 1, 1000).frame()
    x = frame.positions[frame.present, 0]
    packed = frame.positions[frame.present[(x > 10.2) & (x < 13.8)]]
    assert 3.0 < len(packed) / (4.5 * width) < 3.76 * 1.1
    assert np.quantile(np.sort(pdist(packed))[: len(packed)], 0.1) > 0.25


def test_speed_and_capacity_follow_riser_and_tread():
    steep, gentle = ({"riser": r, "tread": t} for r, t in ((0.191, 0.254), (0.165, 0.33)))
    walker = {"positions": [[14.2, 5]], "speed_down": 0.95}
    times = [crowdsim.run(two_landings(walker, stair=s)).stair_times["s"][0] for s in (steep, gentle)]
    assert times == pytest.approx([5 / 0.85, 5 / 1.05], abs=0.35)
    flows = [stair_flow(two_landings({"count": 80}, width=1.2, stair=s)) for s in (steep, gentle)]
    assert flows[1] / flows[0] == pytest.approx(1.16 / 0.94, rel=0.04)


@pytest.mark.parametrize(("width", "down"), [(0.9, True), (0.9, False), (2, True)])
def test_design_passes_no_more_on_a_stair_than_the_handbook(width, down):
    found = stair_flow(two_landings({"count": 70}, width=width, down=down, model={"preset": "design"}))
    assert 0.9 < found / (1.01 * (width - 0.3)) < 1.005


@pytest.mark.parametrize(("width", "angle"), [(1.0, 0), (1.2, 35), (1.8, 90)])
def test_a_staircase_passes_the_same_flow_with_its_half_landings_drawn_or_not(width, angle):
    def passed(half_landings):
        scene = tower(2, 0, 12, width, half_landings=half_landings)
        crowd = {"floor": "level 2", "count": 90, "area": shapely.box(0, -8, 12, 8)}
        scene = scene.changed(
            crowds=[crowd], stairs=[stair for stair in scene.stairs if stair.core == "west"]
        )
        runs = [crowdsim.run(turned(scene, angle), seed, threads=1) for seed in range(2)]
        return np.mean([flow(run.egress, 20, 80) for run in runs])

    assert passed(True) == pytest.approx(passed(False), rel=0.05)


@pytest.mark.parametrize(("grade", "share"), [(0.04, 1), (0.1, 0.885), (0.2, 0.75)])
def test_a_ramp_slows_people_as_fruin_found(grade, share):
    scene = two_landings({"positions": [[14.2, 5]], "speed": 1.2}, stair={"kind": "ramp"})
    scene = scene.changed(floors=[dict(scene.floors[0]) | {"height": 4 * grade}])
    assert crowdsim.run(scene).stair_times["s"][0] == pytest.approx(
        (0.2 + np.hypot(4, 4 * grade) / share) / 1.2, abs=0.15
    )


@pytest.mark.parametrize(("width", "speed", "a_minute"), [(0.6, 0.46, 34), (1.0, 0.46, 68), (1.0, 0.61, 90)])
def test_a_full_escalator_carries_fruins_figure(width, speed, a_minute):
    stair = {"kind": "escalator", "direction": "up", "speed": speed}
    found = stair_flow(two_landings({"count": 70}, down=False, width=width, stair=stair))
    assert 60 * found == pytest.approx(a_minute, rel=0.05)


def test_people_stand_on_an_escalator_and_walk_a_stopped_one_either_way():
    def time(**stair):
        walker = {"positions": [[14.2, 5]], "speed_down": 1}
        return crowdsim.run(two_landings(walker, stair={"kind": "escalator"} | stair)).stair_times["s"][0]

    assert [time(direction="down"), time(direction="up", speed=0)] == pytest.approx([5 / 0.5, 5], abs=0.3)


@pytest.mark.parametrize("width", [0.8, 2.4])
def test_counterflow_slows_a_flight_and_keeps_right_where_there_is_room(width):
    crowds = [{"count": 30}, {"count": 30, "floor": "ground", "exits": ["above"]}]
    sides = [[], []]

    def watch(run):
        if run.steps % 20 == 0 and 12 < run.time < 25:
            frame = run.frame()
            for row in frame.present[frame.on_stairs[frame.present]]:
                sides[frame.crowd[row]].append(frame.positions[row, 1] - 5)

    both = crowdsim.run(two_landings(crowds, width=width), 1, on_step=watch)
    assert both.evacuation_time > 1.2 * crowdsim.run(two_landings(crowds[:1], width=width), 1).evacuation_time
    assert np.mean(sides[0]) > width / 8 > -width / 8 > np.mean(sides[1])


@pytest.mark.parametrize("floor", ["ground", "upper"])
@pytest.mark.parametrize(("east", "slowed"), [(14, 5), (11, 1.25)])
def test_a_zone_of_either_floor_slows_the_part_of_a_flight_under_it(floor, east, slowed):
    zone = {"floor": floor, "shape": shapely.box(10, 0, east, 10), "speed_factor": 0.25}
    scene = two_landings({"positions": [[14.2, 5]], "speed_down": 1}, zones=[zone])
    result = crowdsim.run(scene)
    assert result.stair_times["s"][0] == pytest.approx(5 + 3 * slowed, abs=0.6)
    assert not result.warnings


@pytest.mark.parametrize(("floor", "down"), [("ground", True), ("upper", True), ("upper", False)])
def test_a_line_of_either_floor_counts_everyone_on_a_flight(floor, down):
    lines = [{"name": "mid", "floor": floor, "shape": line((12, 3), (12, 7))}]
    result = crowdsim.run(
        two_landings({"count": 20, "speed_up": 0.5, "speed_down": 0.5}, down=down, lines=lines)
    )
    assert (len(result.lines["mid"]), result.warnings) == (20, [])
    assert result.stair_times["s"][0] - result.lines["mid"][0] == pytest.approx(2.5 / 0.5, abs=0.3)


def test_a_line_over_stacked_flights_counts_only_the_nearer():
    scene = tower(2, 10, 12)
    lines = [
        {"name": name, "floor": "level 1", "shape": line((-3, 0.05 * side), (-3, 1.4 * side))}
        for name, side in (("from above", 1), ("going down", -1))
    ]
    result = crowdsim.run(scene.changed(lines=lines), 1)
    upper, lower = (len(result.stair_times[f"west, level {n}"]) for n in (2, 1))
    assert [len(times) for times in result.lines.values()] == [upper, lower]
    assert 0 < upper < lower


def test_the_density_map_holds_those_on_a_flight():
    scene = two_landings({"count": 120})
    frame, sampler = after(scene, 1, 500).frame(), FieldSampler(scene)
    climbing = frame.present[frame.on_stairs[frame.present]]
    column, row = np.rint((frame.on_sheet[climbing] - sampler.origin) / sampler.spacing).astype(int).T
    assert sampler.density_in(frame)[row, column].mean() == pytest.approx(len(climbing) / (5 * 2), rel=0.2)


@pytest.mark.parametrize(
    ("scene", "by_hand"),
    [
        *((handbook.door(width, 80), 1.3 * (width - 0.3)) for width in (0.91, 1.2, 2.0)),
        *((handbook.corridor(width, round(80 * width)), 1.3 * (width - 0.4)) for width in (1.2, 1.8, 2.44)),
        *((handbook.flight(width, 60), 1.01 * (width - 0.3)) for width in (0.9, 1.12, 2.0)),
        (handbook.flight(1.5, 60, riser=0.165, tread=0.33, run=7), 1.16 * 1.2),
        (turned(handbook.door(1.2, 80), 30), 1.3 * 0.9),
        (turned(handbook.corridor(1.5, 100), 20, -1), 1.3 * 1.1),
    ],
)
def test_sfpe_passes_the_flow_by_hand(scene, by_hand):
    assert handbook.flow_of(scene, 1) == pytest.approx(by_hand, rel=0.05)


def test_sfpe_lets_the_flow_of_a_corridor_onto_a_gentle_ramp():
    top = {"name": "top", "floor": "upper", "shape": line((80, 0), (80, 12))}
    scene = handbook.flight(1.5, 60, kind="ramp", run=80).changed(lines=[top])
    assert steady_flow(crowdsim.run(scene, until=60).lines["top"]) == pytest.approx(1.3 * 1.1, rel=0.05)


def test_sfpe_has_the_handbooks_speeds_unless_a_crowd_gives_its_own():
    def time(**speeds):
        scene = two_landings({"positions": [[19, 5]]} | speeds, model={"preset": "sfpe"})
        return crowdsim.run(scene).evacuation_time

    assert [time(), time(speed=1, speed_down=0.5)] == pytest.approx(
        [15 / 1.19 + 5 / 0.95, 15 + 10], rel=0.015
    )


def test_two_floors_of_the_handbooks_office_take_the_time_by_hand():
    result, first_out = crowdsim.run(handbook.office(2, 150), 1, threads=1), 24
    at_the_busier_door = max(result.exits.values())
    assert at_the_busier_door < 0.56 * result.people
    assert result.evacuation_time == pytest.approx(first_out + at_the_busier_door / 0.8, rel=0.05)


@needs_reference
@pytest.mark.parametrize("name", ["office_stair", "office_stair_half_landings"])
def test_the_office_drill_has_its_measured_flow(name):
    scene = crowdsim.load_world(REFERENCE / "observations" / name / "world.toml")
    flows = [flow(crowdsim.run(scene, seed, threads=1).egress, 30, 70) for seed in range(2)]
    assert np.mean(flows) == pytest.approx(1.39, rel=0.07)


@needs_reference
@pytest.mark.parametrize(("name", "share"), [("opposite", 0.49), ("adjacent", 0.68)])
def test_streams_merge_on_a_landing_in_the_published_shares(name, share):
    scene = crowdsim.load_world(REFERENCE / "observations" / f"landing_merge_{name}" / "world.toml")
    assert floor_share(scene, 0) == pytest.approx(share, abs=0.1)

"""A queue costs the number ahead over what its bottleneck passes."""

import numpy as np
import pytest
import shapely
from shapely import box

import crowdsim
from benchmarks import scenes
from benchmarks.additions import SLOWER, time_ratios
from crowdsim.fields.eikonal import solve_whole_grid
from tests.scenes import REFERENCE, after, line, mean_time, needs_reference, placed, site_of, world

PLACINGS = [(0, 1), (37, -1)]


@pytest.mark.parametrize(("limit", "capacity"), [({}, 1.9 * 0.8), ({"max_flow": 0.5}, 0.5)])
def test_someone_counts_the_people_ahead_and_divides_by_what_the_door_passes(limit, capacity):
    places = [[x, y] for x in (1, 2, 3, 9) for y in (1.5, 2.5, 3.5)]
    door = {"shape": line((0, 2.1), (0, 2.9))} | limit
    simulation = after(world(box(0, 0, 12, 5), door, {"positions": [[6, 2.5], *places], "speed": 0.1}), 0, 1)
    (queue,) = simulation.insight(0).queues
    assert (queue.ahead, queue.is_counted) == (pytest.approx(9), True)
    assert queue.wait == pytest.approx(9 / capacity, rel=0.01)
    assert queue.position == pytest.approx([0, 2.5], abs=0.01)


@pytest.mark.parametrize("angle", [0, 10, 30, 45, 77, 90])
@pytest.mark.parametrize("spacing", [0.25, 0.4])
def test_crossing_a_gap_costs_its_wait_once_at_any_angle(angle, spacing):
    place = placed(angle)
    walls = [place(line((10, 0), (10, 4.4))), place(line((10, 5.6), (10, 10)))]
    crowd = {"positions": [place(shapely.Point(4, 5)).coords[0]]}
    scene = world(
        place(box(0, 0, 20, 10)),
        place(line((20, 4), (20, 6))),
        crowd,
        obstacles=walls,
        model={"grid_spacing": spacing},
    )
    site = site_of(scene)
    terrain, gaps, cost = site.terrain, site.terrain.bottlenecks, site.terrain.wall_cost.astype(float)
    is_doorway = np.isclose(gaps.width[gaps.band_owner], 1.2)
    np.add.at(cost, gaps.band_node, 50 * is_doorway * gaps.band_share / spacing)
    extra = solve_whole_grid(terrain.grid, cost, site.seeds(0)) - terrain.exits.empty_potential[0]
    along = (site.origin + terrain.grid.cell * spacing) @ [
        np.cos(np.radians(angle)),
        np.sin(np.radians(angle)),
    ]
    assert extra[along < 9] == pytest.approx(50, rel=0.2)
    assert extra[along > 11] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(("angle", "mirror"), PLACINGS)
@pytest.mark.parametrize("near", [{"width": 0.7}, {"width": 1.5, "max_flow": 0.3}])
def test_a_slow_door_beside_the_crowd_does_not_hold_it_back_from_a_wide_one(angle, mirror, near):
    place, near = placed(angle, mirror), dict(near)
    wide, slow = (
        {"shape": place(line((24, 4), (24, 6.6)))},
        {"shape": place(line((0, 5), (0, 5 + near.pop("width"))))},
    )
    crowd = {"count": 130, "area": place(box(0, 0, 10, 12))}
    alone, both = (world(place(box(0, 0, 24, 12)), exits, crowd) for exits in ([wide], [wide, slow | near]))
    assert mean_time(both) < 1.05 * mean_time(alone)
    assert mean_time(both.changed(model={"queue_cost": 0}), 1) > 1.2 * mean_time(alone)


@pytest.mark.parametrize(("angle", "mirror"), PLACINGS)
def test_the_same_holds_for_inner_doorways_to_one_exit(angle, mirror):
    def scene(*ends):
        place = placed(angle, mirror)
        walls = [place(line((a, 10), (b, 10))) for a, b in zip(ends[::2], ends[1::2], strict=True)]
        crowd = {"count": 130, "area": place(box(0, 0, 9, 10))}
        return world(place(box(0, 0, 24, 14)), place(line((2, 14), (22, 14))), crowd, obstacles=walls)

    assert mean_time(scene(0, 3, 3.7, 20, 22.6, 24)) < mean_time(scene(0, 20, 22.6, 24))


def test_people_in_a_room_with_four_like_doors_do_not_wander_between_them():
    result = crowdsim.run(scenes.room(), threads=1)
    assert result.exit_switches < result.people


def test_another_exit_or_doorway_slows_no_more_than_one_random_building_in_twenty():
    ratios = np.array([time_ratios(building) for building in range(12)])
    ratios = ratios[~np.isnan(ratios)]
    assert len(ratios) >= 20
    assert np.mean(ratios > SLOWER) <= 1 / 20


@needs_reference
def test_people_take_free_stairs_that_are_further_from_the_exit():
    scene = crowdsim.load_world(REFERENCE / "faults/crowds/four_stairs.toml")
    result = crowdsim.run(scene, threads=1)
    assert sum(len(result.stair_times[name]) for name in ("south-west", "north-west")) > result.people / 5


@needs_reference
def test_four_stairs_empty_as_soon_as_if_a_third_were_sent_to_the_free_ones():
    scene = crowdsim.load_world(REFERENCE / "faults/crowds/four_stairs.toml")
    assert mean_time(scene) == pytest.approx(75, rel=0.07)

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pedpy
import pytest
import shapely
from shapely import affinity, box

import crowdsim
from crowdsim.replay.walkable import walkable_polygon
from crowdsim.world.geometry.sheet import unfold
from tests.scenes import line, record, two_exit_room, world


def exported(replay, folder):
    """Each kind of table as PedPy holds it, and the walkable area."""
    paths = {kind: folder / f"out.{kind}" for kind in ("txt", "sqlite", "csv")}
    for path in paths.values():
        crowdsim.export(replay, path)
    tables = {
        "txt": pedpy.load_trajectory_from_txt(trajectory_file=paths["txt"]),
        "sqlite": pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=paths["sqlite"]),
        "csv": pedpy.TrajectoryData(data=pd.read_csv(paths["csv"]), frame_rate=replay.frame_rate),
    }
    return tables, pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=paths["sqlite"])


def turned(angle, far=0):
    room, door = (
        affinity.translate(affinity.rotate(shape, angle, (0, 0)), far, far)
        for shape in (box(0, 0, 6, 6), line((6, 2), (6, 4)))
    )
    return world(room, door, {"count": 60})


def two_buildings():
    """One of them has a room shut in by a thin wall, and an obstacle that cuts it in two."""
    exits = [line((0, 2), (0, 4)), line((20, 2), (20, 4)), line((30, 2), (30, 4))]
    crowds = [{"count": 15, "area": box(west, 0, west + 4, 6)} for west in (0, 20, 26)]
    obstacles = [box(24.5, -1, 25.5, 7), box(5, 1, 7, 3).exterior]
    return world(shapely.union(box(0, 0, 8, 6), box(20, 0, 30, 6)), exits, crowds, obstacles=obstacles)


@pytest.mark.parametrize(
    ("scene", "frame_rate"),
    [(turned(0), 10), (turned(0), 25), (turned(33), 10), (turned(71, 5e6), 10), (two_buildings(), 10)],
)
def test_pedpy_finds_every_position_inside_the_walkable_area(tmp_path, scene, frame_rate):
    _, replay = record(scene, tmp_path, frame_rate=frame_rate)
    tables, area = exported(replay, tmp_path)
    stored = np.concatenate([frame.positions[frame.present] for frame in replay])
    floor = scene.geometry.walkable.difference(shapely.union_all(scene.geometry.obstacles))
    assert area.area == pytest.approx(floor.area, abs=0.01)
    for table in tables.values():
        assert pedpy.is_trajectory_valid(traj_data=table, walkable_area=area)
        assert np.hypot(*(table.data[["x", "y"]].to_numpy() - stored).T).max() < 0.01


def test_pedpy_accepts_the_exports_of_several_floors(tmp_path):
    scene = crowdsim.load_world("storeys")
    scene = scene.changed(crowds=[dict(crowd) | {"count": 6} for crowd in scene.crowds])
    _, replay = record(scene, tmp_path, frame_rate=8)
    tables, area = exported(replay, tmp_path)
    on_stairs = np.concatenate([frame.on_stairs[frame.present] for frame in replay])
    floor = np.concatenate([frame.floor[frame.present] for frame in replay])
    assert on_stairs.any()
    assert pedpy.is_trajectory_valid(traj_data=tables["sqlite"], walkable_area=area)
    assert len(tables["sqlite"].data) == (~on_stairs).sum()
    assert area.area == pytest.approx(crowdsim.check(scene).walkable_area, abs=0.1)
    # The other two keep each floor's own coordinates, and those on stairs.
    flights = [
        shapely.multipoints(flight.course(np.linspace(0, 1, 30), [[0], [1]]).reshape(-1, 2)).convex_hull
        for flight in unfold(scene).flights
    ]
    for kind in ("txt", "csv"):
        for index, plan in enumerate((scene.geometry, *scene.floors)):
            rows = pedpy.TrajectoryData(data=tables[kind].data[(floor == index) & ~on_stairs], frame_rate=8)
            assert pedpy.is_trajectory_valid(traj_data=rows, walkable_area=pedpy.WalkableArea(plan.walkable))
        building = pedpy.WalkableArea(shapely.union_all([scene.geometry.walkable, *flights]))
        assert pedpy.is_trajectory_valid(traj_data=tables[kind], walkable_area=building)


def test_areas_that_meet_only_at_a_corner_become_one_polygon():
    scene = world(box(0, 0, 8, 8), line((0, 1), (0, 3)), [], obstacles=[box(4, 0, 8, 4), box(0, 4, 4, 8)])
    assert pedpy.WalkableArea(walkable_polygon(scene).wkt).area == pytest.approx(32)


@pytest.mark.parametrize(("time_step", "frame_rate"), [(0.05, 10), (0.05, 25), (0.04, 10), (0.1, 100)])
def test_nobody_has_a_frame_after_leaving(tmp_path, time_step, frame_rate):
    scene = two_exit_room(30, model={"time_step": time_step})
    result, replay = record(scene, tmp_path, frame_rate=frame_rate)
    assert all(len(frame.present) == frame.people - frame.evacuated for frame in replay)
    for table in exported(replay, tmp_path)[0].values():
        early = np.array(result.egress) - np.sort(table.data.groupby("id").frame.max()) / frame_rate
        assert -1e-9 <= early.min() <= early.max() <= time_step + 1 / frame_rate
    assert crowdsim.take_over(replay, -1)[1]


def test_frames_start_at_0_in_a_recording_that_began_late(tmp_path):
    simulation = crowdsim.Simulation(two_exit_room(10), 1)
    with crowdsim.Recorder(tmp_path / "run.replay") as recorder:
        for _ in range(60):
            simulation.step()
            if simulation.steps >= 40:
                recorder(simulation)
    tables, _ = exported(crowdsim.Replay(tmp_path / "run.replay"), tmp_path)
    assert [(table.frame_range, table.frame_rate) for table in tables.values()] == [((0, 10), 10)] * 3
    assert tables["csv"].data.time.to_numpy() == pytest.approx(2 + tables["csv"].data.frame / 10)
    assert "# start: 2 s\n" in (tmp_path / "out.txt").read_text()
    with closing(sqlite3.connect(tmp_path / "out.sqlite")) as database:
        assert float(dict(database.execute("SELECT * FROM metadata"))["start"]) == 2
        assert [number for (number,) in database.execute("SELECT frame FROM frame_data")] == list(range(11))

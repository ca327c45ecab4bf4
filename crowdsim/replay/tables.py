"""Trajectories as tables for other programs. People are numbered from 1 in the order of their rows, frames from 0."""

import csv
import sqlite3
import zlib
from collections.abc import Iterable
from contextlib import closing
from itertools import repeat
from pathlib import Path

import numpy as np
import shapely

from crowdsim.base.spreadsheet import as_text
from crowdsim.replay.reader import Replay
from crowdsim.replay.walkable import DECIMALS, off_the_outline, walkable_polygon
from crowdsim.results.density_frame import DensityFrame
from crowdsim.results.frame import Frame

Frames = Iterable[Frame]

# JuPedSim's schema, version 2.
_SCHEMA = """
PRAGMA journal_mode = OFF;
CREATE TABLE trajectory_data (
    frame INTEGER NOT NULL, id INTEGER NOT NULL, pos_x REAL NOT NULL, pos_y REAL NOT NULL,
    ori_x REAL NOT NULL, ori_y REAL NOT NULL
);
CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);
CREATE UNIQUE INDEX geometry_hash ON geometry (hash);
CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
CREATE INDEX frame_id_idx ON trajectory_data (frame, id);
"""


def write_pedpy_text(replay: Replay, frames: Frames, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        # PedPy looks for units and the frame rate in every comment, so none holds a name.
        start = f"# start: {replay.start:.10g} s\n" if replay.first_frame else ""
        file.write(f"# framerate: {replay.frame_rate:.10g}\n{start}# id frame x/m y/m z/m\n")
        for number, frame in enumerate(off_the_outline(frames)):
            rows = zip(
                frame.present.tolist(),
                np.column_stack([frame.positions, frame.height])[frame.present].tolist(),
                strict=True,
            )
            file.writelines(
                f"{row + 1}\t{number}\t{x:.{DECIMALS}f}\t{y:.{DECIMALS}f}\t{z:.5g}\n"
                for row, (x, y, z) in rows
            )


def write_csv(replay: Replay, frames: Frames, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            ["id", "frame", "time", "x", "y", "speed", "crowd", "target", "conviction", "floor", "z"]
        )
        for number, frame in enumerate(off_the_outline(frames)):
            rows = frame.present
            crowds = np.array([as_text(str(crowd.name)) for crowd in frame.world.crowds], dtype=object)
            exits = np.array([*map(as_text, frame.world.exit_names), ""], dtype=object)
            floors = np.array([*map(as_text, frame.world.floor_names)], dtype=object)[frame.floor[rows]]
            x, y, z, speed, conviction = np.round(
                [*frame.positions[rows].T, frame.height[rows], frame.speed[rows], frame.conviction[rows]],
                DECIMALS,
            ).tolist()
            when = repeat(number), repeat(round(frame.time, 6))
            names = crowds[frame.crowd[rows]], exits[frame.target[rows]]
            table.writerows(
                zip((rows + 1).tolist(), *when, x, y, speed, *names, conviction, floors, z, strict=False)
            )


def write_density_csv(replay: Replay, frames: Frames, path: Path) -> None:
    """A row for each cell and layer that holds anyone."""
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["cell", "frame", "time", "x", "y", "area", "density", "crowd"])
        for number, frame in enumerate(frames):
            assert isinstance(frame, DensityFrame)
            for name, density in zip(frame.layers, frame.density, strict=True):
                rows, when = np.flatnonzero(density), (repeat(number), repeat(round(frame.time, 6)))
                values = np.round(
                    [*frame.cells.centres[rows].T, frame.cells.area[rows], density[rows]], 6
                ).tolist()
                table.writerows(zip((rows + 1).tolist(), *when, *values, repeat(as_text(name)), strict=False))


def write_jupedsim_sqlite(replay: Replay, frames: Frames, path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_SCHEMA)
            _fill(database, replay, frames)
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from None


def _fill(database: sqlite3.Connection, replay: Replay, frames: Frames) -> None:
    world, key, floors = None, 0, []
    for number, frame in enumerate(off_the_outline(frames)):
        if frame.world is not world:
            world = frame.world
            floors.append(walkable_polygon(world))
            key = zlib.crc32(floors[-1].wkb)
            database.execute("INSERT OR IGNORE INTO geometry VALUES (?, ?)", (key, floors[-1].wkt))
        # This schema has no height, so floors lie side by side and those on stairs are left out.
        rows = frame.present[~frame.on_stairs[frame.present]]
        heading = frame.heading[rows]
        columns = np.round([*frame.on_sheet[rows].T, np.cos(heading), np.sin(heading)], 4).tolist()
        values = zip(repeat(number), (rows + 1).tolist(), *columns, strict=False)
        database.executemany("INSERT INTO trajectory_data VALUES (?, ?, ?, ?, ?, ?)", values)
        database.execute("INSERT INTO frame_data VALUES (?, ?)", (number, key))
    bounds = zip(("xmin", "ymin", "xmax", "ymax"), shapely.total_bounds(floors).tolist(), strict=True)
    database.executemany(
        "INSERT INTO metadata VALUES (?, ?)",
        [("version", 2), ("fps", replay.frame_rate), ("start", replay.start), *bounds],
    )

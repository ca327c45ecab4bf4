import csv
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest
from shapely import box

import crowdsim
from crowdsim.study import statistics
from crowdsim.study.variants import parse_sweeps
from tests.scenes import line, two_exit_room, world

SAMPLE = Path(__file__).parents[1] / "samples/study-format-1"
STUDY = [
    "batch",
    "corridor",
    "--set",
    "crowds.0.count=60",
    "--sweep",
    "vision.range=0,12",
    "--runs",
    "8",
    "--seed",
    "5",
]
SMALL = two_exit_room(12)


def table(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    subprocess.run([sys.executable, "-m", "crowdsim", *STUDY, "--workers", "1", "--out", folder], check=True)
    return folder


def assert_same_study(folder, other):
    for name in ("runs.csv", "summary.json", "report.html", "replays/variant-2-slowest.replay"):
        assert (folder / name).read_bytes() == (other / name).read_bytes()


def test_each_row_equals_a_run_with_that_seed(undisturbed):
    rows = table(undisturbed)
    assert [(row["vision.range"], row["seed"]) for row in rows] == [
        (r, str(s)) for r in ("0", "12") for s in range(5, 13)
    ]
    for row in rows:
        keys = {"crowds.0.count": 60, "vision.range": int(row["vision.range"])}
        result = crowdsim.run(crowdsim.load_world("corridor", overrides=keys), int(row["seed"]))
        columns = ["evacuation_time", "evacuated", "remaining", "person_seconds", "exit_switches"]
        assert [float(row[column]) for column in columns] == [getattr(result, column) for column in columns]
        assert {name: int(row[f"exits.{name}"]) for name in ("west", "east")} == result.exits


def test_the_summary_and_the_replays_follow_from_the_rows(undisturbed):
    blind, seeing = np.reshape([float(row["evacuation_time"]) for row in table(undisturbed)], (2, 8))
    found = json.loads((undisturbed / "summary.json").read_text())["variants"][1]
    assert found["evacuation_time"]["mean"]["value"] == pytest.approx(seeing.mean())
    assert found["paired_difference"] == pytest.approx(vars(statistics.mean(seeing - blind)) | {"pairs": 8})
    kept = {
        role: crowdsim.Replay(undisturbed / path).summary["evacuation_time"]
        for role, path in found["replays"].items()
    }
    assert kept == {"median": np.sort(seeing)[4], "slowest": seeing.max()}
    assert "too few runs for a 95th percentile" in (undisturbed / "report.html").read_text(encoding="utf-8")


def test_two_workers_give_the_same_study(cli, tmp_path, undisturbed):
    cli(*STUDY, "--workers", 2, "--out", "two")
    assert_same_study(tmp_path / "two", undisturbed)


def begun(tmp_path, *options):
    """A batch that has finished some runs and not all."""
    batch = subprocess.Popen(
        [sys.executable, "-m", "crowdsim", *STUDY, "--out", tmp_path, *options],
        stderr=subprocess.PIPE,
        text=True,
    )
    while not (tmp_path / "runs.csv").exists():
        assert batch.poll() is None
        time.sleep(0.01)
    return batch


@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", signal.SIGTERM)])
def test_a_study_that_is_stopped_resumes_to_the_same_end(cli, tmp_path, undisturbed, how):
    batch = begun(tmp_path, "--workers", "2")
    workers = psutil.Process(batch.pid).children(recursive=True)
    batch.send_signal(how)
    assert "Traceback" not in batch.communicate(timeout=120)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in psutil.wait_procs(workers, 3)[1])
    kept = len(crowdsim.load_study(tmp_path).rows)
    assert 0 < kept < 16
    assert f"Runs: {kept} of 16" in cli(*STUDY, "--out", ".").stderr
    assert_same_study(tmp_path, undisturbed)


def test_a_local_worker_that_dies_costs_no_run(tmp_path, undisturbed):
    batch = begun(tmp_path, "--workers", "2")
    max(psutil.Process(batch.pid).children(), key=lambda child: child.memory_info().rss).kill()
    batch.communicate(timeout=300)
    assert_same_study(tmp_path, undisturbed)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_study(tmp_path, undisturbed):
    (tmp_path / "study").mkdir()
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
    ) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            batch = begun(tmp_path / "study", "--scheduler", address)
            assert all(worker.processing for worker in cluster.scheduler.workers.values())
            workers[0].kill()
            batch.communicate(timeout=300)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert batch.returncode == 0
    assert_same_study(tmp_path / "study", undisturbed)


def test_more_runs_extend_a_study_and_fewer_drop_nothing(tmp_path):
    stages = []
    first = crowdsim.batch(SMALL, tmp_path, runs=2, workers=1).rows
    longer = crowdsim.batch(
        SMALL, tmp_path, runs=4, workers=1, on_progress=lambda *stage: stages.append(stage)
    ).rows
    assert (longer[:2], len(longer), stages[0]) == (first, 4, ("Runs", 2, 4))
    assert crowdsim.batch(SMALL, tmp_path, runs=1).rows == longer


def test_runs_are_added_until_the_mean_is_precise_enough(tmp_path):
    study = crowdsim.batch(SMALL, tmp_path, runs=2, precision=0.05, workers=2)
    times = list(study.variants[0].times.values())
    assert statistics.precision(times) <= 0.05 < statistics.precision(times[:10])
    capped = crowdsim.batch(SMALL, tmp_path, runs=2, precision=0.001, max_runs=len(times), workers=1)
    assert "0.1% was not reached" in capped.warnings[0]


def test_stuck_and_unfinished_runs_are_shown_and_not_averaged(cli, tmp_path):
    walker = {"positions": [[10, 1]], "speed": {"uniform": [0.5, 1.5]}}
    crowdsim.save_world(
        world(box(0, 0, 20, 2), line((0, 0), (0, 2)), walker, events=[{"time": 10, "close": "exit 1"}]),
        tmp_path / "a.toml",
    )
    message = cli("batch", "a.toml", "--runs", 10, "--out", "out", status=3).stderr
    rows, (found,) = table(tmp_path / "out"), crowdsim.load_study(tmp_path / "out").variants
    stuck = [row for row in rows if row["status"] == "stuck"]
    assert 0 < len(stuck) < len(rows) == 10
    assert all(row["evacuation_time"] == "" and "which is shut" in row["note"] for row in stuck)
    assert found.mean.value == pytest.approx(
        np.mean([float(row["evacuation_time"]) for row in rows if row not in stuck])
    )
    for text in (message, (tmp_path / "out/report.html").read_text(encoding="utf-8")):
        assert f"{len(stuck)} of 10 runs gave no evacuation time" in text
    assert crowdsim.Replay(found.replays["stuck"]).summary["stuck"]
    (cut_short,) = crowdsim.batch(SMALL, tmp_path / "short", runs=2, until=1, workers=1).variants
    assert (cut_short.counts["unfinished"], cut_short.mean.value) == (2, None)


def fails_on_seed_1(document, seed, until, model):
    from crowdsim.study.tasks import run_one

    if seed == 1:
        raise MemoryError("no room")
    return run_one(document, seed, until, model)


def test_a_run_that_fails_is_shown_while_the_rest_go_on_and_is_tried_again_later(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("crowdsim.study.running.run_one", fails_on_seed_1)
        study = crowdsim.batch(SMALL, tmp_path, runs=3, workers=1)
    assert [row["status"] for row in study.rows] == ["done", "failed", "done"]
    assert study.variants[0].troubles == [(1, "failed", "MemoryError: no room")]
    assert crowdsim.batch(SMALL, tmp_path, runs=3, workers=1).variants[0].counts["done"] == 3


def test_the_maps_show_where_and_how_long_it_was_crowded(tmp_path):
    # A lattice of 0.4 m has 6.25 persons/m². It stands for 30 s, and is then soon gone.
    crowd = {"positions": np.mgrid[3.2:7:0.4, 3.2:7:0.4].reshape(2, -1).T, "delay": 30}
    (found,) = crowdsim.batch(
        world(box(0, 0, 20, 10), box(7.5, 0, 9, 10), crowd), tmp_path, runs=1, workers=1
    ).variants

    def at(x, y):
        column, row = np.rint(
            (np.array([x, y]) - found.map_grid["origin"]) / found.map_grid["spacing"]
        ).astype(int)
        return found.maps[:, row, column]

    assert at(5, 5)[0] == pytest.approx(6.25, abs=0.4)
    assert 30 <= at(5, 5)[1] <= 42
    assert at(17, 2).tolist() == [0, 0]


def test_names_stay_text_in_the_report_and_the_table(tmp_path):
    script, formula = "<script>alert(1)</script>$\\x$", '=HYPERLINK("x")'
    scene = SMALL.changed(name=formula, exits=[dict(SMALL.exits[0]) | {"name": script}])
    crowdsim.batch(scene, tmp_path, runs=2, sweep={"crowds.0.name": [script, formula]}, workers=1)
    cells = [cell for row in csv.reader((tmp_path / "runs.csv").read_text().splitlines()) for cell in row]
    assert f"'{formula}" in cells
    assert not [cell for cell in cells if cell.startswith("=")]
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "script" not in dict(tags)
    assert script in texts
    links = [value for _, attributes in tags for key, value in attributes if key in ("src", "href")]
    assert len(links) > 10
    assert all(link.startswith(("data:", "#")) for link in links)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 1}, "--seed 5"),
        ({"sweep": {"vision.range": [0, 5]}}, "its variants are"),
        ({"overrides": {}}, "other crowds"),
    ],
)
def test_a_folder_that_holds_another_study_is_refused_and_left_alone(tmp_path, undisturbed, change, words):
    shutil.copytree(undisturbed, tmp_path / "copy")
    same = {"seed": 5, "sweep": {"vision.range": [0, 12]}, "overrides": {"crowds.0.count": 60}}
    with pytest.raises(crowdsim.StudyError, match=f"different study.*{words}"):
        crowdsim.batch("corridor", tmp_path / "copy", **same | change)
    assert_same_study(tmp_path / "copy", undisturbed)


@pytest.mark.parametrize(
    ("name", "words"), [("runs.csv", "not from a study"), ("study.sqlite", "damaged or is not a study")]
)
def test_a_users_own_files_are_not_overwritten(tmp_path, name, words):
    (tmp_path / name).write_text("mine, and long enough to be no empty database")
    with pytest.raises(crowdsim.StudyError, match=words):
        crowdsim.batch(SMALL, tmp_path, runs=1)
    assert (tmp_path / name).read_text().startswith("mine")


def test_two_batches_cannot_share_a_folder(cli, tmp_path):
    def intrude(stage, done, _):
        if (stage, done) == ("Runs", 0):
            refusals.append(cli("batch", "corridor", "--out", ".", status=2).stderr)

    refusals = []
    crowdsim.batch(SMALL, tmp_path, runs=1, workers=1, on_progress=intrude)
    assert "in use by another batch" in refusals[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--sweep", "vision.rnage=1,2"], 'did you mean "range"'),
        (["--sweep", "crowds.0.count=10,9000"], "with crowds.0.count = 9000"),
        (["--sweep", "vision.range=1,,2"], "KEY=A,B,C"),
        (["--sweep", "vision.range=1,1"], "twice"),
        (["--sweep", "crowds.0.count=5,9", "--sweep", "crowds.0.density=0.2"], "the same world"),
        (["--precision", "2"], "2%"),
        (["--runs", "0"], "runs is 0"),
    ],
)
def test_a_wrong_batch_is_refused_before_it_starts(cli, tmp_path, options, words):
    assert words in cli("batch", "corridor", "--out", "out", *options, status=2).stderr
    assert not (tmp_path / "out").exists()


def test_a_sweep_splits_on_top_level_commas_only():
    options = ["a={normal=[1, 0.2]}, 1.5", 'b="x,y",LINESTRING (0 0, 1 1),inf', "c=Ann's,Bo's"]
    assert parse_sweeps(options) == {
        "a": [{"normal": [1, 0.2]}, 1.5],
        "b": ["x,y", "LINESTRING (0 0, 1 1)", np.inf],
        "c": ["Ann's", "Bo's"],
    }


def test_the_report_lists_stairs_and_places_congestion_on_its_floor(tmp_path):
    """People stand still in a tight bunch upstairs for a while, and then go down."""
    bunch = [[16 + 0.37 * (k % 6), 4 + 0.37 * (k // 6)] for k in range(36)]
    scene = world(
        box(0, 0, 10, 10),
        line((0, 2), (0, 8)),
        {"floor": "upper", "positions": bunch, "delay": 30},
        floors=[{"name": "upper", "height": 3, "walkable": box(14, 0, 24, 10)}],
        stairs=[
            {"name": "s", "upper": "upper", "bottom": line((10, 4), (10, 6)), "top": line((14, 6), (14, 4))}
        ],
    )
    crowdsim.batch(scene, tmp_path, runs=1, workers=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<td>s</td><td>ground and upper</td><td>2.00</td><td>36" in page
    worst = re.search(r"near \((.*), (.*)\) on floor &#34;upper", page)
    assert [float(value) for value in worst.groups()] == pytest.approx([17, 5], abs=1.1)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["variants"][0]["stairs"]["s"]["people"]["value"] == 36


def test_the_report_and_the_summary_give_floors_lifts_and_a_lost_core(tmp_path):
    settings = {
        "floors.0.repeat": 2,
        "crowds.0.count": 12,
        "crowds.0.delay": 0,
        "crowds.1.delay": 0,
        "events.0.time": 0,
    }
    scene = crowdsim.load_world("tower", overrides=settings)
    (found,) = crowdsim.batch(scene, tmp_path, runs=1, workers=1).variants
    result, page = crowdsim.run(scene), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {name: at.value for name, at in found.floors.items()} == pytest.approx(result.floors)
    assert sum(use.value for use in found.lift_use.values()) == 4
    assert "core west shuts" in page and "Lift A brings up to 12 people from 2 floors" in page
    (summary,) = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["variants"]
    assert summary["floors"]["level 2"]["in_core"]["value"] == pytest.approx(result.floors_in_core["level 2"])
    assert summary["stairs"]["east, level 1"]["flow"]["value"] == pytest.approx(
        result.stair_flows["east, level 1"]
    )


def test_a_study_of_format_1_opens_whole(tmp_path):
    """One person walks 8 m, at 1 and at 2 m/s, with seeds 3 and 4."""
    study = crowdsim.load_study(shutil.copytree(SAMPLE, tmp_path / "study"))
    assert (study.seeds, [found.variant.settings for found in study.variants]) == (
        range(3, 5),
        [{"crowds.0.speed": 1}, {"crowds.0.speed": 2}],
    )
    assert [row["evacuation_time"] for row in study.rows] == pytest.approx([8, 8, 4, 4], abs=0.02)
    slow, fast = study.variants
    assert (fast.difference.value, fast.exit_use["east"].value) == (pytest.approx(-4, abs=0.02), 1)
    assert slow.maps[0].max() > 0.3
    assert crowdsim.Replay(slow.replays["median"]).complete
    with sqlite3.connect(tmp_path / "study/study.sqlite") as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(crowdsim.StudyError, match="upgrade"):
        crowdsim.load_study(tmp_path / "study")


def test_a_lost_scheduler_gets_a_message_and_no_traceback(tmp_path):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", tmp_path / "scheduler.json"]
    scheduler, worker = (
        subprocess.Popen([sys.executable, "-m", "dask", *role, *local], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"])
    )
    try:
        with distributed.Client(scheduler_file=str(local[-1]), timeout=120) as client:
            address = client.scheduler.address
        batch = begun(tmp_path / "study", "--runs", "500", "--scheduler", address)
        scheduler.kill()
        said = batch.communicate(timeout=120)[1]
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert [line for line in said.splitlines() if not line.startswith(("Runs:", "Waiting"))] == [
        f"error: the scheduler at {address} was lost; finished runs are kept, so run this again"
    ]
    assert {row["status"] for row in table(tmp_path / "study")} == {"done"}


def test_a_batch_goes_on_past_files_that_are_open_in_another_program(tmp_path, monkeypatch):
    def batch(runs):
        return crowdsim.batch(SMALL, tmp_path, runs=runs, workers=1)

    def replace(draft, target):
        if target.name in held:
            raise PermissionError(13, "Access is denied")  # as on Windows
        return os.replace(draft, target)  # noqa: PTH105 - this stands in for Path.replace

    batch(1)
    monkeypatch.setattr(Path, "replace", replace)
    held = {"runs.csv", "summary.json", "report.html", "variant-1-median.replay", "variant-1-slowest.replay"}
    study = batch(8)
    (found,) = study.variants
    ranked = sorted(found.times, key=found.times.get)
    changed = {role for role, seed in (("median", ranked[4]), ("slowest", ranked[-1])) if seed != 0}
    assert (found.counts["done"], len(table(tmp_path))) == (8, 1)
    assert {Path(warning.split(" could not be refreshed")[0]).name for warning in study.warnings} == {
        *("runs.csv", "summary.json", "report.html"),
        *(f"variant-1-{role}.replay" for role in changed),
    }
    assert set(found.replays) == {"median", "slowest"} - changed

    held = {"runs.csv"}
    (warning,) = batch(8).warnings
    assert "runs.csv could not be refreshed (Access is denied); close" in warning
    assert json.loads((tmp_path / "summary.json").read_text())["runs"] == 8

    held = set()
    study = batch(8)
    assert (study.warnings, len(table(tmp_path))) == ([], 8)
    assert crowdsim.Replay(study.variants[0].replays["slowest"]).seed == ranked[-1]
    assert not list(tmp_path.rglob(".*"))


def test_the_warnings_about_a_world_come_before_its_first_run(tmp_path):
    said, heap = [], SMALL.changed(crowds=[{"positions": [SMALL.geometry.walkable.centroid.coords[0]] * 20}])
    crowdsim.batch(
        heap,
        tmp_path,
        runs=1,
        until=1,
        workers=1,
        on_progress=lambda *a: said.append(a[0]),
        on_warning=said.append,
    )
    assert said[0].startswith("20 people of crowd")

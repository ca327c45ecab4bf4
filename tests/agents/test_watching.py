"""A run is the same whoever watches it, and in whichever process it goes on."""

import hashlib
import multiprocessing

import numpy as np
import pytest
from shapely import box

import crowdsim
from benchmarks.buildings import random_tower
from tests.scenes import line, record, world


def look_at_everything(simulation):
    """Also writes to what it is given, which must be copies."""
    if simulation.steps % 3 == 0:
        frame = simulation.frame()
        if simulation.steps % 21 == 0 and len(frame.present):
            simulation.insight(frame.present[simulation.steps % len(frame.present)])
        simulation.result().warnings.append("looked at")
        for array in (simulation.positions, *vars(frame).values()):
            if isinstance(array, np.ndarray):
                array[:] = 7


@pytest.mark.parametrize("seed", range(8))
def test_plain_recorded_inspected_and_batched_runs_agree_in_random_towers(seed, tmp_path):
    scene = random_tower(seed)
    plain = crowdsim.run(scene, seed, threads=1)
    assert plain.remaining == 0
    assert all(plain.stair_times[stair.name] for stair in scene.stairs[:1])
    assert record(scene, tmp_path, seed)[0] == plain
    assert crowdsim.run(scene, seed, on_step=look_at_everything) == plain
    (row,) = crowdsim.batch(scene, tmp_path / "study", runs=1, seed=seed, workers=1).rows
    assert (row["evacuation_time"], row["person_seconds"]) == (plain.evacuation_time, plain.person_seconds)


def arrays_in(value, seen):
    if id(value) not in seen:
        seen[id(value)] = value
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple | list | dict) or type(value).__module__.startswith("crowdsim."):
            parts = value if isinstance(value, tuple | list | dict) else vars(value)
            for part in parts.values() if isinstance(parts, dict) else parts:
                yield from arrays_in(part, seen)


def test_looking_writes_to_no_array_of_the_run():
    simulation = crowdsim.Simulation(random_tower(1), threads=1)
    while not simulation.frame().on_stairs.any() or simulation.steps % 21 != 20:
        simulation.step()
    simulation.step()
    arrays = list(arrays_in(simulation, {}))
    before = [hashlib.sha1(array.tobytes()).digest() for array in arrays]
    look_at_everything(simulation)
    assert simulation.insight(int(np.flatnonzero(simulation.frame().height % 3 == 0)[0]))
    assert len(arrays) > 100
    assert [hashlib.sha1(array.tobytes()).digest() for array in arrays] == before


@pytest.mark.parametrize("model", [name for name in crowdsim.continuum.MODELS if name != "agents"])
def test_watching_changes_no_density_model(model):
    scene = world(box(0, 0, 6, 4), line((6, 1), (6, 3)), [{"count": 10}, {"count": 5}])
    plain, watched = (
        crowdsim.run(scene, until=2, model=model, on_step=watch)
        for watch in (None, lambda run: (run.frame().density.fill(7), run.result()))
    )
    assert watched.history.inside.tolist() == plain.history.inside.tolist()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_run_with_threads_goes_on_in_a_forked_process():
    simulation = crowdsim.Simulation(
        world(box(0, 0, 40, 30), line((40, 9), (40, 20)), {"count": 1500}), threads=2
    )
    simulation.step()

    def go_on():
        for _ in range(25):
            simulation.step()
        return np.nansum(simulation.positions)

    context = multiprocessing.get_context("fork")
    queue = context.Queue()
    child = context.Process(target=lambda: queue.put(go_on()), daemon=True)
    child.start()
    try:
        assert queue.get(timeout=120) == go_on()
    finally:
        child.kill()

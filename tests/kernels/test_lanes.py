"""The vector operations do what their plain counterparts say, and kernels can run as Python."""

import json
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from shapely import box

import crowdsim
from crowdsim.kernels import plain_lanes, vector_lanes
from tests.scenes import line, world


def every_operation(lanes):
    load, store, look_up, if_less = lanes.load, lanes.store, lanes.look_up, lanes.if_less
    lesser, greater, magnitude, root = lanes.lesser, lanes.greater, lanes.magnitude, lanes.root
    spread, any_less, least, total = lanes.spread, lanes.any_less, lanes.least, lanes.total

    def apply(table, flat, out):
        a, b = load(table, 0), load(flat, 3)
        store(out, 0, (a + b) * 0.3 - 2 / (b * b + 1))
        store(out, 1, if_less(a, b, lesser(a, 0.1), greater(b, spread(0.2))))
        store(out, 2, root(magnitude(a)))
        store(out, 3, look_up(flat, magnitude(a) * 15) + look_up(table, magnitude(b) * 15))
        return least(a), total(b), any_less(a, -0.9), any_less(2, a)

    return apply


def test_vector_operations_equal_the_plain_ones_bit_for_bit():
    fast, plain = numba.njit(every_operation(vector_lanes)), every_operation(plain_lanes)
    for seed in range(20):
        table = np.random.default_rng(seed).uniform(-1, 1, (16, 16)).astype(np.float32)
        ours, theirs = np.zeros((2, 4, 16), np.float32)
        assert fast(table, table[5:7].ravel(), ours) == plain(table, table[5:7].ravel(), theirs)
        assert ours.tolist() == theirs.tolist()


def test_without_compiling_a_small_world_gives_the_same_times(tmp_path):
    scene = world(
        box(0, 0, 5, 3),
        [line((0, 1), (0, 2)), box(0, 2.4, 1, 3)],
        [{"count": 6}, {"count": 2, "floor": "upper"}],
        floors=[{"name": "upper", "height": 1, "walkable": box(6, 0, 8, 3)}],
        stairs=[{"upper": "upper", "bottom": line((5, 1), (5, 2)), "top": line((6, 1), (6, 2))}],
        doors=[{"name": "gate", "shape": line((2, 0), (2, 3))}],
        events=[{"time": 1, "open": "gate"}],
        zones=[{"shape": box(3, 0, 4, 3), "speed_factor": 0.7, "sight": 2}],
        lines=[{"shape": line((1.5, 0), (1.5, 3))}],
    )
    crowdsim.save_world(scene, tmp_path / "small.toml")
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    command = [sys.executable, "-m", "crowdsim", "run", str(tmp_path / "small.toml"), "--json"]
    plain = json.loads(subprocess.check_output(command, env=environment, timeout=300))
    compiled = crowdsim.run(scene)
    assert not (tmp_path / "kernels").exists()
    assert plain["evacuation_time"] == pytest.approx(compiled.evacuation_time, abs=0.01)
    assert plain["lines"]["line 1"] == pytest.approx(compiled.lines["line 1"], abs=0.01)

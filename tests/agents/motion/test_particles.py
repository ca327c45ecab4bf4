"""No wall holds a particle. What can keep a clump in one place is that it does not see behind itself."""

import numpy as np
import pytest

import crowdsim
from benchmarks.buildings import random_building
from tests.scenes import trajectories

# In these random buildings, a clump forms against a wall that has a way round either end.
SEEDS = [3, 47, 98, 137]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("vision", [{"angle": 360}, {"range": 0}])
def test_particles_leave_a_wall_if_what_they_see_does_not_depend_on_their_heading(seed, vision):
    scene = random_building(seed, model={"preset": "particles"}, vision=vision)
    assert crowdsim.run(scene, seed, threads=1).remaining == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_no_particle_stands_still_against_a_wall(seed):
    scene = random_building(seed, model={"preset": "particles"})
    seconds = trajectories(scene, seed)[1][:: round(1 / scene.model.time_step)]
    moved = np.linalg.norm(np.diff(seconds, axis=0), axis=2)
    in_five_seconds = np.lib.stride_tricks.sliding_window_view(moved, 5, axis=0).sum(axis=2)
    slowest_walker = 0.5  # m/s
    assert np.nanmin(in_five_seconds) > 5 * scene.model.min_speed_fraction * slowest_walker

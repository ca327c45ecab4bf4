"""No wall holds a particle. Without `near_range`, a clump that cannot see behind itself turns to and fro."""

import pytest

import crowdsim
from benchmarks.buildings import random_building

# In these random buildings, a clump forms against a wall that has a way round either end.
SEEDS = [3, 47, 98, 137]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_clump_of_particles_leaves_a_wall(seed):
    assert crowdsim.run(random_building(seed, model={"preset": "particles"}), seed, threads=1).remaining == 0


def test_a_clump_that_sees_only_ahead_is_reported_with_the_remedy():
    scene = random_building(SEEDS[0], model={"preset": "particles", "near_range": 0})
    assert "raise model.near_range" in crowdsim.run(scene, SEEDS[0], threads=1).stuck

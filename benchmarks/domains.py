"""What M_H, V# and the tuned window each save over a solve on the whole grid."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import crowdsim
from benchmarks import scenes
from benchmarks.measuring import heading, load_kernels, row
from crowdsim.agents.planning.domain import solved_nodes
from crowdsim.agents.planning.groups import form_groups
from crowdsim.agents.planning.planner import plan_groups
from crowdsim.fields.domains import shadow, upper_level_set
from crowdsim.fields.eikonal import solve_within

_GROUPS = 40


def _microseconds(work: Callable[[], object]) -> float:
    began = time.thread_time()
    work()
    return 1e6 * (time.thread_time() - began)


def savings(world: crowdsim.World, at: float) -> list[str]:
    """Mean cells and microseconds for one person's potential to their present exit."""
    simulation = crowdsim.Simulation(world, seed=1, threads=1)
    while simulation.time < at:
        simulation.step()
    stages, people, terrain = simulation._stages, simulation._people, simulation._site.terrain
    (bodies, plans, _), grid = people, terrain.grid
    simulation.insight(int(simulation._inside[0]))
    assert simulation._inspector is not None
    workspace = simulation._inspector.workspace
    solved = workspace.domain
    stages.density.measure(simulation._present, bodies)
    scene = stages.costs.measure(simulation.time)
    order, firsts = form_groups(simulation._inside, bodies.position, plans.target)
    samples = []
    for index in np.random.default_rng(0).permutation(len(firsts) - 1)[:_GROUPS]:
        group, target = order[firsts[index] : firsts[index + 1]], plans.target[order[firsts[index]]]
        plans.knows[group], plans.finds[group] = np.arange(len(world.exits)) == target, False
        arguments = (workspace, order, firsts[index : index + 2], people, terrain, scene, stages.rules)
        tuned = _microseconds(partial(plan_groups, *arguments)) / len(group), len(solved_nodes(solved))
        simulation.insight(int(group[0]))  # prices all that this person sees and remembers
        priced = solved.is_priced[solved.patch_of]
        cost = np.where(priced, solved.step[:, 0] / grid.spacing, terrain.wall_cost)
        seen, shared = ~np.isclose(cost, terrain.wall_cost), terrain.exits.empty_potential[target]
        domains = (np.ones_like(seen), upper_level_set(grid, shared, seen), shadow(grid, shared, seen))
        solve = partial(solve_within, grid, cost, simulation._site.seeds(target))
        samples.append([*((_microseconds(partial(solve, d, shared)), d.sum()) for d in domains), tuned])
    return [f"{cells:,.0f} cells, {spent:,.0f} µs" for spent, cells in np.mean(samples, axis=0)]


def main() -> None:
    load_kernels()
    heading("Scene", "Whole grid", "M_H", "V#", "The window, shared by a group")
    for world, at in ((scenes.room(), 20), (scenes.hall(), 5), (scenes.hall(), 65)):
        row(f"{world.name} at {at} s", *savings(world, at))


if __name__ == "__main__":
    main()

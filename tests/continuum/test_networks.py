"""The model on a graph, against the formulas written plainly and an exact solution."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crowdsim
from crowdsim.continuum import NetworkFlow, graph_of
from crowdsim.continuum.laws import make_law
from crowdsim.continuum.network.flow import EXITS, FLUXES, numerical_flux
from crowdsim.reproduce import networks
from crowdsim.reproduce.meshes import corridor_solution
from crowdsim.reproduce.reproduction import Reproduction
from crowdsim.world.schema.network import Network


def f(density):
    return density * (1 - density)


PLAIN_FLUXES = {
    "engquist-osher": lambda a, b: f(min(a, 0.5)) + f(max(b, 0.5)) - 0.25,
    "godunov": lambda a, b: min(f(min(a, 0.5)), f(max(b, 0.5))),
    "lax-friedrichs": lambda a, b: (f(a) + f(b) + a - b) / 2,
}


def tangle(random, *, uniform=False):
    """Eight nodes, of which two are exits, on a tree with four more arcs. Uniform links are 0.5 by 1."""
    nodes = [
        {"name": str(k), "position": random.uniform(0, 4, 2).tolist(), "exit": str(k) if k < 2 else None}
        for k in range(8)
    ]
    pairs = [(k, random.integers(k)) for k in range(1, 8)] + [random.choice(8, 2, False) for _ in range(4)]
    sizes = [
        {"width": 1, "length": int(random.integers(2, 6)) / 2}
        if uniform
        else {"width": random.uniform(0.3, 4)}
        for _ in pairs
    ]
    arcs = [{"ends": list(map(str, pair))} | size for pair, size in zip(pairs, sizes, strict=True)]
    return graph_of(Network(nodes=nodes, arcs=arcs), spacing=0.5)


def corridor(length, spacing):
    nodes = [{"name": "back", "position": (0, 0)}, {"name": "front", "position": (length, 0), "exit": "out"}]
    return graph_of(Network(nodes=nodes, arcs=[{"ends": ("back", "front"), "width": 1}]), spacing=spacing)


@pytest.mark.parametrize("exits", EXITS)
@pytest.mark.parametrize("flux", FLUXES)
def test_a_step_is_the_published_formula(flux, exits):
    graph = tangle(random := np.random.default_rng(3), uniform=True)
    density, is_exit = random.uniform(0, 0.95, len(graph)), graph.exit_of >= 0
    ways = [*graph.links.tolist(), *graph.links[:, ::-1].tolist()]
    potential, after, plain = np.where(is_exit, 0, np.inf), density.copy(), PLAIN_FLUXES[flux]
    for x, y in ways * len(graph):
        potential[x] = min(potential[x], potential[y] + 0.5 / (1 - density[y]))
    for x, y in ways:
        out = 0.2 * (density[x] - density[y]) / 0.5
        if potential[x] != potential[y]:
            out += plain(*density[[x, y]]) if potential[x] > potential[y] else -plain(*density[[y, x]])
        after[x] -= 0.01 / 0.5 * out
    flow = NetworkFlow(graph, density, flux=flux, exits=exits, diffusion=0.2, time_step=0.01)
    assert flow.potential() == pytest.approx(potential)
    flow.step()
    assert flow.total == pytest.approx(after * ~(is_exit & (exits == "absorbing")), abs=1e-14)


@pytest.mark.parametrize("exits", EXITS)
@pytest.mark.parametrize("flux", FLUXES)
@settings(max_examples=15)
@given(
    seed=st.integers(0, 2**32),
    diffusion=st.sampled_from([0, 0.5]),
    speeds=st.sampled_from([(1.0,), (0.6, 1.5)]),
    speed=st.sampled_from([None, lambda density: (1 - density) ** 3, lambda density: 1 - density**4]),
)
def test_mass_is_conserved_and_density_keeps_its_bounds(flux, exits, seed, diffusion, speeds, speed):
    graph = tangle(random := np.random.default_rng(seed))
    shares = random.dirichlet(np.ones(len(speeds)), len(graph)).T
    density = random.uniform(-0.5, 1.5, len(graph)).clip(0, 1) * shares
    flow = NetworkFlow(
        graph, density, flux=flux, exits=exits, diffusion=diffusion, speed=speed, free_speeds=speeds
    )
    flow.usable[1:, 0] = False  # so that the two crowds meet head on
    first = flow.mass
    for _ in range(80):
        flow.step()
        assert abs(flow.mass + flow.left.sum() - first) < 1e-10
        assert flow.density.min() >= -1e-15 and flow.total.max() <= 1 + 1e-14
    assert flow.left.any() == (exits == "absorbing")


@pytest.mark.parametrize("power", [2, 3, 4])
def test_the_flux_keeps_the_bounds_when_the_greatest_flow_falls_between_entries_of_the_table(power):
    law = make_law(lambda density: 1 - density**power)
    near = (1 + power) ** (-1 / power) + np.linspace(-0.002, 0.002, 401)
    assert numerical_flux("engquist-osher", law, 0 * near, near).max() < 1e-15
    assert numerical_flux("engquist-osher", law, near, 0 * near + 1).max() < 1e-15


def test_crowds_whose_densities_cancel_by_rounding_stay_put():
    flow = NetworkFlow(corridor(2, 0.5), np.zeros((2, 1)), flux="lax-friedrichs")
    flow.density[:, 2], flow.density[0, 3] = (1e-17, -1e-17), 0.3
    flow.run_to(1)
    assert flow.density.min() >= -1e-17


@pytest.mark.parametrize("flux", FLUXES)
def test_the_error_in_a_corridor_falls_under_refinement(flux):
    errors = []
    for spacing in (0.2, 0.1, 0.05):
        graph = corridor(16, spacing)
        x = graph.points[:, 0]
        flow = NetworkFlow(graph, 0.7 * (np.minimum(x, 5 - x) / spacing + 0.5).clip(0, 1), flux=flux)
        flow.run_to(10)
        errors.append((np.abs(flow.total - corridor_solution(x, flow.time)) * flow.area).sum())
    assert errors[2] < 0.7 * errors[1] < 0.49 * errors[0] < 0.25


def test_a_step_past_the_stable_limit_is_refused():
    assert NetworkFlow(corridor(2, 0.1), 0.5, time_step=0.05).time_step == 0.05
    with pytest.raises(crowdsim.WorldError, match=r"stable only up to 0\.05"):
        NetworkFlow(corridor(2, 0.1), 0.5, time_step=0.051)


@pytest.mark.parametrize(
    "entry", [networks.absorbing_exits, networks.no_flux_exits, networks.diffusion, networks.stadium]
)
def test_the_behaviour_in_the_paper_is_reproduced(entry):
    entry(reproduction := Reproduction(""))
    assert {value.agrees for value in reproduction.values} - {None} == {True}


def test_a_thin_crowd_leaves_the_far_exit_unused():
    flow = networks.five_nodes()
    flow.density /= 10
    flow.run_to(3)
    assert flow.left[0] > 0.05 and flow.left[1] == 0

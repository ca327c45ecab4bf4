"""Meshing, marching and finite volumes, against geometry, exact solutions and the formulas written plainly."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from shapely import affinity

import crowdsim
from crowdsim.continuum import Mesh, MeshFlow, mesh_world
from crowdsim.continuum.mesh.deviation import Deviation
from crowdsim.continuum.mesh.marching import METHODS, solve_eikonal
from crowdsim.continuum.mesh.transport import FLUXES
from crowdsim.reproduce import meshes
from crowdsim.reproduce.reproduction import Reproduction
from tests.scenes import line, world

SEEDS = st.integers(0, 2**32)
MODELS = ["lwr", "hughes", "nonlocal"]


def mesh_of(floor, door, spacing, obstacles=()):
    return mesh_world(world(floor, door, [], obstacles=obstacles), spacing=spacing)


def cluttered(seed):
    """A turned room with a round pillar and a thin wall anywhere, which may touch and make small triangles."""
    random = np.random.default_rng(seed)
    pillar = shapely.Point(random.uniform(2, 4, 2)).buffer(random.uniform(0.1, 0.8), quad_segs=3)
    shapes = [shapely.box(0, 0, 7, 6), line((0, 2), (0, 3.3)), pillar, line(*random.uniform(1, 5, (2, 2)))]
    degrees = random.uniform(0, 360)
    floor, door, *obstacles = (affinity.rotate(shape, degrees, origin=(0, 0)) for shape in shapes)
    return mesh_of(floor, door, 0.7, obstacles)


def lumpy(seed, layers, cells):
    """Empty cells, full ones and anything between, side by side."""
    random = np.random.default_rng(seed)
    return random.uniform(-0.5, 1.5, cells).clip(0, 1) * random.dirichlet(np.ones(layers), cells).T


@pytest.mark.parametrize("offset", [(0, 0), (512_345.678, 5_432_109.876)])
def test_a_mesh_covers_the_floor_and_has_edges_along_holes_thin_walls_and_exits(offset):
    shapes = [shapely.box(0, 0, 9, 6), line((9, 1), (9, 2.3)), shapely.box(1, 1, 3, 2), line((5, 0), (8, 4))]
    floor, door, *obstacles = (affinity.translate(shape, *offset) for shape in shapes)
    mesh = mesh_of(floor, door, 0.4, obstacles)
    lengths = np.linalg.norm(np.diff(mesh.points[mesh.edges], axis=1)[:, 0], axis=1)
    assert mesh.area.sum() == pytest.approx(52, abs=0.01)
    assert lengths[mesh.is_wall].sum() == pytest.approx(30 + 6 + 5, abs=0.01)
    assert lengths[mesh.exit_of == 0].sum() == pytest.approx(1.3, abs=1e-3)
    assert np.median(lengths) == pytest.approx(0.4)


def test_a_mesh_past_the_limit_or_of_several_floors_is_refused():
    with pytest.raises(crowdsim.WorldError, match=r"limit of 1,000,000 triangles; raise continuum\.spacing"):
        mesh_world(meshes.reference_room(), spacing=0.005)
    with pytest.raises(crowdsim.WorldError, match="a mesh has one floor"):
        mesh_world(crowdsim.load_world("storeys"))


@settings(max_examples=200)
@given(SEEDS)
def test_fmtc_is_the_least_cost_over_the_opposite_edge(seed):
    """A strip D, B, C, A is marched from D, so that B and C differ when they give A its value."""
    random = np.random.default_rng(seed)
    d, a = random.uniform([-0.5, -1], [1.5, -0.1]), random.uniform([-2, 0.1], [3, 2])
    mesh = Mesh([d, (0, 0), (1, 0), a], [(0, 2, 1), (1, 2, 3)])
    nodes, cost = mesh.nodes(mesh.is_wall), np.array([1, random.uniform(0.5, 3)])
    order = [np.linalg.norm(nodes.points - point, axis=1).argmin() for point in mesh.points]
    _, at_b, at_c, at_a = solve_eikonal(nodes, cost, np.array(order[:1]), "fmtc")[order]
    x = np.linspace(0, 1, 20_001)
    offers = at_b + x * (at_c - at_b) + cost[1] * np.hypot(a[0] - x, a[1])
    # Marching never goes back, so an A that settles before the later of B and C has only the earlier one.
    alone = offers[0 if at_b < at_c else -1]
    assert at_a == pytest.approx(offers.min() if alone > max(at_b, at_c) else alone, abs=1e-6)


def test_fme_is_the_shortest_path_along_edges():
    mesh = mesh_of(shapely.box(0, 0, 6, 4), line((0, 1), (0, 2)), 0.5, [shapely.box(2, 1, 3, 3)])
    flow = MeshFlow(mesh, lumpy(1, 1, len(mesh)), eikonal="fme")
    points, weights = flow.nodes.points, {}
    for corners, density in zip(flow.nodes.corners.tolist(), flow.total, strict=True):
        for pair in zip(corners, corners[1:] + corners[:1], strict=True):
            weights[pair] = (1 + 2 * density) * np.linalg.norm(points[pair[0]] - points[pair[1]])
    graph = sparse.csr_array((list(weights.values()), tuple(np.array(list(weights), np.int32).T)))
    door = np.flatnonzero((points[:, 0] == 0) & (np.abs(points[:, 1] - 1.5) < 0.51))
    assert flow.potential() == pytest.approx(dijkstra(graph, False, door, min_only=True))


@pytest.mark.parametrize("method", ["fmt", "fmtc"])
def test_marching_across_triangles_is_exact_for_a_straight_front(method):
    mesh = mesh_of(shapely.box(0, 0, 6, 4), line((0, 0), (0, 4)), 0.3)
    flow = MeshFlow(mesh, 0.25, eikonal=method, cost=lambda density: 1 + 4 * density)
    assert flow.potential() == pytest.approx(2 * flow.nodes.points[:, 0], abs=1e-9)


def test_the_potential_goes_round_a_thin_wall_with_an_error_that_falls():
    errors = []
    for spacing in (0.4, 0.2, 0.1):
        mesh = mesh_of(shapely.box(0, 0, 6, 4), line((0, 0), (0, 4)), spacing, [line((2, 0), (2, 3))])
        flow = MeshFlow(mesh, 0, "lwr")
        (x, y), potential = flow.nodes.points.T, flow.potential()
        exact = np.where((x > 2) & (y < 3), 2 + np.hypot(x - 2, y - 3), x)
        errors.append(np.abs(potential - exact)[x != 2].max())
        assert sorted(potential[(x == 2) & (y == 0)]) == pytest.approx([2, 5])
    assert errors[2] < 0.7 * errors[1] < 0.49 * errors[0] < 0.1


def plain_step(mesh, density, directions, flux, duration):
    def demand(value):
        return min(value, 0.5) * (1 - min(value, 0.5))

    def supply(value):
        return max(value, 0.5) * (1 - max(value, 0.5))

    after = density.copy()
    for triangle, side in np.ndindex(len(mesh), 3):
        edge, width = mesh.edge_of[triangle, side], np.linalg.norm(mesh.normals[triangle, side])
        normal, other = mesh.normals[triangle, side] / width, (mesh.sides[edge] // 3).sum() - triangle
        ours, here = density[triangle], directions[triangle] @ normal
        if mesh.is_wall[edge]:
            out = max(here, 0) * demand(ours) * (mesh.exit_of[edge] >= 0)
        elif flux == "weighted":
            theirs = density[other]
            mean = ours * directions[triangle] + theirs * directions[other]
            lean = mean @ normal / np.linalg.norm(mean) if mean.any() else 0
            out = lean * (
                min(demand(ours), supply(theirs)) if lean > 0 else min(demand(theirs), supply(ours))
            )
        else:
            theirs, there, out = density[other], directions[other] @ normal, 0
            if here > 0 and there > 0:
                out = min(here * demand(ours), there * supply(theirs))
            elif here < 0 and there < 0:
                out = -min(-here * supply(ours), -there * demand(theirs))
        after[triangle] -= duration * width * out / mesh.area[triangle]
    return after


@pytest.mark.parametrize("flux", FLUXES)
def test_a_step_is_the_published_formula(flux):
    mesh = mesh_of(shapely.box(0, 0, 6, 4), line((0, 0), (0, 4)), 0.5, [line((2, 0), (2, 3))])
    density, angles = lumpy(1, 1, len(mesh))[0], np.random.default_rng(2).uniform(0, 2 * np.pi, len(mesh))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    flow = MeshFlow(mesh, density, "lwr", flux=flux, directions=directions, time_step=0.005)
    flow.step()
    assert flow.total == pytest.approx(plain_step(mesh, density, directions, flux, 0.005), abs=1e-14)


def test_the_deviation_is_the_sum_over_pairs_of_triangles():
    mesh, radius = mesh_of(shapely.box(0, 0, 5, 4), line((0, 1), (0, 2)), 0.15), 1.2
    density = mesh.share_in(shapely.Point(2, 1).buffer(1.5))
    offset = ((mesh.centres[:, None] - mesh.centres) / radius).clip(-1, 1)
    slopes = -6 * offset * (1 - offset**2) ** 2 / radius * (1 - offset[..., ::-1] ** 2) ** 3
    plain = np.einsum("tsx,s->tx", slopes, density * mesh.area)
    assert Deviation(mesh, radius).gradient(density) == pytest.approx(plain, abs=0.03 * np.abs(plain).max())
    bent = [1, 0] - 0.8 * plain / np.sqrt(1 + (plain**2).sum(axis=1, keepdims=True))
    flow = MeshFlow(mesh, density, "nonlocal", directions=[1, 0], deviation=0.8, deviation_range=radius)
    assert flow.directions()[0] == pytest.approx(bent / np.linalg.norm(bent, axis=1, keepdims=True), abs=0.03)


@pytest.mark.parametrize("flux", FLUXES)
@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(
    seed=SEEDS,
    eikonal=st.sampled_from(METHODS),
    speeds=st.sampled_from([(1.0,), (0.6, 1.5)]),
    speed=st.sampled_from([None, lambda density: (1 - density) ** 3, lambda density: 1 - density**4]),
    time_step=st.sampled_from([None, 0.01, 0.5]),
)
def test_mass_is_conserved_and_density_keeps_its_bounds(model, flux, seed, eikonal, speeds, speed, time_step):
    mesh = cluttered(seed)
    options = {
        "flux": flux,
        "eikonal": eikonal,
        "speed": speed,
        "time_step": time_step,
        "free_speeds": speeds,
    }
    flow = MeshFlow(mesh, lumpy(seed, len(speeds), len(mesh)), model, **options)
    first = flow.mass
    for _ in range(40):
        flow.step()
        assert abs(flow.mass + flow.left.sum() - first) < 1e-10
        assert flow.density.min() >= -1e-15 and flow.total.max() <= 1 + 1e-14
    assert flow.left.sum() > 0


@pytest.mark.parametrize("eikonal", METHODS)
@settings(max_examples=8)
@given(seed=SEEDS)
def test_no_corner_holds_anyone_for_ever(eikonal, seed):
    flow = MeshFlow(cluttered(seed), 0.1, eikonal=eikonal)
    flow.run_to(120)
    assert flow.mass < 1e-8


@pytest.mark.parametrize("model", MODELS)
def test_density_does_not_cross_a_thin_wall(model):
    doors = [line((0, 0), (0, 1)), line((3, 0), (4, 0))]
    mesh = mesh_of(shapely.box(0, 0, 6, 4), doors, 0.4, [line((2.5, 0), (3.5, 4))])
    flow = MeshFlow(mesh, 0.8 * (mesh.centres @ [4, -1] < 10), model)
    flow.run_to(10)
    assert flow.left[0] > 1
    assert flow.left[1] == flow.total[mesh.centres @ [4, -1] > 10].max() == 0


@pytest.mark.parametrize(("entry", "checks"), [(meshes.reference_run, 12), (meshes.corridor, 4)])
def test_the_reference_run_and_the_corridor_solution_are_reproduced(entry, checks):
    entry(reproduction := Reproduction(""))
    assert [value.agrees for value in reproduction.values if value.agrees is not None] == [True] * checks


@pytest.mark.parametrize("time", [4, 10])
def test_the_corridor_solution_keeps_its_mass(time):
    x = np.linspace(0, 16, 160_001)
    assert np.trapezoid(meshes.corridor_solution(x, time), x) == pytest.approx(3.5, abs=1e-3)


def test_a_queue_drains_at_the_greatest_flow_of_the_users_speed():
    mesh = mesh_of(shapely.box(0, 0, 10, 2), line((0, 0), (0, 2)), 0.25)
    flow = MeshFlow(mesh, 0.9, "lwr", speed=lambda density: 1 - density**2)
    flow.run_to(4)
    assert flow.left[0] / flow.time == pytest.approx(2 * 2 / 27**0.5, rel=1e-3)


@pytest.mark.parametrize("slope", [0, 2, 10])
def test_a_crowd_parts_where_the_users_cost_is_equal_both_ways(slope):
    mesh = mesh_of(shapely.box(0, 0, 10, 1), [line((x, 0), (x, 1)) for x in (0, 10)], 0.1)
    flow = MeshFlow(mesh, 0.5 * mesh.share_in(shapely.box(0, 0, 6, 1)), cost=lambda share: 1 + slope * share)
    parting = mesh.centres[flow.directions()[0, :, 0] < -0.5, 0].max()
    assert parting == pytest.approx(3 + 2 / (1 + slope / 2), abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": 1.2}, "keep it from 0 to 1"),
        ({"density": np.nan}, "keep it from 0 to 1"),
        ({"density": [0.1, 0.2]}, "one for each"),
        ({"flux": "wieghted"}, 'did you mean "weighted"'),
        ({"time_step": 0}, "above 0"),
        ({"time_step": 1e9}, "too long for this mesh"),
        ({"speed": lambda density: 1}, "end at 0"),
        ({"speed": lambda density: (1 - density) * (1.1 + np.sin(20 * density))}, "several peaks"),
        ({"speed": 3}, "give a function"),
        ({"cost": lambda density: 1 / (1 - density)}, "fails at the density 1"),
        ({"cost": lambda density: density}, "keep it above 0"),
        ({"model": "lwr", "cost": lambda density: 1}, "does not use cost"),
        ({"directions": [1, 0]}, "does not use directions"),
        ({"model": "lwr", "directions": [1, 1]}, "longer than 1"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(crowdsim.CrowdsimError, match=message):
        MeshFlow(Mesh([(0, 0), (1, 0), (0, 1)], [(0, 1, 2)], {"door": [(0, 1)]}), **{"density": 0} | options)


def test_a_thin_wall_through_the_middle_of_a_room_drops_no_floor():
    walls = [line((10, 0), (10, 2)), line((10, 3), (10, 8)), line((10, 9), (10, 12))]
    scene = world(shapely.box(0, 0, 20, 12), line((20, 2), (20, 3)), {"count": 50}, obstacles=walls)
    assert mesh_world(scene).cells.area.sum() == pytest.approx(20 * 12)

"""The viscous and the two-crowd model on ordinary worlds."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from crowdsim import WorldError
from crowdsim.continuum import critical_current, simulate
from crowdsim.continuum.anisotropic import examples
from crowdsim.continuum.anisotropic.nash import nash_equilibria
from crowdsim.continuum.anisotropic.simulation import overlap
from crowdsim.runner.models import run
from tests.scenes import line, world

BOTH = pytest.mark.parametrize("model", ["viscous", "two-crowds"])
NOBODY = {"count": 0, "speed": 1}
CAPACITY = math.exp(-0.5) / math.sqrt(2 * 0.075)  # persons/m/s; the greatest ρ·exp(−αρ²)
WIDE = {"two_crowds": {"spacing": 1}}
COARSE = {"viscous": {"viscosity": 0.5}}


def corridor(crowd, length=10, width=2, **rest):
    crowds = [{"speed": 1} | crowd, NOBODY]
    exits = rest.pop("exits", {"name": "east", "shape": line((length, 0), (length, width))})
    return world(shapely.box(0, 0, length, width), exits, crowds, **{"continuum": COARSE} | rest)


def counterflow(density_a, density_b, size=(16, 4), **constants):
    length, width = size
    exits = [{"name": str(x), "shape": line((x, 0), (x, width))} for x in (length, 0)]
    crowds = [
        {"density": d, "speed": 1, "exits": [item["name"]]}
        for d, item in zip((density_a, density_b), exits, strict=True)
    ]
    return world(shapely.box(0, 0, length, width), exits, crowds, continuum={"two_crowds": constants})


def stepped(scene, model, until, **options):
    simulation = simulate(scene, model, **options)
    while simulation.time < until - 1e-9 and not simulation.finished:
        simulation.step()
    return simulation


def turned(degrees):
    return lambda shape: affinity.translate(affinity.rotate(shape, degrees, origin=(0, 0)), 5e5, 5e6)


@settings(max_examples=12)
@given(
    st.sampled_from(["viscous", "godunov", "lax-friedrichs"]),
    st.floats(0, 90),
    st.floats(0.5, 2.6),
    st.sampled_from([0, {"uniform": [0, 3]}]),
)
def test_each_crowd_keeps_its_mass_and_its_bounds(scheme, degrees, density, delay):
    turn, is_viscous = turned(degrees), scheme == "viscous"
    exits = [
        {"name": "door", "shape": turn(line((6, 1), (6, 2.1))), "max_flow": 1},
        {"name": "haven", "shape": turn(shapely.box(0, 0, 1, 1))},
    ]
    area = turn(shapely.box(1.5, 0, 5, 4))
    crowds = [
        {
            "density": density,
            "area": area,
            "speed": 1,
            "delay": delay,
            "exits": None if is_viscous else ["door"],
        },
        {"density": 0.8 * density, "area": area, "speed": 0.8, "exits": None if is_viscous else ["haven"]},
    ]
    constants = COARSE if is_viscous else {"two_crowds": {"flux": scheme}}
    scene = world(
        turn(shapely.box(0, 0, 6, 4)),
        exits,
        crowds,
        obstacles=[turn(line((3, 0), (3, 2.5)))],
        continuum=constants,
    )
    simulation = simulate(scene, "viscous" if is_viscous else "two-crowds")
    at_first = ((simulation.density + simulation.standing) * simulation.cells.area).sum(axis=1)
    while simulation.time < 4:
        simulation.step()
        crowds = simulation.density + simulation.standing
        left = simulation.left.sum() if is_viscous else simulation.left
        assert (crowds * simulation.cells.area).sum(axis=1) + left == pytest.approx(at_first, abs=1e-10)
        assert simulation.density.min() >= -1e-15
        assert not is_viscous or crowds.max() < 5.4
    assert 0 < simulation.left[0] <= simulation.time + 1e-9


@BOTH
@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_nobody_passes_a_thin_wall_or_a_shut_door_until_it_opens(model, degrees):
    turn = turned(degrees)
    scene = world(
        turn(shapely.box(0, 0, 6.5, 4)),
        turn(line((6.5, 1), (6.5, 3))),
        [
            {"count": 10, "area": turn(shapely.box(0, 0, 3.25, 4))},
            {"positions": [turn(shapely.Point(3, 0.5)).coords[0]]},
        ],
        obstacles=[turn(line((3.25, 0), (3.25, 1.5))), turn(line((3.25, 2.5), (3.25, 4)))],
        doors=[{"name": "inner", "shape": turn(line((3.25, 1.5), (3.25, 2.5)))}],
        events=[{"time": 3, "open": "inner"}],
        lines=[{"name": "gate", "shape": turn(line((5, 0), (5, 4)))}],
    )
    simulation = stepped(scene, model, 2.5)
    beyond = shapely.contains_xy(turn(shapely.box(3.25001, 0, 7, 4)), *simulation.floor.points.T)
    assert not simulation.density[:, beyond].any()
    while not simulation.finished:
        simulation.step()
    result = simulation.result()
    assert result.stuck is None
    assert len(result.lines["gate"]) == 11


@BOTH
def test_a_thin_crowd_takes_the_time_of_its_walk_and_longer_through_a_slow_zone(model):
    def mean_time(**rest):
        crowd = {"rate": 0.02, "window": [0, 400], "area": shapely.box(4, 0, 6, 2.3)}
        simulation = stepped(corridor(crowd, 15, 2.3, **rest), model, 40)
        return simulation.result().history.inside[-1] / 0.02  # Little's law

    assert mean_time() == pytest.approx(10, rel=0.03)
    slowed = mean_time(zones=[{"shape": shapely.box(7, 0, 11, 2.3), "speed_factor": 0.5}])
    assert slowed == pytest.approx(14, rel=0.04)


@BOTH
def test_people_turn_to_another_exit_when_theirs_shuts(model):
    exits = [
        {"name": "west", "shape": line((0, 0), (0, 2))},
        {"name": "east", "shape": line((10, 0), (10, 2))},
    ]
    knowing = {"exits": ["east"]}
    crowds = [{"count": 8, "area": shapely.box(1, 0, 3, 2)} | knowing, NOBODY | knowing]
    scene = world(shapely.box(0, 0, 10, 2), exits, crowds, events=[{"time": 0, "close": "east"}])
    assert run(scene, model=model).exits == pytest.approx({"west": 7.75, "east": 0}, abs=0.25)
    assert run(scene.changed(events=[]), model=model).exits == pytest.approx(
        {"west": 0, "east": 7.75}, abs=0.25
    )


@BOTH
def test_a_setting_of_the_mesh_models_is_named_as_unused(model):
    def named(**settings):
        warnings = simulate(corridor({"count": 5}, continuum=settings), model).warnings
        return [text for text in warnings if "does not use continuum." in text]

    assert named() == []
    (warning,) = named(spacing=0.1)
    assert warning.endswith(f"follow continuum.{model.replace('-', '_')}.spacing")
    (warning,) = named(diffusion=1, cost="time")
    assert "continuum.cost, continuum.diffusion;" in warning
    (warning,) = named(viscous={"viscosity": 1}, two_crowds={"beta": 0.1})
    assert f"use continuum.{'two_crowds' if model == 'viscous' else 'viscous'};" in warning


@BOTH
def test_the_linear_law_is_named_as_replaced_unless_it_is_the_models_own(model):
    warnings = simulate(corridor({"count": 5}).changed(model={"speed_law": "linear"}), model).warnings
    assert any("its own speed law" in text for text in warnings) == (model == "two-crowds")


@pytest.mark.parametrize(("share", "breaks"), [(0.9, False), (1.15, True)])
def test_a_viscous_corridor_breaks_down_above_the_critical_current(share, breaks):
    rate = share * critical_current(0.5 / 2) * 5.4
    scene = corridor({"rate": rate, "window": [0, 60], "area": shapely.box(0, 0, 0.1, 1)}, 2, 1)
    result = run(
        scene.changed(continuum={"viscous": {"viscosity": 0.5, "spacing": 0.1}}), model="viscous", until=15
    )
    assert (result.stuck is not None) == (result.details["breakdown"] is not None) == breaks
    if breaks:
        assert "broke down" in result.stuck
        assert result.details["breakdown"]["place"][0] == pytest.approx(0.05)


@pytest.mark.parametrize(("width", "degrees", "within"), [(0.9, 0, 0.03), (1.3, 0, 0.03), (1.3, 45, 0.15)])
def test_a_gap_in_a_thin_wall_passes_the_flow_of_its_true_width(width, degrees, within):
    turn = turned(degrees)
    walls = [turn(line((4, 0), (4, 1.2))), turn(line((4, 1.2 + width), (4, 4)))]
    crowds = [{"density": 4, "area": turn(shapely.box(0, 0, 4, 4)), "speed": 1}, NOBODY]
    scene = world(turn(shapely.box(0, 0, 6, 4)), turn(line((6, 0), (6, 4))), crowds, obstacles=walls)
    history = run(scene, model="two-crowds", until=14).history
    assert np.diff(np.interp([8, 14], history.time, history.left)) / 6 == pytest.approx(
        CAPACITY * width, rel=within
    )


@pytest.mark.parametrize(("penalty", "strengths"), [("quadratic", (0.25, 1)), ("linear", (0.5, 1))])
def test_crowds_that_meet_head_on_walk_at_the_speed_of_the_formula(penalty, strengths):
    simulation = stepped(counterflow(1, 0.5, beta=0.3, penalty=penalty), "two-crowds", 0.1)
    speeds = np.exp(-0.075 * 1.5**2 - 2 * 0.3 * np.array(strengths))
    assert simulation.left == pytest.approx(simulation.time * 4 * speeds * [1, 0.5])


def test_crowds_that_cross_take_the_directions_of_the_equilibrium():
    exits = [
        {"name": "east", "shape": line((20, 0), (20, 20))},
        {"name": "north", "shape": line((0, 20), (19, 20))},
    ]
    crowds = [{"density": 1.2, "exits": ["east"]}, {"density": 0.8, "exits": ["north"]}]
    scene = world(shapely.box(0, 0, 20, 20), exits, crowds, continuum={"two_crowds": {"beta": 0.347}})
    simulation = stepped(scene, "two-crowds", 0.1)
    cell = simulation.floor.cells_at(np.array([[12.0, 12.0]]))[0]
    ((a, b),) = nash_equilibria((-1, 0), (0, -1), 1.2, 0.8, 0.347)
    found = [math.atan2(*plan.optimal[cell, ::-1]) for plan in simulation.plans]
    assert found == pytest.approx([a, b], abs=0.01)
    assert a > 0.1
    led_down = stepped(scene.changed(continuum={"two_crowds": {"directions": "gradient"}}), "two-crowds", 0.1)
    assert not np.allclose(led_down.density, simulation.density)


@pytest.mark.parametrize(
    ("densities", "failed"),
    [
        ((1, 1), set()),
        ((1.4, 1.4), {"uniqueness", "several_equilibria"}),
        ((1.8, 0.2), {"convexity"}),
        ((3, 0), set()),
    ],
)
def test_a_run_reports_where_and_when_the_game_is_ill_posed(densities, failed):
    scene = counterflow(*densities, beta=0.347)
    late = scene.changed(crowds=[scene.crowds[0], dict(scene.crowds[1]) | {"area": shapely.box(5, 0, 9, 4)}])
    result = run(late, model="two-crowds", until=0.2)
    failures = [
        failure for failure in result.details["ill_posed"] if failure["check"] not in ("order", "convergence")
    ]
    assert {failure["check"] for failure in failures} == failed
    for failure in failures:
        assert failure["first_time"] == 0
        assert 5 < failure["first_place"][0] < 9
        assert any("first at 0.0 s near" in warning for warning in result.warnings)


def test_crowds_that_swing_between_two_equilibria_settle_on_one_and_say_so():
    scene = examples.mingled()
    simulation = stepped(scene, "two-crowds", 1.5)
    assert [failure["check"] for failure in simulation.result().details["ill_posed"]] == ["order"]
    swapped = stepped(scene.changed(crowds=scene.crowds[::-1]), "two-crowds", 1.5)
    assert np.array_equal(simulation.density, swapped.density[::-1])
    # The scene is its own mirror image with the crowds exchanged, so another leader gives the mirrored run.
    renamed = scene.changed(crowds=[dict(scene.crowds[0]) | {"name": "C"}, scene.crowds[1]])
    mirror = simulation.floor.cells_at(simulation.floor.points * [1, -1] + [0, examples.SIDE])
    led_by_b = stepped(renamed, "two-crowds", 1.5).density
    assert led_by_b == pytest.approx(simulation.density[::-1, mirror], abs=1e-3)
    assert np.abs(led_by_b - simulation.density).max() > 0.05


def test_the_overlap_is_the_share_that_two_crowds_have_in_common():
    assert overlap(np.array([1.0, 1, 0, 0]), np.array([0, 3.0, 3, 0])) == 0.5
    assert run(counterflow(1, 0.2), model="two-crowds", until=0).details["overlap"] == {
        "time": [0],
        "value": [pytest.approx(1)],
    }


def test_lanes_form_between_crowds_that_disagree():
    def in_the_middle(**constants):
        simulation = stepped(examples.lanes(spacing=2.5, flux="godunov", **constants), "two-crowds", 100)
        return overlap(*simulation.density[:, np.abs(simulation.floor.points[:, 0] - 50) < 10])

    assert in_the_middle(alpha=0, beta=0) == pytest.approx(1, abs=0.01)
    assert in_the_middle() < 0.4


def test_the_result_depends_on_neither_threads_nor_the_order_of_the_crowds():
    scene = examples.crossing(spacing=2.5)
    one, two = (stepped(scene, "two-crowds", 25, threads=threads).density for threads in (1, 2))
    assert np.array_equal(one, two)
    assert np.array_equal(
        one[::-1], stepped(scene.changed(crowds=scene.crowds[::-1]), "two-crowds", 25).density
    )


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("two-crowds", {"crowds": [{"count": 3}]}, "exactly two crowds, and this world has 1"),
        ("viscous", {"continuum": {"viscous": {"spacing": 0.5}}}, "lets the density overshoot; set at most"),
        (
            "two-crowds",
            {"geometry": {"obstacles": [line((5, 0), (5, 1))]}, "continuum": WIDE},
            "too coarse for the passage at",
        ),
        ("viscous", {"crowds": [{"count": 1, "exits": ["10"]}, {"count": 1}]}, "exits known to crowd"),
    ],
)
def test_a_world_that_does_not_suit_is_refused(model, changes, message):
    with pytest.raises(WorldError, match=message):
        simulate(
            counterflow(1, 1, (10, 2)).changed(**{"crowds": [{"count": 1, "speed": 1}] * 2} | changes), model
        )


def test_cells_that_fall_apart_in_a_slanting_corridor_are_refused():
    turn = turned(45)
    scene = world(
        turn(shapely.box(0, 0, 20, 1)), turn(line((20, 0), (20, 1))), [{"count": 5}, NOBODY], continuum=WIDE
    )
    with pytest.raises(WorldError, match=r"cells of 1 m are too coarse for the way out from"):
        simulate(scene, "two-crowds")


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(
        WorldError, match=r"past the limit of 2,000,000; raise continuum\.two_crowds\.spacing"
    ):
        simulate(examples.lanes(spacing=0.05), "two-crowds")

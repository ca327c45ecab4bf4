"""The mesh and network models on ordinary worlds: metres, seconds, persons and every feature."""

import numpy as np
import pytest
import shapely

import crowdsim
from crowdsim.continuum import simulate
from crowdsim.results.result import steady_flow
from tests.scenes import door_room, line, world

BOTH = pytest.mark.parametrize("model", ["hughes", "network"])
ALL = pytest.mark.parametrize("model", ["lwr", "hughes", "nonlocal", "network"])
LINEAR = {"speed_law": "linear", "max_density": 5}  # at 1 m/s the greatest flow is 1.25 persons/m/s
WEST, EAST = (
    {"name": "west", "shape": line((0, 0), (0, 2))},
    {"name": "east", "shape": line((20, 0), (20, 2))},
)


def corridor(crowd, exits=(WEST,), *others, **rest):
    crowds = [{"speed": 1} | item for item in (crowd, *others)]
    return world(shapely.box(0, 0, 20, 2), list(exits), crowds, **{"model": LINEAR} | rest)


def few(x, **rest):
    """Too few to slow each other."""
    return {"density": 0.15, "area": shapely.box(x - 2, 0, x + 2, 2)} | rest


def half_out(scene, model, **options):
    return crowdsim.run(scene, model=model, **options).time_to_clear(0.5)


@ALL
def test_a_queue_leaves_at_the_greatest_flow_and_everyone_is_counted(model):
    result = crowdsim.run(corridor({"density": 3, "speed": 1.2}, continuum={"deviation": 0}), model=model)
    history = result.history
    assert result.time_to_clear(0.5) == pytest.approx(60 / (1.2 * 1.25 * 2), rel=0.01)
    assert np.abs(history.inside + history.left - 120).max() < 1e-10
    assert result.evacuation_time is not None and history.peak_density.max() <= 5


@BOTH
@pytest.mark.parametrize("drawn", ["line", "passage", "line in passage", "area behind passage"])
def test_a_door_passes_the_flow_of_its_width_however_it_is_drawn(model, drawn):
    result = crowdsim.run(door_room(0.8, drawn, count=60, model=LINEAR), model=model)
    assert steady_flow(result.lines["gate"]) == pytest.approx(1.34, rel=0.08)
    assert len(result.lines["gate"]) == pytest.approx(60, abs=2)


@BOTH
def test_a_walk_takes_its_time_and_longer_with_a_delay_or_a_slow_zone(model):
    zone = {"shape": shapely.box(4, 0, 8, 2), "speed_factor": 0.5}
    plain = half_out(corridor(few(15)), model)
    assert plain == pytest.approx(15, rel=0.04)
    assert half_out(corridor(few(15, delay=7)), model) == pytest.approx(plain + 7, abs=0.3)
    assert half_out(corridor(few(15), zones=[zone]), model) == pytest.approx(plain + 4, abs=0.6)
    assert half_out(corridor(few(15), zones=[zone | {"end": 2}]), model) == pytest.approx(plain, abs=0.05)


@BOTH
def test_each_crowd_has_its_own_speed_and_exits(model):
    scene = corridor(few(5, exits=["east"], speed=2), (WEST, EAST), few(17, exits=["west"]))
    times = crowdsim.run(scene, model=model).exit_times
    assert (times["east"], times["west"]) == (pytest.approx([7.5], rel=0.1), pytest.approx([17], rel=0.1))


@BOTH
@pytest.mark.parametrize("shape", [WEST["shape"], line((3, 0), (3, 2)), shapely.box(2, 0, 4, 2)])
def test_an_exit_passes_no_more_than_its_max_flow(model, shape):
    scene = corridor({"count": 20, "area": shapely.box(5, 0, 15, 2)}, [{"shape": shape, "max_flow": 0.5}])
    result = crowdsim.run(scene, model=model)
    assert result.exit_flows["exit 1"] == pytest.approx(0.5)


@BOTH
@pytest.mark.parametrize("shape", [line((10, 0), (10, 2)), shapely.box(9, 0, 11, 2)])
def test_people_walk_over_an_exit_that_they_do_not_know(model, shape):
    lines = [{"name": "middle", "shape": line((10, 0), (10, 2))}]
    crowd = {"count": 10, "area": shapely.box(14, 0, 20, 2), "exits": ["west"]}
    result = crowdsim.run(
        corridor(crowd, (WEST, {"name": "hatch", "shape": shape}), lines=lines), model=model
    )
    assert (result.exits["hatch"], len(result.lines["middle"]), result.stuck) == (0, 10, None)


@ALL
def test_people_turn_to_another_exit_when_theirs_shuts(model):
    events = [{"time": 3, "close": "west", "announce": True}]
    result = crowdsim.run(corridor(few(8), (WEST, EAST), events=events), model=model)
    assert result.exits["west"] < 1e-3
    assert result.time_to_clear(0.5) == pytest.approx(3 + 15, rel=0.06)


def behind_a_gate(x, crowd=None, **rest):
    doors, events = [{"name": "gate", "shape": line((x, 0), (x, 2))}], [{"time": 20, "open": "gate"}]
    return corridor(
        crowd or {"count": 10, "area": shapely.box(x, 0, 14, 2)}, doors=doors, events=events, **rest
    )


@BOTH
@pytest.mark.parametrize("spacing", [0.5, 1.5, 3])
def test_nobody_starts_or_gets_beyond_a_shut_door(model, spacing):
    for x in (10, 10.2, 10.5, 11, 11.7):
        for crowd in (None, {"positions": [[x + 0.3, 0.5], [x + 0.3, 1.5]]}):
            scene = behind_a_gate(x, crowd, continuum={"spacing": spacing})
            assert crowdsim.run(scene, model=model, until=19).evacuated < 1e-9


@BOTH
def test_a_queue_at_a_door_that_opens_spreads_as_a_fan(model):
    """After a time t, 2.5·(t − x)²/t persons have passed a distance x."""
    assert half_out(behind_a_gate(10), model) == pytest.approx(20 + 11 + 21**0.5, abs=1.5)


@BOTH
def test_people_shut_in_are_reported(model):
    result = crowdsim.run(corridor(few(15), events=[{"time": 1, "close": "west"}]), model=model)
    assert result.evacuation_time is None and 'these are shut: "west"' in result.stuck


@BOTH
def test_a_steady_stream_has_the_density_of_its_flow(model):
    zones = [{"name": "middle", "shape": shapely.box(6, 0, 12, 2)}]
    scene = corridor(
        {"rate": 1.6, "window": [0, 60], "area": shapely.box(18, 0, 20, 2)}, continuum={"zones": zones}
    )
    history = crowdsim.run(scene, model=model, until=55).history
    assert history.zones["middle"][-1] == pytest.approx(1, rel=0.02)  # 2 m × 1 × (1 − 1/5) = 1.6


@BOTH
def test_the_users_speed_is_a_share_of_free_speed_at_a_share_of_the_jam(model):
    time = half_out(corridor({"density": 4}), model, speed=lambda share: 1 - share**2)
    assert time == pytest.approx(80 / (2 * 5 * 2 / 27**0.5), rel=0.01)


def test_a_higher_cost_of_crowding_sends_more_people_the_long_way():
    def far(options, **settings):
        scene = corridor({"density": 4, "area": shapely.box(0, 0, 8, 2)}, (WEST, EAST), continuum=settings)
        return crowdsim.run(scene, model="hughes", **options).exits["east"]

    assert far({}, cost_slope=0) == 0 < far({}) < far({}, cost="time")
    assert far({"cost": lambda share: 1 + 5 * share}) == far({}, cost_slope=5)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("lwr", {}, "grows as continuum.spacing shrinks"),
        ("lwr", {"mesh_flux": "discontinuous"}, "the discontinuous flux jams"),
        ("network", {"network_flux": "lax-friedrichs"}, "more people through a door"),
        ("network", {"diffusion": 0.5}, "more people through a door"),
        ("network", {"network_exits": "no-flux"}, "nobody ever leaves"),
    ],
)
def test_a_time_that_is_the_schemes_own_comes_with_its_reason(model, settings, words):
    result = crowdsim.run(door_room(1, count=100, continuum=settings), model=model)
    assert words in " ".join([*result.warnings, result.stuck or ""])


@ALL
def test_what_a_model_cannot_honour_is_named(model):
    with pytest.raises(crowdsim.WorldError, match=f'"{model}" cannot honour the floors "ground"'):
        simulate(crowdsim.load_world("storeys"), model)
    scene = corridor(
        few(5, finds=["east"], speed={"uniform": [1, 2]}),
        (WEST, EAST),
        zones=[{"name": "smoke", "shape": shapely.box(4, 0, 8, 2), "sight": 2}],
        events=[{"time": 3, "close": "west"}],
        vision={"range": 3},
    )
    warnings = " ".join(simulate(scene, model).warnings)
    assert all(word in warnings for word in ("finds no exit", "spread", '"smoke"', "announced", "[vision]"))


def test_settings_of_another_model_are_named():
    scene = corridor(few(5), continuum={"diffusion": 1, "cost": "time", "spacing": 1}, network=written())
    assert simulate(scene, "hughes").warnings == [
        'the model "hughes" does not use continuum.diffusion, [network]'
    ]
    assert simulate(scene, "network").warnings[0] == 'the model "network" does not use continuum.cost'
    scene = corridor(few(5), continuum={"viscous": {"spacing": 0.1}})
    assert simulate(scene, "hughes").warnings == ['the model "hughes" does not use continuum.viscous']


@BOTH
def test_crowds_that_lock_each_other_are_reported(model):
    west, east = ({"density": 4, "area": shapely.box(x, 0, x + 8, 2)} for x in (2, 10))
    result = crowdsim.run(
        corridor(west | {"exits": ["east"]}, (WEST, EAST), east | {"exits": ["west"]}), model=model
    )
    assert "meet head on" in result.stuck


def written(nodes=(), arcs=(), **first):
    ends = [{"name": "door", "position": (0, 1), "exit": "west"}, {"name": "back", "position": (20, 1)}]
    return {"nodes": [*ends, *nodes], "arcs": [{"ends": ("door", "back"), "width": 2} | first, *arcs]}


def test_a_node_that_lets_people_out_far_from_its_exit_is_named():
    network = written()
    network["nodes"][0]["position"] = (8, 1)
    (warning,) = simulate(corridor(few(5), network=network), "network").warnings
    assert 'node "door" is 8.0 m from exit "west"' in warning


def test_a_measured_zone_cannot_hide_a_zone_of_the_same_name():
    with pytest.raises(crowdsim.WorldError, match='both have "smoke"'):
        corridor(
            few(5),
            zones=[{"name": "smoke", "shape": shapely.box(4, 0, 8, 2), "speed_factor": 0.5}],
            continuum={"zones": [{"name": "smoke", "shape": shapely.box(0, 0, 2, 2)}]},
        )


def test_a_written_network_has_the_lengths_and_widths_that_it_gives(tmp_path):
    crowdsim.save_world(corridor(few(15), network=written(length=40)), tmp_path / "long.toml")
    assert half_out(crowdsim.load_world(tmp_path / "long.toml"), "network") == pytest.approx(30, rel=0.03)
    narrow = crowdsim.run(corridor({"count": 60}, network=written(width=1)), model="network")
    assert (narrow.exit_flows["west"], narrow.warnings) == (pytest.approx(1.25, rel=0.01), [])


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (written(ends=("door", "bak")), 'did you mean "back"'),
        (written([{"name": "a", "position": (5, 1)}]), '"a" is on no arc'),
        (
            written([{"name": "a", "position": (5, 9)}], [{"ends": ("a", "door"), "width": 1}]),
            "off the floor",
        ),
        (
            written(
                [{"name": "a", "position": (5, 1), "exit": "wset"}], [{"ends": ("a", "door"), "width": 1}]
            ),
            'did you mean "west"',
        ),
        (
            written([{"name": n, "position": (int(n), 1)} for n in "56"], [{"ends": ("5", "6"), "width": 1}]),
            'no arcs lead from node "5"',
        ),
        (written(width=0.1), "does not fit"),
    ],
)
def test_a_bad_network_is_explained(network, message):
    with pytest.raises(crowdsim.WorldError, match=message):
        simulate(corridor({"count": 60}, network=network), "network")

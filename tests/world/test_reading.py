import codecs
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import shapely

import crowdsim
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.overrides import parse_setting
from crowdsim.world.population import populate
from tests.scenes import line, world

SAMPLE = Path(__file__).parents[1] / "samples/world-format-1.toml"
SMALL = """name = "Café"
[geometry]
walkable = "POLYGON ((0 0, 10 0, 10 8, 0 8, 0 0))"
[[exits]]
name = "door"
shape = "LINESTRING (0 3, 0 4)"
[[crowds]]
name = "guests"
count = 20
"""


def load(tmp_path, text=SMALL, **overrides):
    (tmp_path / "hall.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return crowdsim.load_world(tmp_path / "hall.toml", overrides=overrides)


def test_a_world_of_format_1_opens_whole_and_runs():
    sample = crowdsim.load_world(SAMPLE)
    found = crowdsim.check(sample)
    assert found.walkable_area == pytest.approx(600 - 4 - 3)
    assert found.crowds == {"audience": 40, "staff": 10, "late": 2}
    assert sample.model.model_dump().items() >= tomllib.loads(SAMPLE.read_text())["model"].items()
    assert (sample.vision.range, sample.exits[0].max_flow, sample.events[1].announce) == (
        math.inf,
        1.33,
        True,
    )
    assert crowdsim.run(sample).remaining == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("count", "cuont", ["line 9", "cuont", 'did you mean "count"']),
        ("[geometry]", "[geomtry]", ['did you mean "geometry"']),
        ("10 0, 10 8", "10 8, 10 0", ["line 3", "walkable", "crosses itself", "(5, 4)"]),
        ("(0 3, 0 4)", "(-0.4 3, -0.4 4)", ['exit "door"', "0.40 m outside", "(-0.4, "]),
        ("(0 3, 0 4)", "(0 3, 0 3.2)", ['exit "door"', "too narrow"]),
        ("count = 20", "positions = [[1, 1], [12, 1]]", ["person 2", "(12, 1)", "off the floor"]),
        ("count = 20", "positions = [[1, nan]]", ["positions"]),
        (
            "[[exits]]",
            "furniture = [[[0, 2], [1, 2], [1, 5], [0, 5]]]\n[[exits]]",
            ["covered by an obstacle"],
        ),
        ("count = 20", "count = 2000", ['crowd "guests" does not fit', "2,000"]),
        ("count = 20", "count = -3", ["line 9", "count", "-3"]),
        ("count = 20", "count = 2.5", ["count", "2.5"]),
        ("count = 20", "density = nan", ["density", "nan"]),
        ("count = 20", "count = 5\ndensity = 1", ["exactly one"]),
        ("count = 20", "count = 5\nspeed = -1", ["speed", "-1"]),
        ("count = 20", "count = 5\nspeed = { normal = [1, -1] }", ["speed"]),
        ("count = 20", 'count = 5\nexits = ["dor"]', ['did you mean "door"']),
        ("count = 20", "count = 5\n[vision]\nrange = -1", ["vision.range", "-1"]),
        ("count = 20", 'count = 5\n[model]\npreset = "desing"', ["desing", "'design'"]),
        ("count = 20", "count = 99999999", ["count", "1,000,000"]),
        ("10 0, 10 8, 0 8", "9000 0, 9000 8000, 0 8000", ["limit", "km²"]),
        ("10 0, 10 8", "NaN 0, 10 8", ["walkable"]),
        (
            "[[exits]]",
            'obstacles = ["LINESTRING (5 0, 5 8)"]\n[[exits]]',
            ["no way out", "room around (7.5, 4)"],
        ),
        (
            "[[exits]]",
            'obstacles = ["LINESTRING (5 0, 5 4)", "LINESTRING (5 4.3, 5 8)"]\n[[exits]]',
            ["no way out", "gap at (5, 4.15) is 0.30 m wide"],
        ),
        ('name = "Café"', "format = 2", ["format is 2", "upgrade"]),
        ("count = 20", "count = 20,5", ["line 9", "TOML"]),
        ('"POLYGON ((0 0, 10 0, 10 8, 0 8, 0 0))"', '"plan.wkt"', ["plan.wkt"]),
    ],
)
def test_a_bad_world_is_refused_with_the_place_and_the_remedy(tmp_path, old, new, words):
    with pytest.raises(crowdsim.WorldError) as raised:
        crowdsim.check(load(tmp_path, SMALL.replace(old, new)))
    assert [word for word in ["hall.toml", *words] if word not in str(raised.value)] == []


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SMALL.encode(),
        SMALL.encode("utf-16"),
        SMALL.encode("cp1252"),
        SMALL.replace("\n", "\r\n").encode(),
    ],
)
def test_a_world_reads_the_same_in_any_encoding(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path)


@pytest.mark.parametrize(
    "table",
    [
        "x,y,enter\n1.5,2,0\n3,4.25,7\n",
        "ID;Enter;Y;X\r\n1;0;2;1,5\r\n\r\n2;7;4,25;3\r\n",
        "Starts of the drill\nx\ty\tenter\n1.5\t2\t0\n3\t4.25\t7",
        "id x (m) y [m] z / m enter (s)\n1 1.5 2 1.7\n# late\n2 3 4.25 1.8 7\n",
    ],
)
def test_a_positions_file_reads_the_same_however_it_was_saved(tmp_path, table):
    (tmp_path / "starts.csv").write_text(table, newline="")
    crowd = load(tmp_path, SMALL.replace("count = 20", 'positions = "starts.csv"')).crowds[0]
    assert crowd.positions.tolist() == [[1.5, 2, 0], [3, 4.25, 7]]


def test_a_pasted_no_break_space_is_named(tmp_path):
    with pytest.raises(crowdsim.WorldError, match=r"line 9.*no-break spaces"):
        load(tmp_path, SMALL.replace("count = 20", "count =\N{NO-BREAK SPACE}20"))


def test_a_row_of_totals_is_not_taken_for_a_person(tmp_path):
    (tmp_path / "starts.csv").write_text("id,x,y\n1,1,2\n2,3,4\nTotal,4,6\n")
    with pytest.raises(crowdsim.WorldError, match="line 4 looks like a total"):
        load(tmp_path, SMALL.replace("count = 20", 'positions = "starts.csv"'))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y\n1,2\n#N/A,#N/A\n3,4\n", 'line 3, column x: "#N/A" is not a number'),
        ("x;y\n1;2\n#DIV/0!;4\n", 'line 3, column x: "#DIV/0!" is not a number'),
        ("person id x y z\n1 2 3 1.7\n", "line 2 has 4 values, and the header has 5 words"),
        ("x (cm) y (cm) z (cm)\n2 3 1\n", "gives x in cm"),
        ("x,y,enter (mm:ss)\n1,2,01:30\n", "gives enter in mm:ss; convert it to s"),
    ],
)
def test_a_positions_file_that_would_lose_or_misplace_people_is_refused(tmp_path, table, message):
    (tmp_path / "starts.csv").write_text(table)
    with pytest.raises(crowdsim.WorldError, match=message):
        load(tmp_path, SMALL.replace("count = 20", 'positions = "starts.csv"'))


def test_overrides_reach_list_items_by_position_and_by_name(tmp_path):
    settings = ["crowds.guests.density=0.5", "exits.0.max_flow=1", "vision.range=inf", "model.preset=design"]
    changed = load(tmp_path, **dict(map(parse_setting, settings)))
    assert crowdsim.check(changed).people == 40
    assert (changed.exits[0].max_flow, changed.vision.range, changed.model.preset) == (1, math.inf, "design")


@pytest.mark.parametrize(("key", "hint"), [("vision.rnage", '"range"'), ("crowds.gests.count", '"guests"')])
def test_a_misspelt_override_gets_a_suggestion(tmp_path, key, hint):
    with pytest.raises(crowdsim.WorldError, match=f"did you mean {hint}"):
        load(tmp_path, **{key: 1})


def test_an_unnamed_item_is_overridden_by_the_name_that_it_is_given(tmp_path):
    assert (
        load(tmp_path, SMALL.replace('name = "guests"', ""), **{"crowds.crowd 1.count": 4}).crowds[0].count
        == 4
    )


def test_changing_a_preset_changes_its_constants_and_keeps_the_worlds_own(tmp_path):
    lab = load(tmp_path, **{"model.radius": 0.2, "vision.angle": 90})
    for model in ({"preset": "design"}, dict(lab.model) | {"preset": "design"}):
        design = lab.changed(model=model, vision={"range": 3})
        assert (design.model, design.vision.angle) == (crowdsim.Model(preset="design", radius=0.2), 90)
    assert design.changed(model={"time_step": 0.1}).model.preset == "design"


def test_a_constant_given_with_a_preset_holds_even_if_the_old_preset_had_it(tmp_path):
    lab = load(tmp_path)
    design = lab.changed(model={"preset": "design", "gamma": lab.model.gamma})
    assert design.model == crowdsim.Model(preset="design", gamma=lab.model.gamma)


def test_changing_a_key_of_an_inner_table_keeps_its_other_keys(tmp_path):
    thick = load(tmp_path, **{"continuum.viscous.viscosity": 1})
    fine = thick.changed(continuum={"viscous": {"spacing": 0.2}})
    assert dict(fine.continuum.viscous) == {"viscosity": 1, "spacing": 0.2}


@pytest.mark.parametrize(
    "use",
    [crowdsim.check, crowdsim.continuum.mesh_world, lambda name: crowdsim.save_world(name, "copy.toml")],
)
def test_a_name_in_place_of_a_world_is_told_to_be_loaded(use):
    with pytest.raises(crowdsim.CrowdsimError, match="load_world"):
        use("corridor")


def people_of(crowd, seed=0):
    return populate(lay_out(world(shapely.box(0, 0, 60, 60), line((0, 1), (0, 3)), crowd)), seed)


@pytest.mark.parametrize("kind", ["normal", "lognormal"])
def test_a_distribution_has_the_mean_and_deviation_of_the_quantity_itself(kind):
    speed = people_of({"count": 5000, "speed": {kind: [1.3, 0.2]}}).speed
    assert (speed.mean(), speed.std()) == pytest.approx((1.3, 0.2), abs=0.012)
    assert (np.abs(speed - 1.3).max() <= 0.6 + 1e-9) == (kind == "normal")  # a lognormal keeps its tail


def test_speeds_stay_above_the_least():
    assert people_of({"count": 2000, "speed": {"normal": [0.3, 0.3]}}).speed.min() >= 0.1


@pytest.mark.parametrize("density", [0.5, 4, 7.5])
def test_a_crowd_is_placed_in_its_area_without_overlap(density):
    area = shapely.box(5, 5, 15, 13)
    points = people_of({"density": density, "area": area}).position
    assert len(points) == 80 * density
    assert shapely.intersects_xy(area, *points.T).all()
    assert np.sort(np.hypot(*(points[:, None] - points).T), axis=0)[1].min() >= 0.36 - 1e-9

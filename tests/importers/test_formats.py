import json
import math
import struct
import zlib

import pytest
import shapely
from PIL import Image, ImageDraw

import crowdsim
from crowdsim.importers import UnitsInDoubt, import_plan

ROOM = "POLYGON ((0 0, 12 0, 12 8, 0 8, 0 0))"
EARTH_RADIUS = 6_378_137  # m


@pytest.fixture
def read(tmp_path):
    def run(name, content, encoding="utf-8", **options):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding)
        return import_plan(tmp_path / name, **options)

    return run


def feature(shape, **properties):
    return {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}


def collection(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": features} | named


def test_wkt_may_hold_several_shapes_in_any_encoding(read):
    text = f"SRID=0;{ROOM}\r\n\r\nPOLYGON Z ((2 2 1, 4 2 1, 4 4 1, 2 4 1))\r\nLINESTRING (8 0, 8 5)"
    world, report = read("a.wkt", text, "utf-16")
    assert (report.walkable_area, world.geometry.obstacles[0].length) == (92, pytest.approx(5, abs=1e-3))


def test_an_outline_that_crosses_itself_is_untangled(read):
    _, report = read("a.wkt", "POLYGON ((0 0, 8 8, 8 0, 0 8, 0 0))")
    assert (report.walkable_area, len(report.repaired)) == (32, 1)


def test_people_are_placed_only_where_there_is_a_way_out(read):
    text = f"{ROOM} POLYGON ((20 0, 30 0, 30 8, 20 8, 20 0))"
    world, report = read("a.wkt", text, exit_shapes=["LINESTRING (0 3, 0 4)"], people=10)
    assert (report.walkable_area, world.crowds[0].area.area) == pytest.approx((176, 96), abs=0.01)


def test_the_count_of_a_feature_is_shared_among_its_pieces(read):
    stands = shapely.MultiPolygon([shapely.box(1, 1, 4, 7), shapely.box(5, 1, 11, 7)])
    plan = collection(feature(shapely.from_wkt(ROOM)), feature(stands, layer="crowd", count=61))
    world, _ = read("a.geojson", plan)
    assert [crowd.count for crowd in world.crowds] == [20, 41]


def test_a_count_on_a_point_is_named_as_unused(read):
    plan = collection(feature(shapely.from_wkt(ROOM)), feature(shapely.Point(3, 4), layer="crowd", count=40))
    _, report = read("a.geojson", plan)
    assert report.people == 1
    assert any("count or density of 1 point near (3, 4) is not used" in text for text in report.warnings)


def test_degrees_become_metres(read):
    side = math.degrees(20 / EARTH_RADIUS)
    hall, door = (
        shapely.box(10, 60, 10 + 2 * side, 60 + side),
        shapely.LineString([(10, 60), (10, 60 + side / 10)]),
    )
    world, report = read("a.geojson", collection(feature(hall), feature(door, type="exit", name="west")))
    assert report.size == pytest.approx((20, 20), rel=0.005)
    assert world.exit_names == ["west"]


@pytest.mark.parametrize(
    ("crs", "corner", "metres"),
    [
        ("urn:ogc:def:crs:EPSG::25832", (500_000, 5_600_000), 1),
        ("EPSG:3857", (0, EARTH_RADIUS * math.asinh(math.tan(math.radians(60)))), 0.5),
        ("EPSG:2263", (990_000, 200_000), 0.3048),
        (None, (0, 0), 1),
    ],
)
def test_projected_coordinates_keep_their_true_size(read, crs, corner, metres):
    x, y = corner
    _, report = read("a.geojson", collection(feature(shapely.box(x, y, x + 40, y + 20)), crs=crs))
    assert report.size == pytest.approx((40 * metres, 20 * metres), rel=0.005)


SVG = """<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="120mm" height="80mm" viewBox="0 0 1200 800">
<rect width="1200" height="800" fill="white"/><defs><circle id="post" r="50"/></defs>
<g id="walls" fill="none" stroke="black"><path d="M0 0H1200V800H0Z"/><path d="M800 0V300M800 400V800"/>
<path d="M800 300h100a100 100 0 0 1 -100 100"/><g transform="translate(300 400) scale(2)"><use href="#post"/></g></g>
<line id="exit-1" x1="0" y1="100" x2="0" y2="200" stroke="green"/><text>Hall</text></svg>"""


def test_svg_is_read_in_its_own_units_with_y_turned_up(read):
    world, report = read("a.svg", SVG, units="cm")
    assert report.walkable_area == pytest.approx(96 - math.pi, rel=1e-3)
    assert world.exits[0].shape.bounds == (0, 6, 0, 7)
    assert sum(wall.length for wall in world.geometry.obstacles) == pytest.approx(7)
    with pytest.raises(UnitsInDoubt):
        read("a.svg", SVG)


def test_a_picture_gives_the_floor_within_its_walls(tmp_path):
    picture = Image.new("RGBA", (300, 200))
    pen = ImageDraw.Draw(picture)
    pen.rectangle((20, 10, 269, 179), outline="black", width=5)
    pen.rectangle((100, 10, 119, 14), fill="white")
    pen.point((60, 60), "black")
    picture.save(tmp_path / "a.png")
    world, report = import_plan(tmp_path / "a.png", scale=0.05)
    assert report.walkable_area == pytest.approx(12 * 8 + 0.25, rel=0.01)
    assert world.exits[0].shape.bounds == pytest.approx((5, 9.5, 6, 9.5), abs=0.05)
    with pytest.raises(crowdsim.WorldError, match="--scale"):
        import_plan(tmp_path / "a.png")


def test_only_absorbing_vadere_targets_are_exits(read):
    def box(x, y, width=1, height=1):
        return {"type": "RECTANGLE", "x": x, "y": y, "width": width, "height": height}

    site = {
        "attributes": {"bounds": box(0, 0, 13, 9), "boundingBoxWidth": 0.5, "bounded": True},
        "obstacles": [{"shape": box(5, 5, 2)}],
        "targets": [
            {"id": 1, "shape": box(11, 1), "absorber": {"enabled": True}},
            {"id": 2, "shape": box(8, 1), "absorbing": False},
        ],
        "sources": [{"id": 3, "shape": box(1, 1, 3, 3), "spawnNumber": 9, "startTime": 0, "endTime": 0}],
        "dynamicElements": [{"position": {"x": 2, "y": 7}}],
    }
    world, report = read("a.scenario", {"scenario": {"topography": site}})
    assert (report.walkable_area, world.exit_names, report.people) == (94, ["target 1"], 10)
    spawner = {
        "eventElementCount": 2,
        "constraintsTimeStart": 5,
        "constraintsTimeEnd": 9000,
        "distribution": {"mean": 4},
    }
    site["sources"] = [{"id": 3, "shape": box(1, 1, 0.0001, 3), "spawner": spawner}]
    world, _ = read(
        "b.scenario", {"scenario": {"topography": site, "attributesSimulation": {"finishTime": 45}}}
    )
    assert (world.crowds[0].rate, world.crowds[0].window) == (0.5, (5, 45))


COPIES = "".join(f'<g id="g{n}">' + f'<use href="#g{n + 1}"/>' * 10 + "</g>" for n in range(9))
MESH = "".join(f"LINESTRING (0 {n}, 999 {n}) LINESTRING ({n} 0, {n} 999)" for n in range(999))
BAD_FILES = [
    ("a.wkt", MESH, "crossings"),
    ("a.dwg", "", "save it as one of"),
    ("a.dxf", "hello", "DXF|no lines"),
    ("a.png", "hello", "save it again"),
    ("a.wkt", "", "no lines"),
    ("a.wkt", f"{ROOM}\nPOLYGON ((0 0, 1", "line 2"),
    ("a.wkt", "POLYGON ((0 0, nan 0, 4 4, 0 0))", "NaN"),
    ("a.wkt", "LINESTRING (0 0, 9 0)", "enclose no floor"),
    ("a.wkt", "GEOMETRYCOLLECTION (" * 5000, "nested"),
    ("a.geojson", "{\n,", "line 2"),
    ("a.geojson", "[" * 200_000, "nested"),
    ("a.geojson", "[1]", "FeatureCollection"),
    ("a.geojson", '{"type": "Polygon", "coordinates": [["a"]]}', "feature 1"),
    ("a.scenario", '{"scenario": {}}', "topography"),
    ("a.svg", "<svg><g></svg>", "line 1"),
    ("a.svg", '<!DOCTYPE svg [<!ENTITY a "b">]><svg>&a;</svg>', "entities"),
    ("a.svg", '<svg><g id="a"><use href="#a"/></g></svg>', "contains itself"),
    ("a.svg", f"<svg>{COPIES}</svg>", "over 100,000"),
    ("a.svg", "<svg>" + "<g>" * 5000 + "</g>" * 5000 + "</svg>", "nested"),
]


@pytest.mark.parametrize(("name", "text", "fault"), BAD_FILES, ids=[f"{n} {f}" for n, _, f in BAD_FILES])
def test_a_bad_file_is_named_with_its_fault(read, name, text, fault):
    with pytest.raises(crowdsim.WorldError, match=f"{name}: .*({fault})"):
        read(name, text, units="m")


@pytest.mark.parametrize(
    "options",
    [
        {"units": "leagues"},
        {"scale": math.nan},
        {"scale": 1e300},
        {"scale": 1e-9},
        {"people": -1},
        {"walls": "x"},
    ],
    ids=str,
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(crowdsim.WorldError, match=r"--(units|scale|people|walls)"):
        read("a.wkt", ROOM, **options)


@pytest.mark.parametrize(("side", "factor"), [(7_000, 2), (14_000, 3), (60_000, 10)])
def test_a_huge_png_is_told_how_far_to_shrink(tmp_path, side, factor):
    """Only the header claims that size. Pillow has limits of its own at 89 and 179 million pixels."""
    Image.new("1", (1, 1)).save(tmp_path / "a.png")
    small = (tmp_path / "a.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", side, side) + small[24:29]
    (tmp_path / "a.png").write_bytes(small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:])
    words = f"a.png: it has {side:,} by {side:,} pixels, and the limit is 40,000,000 .* 1/{factor} .* by {factor}$"
    with pytest.raises(crowdsim.WorldError, match=words):
        import_plan(tmp_path / "a.png", scale=0.01)

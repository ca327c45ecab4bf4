import math
import time

import ezdxf
import pytest
import shapely

import crowdsim
from crowdsim.importers import UnitsInDoubt, import_plan, list_layers
from crowdsim.world.shapes import segments_of

ROOM = [(0, 0), (12, 0), (12, 8), (0, 8)]
OPEN_ROOM = [(5, 0), (0, 0), (0, 8), (12, 8), (12, 0), (6, 0)]


class DxfFile:
    def __init__(self, path):
        self.path, self.document = path, ezdxf.new(units=6)
        self.space = self.document.modelspace()

    def outline(self, points, layer, close=True):
        self.space.add_lwpolyline(points, "xyb", close=close, dxfattribs={"layer": layer})

    def lines(self, shape, layer="walls", times=1):
        for start, end in segments_of(shape) * times:
            self.space.add_line(tuple(start), tuple(end), dxfattribs={"layer": layer})

    def read(self, **options):
        self.document.saveas(self.path)
        return import_plan(self.path, **options)


@pytest.fixture
def dxf(tmp_path):
    return DxfFile(tmp_path / "plan.dxf")


def test_what_a_cad_program_does_not_show_is_no_wall(dxf):
    dxf.outline(ROOM, "walls")
    states = dxf.document.blocks.new("screen")
    states.add_line((0, 0), (0, 2))
    states.add_line((1, 0), (1, 6), dxfattribs={"invisible": 1})
    dxf.space.add_blockref("screen", (4, 1), dxfattribs={"layer": "walls"})
    world, report = dxf.read()
    assert [wall.length for wall in world.geometry.obstacles] == [pytest.approx(2)]
    assert report.ignored == ["1 invisible item"]


def test_jupedsim_layers_give_the_floor_the_exit_and_the_crowd(dxf):
    dxf.outline(ROOM, "jps-walkablearea")
    dxf.outline([(5, 3), (7, 3), (7, 4), (5, 4)], "jps-obstacles")
    dxf.outline([(11, 3), (12, 3), (12, 5), (11, 5)], "jps-exits")
    dxf.outline([(0, 0), (4, 0), (4, 8), (0, 8)], "jps-distributions")
    dxf.space.add_mtext("number=7", dxfattribs={"insert": (1, 1)})
    dxf.lines(shapely.LineString([(1, 1), (11, 4)]), "jps-journeys")
    dxf.document.blocks.new("lamp").add_circle((0, 0), 0.5)
    dxf.space.add_blockref("lamp", (9, 6), dxfattribs={"layer": "jps-walkablearea"})
    world, report = dxf.read()
    assert (report.walkable_area, len(world.exits), report.people) == (96 - 2, 1, 7)


def test_hughes2d_layers_take_the_outer_wall_from_layer_0(dxf):
    dxf.document.units = 0
    dxf.lines(shapely.Polygon(ROOM), "0")
    dxf.lines(shapely.box(8, 0, 8.1, 3), "innerWalls")
    dxf.lines(shapely.box(2, 2, 4, 4), "zone_apply")
    dxf.lines(shapely.LineString([(12, 0), (12, 8)]), "exits")
    assert dxf.read()[1].walkable_area == pytest.approx(96 - 0.3)


def test_bulges_circles_arcs_and_splines_keep_their_area(dxf):
    dxf.outline([(0, 0), (12, 0, 1), (12, 8), (0, 8)], "walls")
    walls = {"layer": "walls"}
    dxf.space.add_circle((3, 4), 1, dxfattribs=walls)
    dxf.space.add_arc((7, 0), 2, 0, 180, dxfattribs=walls)
    dxf.space.add_open_spline([(6, 8), (8, 5), (10, 8)], degree=2, dxfattribs=walls)
    parabola = 2 / 3 * 4 * 1.5
    assert dxf.read()[1].walkable_area == pytest.approx(96 + (8 - 1 - 2) * math.pi - parabola, rel=1e-3)


def test_nested_blocks_are_scaled_mirrored_and_repeated(dxf):
    dxf.outline(ROOM, "walls")
    dxf.document.blocks.new("post").add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    dxf.document.blocks.new("row").add_blockref("post", (1, 0)).grid((1, 2), (0, 2))
    dxf.space.add_blockref("row", (11, 2), dxfattribs={"layer": "columns", "xscale": -2})
    world, _ = dxf.read()
    assert sorted(shape.bounds for shape in world.geometry.obstacles) == [(3, 2, 5, 3), (7, 2, 9, 3)]


def test_lines_that_miss_their_corners_enclose_a_floor(dxf):
    sides = [[(0.03, 0), (12.05, 0)], [(12, 0.04), (12, 7.97)], [(11.96, 8), (0, 8)], [(0, 8.2), (0, 0.02)]]
    dxf.lines(shapely.MultiLineString(sides))
    world, report = dxf.read()
    assert report.walkable_area == pytest.approx(96, rel=1e-3)
    assert report.repaired and not world.exits


def test_an_unclosed_walkable_outline_is_closed(dxf):
    dxf.outline(ROOM, "jps-walkablearea", close=False)
    assert dxf.read()[1].walkable_area == 96


@pytest.mark.parametrize("angle", [0, 33])
def test_a_gap_in_the_outer_wall_is_an_exit_and_a_concave_corner_is_not(dxf, angle):
    wall = shapely.LineString([(5, 0), (0, 0), (0, 8), (6, 8), (6, 4), (12, 4), (12, 0), (6.2, 0)])
    dxf.lines(shapely.affinity.rotate(wall, angle))
    world, report = dxf.read()
    assert report.walkable_area == pytest.approx(72, rel=1e-4)
    assert [item.shape.length for item in world.exits] == pytest.approx([1.2], abs=1e-3)


@pytest.mark.parametrize("capped", [True, False])
def test_the_space_between_double_lines_is_wall(dxf, capped):
    middle = shapely.LineString(OPEN_ROOM)
    if capped:
        dxf.lines(middle.buffer(0.15, cap_style="flat", join_style="mitre"), times=1000)
    else:
        for side in (0.15, -0.15):
            dxf.lines(middle.offset_curve(side, join_style="mitre"), times=1000)
    dxf.document.units = 4
    world, report = dxf.read()
    assert report.walkable_area == pytest.approx(11.7 * 7.7 + 0.3)
    assert [item.shape.length for item in world.exits] == pytest.approx([1])


@pytest.mark.parametrize("thickness", [0.55, 0.9])
def test_a_thick_wall_is_not_taken_for_the_floor(dxf, thickness):
    dxf.lines(shapely.LineString(OPEN_ROOM).buffer(thickness / 2, cap_style="flat", join_style="mitre"))
    assert dxf.read()[1].walkable_area == pytest.approx((12 - thickness) * (8 - thickness) + thickness)


def test_a_frame_round_the_building_is_pointed_out(dxf):
    dxf.outline(OPEN_ROOM, "walls", close=False)
    dxf.lines(shapely.box(-3, -3, 16, 11))
    assert "frame" in dxf.read()[1].warnings[0]


def test_an_exit_on_the_outer_face_of_a_wall_moves_to_the_inner_face(dxf):
    dxf.outline(ROOM, "walls")
    dxf.lines(shapely.box(-0.3, -0.3, 12.3, 8.3))
    dxf.lines(shapely.LineString([(12.3, 3), (12.3, 4)]), "exits")
    world, report = dxf.read()
    assert (report.walkable_area, world.exits[0].shape.bounds) == (96, (12, 3, 12, 4))


@pytest.mark.parametrize("drawn", ["arc", "bulge", "block", "layer"])
def test_a_door_symbol_does_not_block_its_door(dxf, drawn):
    dxf.outline(OPEN_ROOM, "walls", close=False)
    dxf.lines(shapely.MultiLineString([[(8, 0), (8, 3)], [(8, 4), (8, 8)]]))
    block, layer = dxf.document.blocks.new("D1"), {"layer": "A-DOOR" if drawn == "layer" else "walls"}
    target = block if drawn == "block" else dxf.space
    if drawn == "bulge":
        target.add_lwpolyline([(8, 3), (9, 3, math.tan(math.pi / 8)), (8, 4)], "xyb", dxfattribs=layer)
    else:
        target.add_line((8, 3), (9, 3), dxfattribs=layer)
        target.add_arc((8, 3), 1, 0, 90, dxfattribs=layer)
    dxf.space.add_blockref("D1", (0, 0))
    world, report = dxf.read()
    assert report.walkable_area == 96
    assert sum(wall.length for wall in world.geometry.obstacles) == pytest.approx(7)


def test_a_rounded_corner_is_not_a_door(dxf):
    dxf.outline([(0, 0), (11, 0, math.tan(math.pi / 8)), (12, 1), (12, 8), (0, 8)], "walls")
    assert dxf.read()[1].walkable_area == pytest.approx(95 + math.pi / 4, abs=0.01)


def test_a_room_with_no_door_is_reported(dxf):
    dxf.outline(OPEN_ROOM, "walls", close=False)
    dxf.lines(shapely.LineString([(8, 0), (8, 8)]))
    _, report = dxf.read()
    assert report.walkable_area == 64
    assert "32.0 m²" in report.warnings[0]


def test_unknown_layers_are_listed_and_options_name_them(dxf):
    dxf.outline(ROOM, "K1")
    dxf.lines(shapely.LineString([(12, 3), (12, 4)]), "K2")
    dxf.outline([(0, 0), (3, 0), (3, 4), (0, 4)], "K3")
    with pytest.raises(crowdsim.WorldError, match=r'"K1".*"K2".*"K3".*--walls'):
        dxf.read()
    assert [layer.name for layer in list_layers(dxf.path)] == ["K1", "K2", "K3"]
    world, report = dxf.read(walls="k1", exits="*2", crowds=["K3"])
    assert (report.walkable_area, len(world.exits), report.people) == (96, 1, 12)


@pytest.mark.parametrize(
    ("header", "times", "units"), [(4, 1, "m"), (6, 1000, "mm"), (6, 100, "cm"), (1, 1000, "mm"), (0, 1, "m")]
)
def test_a_header_that_does_not_fit_the_size_asks_for_units(dxf, header, times, units):
    dxf.document.units = header
    dxf.lines(shapely.Polygon(ROOM), times=times)
    with pytest.raises(UnitsInDoubt, match=f"--units {units} for 12 × 8 m"):
        dxf.read()
    assert dxf.read(units=units)[1].walkable_area == 96


def test_an_exit_off_the_floor_is_left_out_with_a_warning(dxf):
    dxf.outline(ROOM, "walls")
    dxf.lines(shapely.MultiLineString([[(12, 3), (12, 4)], [(20, 3), (20, 4)]]), "exits")
    world, report = dxf.read()
    assert len(world.exits) == 1
    assert "8.00 m outside the floor" in report.warnings[0]


@pytest.mark.parametrize(
    ("levels", "copies", "last", "fault"),
    [(2, 1, "b0", "contains itself"), (50, 1, None, "nested"), (12, 10, None, "over 100,000 entities")],
)
def test_blocks_without_end_are_refused_quickly(dxf, levels, copies, last, fault):
    for level in range(levels):
        block = dxf.document.blocks.new(f"b{level}")
        block.add_line((0, 0), (5, 5))
        for _ in range(copies):
            if inner := f"b{level + 1}" if level + 1 < levels else last:
                block.add_blockref(inner, (0, 0))
    dxf.space.add_blockref("b0", (0, 0))
    started = time.process_time()
    with pytest.raises(crowdsim.WorldError, match=fault):
        dxf.read()
    assert time.process_time() - started < 2


def test_a_file_that_is_cut_short_gives_a_message_or_a_warning(dxf):
    dxf.outline(ROOM, "walls")
    dxf.read()
    whole = dxf.path.read_bytes()
    for length in range(0, len(whole) - 100, len(whole) // 12):
        dxf.path.write_bytes(whole[:length])
        try:
            assert "damaged" in import_plan(dxf.path)[1].warnings[0]
        except crowdsim.WorldError as error:
            assert str(error).startswith(str(dxf.path))

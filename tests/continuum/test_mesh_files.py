"""Gmsh and FreeFEM files, and worlds that run on them."""

import meshio
import numpy as np
import pytest
import shapely

import crowdsim
from crowdsim.continuum import MeshFlow, mesh_world, read_mesh, write_mesh
from crowdsim.continuum.mesh.files import world_of_mesh
from tests.scenes import line, world

SQUARE = "4 2 4\n0 0 1\n2 0 1\n2 2 1\n0 2 1\n1 2 3 0\n1 3 4 0\n1 2 99\n2 3 98\n3 4 99\n4 1 98\n"
GMSH_4 = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 "Exit 1"\n2 2 "floor"\n$EndPhysicalNames
$Entities\n0 1 1 0\n1 2 0 0 2 2 0 1 1 0\n1 0 0 0 2 2 0 1 2 0\n$EndEntities
$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n$EndNodes
$Elements\n2 3 1 3\n1 1 1 1\n1 2 3\n2 1 2 2\n2 1 2 3\n3 1 4 3\n$EndElements
"""


def hall(**rest):
    exits = [
        {"name": "süd door", "shape": line((1, 0), (2, 0))},
        {"name": "east", "shape": line((8, 3), (8, 4))},
    ]
    obstacles = rest.pop("obstacles", [shapely.box(1, 2, 2, 3), line((4, 0), (5, 3))])
    return world(shapely.box(0, 0, 8, 5), exits, {"count": 20}, obstacles=obstacles, **rest)


@pytest.mark.parametrize("format", ["gmsh", "freefem"])
def test_a_mesh_comes_back_from_a_file_unchanged(tmp_path, format):
    mesh = mesh_world(hall())
    write_mesh(mesh, tmp_path / "hall.msh", format)
    again = read_mesh(tmp_path / "hall.msh")
    for key in ("points", "triangles", "is_wall"):
        assert np.array_equal(getattr(again, key), getattr(mesh, key))
    assert len({*zip(mesh.exit_of, again.exit_of, strict=True)}) == len(set(again.exit_of)) == 3
    assert again.exit_names == (["süd door", "east"] if format == "gmsh" else ["exit 1", "exit 2"])
    with pytest.raises(crowdsim.CrowdsimError, match="exists"):
        write_mesh(mesh, tmp_path / "hall.msh", format)


def test_a_binary_gmsh_file_reads_as_its_text_does(tmp_path):
    write_mesh(mesh := mesh_world(hall()), tmp_path / "text.msh")
    meshio.gmsh.write(tmp_path / "binary.msh", meshio.gmsh.read(tmp_path / "text.msh"), "2.2", binary=True)
    assert np.array_equal(read_mesh(tmp_path / "binary.msh").exit_of, mesh.exit_of)


@pytest.mark.parametrize(("text", "doors"), [(SQUARE, 2), (GMSH_4, 1)], ids=["freefem", "gmsh"])
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_files_of_other_programs_have_their_exits(tmp_path, text, doors, encoding, newline):
    (tmp_path / "square.msh").write_text(text, encoding, newline=newline)
    flow = MeshFlow(mesh := read_mesh(tmp_path / "square.msh"), 0.5, "lwr", directions=[1, 0], time_step=0.1)
    flow.step()
    assert (mesh.area.tolist(), len(mesh.exit_names)) == ([2, 2], doors)
    assert flow.left.sum() == pytest.approx(0.25 * 2 * 0.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "neither a Gmsh mesh"),
        ("POLYGON ((0 0, 1 0, 1 1, 0 0))", "neither a Gmsh mesh"),
        (SQUARE[:-8], "promises 4 points"),
        (SQUARE.replace("2 2 1", "2 2,5 1"), "line 4 has"),
        (SQUARE.replace("2 2 1", "2 nan 1"), "no number"),
        (SQUARE.replace("1 3 4 0", "1 3 9 0"), "triangle 2 uses a point"),
        (SQUARE.replace("1 3 4 0", "1 3 3 0"), "has no area"),
        (SQUARE.replace("1 3 4 0", "1 2 4 0"), "overlap"),
        (SQUARE.replace("2 3 98", "2 4 98"), "which no edge does"),
        (GMSH_4[:-30], "cannot be read|cut short"),
        (GMSH_4.replace("1 4 1 4", "1 4000000000 1 4"), "past the limit"),
        (GMSH_4.replace("2 2 0\n0 2 0", "2 2 1\n0 2 0"), "one height"),
        (GMSH_4.replace("2 1 2 2\n2 1 2 3\n3 1 4 3", "2 1 3 1\n2 1 2 3 4"), "triangles only"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_explained(tmp_path, content, message):
    (tmp_path / "bad.msh").write_text(content)
    with pytest.raises(crowdsim.WorldError, match=rf"bad\.msh: .*({message})"):
        read_mesh(tmp_path / "bad.msh")


def test_the_world_of_a_mesh_has_its_floor_walls_and_exits():
    again = world_of_mesh(mesh_world(hall()))
    assert again.geometry.walkable.area == pytest.approx(39)
    assert [wall.length for wall in again.geometry.obstacles] == pytest.approx([10**0.5])
    assert crowdsim.check(again).exit_widths == pytest.approx({"süd door": 1, "east": 1})


def test_a_world_made_from_a_mesh_file_runs_on_those_triangles(cli, tmp_path):
    crowdsim.save_world(hall(continuum={"spacing": 0.4}), tmp_path / "hall.toml")
    cli("mesh", "hall.toml", "hall.msh")
    cli("mesh", "hall.msh", "meshed.toml")
    assert "end it in .msh" in cli("mesh", "hall.toml", "hall.png", status=2).stderr
    meshed = crowdsim.load_world(tmp_path / "meshed.toml").changed(crowds=[{"count": 20}])
    given, own = (crowdsim.run(w, model="hughes") for w in (meshed, hall(continuum={"spacing": 0.4})))
    assert given.details == own.details
    assert given.exits == pytest.approx(own.exits, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"obstacles": [shapely.box(1, 2, 3, 4)]}, "reaches off the floor"),
        ({"obstacles": []}, "where the floor has no wall"),
        ({"obstacles": [shapely.box(1, 2, 2, 3), line((6.1, 1), (6.9, 4))]}, "no edges along the wall"),
        ({"doors": [{"name": "gate", "shape": line((6.1, 0), (6.9, 5))}]}, 'no edges along door "gate"'),
    ],
)
def test_a_mesh_of_another_floor_is_refused(tmp_path, changes, message):
    write_mesh(mesh_world(hall()), tmp_path / "hall.msh")
    with pytest.raises(crowdsim.WorldError, match=message):
        crowdsim.run(hall(continuum={"mesh": str(tmp_path / "hall.msh")}, **changes), model="hughes")

"""Meshes to and from files, and the world that a mesh describes."""

import os
import re
from pathlib import Path

import numpy as np
import shapely
import tomlkit
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from crowdsim.base.arrays import Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.files import atomically
from crowdsim.continuum.checks import check_choice
from crowdsim.continuum.mesh.triangles import NONE, Mesh
from crowdsim.world.formats.meshes import EXIT_LABEL, WALL_LABEL, read_mesh_file
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.schema import World
from crowdsim.world.shapes import lines_of, parts
from crowdsim.world.writing import save_world

FORMATS = ("gmsh", "freefem")
_STRAIGHT = 1e-9  # m; a corner nearer than this to the line through its neighbours is none


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Reads a mesh from a Gmsh file (2.2 or 4.1, text or binary) or a FreeFEM file.

    The label 98 marks exits and 99 marks walls. A physical curve is also an exit if its name starts with the
    word "exit", and a wall if its name holds "wall". The rest of the outline is wall. Unnamed exit edges that
    touch become one exit, and these exits are called "exit 1", "exit 2" and so on.

    Args:
        path: The mesh file.

    Returns:
        The mesh, in the file's coordinates.

    Raises:
        WorldError: If the file cannot be read or holds no valid triangle mesh.
    """
    found = read_mesh_file(Path(path))
    exits = {name: pairs for name, pairs in found.exits.items() if name}
    for pairs in _touching(found.exits[""]) if "" in found.exits else []:
        exits[next(name for k in range(len(exits) + 1) if (name := f"exit {k + 1}") not in exits)] = pairs
    try:
        return Mesh(found.points, found.triangles, exits, found.walls)
    except WorldError as error:
        raise WorldError(f"{path}: {error}") from None


def _touching(pairs: Ints) -> list[Ints]:
    ends = np.unique(pairs, return_inverse=True)[1].reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(ends.max() + 1,) * 2)
    group = connected_components(graph, directed=False)[1][ends[:, 0]]
    return [pairs[group == number] for number in dict.fromkeys(group.tolist())]


def write_mesh(
    mesh: Mesh, path: str | os.PathLike[str], format: str = "gmsh", *, overwrite: bool = False
) -> None:
    """Writes a mesh with its walls and exits to a text file that `read_mesh` can read.

    Args:
        mesh: The mesh.
        path: The file to write. It appears only once it is complete.
        format: "gmsh" writes Gmsh 2.2, which keeps the names of the exits. "freefem" writes the labels 98
            for exits and 99 for walls, and loses the names.
        overwrite: Whether to replace a file that exists.

    Raises:
        CrowdsimError: If the format is unknown, or if the file exists and `overwrite` is false.
    """
    check_choice("format", format, FORMATS)
    with atomically(path, overwrite=overwrite) as draft:
        draft.write_text("\n".join((_gmsh if format == "gmsh" else _freefem)(mesh)) + "\n", encoding="utf-8")


def _freefem(mesh: Mesh) -> list[str]:
    labels = np.where(mesh.exit_of != NONE, EXIT_LABEL, WALL_LABEL * mesh.is_wall)
    at_points = np.zeros(len(mesh.points), int)
    for label in (WALL_LABEL, EXIT_LABEL):
        at_points[mesh.edges[labels == label]] = label
    edges = zip((mesh.edges[labels > 0] + 1).tolist(), labels[labels > 0].tolist(), strict=True)
    return [
        f"{len(mesh.points)} {len(mesh)} {np.count_nonzero(labels)}",
        *(f"{x!r} {y!r} {label}" for (x, y), label in zip(mesh.points.tolist(), at_points, strict=True)),
        *(f"{i} {j} {k} 0" for i, j, k in (mesh.triangles + 1).tolist()),
        *(f"{i} {j} {label}" for (i, j), label in edges),
    ]


def _gmsh(mesh: Mesh) -> list[str]:
    # A door in a thin wall is in both groups; one in the outline needs no wall to part its sides.
    is_wall = mesh.is_wall & ((mesh.exit_of == NONE) | (mesh.sides[:, 1] != NONE))
    groups = [(2, 1, "floor", mesh.triangles), (1, WALL_LABEL, "wall", mesh.edges[is_wall])]
    for index, name in enumerate(mesh.exit_names):
        plain = re.sub(r'["\\\s]', " ", name)
        groups.append((1, WALL_LABEL + 1 + index, f"exit:{plain}", mesh.edges[mesh.exit_of == index]))
    elements = [
        f"{dimension} 2 {tag} {tag} {' '.join(map(str, row))}"
        for dimension, tag, _, rows in groups
        for row in (rows + 1).tolist()
    ]
    sections = {
        "PhysicalNames": [f'{dimension} {tag} "{name}"' for dimension, tag, name, _ in groups],
        "Nodes": [f"{number} {x!r} {y!r} 0" for number, (x, y) in enumerate(mesh.points.tolist(), start=1)],
        "Elements": [f"{number} {element}" for number, element in enumerate(elements, start=1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows_of_text in sections.items():
        lines += [f"${name}", str(len(rows_of_text)), *rows_of_text, f"$End{name}"]
    return lines


def world_of_mesh(mesh: Mesh, *, name: str = "world") -> World:
    """The floor, thin walls and exits of a mesh, in metres, with no crowd yet."""
    segments = mesh.points[mesh.edges]
    walkable = shapely.simplify(shapely.coverage_union_all(mesh.cells.tiles), _STRAIGHT)
    thin = lines_of(segments[mesh.is_wall & (mesh.sides[:, 1] != NONE)]).simplify(_STRAIGHT)
    exits = [
        {"name": exit_name, "shape": lines_of(segments[mesh.exit_of == index]).simplify(_STRAIGHT)}
        for index, exit_name in enumerate(mesh.exit_names)
    ]
    return World(name=name, geometry={"walkable": walkable, "obstacles": parts(thin)}, exits=exits)


def save_world_of_mesh(
    mesh: Mesh, source: str | os.PathLike[str], path: str | os.PathLike[str], *, overwrite: bool
) -> list[str]:
    """Writes a world file that runs on the mesh in `source`, and returns its warnings."""
    try:
        world = world_of_mesh(mesh, name=Path(source).stem)
        warnings = lay_out(world).warnings
    except WorldError as error:
        raise WorldError(f"{source}: {str(error).removeprefix(f'{Path(source).stem}: ')}") from None
    named = Path(os.path.relpath(Path(source).resolve(), Path(path).resolve().parent)).as_posix()
    with atomically(path, overwrite=overwrite) as draft:
        save_world(world, draft, overwrite=True)
        with draft.open("a", encoding="utf-8") as file:
            file.write("\n" + tomlkit.dumps({"continuum": {"mesh": named}}))
    return warnings

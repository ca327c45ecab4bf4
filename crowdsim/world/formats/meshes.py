"""Reading Gmsh and FreeFEM meshes. Both end in .msh, so the content tells them apart."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import brief, place
from crowdsim.world.formats.text import opened, read_text
from crowdsim.world.limits import MAX_COORDINATE

MAX_TRIANGLES = 1_000_000
EXIT_LABEL, WALL_LABEL = 98, 99  # as in hughes2d
_EXIT_NAME = re.compile(r"exit:(.+)|(exits?(?:[\W\d_].*)?)", re.IGNORECASE | re.DOTALL)
_FLAT = 1e-14  # a triangle's area over the square of its size


class MeshFile(NamedTuple):
    """Edges are pairs of rows of `points`."""

    points: Floats
    triangles: Ints
    exits: dict[str, Ints]  # those that the file does not name are together under ""
    walls: Ints


def checked_triangles(points: Any, triangles: Any) -> tuple[Floats, Ints]:
    """Arrays of shape (points, 2) and (triangles, 3), with every triangle turned anticlockwise."""
    try:
        points, triangles = np.array(points, float), np.array(triangles)
    except (TypeError, ValueError):
        points = triangles = np.empty(0)
    if points.shape[1:] != (2,) or triangles.shape[1:] != (3,) or triangles.dtype.kind not in "iu":
        raise WorldError(
            "a mesh needs points as [x, y], and triangles as three whole numbers that pick points"
        )
    if not 0 < len(triangles) <= MAX_TRIANGLES:
        raise WorldError(f"the mesh has {len(triangles):,} triangles; give from 1 to {MAX_TRIANGLES:,}")
    if not (np.abs(points) <= MAX_COORDINATE).all():
        raise WorldError(f"a point of the mesh is no number, or is past {MAX_COORDINATE:g} m; mend it")
    if (wrong := ((triangles < 0) | (triangles >= len(points))).any(axis=1)).any():
        raise WorldError(
            f"triangle {wrong.argmax() + 1} uses a point that is not among the {len(points):,}; mend it"
        )
    (ax, ay), (bx, by) = (points[triangles[:, 1:]] - points[triangles[:, :1]]).transpose(1, 2, 0)
    turn = ax * by - ay * bx
    if (flat := np.abs(turn) <= _FLAT * (ax**2 + ay**2 + bx**2 + by**2)).any():
        spot = place(*points[triangles[flat.argmax(), 0]])
        raise WorldError(f"triangle {flat.argmax() + 1}, at {spot}, has no area; mesh it again")
    return points, np.where((turn > 0)[:, None], triangles, triangles[:, ::-1]).astype(int)


def read_mesh_file(path: Path) -> MeshFile:
    with opened(path, "use a coarser mesh") as file:
        is_binary = re.match(rb"\$MeshFormat\s+\S+ 1 ", file.read(40)) is not None
    text = "" if is_binary else read_text(path).lstrip()
    try:
        found = _read_gmsh(path, text) if is_binary or text.startswith("$") else _read_freefem(text)
        points, triangles = checked_triangles(found.points, found.triangles)
    except WorldError as error:
        raise WorldError(f"{path}: {error}") from None
    return found._replace(points=points, triangles=triangles)


def _read_freefem(text: str) -> MeshFile:
    """`nv nt ne`, then `x y label`, `i j k region` and `i j label`, counting points from 1."""
    text = re.sub(r"#.*|[\[\]]", "", text)  # hughes2d writes some labels in brackets
    words = text.split()
    if len(words) < 3 or not all(re.fullmatch(r"[0-9]{1,12}", word) for word in words[:3]):
        raise WorldError(
            "this is neither a Gmsh mesh, which starts with $MeshFormat, nor a FreeFEM one, which starts with the "
            "numbers of points, triangles and edges; save it as one of those"
        )
    counts = [int(word) for word in words[:3]]
    ends = np.cumsum(np.multiply(counts, [3, 4, 3]))
    if len(words) - 3 != ends[-1]:
        raise WorldError(
            f"its first line promises {counts[0]:,} points, {counts[1]:,} triangles and {counts[2]:,} edges, which "
            f"take {ends[-1]:,} numbers, but {len(words) - 3:,} follow; save the whole of a 2D mesh again"
        )
    values = np.empty(len(words) - 3)
    for index, word in enumerate(words[3:]):
        try:
            values[index] = float(word) if index < ends[0] else int(word[:12])
        except ValueError:
            line = text.count("\n", 0, [*re.finditer(r"\S+", text)][index + 3].start()) + 1
            kind = "a number with a decimal point" if index < ends[0] else "a whole number"
            raise WorldError(f"line {line} has {brief(word)}; write {kind} there") from None
    points, triangles, edges = np.split(values, ends[:2])
    pairs, label = edges.reshape(-1, 3)[:, :2].astype(int) - 1, edges[2::3]
    exits = {"": pairs[label == EXIT_LABEL]} if EXIT_LABEL in label else {}
    corners = triangles.reshape(-1, 4)[:, :3].astype(int) - 1
    return MeshFile(points.reshape(-1, 3)[:, :2], corners, exits, pairs[label == WALL_LABEL])


def _parse_gmsh(path: Path, text: str) -> Any:
    import meshio

    # The parser sets memory aside by the counts and tags that the file states.
    if huge := re.search(r"(?m)^[\d ]*?(?<![\d.])(\d{9,})[\d ]*$", text):
        raise WorldError(f"it has the count or tag {huge[1][:20]}, past the limit; renumber the mesh")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        if text:
            path = Path(folder, "plain.msh")
            path.write_text(re.sub(r"\s*\n\s*", "\n", text + "\n"), encoding="utf-8", newline="\n")
        try:
            return meshio.gmsh.read(path)
        except Exception as error:  # it fails on a damaged file in any way at all
            raise WorldError(
                f"it cannot be read as a Gmsh mesh ({str(error)[:80] or 'it ends too soon'}); export it again as "
                '"Version 2 ASCII", with "Save all elements" off'
            ) from None


def _read_gmsh(path: Path, text: str) -> MeshFile:
    """Physical curves are exits and walls by their names, or without a name by the labels 98 and 99."""
    parsed = _parse_gmsh(path, text)
    if text and "$EndElements" not in text:
        raise WorldError("it is cut short; copy it or export it again")
    names = {int(tag): name for name, (tag, dimension) in parsed.field_data.items() if dimension == 1}
    tags = parsed.cell_data.get("gmsh:physical") or [np.zeros(len(block.data), int) for block in parsed.cells]
    triangles, walls = [], [np.empty((0, 2), int)]
    exits: dict[str, list[Ints]] = {}
    for block, labels in zip(parsed.cells, tags, strict=True):
        if block.type.startswith("triangle"):
            triangles.append(block.data[:, :3])
        elif block.type.startswith("line"):
            for label in np.unique(labels).tolist():
                pairs, name = block.data[labels == label, :2], names.get(label, "")
                if (named := _EXIT_NAME.fullmatch(name)) or label == EXIT_LABEL:
                    exits.setdefault((named[1] or named[2]) if named else name, []).append(pairs)
                elif "wall" in name.casefold() or label == WALL_LABEL:
                    walls.append(pairs)
        elif block.type != "vertex":
            raise WorldError(f"it has elements of the kind {block.type}; mesh it in 2D, with triangles only")
    if not triangles:
        raise WorldError(
            "it has no triangles; put the floor in a physical surface, mesh it in 2D and save again"
        )
    if np.ptp(parsed.points[:, 2:], axis=0).max(initial=0) > 1e-6:
        raise WorldError("its points are not all at one height; mesh one floor, in the plane of x and y")
    # Version 2 repeats a triangle for each physical surface that it is in.
    corners = np.concatenate(triangles)
    corners = corners[np.sort(np.unique(np.sort(corners, axis=1), axis=0, return_index=True)[1])]
    joined = {name: np.concatenate(pairs) for name, pairs in exits.items()}
    return MeshFile(parsed.points[:, :2], corners, joined, np.concatenate(walls))

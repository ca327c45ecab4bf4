"""Reading DXF: the model space, with blocks expanded and curves made into segments."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf import recover
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.const import DXFError
from ezdxf.math import Matrix44

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import MAX_ENTITIES, Drawing, check_count, check_depth, parsing
from crowdsim.importers.layers import names_a_door
from crowdsim.importers.report import counted

# Metres, by the value of $INSUNITS.
_HEADER_UNITS = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 0.01, 6: 1.0, 7: 1e3, 10: 0.9144, 14: 0.1, 21: 1200 / 3937}
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE"}
_CHORD_TOLERANCE = 5e-4  # of an entity's size; how far a segment may stray from its curve
_LEAST_SEGMENTS = 8  # to a quarter of a circle
_MAX_STORED_ENTITIES = 3 * MAX_ENTITIES  # counted before parsing, so with tables and unused blocks
_ENTITY_START = re.compile(rb"\n *0\r?\n(?!VERTEX)[A-Z]")
_REMEDY = "save it again as DXF from a CAD program"

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(path: Path) -> Drawing:
    drawing = Drawing()
    check_count(len(_ENTITY_START.findall(path.read_bytes())), _MAX_STORED_ENTITIES, "stored entities")
    with parsing("the DXF", _REMEDY):
        try:
            document = readfile(path)
        except (DXFError, OSError, ValueError):
            document, _ = recover.readfile(path)
            drawing.report.warnings.append(
                "the file is damaged and was read as far as possible; see the preview"
            )
        # R12 has no such header variable, and ezdxf would supply its own default.
        if document.dxfversion > "AC1009":
            drawing.header_unit = _HEADER_UNITS.get(document.header.get("$INSUNITS", 0))
        _expanded_size(document.modelspace(), (), {})
        expansion = _Expansion(
            drawing, {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
        )
        drawing.hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
        expansion.add(document.modelspace(), None, "0")
    drawing.report.ignored += [counted(count, kind) for kind, count in expansion.skipped.items()]
    return drawing


def _expanded_size(entities: Iterable[Any], within: tuple[str, ...], known: dict[str, int]) -> int:
    """Counts what the blocks would expand to, without expanding them."""
    total = 0
    for entity in entities:
        total += 1
        if entity.dxftype() == "INSERT" and (block := entity.block()) is not None:
            if block.name in within:
                raise WorldError(
                    f'block "{block.name}" contains itself; remove that reference in a CAD program'
                )
            check_depth(len(within) + 1, f'block "{block.name}"')
            if block.name not in known:
                known[block.name] = _expanded_size(block, (*within, block.name), known)
            copies = max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
            total += copies * (known[block.name] + 1) - 1
        check_count(total, MAX_ENTITIES, "entities once its blocks are expanded")
    return total


class _Expansion:
    """Adds entities to a drawing. Layer names in DXF ignore case, so each takes its spelling in the table."""

    def __init__(self, drawing: Drawing, spellings: dict[str, str]) -> None:
        self._drawing, self._spellings = drawing, spellings
        self.skipped: Counter[str] = Counter()

    def add(self, entities: Iterable[Any], placing: Matrix44 | None, inherited: str, depth: int = 0) -> None:
        for entity in entities:
            kind = entity.dxftype()
            own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
            layer = inherited if own == "0" else self._spellings.setdefault(own.casefold(), own)
            with parsing(
                f'the {kind} with handle {entity.dxf.handle} on layer "{layer}"', "redraw or remove it"
            ):
                if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                    self.skipped["invisible item"] += 1  # such as the other states of a dynamic block
                elif kind == "INSERT":
                    self._insert(entity, placing, layer, depth + 1)
                elif kind in ("TEXT", "MTEXT"):
                    at = placing.transform(entity.dxf.insert) if placing else entity.dxf.insert
                    self._drawing.labels.append((shapely.Point(at.x, at.y), entity.plain_text()))
                elif kind == "MLINE":
                    self.add(entity.virtual_entities(), placing, layer, depth)
                elif kind == "HATCH":
                    for outline in curves.from_hatch(entity):
                        self._curve(outline, placing, layer)
                elif kind in _CURVES and not (
                    kind == "POLYLINE" and "Mesh" in entity.get_mode().replace("Face", "")
                ):
                    self._curve(curves.make_path(entity), placing, layer)
                else:
                    self.skipped[f"{kind} item"] += 1

    def _insert(self, insert: Any, placing: Matrix44 | None, layer: str, depth: int) -> None:
        block = insert.block()
        check_depth(depth, f'block "{insert.dxf.name}"')
        if block is None or block.block.is_xref:
            warning = (
                f'block "{insert.dxf.name}" is not in this file; bind it to the drawing if it holds walls'
            )
            if warning not in self._drawing.report.warnings:
                self._drawing.report.warnings.append(warning)
        elif names_a_door(block.name) and "exit" not in layer.casefold():
            self.skipped["door block"] += 1
        else:
            for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
                self.add(block, copy.matrix44() @ placing if placing else copy.matrix44(), layer, depth)

    def _curve(self, curve: curves.Path, placing: Matrix44 | None, layer: str) -> None:
        curve = curve.transform(placing) if placing else curve
        if not len(curve):
            return
        points = np.array([vertex.xyz[:2] for vertex in curve.control_vertices()])
        size = float(np.ptp(points, axis=0).max())
        if curve.has_curves and 0 < size < np.inf:
            sag = max(_CHORD_TOLERANCE * size, 1e-12 * float(np.abs(points).max()))
            points = np.array([vertex.xyz[:2] for vertex in curve.flattening(sag, _LEAST_SEGMENTS)])
        if size != 0:
            points[-1] = points[0] if curve.is_closed else points[-1]
            self._drawing.add(shapely.LineString(points), layer, in_block=placing is not None)

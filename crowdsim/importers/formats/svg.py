"""Reading SVG. Named groups are layers, lengths are in the units of the viewBox, and y is turned upwards."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, tostring

import numpy as np
import shapely
import svgelements
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from crowdsim.base.errors import WorldError
from crowdsim.importers.drawing import (
    MAX_ENTITIES,
    MAX_POINTS,
    Drawing,
    check_count,
    check_depth,
    parsing,
)
from crowdsim.importers.layers import role_by_name
from crowdsim.importers.report import counted
from crowdsim.world.formats.text import read_text

_INKSCAPE_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_LINK = "{http://www.w3.org/1999/xlink}href"
_LAYER = "data-crowdsim-layer"
_UNNAMED = "drawing"
_AUTOMATIC_ID = re.compile(r"(g|svg|group)?[-_ ]?\d*", re.IGNORECASE)
_CURVE_SEGMENTS = 16  # to a Bézier curve or a quarter of a circle
_REMEDY = "save it again as plain SVG"


def read_svg(path: Path) -> Drawing:
    drawing = Drawing()
    with parsing("the SVG", _REMEDY):
        root = _parse(read_text(path))
        _expanded_size(root, {item.attrib["id"]: item for item in root.iter() if "id" in item.attrib}, (), {})
        _name_layers(root, _UNNAMED)
        top = _use_own_units(root)
        skipped: Counter[str] = Counter()
        for item in svgelements.SVG.parse(io.BytesIO(tostring(root)), on_error="raise").elements():
            if isinstance(item, svgelements.Text | svgelements.Image):
                skipped[f"{type(item).__name__.lower()} item"] += 1
            elif isinstance(item, svgelements.Shape) and item.values.get("visibility") != "hidden":
                layer = item.values.get(_LAYER, _UNNAMED)
                if item.stroke.value is None and item.fill == "white" and not role_by_name(layer):
                    skipped["white background shape"] += 1
                    continue
                for points in _polylines(item):
                    drawing.add(shapely.LineString(np.array(points) * [1, -1] + [0, top]), layer)
    drawing.report.ignored += [counted(count, kind) for kind, count in skipped.items()]
    return drawing


def _parse(text: str) -> Element:
    check_count(text.count("<") - text.count("</"), MAX_ENTITIES, "elements")
    try:
        root: Element = fromstring(text.lstrip())
    except DefusedXmlException:
        raise WorldError(f"it declares XML entities, which can expand without bound; {_REMEDY}") from None
    except ParseError as error:
        raise WorldError(f"it is not XML ({error}); {_REMEDY}") from None
    if root.tag.rpartition("}")[2] != "svg":
        raise WorldError(f"its outermost element is not <svg>; {_REMEDY}")
    return root


def _expanded_size(
    item: Element, by_id: dict[str, Element], within: tuple[Element, ...], known: dict[Element, int]
) -> int:
    """Counts what each <use> would expand to, without expanding it."""
    name = f'element "{item.get("id", item.tag.rpartition("}")[2])}"'
    if item in within:
        raise WorldError(f"{name} contains itself; remove the <use> that refers to it")
    check_depth(len(within), name)
    if item not in known:
        links = [item.get(key, "")[1:] for key in (_LINK, "href")] if item.tag.endswith("use") else []
        members = [*item, *(by_id[link] for link in dict.fromkeys(links) if link in by_id)]
        known[item] = 1 + sum(_expanded_size(member, by_id, (*within, item), known) for member in members)
        check_count(known[item], MAX_ENTITIES, "elements once its copies are expanded")
        check_count(len(item.get("d", "") + item.get("points", "")), 10 * MAX_POINTS, "characters in a path")
    return known[item]


def _name_layers(group: Element, layer: str) -> None:
    """The outermost named group is the layer, unless a name further in says what the shape is."""
    for item in group:
        if item.tag.endswith(("defs", "symbol")):
            continue  # a copy is on the layer of its <use>
        names = [name for key in (_INKSCAPE_LABEL, "id", "class") if (name := item.get(key))]
        own = next((name for name in names if role_by_name(name)), None)
        if own is None and layer == _UNNAMED and len(item):
            own = next((name for name in names if not _AUTOMATIC_ID.fullmatch(name)), None)
        if own:
            item.set(_LAYER, own)
        _name_layers(item, own or layer)


def _use_own_units(root: Element) -> float:
    """Takes away the scaling to paper, and gives the y of the page's lower edge."""
    if "viewBox" not in root.attrib:
        return float(svgelements.Length(root.get("height", "0")).value(ppi=96, relative_length=0))
    _, top, width, height = map(float, root.attrib["viewBox"].replace(",", " ").split())
    root.attrib.update(viewBox=f"0 0 {width} {height}", width=str(width), height=str(height))
    return top + height


def _polylines(shape: Any) -> list[list[tuple[float, float]]]:
    lines: list[list[tuple[float, float]]] = []
    for segment in abs(svgelements.Path(shape)):
        if isinstance(segment, svgelements.Move) or not lines:
            lines.append([])
        elif not isinstance(segment, svgelements.Linear):
            quarters = abs(segment.sweep) / (np.pi / 2) if isinstance(segment, svgelements.Arc) else 1
            steps = np.linspace(0, 1, max(round(quarters * _CURVE_SEGMENTS), 2) + 1)[1:-1]
            lines[-1] += [(x, y) for x, y in segment.npoint(steps)]
        lines[-1].append((segment.end.x, segment.end.y))
    return [points for points in lines if len(set(points)) > 1]

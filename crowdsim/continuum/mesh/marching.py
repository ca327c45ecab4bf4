"""|∇φ| = cost by fast marching on triangles, with the three updates of hughes2d (Girard 2025)."""

import math

import numpy as np

from crowdsim.arrays import Flags, Floats, Ints
from crowdsim.continuum.mesh.triangles import Nodes
from crowdsim.fields.compiled import inlined, kernel
from crowdsim.fields.eikonal import _sift_down, _sift_up

METHODS = (
    "fme",
    "fmt",
    "fmtc",
)  # along edges; across triangles; across triangles, and never from outside them
_FME, _FMT, _FMTC = range(3)


def solve_eikonal(nodes: Nodes, cost: Floats, seeds: Ints, method: str) -> Floats:
    """φ at each node, for a cost in each triangle and φ = 0 at the seeds; infinite where no path leads."""
    count = len(nodes.points)
    potential = np.full(count, np.inf)
    potential[seeds] = 0
    heap, place = np.empty(count, np.int32), np.full(count, -1, np.int32)
    _march(nodes, cost, METHODS.index(method), potential, np.zeros(count, bool), heap, place)
    return potential


@inlined
def _along(points: Floats, potential: Floats, cost: float, a: int, b: int) -> float:
    return potential[b] + cost * math.sqrt(
        (points[b, 0] - points[a, 0]) ** 2 + (points[b, 1] - points[a, 1]) ** 2
    )


@inlined
def _across(points: Floats, potential: Floats, cost: float, a: int, b: int, c: int, method: int) -> float:
    """What settled B and C give A. FMTC is the least of φ(P) + cost·|AP| over P on BC; FMT lets P leave BC."""
    abx, aby = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    bcx, bcy = points[c, 0] - points[b, 0], points[c, 1] - points[b, 1]
    rise, base, lean = potential[c] - potential[b], bcx * bcx + bcy * bcy, abx * bcx + aby * bcy
    spare = cost * cost * base - rise * rise
    if spare > 0:
        height, root = abs(abx * bcy - aby * bcx), math.sqrt(spare)
        foot = -lean - rise * height / root  # P = B + BC·foot/base
        if method == _FMT or 0 <= foot <= base:
            return potential[b] + (height * root - rise * lean) / base
    return min(_along(points, potential, cost, a, b), _along(points, potential, cost, a, c))


@kernel
def _march(
    nodes: Nodes, cost: Floats, method: int, potential: Floats, settled: Flags, heap: Ints, place: Ints
) -> None:
    size = 0
    for node in range(len(potential)):
        if potential[node] == 0:
            _sift_up(heap, place, potential, node, size)
            size += 1
    while size:
        b = heap[0]
        size -= 1
        _sift_down(heap, place, potential, heap[size], size)
        settled[b] = True
        for member in range(nodes.first[b], nodes.first[b + 1]):
            triangle, a, c = nodes.fans[member, 0], nodes.fans[member, 1], nodes.fans[member, 2]
            for _ in range(2):
                a, c = c, a
                if settled[a] or potential[a] == 0:
                    continue
                if settled[c] and method != _FME:
                    value = _across(nodes.points, potential, cost[triangle], a, b, c, method)
                else:
                    value = _along(nodes.points, potential, cost[triangle], a, b)
                if value < potential[a]:
                    potential[a] = value
                    if place[a] < 0:
                        place[a] = size
                        size += 1
                    _sift_up(heap, place, potential, a, place[a])

"""|∇φ| = cost by fast marching on triangles, with the three updates of hughes2d (Girard 2025)."""

import math

import numpy as np

from crowdsim.base.arrays import Flags, Floats, Ints
from crowdsim.continuum.mesh.triangles import Nodes
from crowdsim.kernels.compiling import inlined, kernel
from crowdsim.kernels.heap import offer, pop, sift_up

# Along edges; across triangles; across triangles, and never from outside them.
METHODS = ("fme", "fmt", "fmtc")
_FME, _FMT, _FMTC = range(3)


def solve_eikonal(nodes: Nodes, cost: Floats, seeds: Ints, method: str) -> Floats:
    """φ at each node, for a cost in each triangle and φ = 0 at the seeds; infinite where no path leads."""
    count = len(nodes.points)
    potential = np.full(count, np.inf)
    potential[seeds] = 0
    heap, place = np.empty(count, np.uint32), np.full(count, -1, np.int32)
    _march(nodes, cost, METHODS.index(method), potential, np.zeros(count, bool), heap, place)
    return potential


@inlined
def _across(points: Floats, potential: Floats, cost: float, a: int, b: int, c: int, method: int) -> float:
    """What a straight front through settled B and C gives A, or infinity if it does not come that way.

    FMTC is the least of φ(P) + cost·|AP| over P on BC, whose ends the edges give. FMT lets P leave BC.
    """
    abx, aby = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    bcx, bcy = points[c, 0] - points[b, 0], points[c, 1] - points[b, 1]
    rise, base, lean = potential[c] - potential[b], bcx * bcx + bcy * bcy, abx * bcx + aby * bcy
    spare = cost * cost * base - rise * rise
    height, root = abs(abx * bcy - aby * bcx), math.sqrt(max(spare, 0.0))
    foot = -lean * root - rise * height  # P = B + BC·foot/(base·root)
    arrives = (spare > 0) & ((method == _FMT) | ((foot >= 0) & (foot <= base * root)))
    return potential[b] + (height * root - rise * lean) / base if arrives else math.inf


@kernel
def _march(
    nodes: Nodes, cost: Floats, method: int, potential: Floats, settled: Flags, heap: Ints, place: Ints
) -> None:
    size = 0
    for node in range(len(potential)):
        if potential[node] == 0:
            sift_up(heap, place, potential, node, size)
            size += 1
    while size:
        b, size = pop(heap, place, potential, size)
        settled[b] = True
        for member in range(nodes.first[b], nodes.first[b + 1]):
            triangle, a, c = nodes.fans[member, 0], nodes.fans[member, 1], nodes.fans[member, 2]
            to_a = potential[b] + cost[triangle] * nodes.spokes[member, 0]
            to_c = potential[b] + cost[triangle] * nodes.spokes[member, 1]
            if not (settled[a] | settled[c]):
                size = offer(heap, place, potential, size, a, to_a)
                size = offer(heap, place, potential, size, c, to_c)
            elif settled[a] != settled[c]:
                if settled[a]:
                    a, c, to_a = c, a, to_c
                if method != _FME:
                    to_a = min(to_a, _across(nodes.points, potential, cost[triangle], a, b, c, method))
                size = offer(heap, place, potential, size, a, to_a)

"""A binary heap of items, least key first. `place` says where each item stands in it."""

from crowdsim.arrays import Floats, Ints
from crowdsim.fields.compiled import inlined


@inlined
def sift_up(heap: Ints, place: Ints, key: Floats, item: int, at: int) -> None:
    while at > 0 and key[heap[(at - 1) >> 1]] > key[item]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], place[item] = item, at


@inlined
def sift_down(heap: Ints, place: Ints, key: Floats, item: int, size: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[item]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at], place[item] = item, at

"""A binary heap of items, least key first. `place` says where each item stands in it."""

from crowdsim.base.arrays import Floats, Ints
from crowdsim.kernels.compiling import inlined


@inlined
def offer(heap: Ints, place: Ints, key: Floats, size: int, item: int, value: float) -> int:
    """Lowers an item's key to a value if that is less, adding it if its place is -1. Returns the new size."""
    if value < key[item]:
        key[item] = value
        if place[item] < 0:
            place[item] = size
            size += 1
        sift_up(heap, place, key, item, place[item])
    return size


@inlined
def pop(heap: Ints, place: Ints, key: Floats, size: int) -> tuple[int, int]:
    """Takes out the item with the least key, and returns it and the new size."""
    item = heap[0]
    _sift_down(heap, place, key, heap[size - 1], size - 1)
    place[item] = -1
    return item, size - 1


@inlined
def sift_up(heap: Ints, place: Ints, key: Floats, item: int, at: int) -> None:
    while at > 0 and key[heap[(at - 1) >> 1]] > key[item]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], place[item] = item, at


@inlined
def _sift_down(heap: Ints, place: Ints, key: Floats, item: int, size: int) -> None:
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

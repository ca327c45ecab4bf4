"""Replacing each floor that has `repeat` by its copies, with copies of all that is on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from crowdsim.world import limits
from crowdsim.world.schema.tables import GROUND
from crowdsim.world.schema.vertical import Stair, Storey

Copies = dict[str, list[str]]  # the names that stand for each name that is repeated


def expand_repeats(tables: Mapping[str, Any], placed: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    """The lists of a world that change. `placed` names those whose items have a floor."""
    storeys: Sequence[Storey] = tables["floors"]
    floors = [copy for storey in storeys for copy in _copies(storey, storeys)]
    if len(floors) >= limits.MAX_FLOORS:
        raise ValueError(f"the repeats make {len(floors) + 1} floors, past the limit of {limits.MAX_FLOORS}")
    copies = {s.name: [f"{s.name} {n + 1}" for n in range(s.repeat)] for s in storeys if s.repeat}
    count = sum(len(copies.get(item.floor, ())) for key in placed for item in tables[key])
    if count > limits.MAX_REPEATED_ITEMS:
        raise ValueError(f"the repeats make {count:,} items, past the limit of {limits.MAX_REPEATED_ITEMS:,}")
    heights = {GROUND: 0.0} | {floor.name: floor.height for floor in floors}
    new: dict[str, list[Any]] = {"floors": floors}
    renamed: dict[str, Copies] = {}
    for key in (*placed, "stairs"):
        new[key], renamed[key] = [], {}
        for item in tables[key]:
            is_stair = isinstance(item, Stair)
            made = list(_flights(item, tables[key], copies, heights) if is_stair else _on_each(item, copies))
            new[key] += made
            if made[0] is not item and hasattr(item, "name") and not (is_stair and made[0].core == item.name):
                renamed[key][item.name] = [str(copy.name) for copy in made]
    exits, shut = renamed["exits"], renamed["stairs"] | renamed["doors"] | renamed["exits"]
    new["crowds"] = [
        _with(crowd, exits=crowd.exits and _all(crowd.exits, exits), finds=_all(crowd.finds, exits))
        for crowd in new["crowds"]
    ]
    new["signs"] = [_with(sign, exit=_exit_beside(sign, exits)) for sign in new["signs"]]
    new["events"] = [
        _with(event, **{"close" if event.close else "open": name})
        for event in tables["events"]
        for name in _all([event.exit], shut)
    ]
    new["lifts"] = [
        _with(
            lift,
            doors={name: door for floor, door in lift.doors.items() for name in copies.get(floor, ())}
            | {floor: door for floor, door in lift.doors.items() if floor not in copies},
        )
        for lift in tables["lifts"]
    ]
    return {key: tuple(items) for key, items in new.items()}


def _with(item: Any, **changes: Any) -> Any:
    return item.model_copy(update=changes)


def _all(names: Sequence[str], copies: Copies) -> tuple[str, ...]:
    return tuple(copy for name in names for copy in copies.get(name, [name]))


def _copies(storey: Storey, storeys: Sequence[Storey]) -> list[Storey]:
    if storey.repeat is None:
        return [storey]
    return [
        _with(storey, name=f"{storey.name} {n + 1}", height=height, repeat=None, spacing=None)
        for n, height in enumerate(_heights(storey, storeys))
    ]


def _heights(storey: Storey, storeys: Sequence[Storey]) -> list[float]:
    """Those of a floor's copies."""
    way, spacing = math.copysign(1, storey.height), storey.spacing or 0.0
    if storey.repeat and not spacing:
        nearer = [other for other in storeys if 0 < way * other.height < way * storey.height]
        last = max(nearer, key=lambda other: way * other.height, default=None)
        spacing = way * (storey.height - (_heights(last, storeys)[-1] if last else 0.0))
        if spacing <= 0:
            raise ValueError(f'floor "{storey.name}" needs a spacing: the height from one copy to the next')
    heights = [round(storey.height + way * spacing * n, 9) for n in range(storey.repeat or 1)]
    if abs(heights[-1]) > limits.MAX_HEIGHT:
        raise ValueError(
            f'the last copy of floor "{storey.name}" is at {heights[-1]:,g} m, past the limit of '
            f"{limits.MAX_HEIGHT:,g} m; check its spacing"
        )
    return heights


def _on_each(item: Any, copies: Copies) -> Iterator[Any]:
    if item.floor not in copies:
        yield item
    for floor in copies.get(item.floor, ()):
        yield _with(item, floor=floor, **{"name": f"{item.name}, {floor}"} if hasattr(item, "name") else {})


def _exit_beside(sign: Any, exits: Copies) -> str:
    """A sign to a repeated exit shows the copy on its own floor, or else the first."""
    names = exits.get(sign.exit, [sign.exit])
    return own if (own := f"{sign.exit}, {sign.floor}") in names else str(names[0])


def _interleaves(stair: Stair, copies: Copies, heights: dict[str, float]) -> bool:
    """Whether both its floors are repeated, over heights that overlap."""
    lower, upper = ([heights[name] for name in copies.get(end, ())] for end in (stair.lower, stair.upper))
    return bool(lower and upper) and max(lower) >= min(upper)


def _flights(
    stair: Stair, stairs: Sequence[Stair], copies: Copies, heights: dict[str, float]
) -> Iterator[Stair]:
    """A copy for each pair of its lower and its upper floors between which there is no other of them.

    A stair that leads away from the ground to a repeated floor goes on through all its copies, unless some stair
    joins those copies to each other, or to the copies of a half landing.
    """
    lowers, uppers = ([*_all([name], copies)] for name in (stair.lower, stair.upper))
    if not {stair.lower, stair.upper} & copies.keys() or not {*lowers, *uppers} <= heights.keys():
        yield stair
        return
    joined = {
        end for other in stairs if _interleaves(other, copies, heights) for end in (other.lower, other.upper)
    }
    if stair.upper in copies.keys() - joined and heights[uppers[0]] > 0:
        lowers += uppers
    elif stair.lower in copies.keys() - joined and heights[lowers[0]] < 0:
        uppers += lowers
    rising = sorted({*lowers, *uppers}, key=lambda name: (heights[name], name))
    pairs = [pair for pair in pairwise(rising) if pair[0] in lowers and pair[1] in uppers]
    if not pairs:
        raise ValueError(
            f'stair "{stair.name}" does not rise from any floor "{stair.lower}" to a floor "{stair.upper}"; '
            "check their heights and repeats"
        )
    for lower, upper in pairs:
        name = f"{stair.name}, {upper if heights[upper] > 0 else lower}"
        yield _with(stair, name=name, lower=lower, upper=upper, core=stair.core or stair.name)

"""What people keep in mind of the patches that they do not see: jams that they saw, and smoke that may go on."""

import math

from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import NEARBY, RECALLED, View, X, Y, offsets
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Memories
from crowdsim.base.arrays import Floats
from crowdsim.fields.patches import Patches
from crowdsim.fields.sight import OVERREACH, depth_in_view, in_view, ray_towards
from crowdsim.fields.site import Terrain
from crowdsim.fields.speed import read_table
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import LANES, any_less, if_less, load, spread, store
from crowdsim.world.schema.constants import JAM_EXCESS, REMEMBERED_JAMS

_UNSEEN = -1e9
_SAMPLES = 4  # nodes of a patch, besides its middle, by which its cost is judged
_INSIDE = 0.98  # of the way to the end of a ray


@inlined
def forget_group(view: View, rules: Rules) -> None:
    for patch in view.recalled[: view.counts[RECALLED]]:
        view.recalled_row[patch] = 0
    view.counts[RECALLED] = 0
    store(view.assumed, 0, rules.hidden_cost)


@inlined
def notice_jams(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> None:
    """Fills `view.noticed`. A patch is seen if its middle is, and is judged by the part of it that is seen."""
    patches = terrain.patches
    for entry in range(view.counts[NEARBY]):
        patch = view.nearby[entry]
        dx, dy = patches.middle[patch, 0] - load(view.eye, X), patches.middle[patch, 1] - load(view.eye, Y)
        store(view.noticed, entry, _UNSEEN)
        if not any_less(dx * dx + dy * dy, (OVERREACH * rules.vision_range) ** 2):
            continue
        depth = depth_in_view(view.nearness, dx, dy)
        if not any_less(depth, 1):
            continue
        most = _cost_at(patches.middle_node[patch], terrain, surroundings, rules)
        total, count = spread(most), spread(1)
        for sample in range(_SAMPLES):
            most = max(most, _cost_at(_sample_node(patches, patch, sample), terrain, surroundings, rules))
        # If no part of a patch is jammed, it does not matter which parts are seen.
        if surroundings.crowding[patch] > 0 and most >= rules.hidden_cost + JAM_EXCESS:
            for sample in range(_SAMPLES):
                node = _sample_node(patches, patch, sample)
                dx, dy = offsets(view, terrain, node)
                is_seen = if_less(depth_in_view(view.nearness, dx, dy), 1, 1, 0)
                total, count = total + is_seen * _cost_at(node, terrain, surroundings, rules), count + is_seen
        store(view.noticed, entry, if_less(depth, 1, total / count - rules.hidden_cost, _UNSEEN))


@inlined
def _sample_node(patches: Patches, patch: int, sample: int) -> int:
    place = (2 * sample + 1) * patches.size[patch] // (2 * _SAMPLES)
    return patches.diagonals[0, patches.node_first[patch] + place]


@inlined
def _cost_at(node: int, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> float:
    density = surroundings.density[terrain.support_node[node]]
    return read_table(rules.costs, density) * surroundings.conditions.feared_slowness[node]


@inlined
def presume_smoke(view: View, lane: int, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> None:
    """Where a member's sight ends in smoke, they take that smoke to go on as far as they could see without it.

    The last row of `view.nearness` must hold what they would see all round in clear air.
    """
    grid, patches, conditions = terrain.grid, terrain.patches, surroundings.conditions
    x, y = view.eye[X, lane], view.eye[Y, lane]
    for entry in range(view.counts[NEARBY]):
        dx, dy = patches.middle[view.nearby[entry], 0] - x, patches.middle[view.nearby[entry], 1] - y
        if view.noticed[entry, lane] <= _UNSEEN and in_view(view.nearness[LANES], dx, dy):
            seen = _INSIDE / ((abs(dx) + abs(dy)) * view.nearness[lane, ray_towards(dx, dy)])
            node = grid.index[
                int((y + seen * dy) / grid.spacing + 0.5), int((x + seen * dx) / grid.spacing + 0.5)
            ]
            if node >= 0 and conditions.opacity[node] > 0:
                view.noticed[entry, lane] = rules.hidden_cost * (conditions.slowness[node] - 1)


@inlined
def _row_for(view: View, patch: int, rules: Rules) -> int:
    if view.recalled_row[patch] == 0:
        view.recalled[view.counts[RECALLED]] = patch
        view.counts[RECALLED] += 1
        view.recalled_row[patch] = view.counts[RECALLED]
        store(view.assumed, view.recalled_row[patch], rules.hidden_cost)
    return view.recalled_row[patch]


@inlined
def recall_jams(
    view: View,
    lane: int,
    person: int,
    memories: Memories,
    patches: Patches,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Keeps the remembered jams that are out of sight, faded, and puts them in the person's lane."""
    fade, kept = math.exp((memories.looked_at[person] - surroundings.time) / rules.memory), 0
    for entry in range(memories.jam_count[person]):
        patch, excess = memories.jam_patch[person, entry], memories.jam_excess[person, entry] * fade
        dx, dy = patches.middle[patch, 0] - view.eye[X, lane], patches.middle[patch, 1] - view.eye[Y, lane]
        if excess >= JAM_EXCESS and not in_view(view.nearness[lane], dx, dy):
            memories.jam_patch[person, kept], memories.jam_excess[person, kept] = patch, excess
            kept += 1
            view.assumed[_row_for(view, patch, rules), lane] += excess
    memories.jam_count[person] = kept


@inlined
def _place_of_least(values: Floats) -> int:
    place, least = 0, values[0]
    for index in range(len(values)):
        place, least = (index, values[index]) if values[index] < least else (place, least)
    return place


@inlined
def note_jams(view: View, lane: int, person: int, memories: Memories, rules: Rules) -> None:
    """Adds the jams that are noticed to the person's lane and memory. A full memory drops its mildest."""
    mildest = -1
    for index in range(view.counts[NEARBY]):
        patch, excess = view.nearby[index], view.noticed[index, lane]
        if excess < JAM_EXCESS:
            continue
        row = _row_for(view, patch, rules)
        is_remembered = view.assumed[row, lane] > view.assumed[0, lane]
        view.assumed[row, lane] = max(view.assumed[row, lane], view.assumed[0, lane] + excess)
        if is_remembered:
            continue
        entry = memories.jam_count[person]
        if entry < REMEMBERED_JAMS:
            memories.jam_count[person] += 1
        else:
            if mildest < 0:
                mildest = _place_of_least(memories.jam_excess[person])
            if memories.jam_excess[person, mildest] >= excess:
                continue
            entry, mildest = mildest, -1
        memories.jam_patch[person, entry], memories.jam_excess[person, entry] = patch, excess

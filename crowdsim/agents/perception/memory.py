"""Remembering the jams that have passed out of sight."""

import math

from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import NEARBY, RECALLED, View, X, Y
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import Memories
from crowdsim.fields.patches import Patches
from crowdsim.fields.sight import in_view
from crowdsim.kernels.compiling import inlined
from crowdsim.kernels.lanes import store
from crowdsim.world.schema.constants import JAM_EXCESS, REMEMBERED_JAMS


@inlined
def _sees_patch(view: View, lane: int, patches: Patches, patch: int) -> bool:
    dx, dy = patches.middle[patch, 0] - view.eye[X, lane], patches.middle[patch, 1] - view.eye[Y, lane]
    return in_view(view.nearness[lane], dx, dy)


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
    fade, kept = math.exp((memories.planned_at[person] - surroundings.time) / rules.memory), 0
    for entry in range(memories.jam_count[person]):
        patch, excess = memories.jam_patch[person, entry], memories.jam_excess[person, entry] * fade
        if excess >= JAM_EXCESS and not _sees_patch(view, lane, patches, patch):
            memories.jam_patch[person, kept], memories.jam_excess[person, kept] = patch, excess
            kept += 1
            if view.recalled_row[patch] == 0:
                view.recalled[view.counts[RECALLED]] = patch
                view.counts[RECALLED] += 1
                view.recalled_row[patch] = view.counts[RECALLED]
                store(view.assumed, view.recalled_row[patch], rules.hidden_cost)
            view.assumed[view.recalled_row[patch], lane] += excess
    memories.jam_count[person] = kept


@inlined
def note_jams(
    view: View,
    lane: int,
    person: int,
    memories: Memories,
    patches: Patches,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Adds the jams in sight. A full memory drops its mildest."""
    mildest = -1
    for patch in view.nearby[: view.counts[NEARBY]]:
        excess = 1 + surroundings.crowding[patch] - rules.hidden_cost
        if excess < JAM_EXCESS or not _sees_patch(view, lane, patches, patch):
            continue
        entry = memories.jam_count[person]
        if entry < REMEMBERED_JAMS:
            memories.jam_count[person] += 1
        else:
            if mildest < 0:
                mildest = 0
                for other in range(REMEMBERED_JAMS):
                    if memories.jam_excess[person, other] < memories.jam_excess[person, mildest]:
                        mildest = other
            if memories.jam_excess[person, mildest] >= excess:
                continue
            entry, mildest = mildest, -1
        memories.jam_patch[person, entry], memories.jam_excess[person, entry] = patch, excess

"""The wait that each member of a group expects at a bottleneck: the number ahead of them over what it passes."""

import numpy as np

from crowdsim.agents.perception.queues import DISTANCE, IS_HELD_UP
from crowdsim.agents.perception.surroundings import Surroundings
from crowdsim.agents.perception.view import GAZE_X, GAZE_Y, QUEUED, View, X, Y
from crowdsim.agents.rules import Rules
from crowdsim.agents.state import People, Plans
from crowdsim.base.arrays import Ints
from crowdsim.fields.bottlenecks import nearest_doorway, way_to
from crowdsim.fields.sight import OVERREACH, depth_in_view, in_view
from crowdsim.fields.site import Terrain
from crowdsim.fields.walls import norm
from crowdsim.kernels.compiling import inlined, subkernel
from crowdsim.kernels.lanes import LANES, any_less, greater, if_less, lesser, load, spread, store
from crowdsim.world.schema.constants import (
    ABREAST,
    DELAY_MARGINS,
    FACING,
    QUEUE_TAIL,
    REMEMBERED_QUEUES,
    SIGN_DEPTH,
    UNSEEN_GOAL_SHARE,
    WALKING_EFFORT,
)

_SAMPLE = 1.0  # m between the points at which the walk to a bottleneck is priced


@subkernel
def judge_waits(
    view: View, group: Ints, people: People, terrain: Terrain, surroundings: Surroundings, rules: Rules
) -> None:
    """Fills `view.ahead` and `view.waits`, and brings the members' memories of queues up to date."""
    for index in view.queued[: view.counts[QUEUED]]:
        view.is_queued[index] = False
        store(view.ahead, index, 0)
        store(view.standing, index, 0)
        store(view.waits, index, 0)
        for lane in range(LANES):
            view.is_counted[index, lane] = False
    view.counts[QUEUED] = 0
    if rules.queue_cost > 0:
        for doorway in range(terrain.bottlenecks.exit_first[-1]):
            _list(view, doorway)
        _count_those_ahead(view, terrain, surroundings, rules)
        for lane in range(len(group)):
            _settle_counts(view, lane, group[lane], people.plans, terrain)
            _recall_queues(view, lane, group[lane], people, terrain, surroundings)
            _price_queues(view, lane, group[lane], people, terrain, surroundings, rules)


@inlined
def costs_of_queue(
    view: View, lane: int, exit_index: int, distance: float, terrain: Terrain
) -> tuple[float, float]:
    """What an exit's queue costs a member, as believed and as feared. Every way ends there, so it needs no solve."""
    doorway = nearest_doorway(terrain.bottlenecks, exit_index, view.eye[X, lane], view.eye[Y, lane])
    if doorway < 0:
        return 0.0, 0.0
    wait, feared, effort = view.waits[doorway, lane], view.feared[doorway, lane], WALKING_EFFORT * distance
    return wait + effort * (wait > 0), feared + effort * (feared > 0)


@inlined
def _list(view: View, index: int) -> None:
    if not view.is_queued[index]:
        view.is_queued[index], view.queued[view.counts[QUEUED]] = True, index
        view.counts[QUEUED] += 1


@inlined
def _count_those_ahead(view: View, terrain: Terrain, surroundings: Surroundings, rules: Rules) -> None:
    """Counts those in sight who make for each bottleneck and are nearer to it. Someone abreast counts half."""
    queues, box, far = surroundings.queues, view.box, OVERREACH * rules.vision_range
    x, y = load(view.eye, X), load(view.eye, Y)
    middle_x, middle_y = np.float32((box[0] + box[2]) / 2), np.float32((box[1] + box[3]) / 2)
    reach = np.float32((far + norm(box[2] - middle_x, box[3] - middle_y)) ** 2)
    for index in range(len(queues.box)):
        across = (queues.box[index, 0] <= box[2] + far) & (queues.box[index, 2] >= box[0] - far)
        if across & (queues.box[index, 1] <= box[3] + far) & (queues.box[index, 3] >= box[1] - far):
            furthest = 0.0
            for lane in range(LANES):
                distance = way_to(terrain.bottlenecks, index, view.eye[X, lane], view.eye[Y, lane])[0]
                view.ahead[index, lane], furthest = distance, max(furthest, distance + ABREAST)
            own, ahead, standing = load(view.ahead, index), spread(0), spread(0)
            for member in queues.members[queues.first[index] : queues.first[index + 1]]:
                # Most of a long queue is out of everyone's range, which is far cheaper to test than sight.
                dx, dy = member[X] - middle_x, member[Y] - middle_y
                if max(dx * dx + dy * dy - reach, member[DISTANCE] - np.float32(furthest)) < 0:
                    is_seen = if_less(depth_in_view(view.nearness, member[X] - x, member[Y] - y), 1, 1, 0)
                    lead = (own - member[DISTANCE]) * (0.5 / ABREAST) + 0.5
                    is_ahead = is_seen * lesser(greater(lead, 0), 1)
                    ahead, standing = ahead + is_ahead, standing + is_ahead * member[IS_HELD_UP]
            store(view.ahead, index, ahead)
            store(view.standing, index, standing)
            if any_less(0, ahead):
                _list(view, index)


@inlined
def _faces(view: View, lane: int, index: int, terrain: Terrain) -> bool:
    """Whether a member looks squarely at a bottleneck and sees it, and so sees the whole of its queue."""
    distance, dx, dy = way_to(terrain.bottlenecks, index, view.eye[X, lane], view.eye[Y, lane])
    short = max(1 - SIGN_DEPTH / (distance + 1e-9), 0.0)
    is_before = dx * view.eye[GAZE_X, lane] + dy * view.eye[GAZE_Y, lane] >= FACING * distance
    return is_before and in_view(view.nearness[lane], short * dx, short * dy)


@inlined
def _settle_counts(view: View, lane: int, person: int, plans: Plans, terrain: Terrain) -> None:
    """Walkers whose goal is out of sight count less, except to someone who has had to give up a queue."""
    for index in view.queued[: view.counts[QUEUED]]:
        if index == plans.bottleneck[person]:
            view.ahead[index, lane] = max(view.ahead[index, lane] - 0.5, 0.0)  # they have counted themselves
        if plans.queues_left[person]:
            view.standing[index, lane] = view.ahead[index, lane]
        elif view.ahead[index, lane] > 0 and not _faces(view, lane, index, terrain):
            walking = max(view.ahead[index, lane] - view.standing[index, lane], 0.0)
            view.ahead[index, lane] -= (1 - UNSEEN_GOAL_SHARE) * walking


@inlined
def _recall_queues(
    view: View, lane: int, person: int, people: People, terrain: Terrain, surroundings: Surroundings
) -> None:
    """A queue that is not faced may be seen only in part, so the one in memory stands, less those who have passed."""
    memories = people.memories
    elapsed = surroundings.time - memories.looked_at[person]
    for entry in range(memories.queue_count[person]):
        index = memories.queue_at[person, entry]
        _list(view, index)
        if not _faces(view, lane, index, terrain):
            left = memories.queue_length[person, entry] - surroundings.queues.capacity[index] * elapsed
            view.ahead[index, lane] = max(view.ahead[index, lane], left)
            view.is_counted[index, lane] = memories.queue_is_counted[person, entry]
    memories.queue_count[person] = 0


@inlined
def _price_queues(
    view: View,
    lane: int,
    person: int,
    people: People,
    terrain: Terrain,
    surroundings: Surroundings,
    rules: Rules,
) -> None:
    """Settles the number ahead at each bottleneck, and turns it into a cost.

    A queue moves while one walks up to it and through it. So an exit costs the greater of its potential and
    its wait, and a gap or a stair adds to the potential only what its wait exceeds the walk by.
    """
    bodies, plans, _ = people
    own, doorways = plans.bottleneck[person], terrain.bottlenecks.exit_first[-1]
    own_length = view.ahead[own, lane] if own >= 0 else 0.0
    for index in view.queued[: view.counts[QUEUED]]:
        ahead, is_exit = view.ahead[index, lane], index < doorways
        if ahead == 0 and not is_exit:
            continue
        is_counted = view.is_counted[index, lane] or _faces(view, lane, index, terrain)
        if not is_counted:
            ahead = max(ahead, own_length * min(view.standing[index, lane] / QUEUE_TAIL, 1.0))
        if rules.memory > 0 and (ahead > 0 or is_counted):
            _remember(index, ahead, is_counted, person, people)
        if is_exit and not is_counted and plans.switches[person]:  # they have learnt not to hope for better
            ahead = max(ahead, own_length)
        view.ahead[index, lane], view.is_counted[index, lane] = ahead, is_counted
        per_person = rules.queue_cost * bodies.free_speed[person] / surroundings.queues.capacity[index]
        wait, view.feared[index, lane] = (
            per_person * ahead,
            per_person * own_length * (is_exit and not is_counted),
        )
        if not is_exit:
            distance, dx, dy = way_to(terrain.bottlenecks, index, view.eye[X, lane], view.eye[Y, lane])
            wait += WALKING_EFFORT * distance
            wait = wait - _walk(view, lane, distance, dx, dy, terrain) if wait > distance else 0.0
            if index == own and plans.queues_left[person]:  # the same margin as for an exit, one step later
                wait *= 1 - DELAY_MARGINS[min(plans.queues_left[person], len(DELAY_MARGINS)) - 1]
        view.waits[index, lane] = max(wait, 0.0)


@inlined
def _walk(view: View, lane: int, distance: float, dx: float, dy: float, terrain: Terrain) -> float:
    """The cost of a straight walk, by the patches as a member has them in mind."""
    grid, samples, total = terrain.grid, int(distance / _SAMPLE) + 1, 0.0
    for sample in range(samples):
        share = (sample + 0.5) / samples
        column = int((view.eye[X, lane] + share * dx) / grid.spacing + 0.5)
        node = grid.index[int((view.eye[Y, lane] + share * dy) / grid.spacing + 0.5), column]
        total += view.assumed[view.recalled_row[terrain.patches.of_node[node]] if node >= 0 else 0, lane]
    return total * distance / samples


@inlined
def _remember(index: int, ahead: float, is_counted: bool, person: int, people: People) -> None:
    """A full memory drops its shortest queue."""
    memories = people.memories
    lengths, entry = memories.queue_length[person], memories.queue_count[person]
    if entry < REMEMBERED_QUEUES:
        memories.queue_count[person] += 1
    else:
        entry = 0
        for other in range(REMEMBERED_QUEUES):
            entry = other if lengths[other] < lengths[entry] else entry
        if lengths[entry] >= ahead:
            return
    memories.queue_at[person, entry], lengths[entry] = index, ahead
    memories.queue_is_counted[person, entry] = is_counted

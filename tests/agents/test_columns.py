"""A column that is declared once is allocated, picked from and carried through an edit."""

from typing import Annotated, NamedTuple

import numpy as np

from crowdsim.agents.columns import EXITS, PEOPLE, Column, allocate, carry, per_person, select


class Table(NamedTuple):
    place: Annotated[np.ndarray, per_person(np.float32, 2)]
    goal: Annotated[np.ndarray, per_person(int, fill=-1, points_to=EXITS)]
    seen_at: Annotated[np.ndarray, Column(float, (EXITS, PEOPLE), fill=9)]
    width: Annotated[np.ndarray, Column(float, (EXITS,), is_carried=False)]


def two_people():
    given = {"place": [[1, 2], [3, 4]], "goal": [0, 2], "seen_at": [[1, 2], [3, 4], [5, 6]], "width": 1}
    return allocate(Table, {PEOPLE: 2, EXITS: 3}, **given)


def test_columns_get_their_shape_type_and_fill():
    table = allocate(Table, {PEOPLE: 4, EXITS: 3})
    assert (table.place.shape, table.place.dtype, table.seen_at.shape) == ((4, 2), np.float32, (3, 4))
    assert (table.goal.tolist(), table.seen_at.min(), table.place.max()) == ([-1] * 4, 9, 0)


def test_people_are_picked_along_whichever_axis_holds_them():
    picked = select(two_people(), np.array([1]))
    assert (picked.place.tolist(), picked.seen_at.tolist()) == ([[3, 4]], [[2], [4], [6]])


def test_values_follow_exits_that_are_reordered_added_or_erased():
    new = allocate(Table, {PEOPLE: 3, EXITS: 3}, width=2)
    carry(two_people(), new, {PEOPLE: np.arange(2), EXITS: np.array([2, 0, -1])})
    assert new.goal.tolist() == [2, -1, -1]
    assert new.seen_at.tolist() == [[3, 4, 9], [9, 9, 9], [1, 2, 9]]
    assert (new.place.tolist(), new.width.tolist()) == ([[1, 2], [3, 4], [0, 0]], [2, 2, 2])

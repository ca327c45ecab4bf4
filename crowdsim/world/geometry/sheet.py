"""All floors side by side on one plane, as on a drawing sheet. The agents and the renderer work on that."""

import math
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import PLACES, place, place_of
from crowdsim.world.geometry.connectors.ends import Ends, list_ends
from crowdsim.world.geometry.connectors.fitting import fit_connectors
from crowdsim.world.geometry.connectors.flights import BOTTOM, TOP, Flight
from crowdsim.world.geometry.connectors.shafts import Shaft
from crowdsim.world.schema import GROUND, PLACED, Crowd, Geometry, Sign, World
from crowdsim.world.shapes import parts

BORDER = 4.0  # m around each floor; more than those who have left walk on for
_SHAPE = 16 / 9  # of the whole sheet, roughly


@dataclass(frozen=True, eq=False)
class Sheet:
    """The one place that maps a floor's own coordinates to the common plane and back.

    The ground keeps its coordinates, so a world of one floor is its own sheet.
    """

    world: World  # of one floor, with every item moved to its place
    names: list[str]
    flights: list[Flight]
    shafts: list[Shaft]
    ends: Ends
    _shifts: Floats  # (floors, 2): from each floor's own coordinates to the sheet's
    _cell: tuple[float, ...]  # west, south, east and north of the room that each floor gets, in its own

    def to_sheet(self, points: npt.ArrayLike, floor: int | Ints) -> Floats:
        """Points of shape (..., 2) in a floor's own coordinates, on the sheet. Each may have its own floor."""
        return np.asarray(points) + self._shifts[floor]

    def to_floor(self, points: npt.ArrayLike, floor: int | Ints) -> Floats:
        """The inverse of `to_sheet`."""
        return np.asarray(points) - self._shifts[floor]

    def floor_at(self, points: npt.ArrayLike) -> Ints:
        """The floor whose cell is nearest to each point of the sheet."""
        middles = self._shifts + np.reshape(self._cell, (2, 2)).mean(axis=0)
        return np.linalg.norm(np.asarray(points)[..., None, :] - middles, axis=-1).argmin(axis=-1)

    def offset_to(self, other: "Sheet", points: Floats) -> Floats:
        """How far each point of this sheet moves when its floors are laid out as on the other."""
        return (other._shifts - self._shifts)[self.floor_at(points)]

    @property
    def connector_edges(self) -> Floats:
        """Each of `ends` on the sheet; shape (connector ends, 2 ends, 2)."""
        return self.to_sheet(self.ends.edges, self.ends.floor[:, None])

    @cached_property
    def half_flights(self) -> list[BaseGeometry]:
        """For each end of a flight, the area on the sheet of the half that is nearer to it."""
        halves = []
        for flight in self.flights:
            for end in (BOTTOM, TOP):
                up = np.unique(np.clip([*flight.bends, 0.5], end / 2, end / 2 + 0.5))
                across = self.to_sheet(flight.course(up[:, None], [0, 1]), flight.floors[end])
                pieces = shapely.multipoints(np.concatenate([across[:-1], across[1:]], axis=1))
                halves.append(
                    shapely.union_all(shapely.buffer(shapely.convex_hull(pieces), 1e-6, quad_segs=1))
                )
        return halves

    def cell(self, floor: int) -> Floats:
        """The lower left and the upper right corner of the room that a floor gets."""
        return self.to_sheet(np.reshape(self._cell, (2, 2)), floor)

    def bounds(self, floor: int | None = None) -> tuple[float, ...]:
        """Of all that there is to see of one floor, or of all of them."""
        if len(self.names) == 1:
            return self.world.geometry.walkable.bounds
        shifts = self._shifts if floor is None else self._shifts[[floor]]
        low, high = np.reshape(self._cell, (2, 2)) + np.array([[BORDER], [-BORDER]])
        return (*(low + shifts.min(axis=0)).tolist(), *(high + shifts.max(axis=0)).tolist())

    def locate(self, x: float, y: float) -> tuple[float, float, str]:
        """A point of the sheet in its floor's own coordinates, and that floor's name."""
        floor = int(self.floor_at((x, y)))
        x, y = self.to_floor((x, y), floor).tolist()
        return x, y, self.names[floor]

    @contextmanager
    def places(self) -> Iterator[None]:
        """Makes messages give a point of the sheet as a point on a floor."""
        token = PLACES.set(self.locate if len(self.names) > 1 else None)
        try:
            yield
        finally:
            PLACES.reset(token)


_sheets: dict[int, Sheet] = {}


def unfold(world: World) -> Sheet:
    """Raises `WorldError` if a stair or a lift does not fit, or an item lies far from its floor."""
    if not world.floors and not world.stairs:
        return Sheet(
            world,
            [GROUND],
            [],
            [],
            list_ends(world, [], []),
            np.zeros((1, 2)),
            world.geometry.walkable.bounds,
        )
    if id(world) not in _sheets:
        try:
            _sheets[id(world)] = _unfold(world)
        except WorldError as error:
            raise WorldError(f"{world.source}: {error}") from None
        weakref.finalize(world, _sheets.pop, id(world), None)
    return _sheets[id(world)]


def _unfold(world: World) -> Sheet:
    floors, flights, shafts = fit_connectors(world)
    points = [flight.course(flight.bends, [[0], [1]]).reshape(-1, 2) for flight in flights]
    points += [shaft.car(door, [0, 1], 1) for shaft in shafts for door in range(len(shaft.floors))]
    every = np.concatenate([*points, *(np.reshape(floor.walkable.bounds, (2, 2)) for floor in floors)])
    low, high = every.min(axis=0), every.max(axis=0)
    low, size = low - BORDER, np.ceil(high - low + 2 * BORDER)
    count = len(floors)
    columns = min(
        range(1, count + 1), key=lambda n: max(n * size[0] / _SHAPE, math.ceil(count / n) * size[1])
    )
    rank = np.argsort(np.argsort(world.heights, kind="stable"))
    spots = np.column_stack([rank % columns, rank // columns]) * size
    shifts, cell = spots - spots[0], shapely.box(*low, *low + size)

    def joined(key: str) -> list[BaseGeometry]:
        return [
            affinity.translate(shape.intersection(cell), *shift)
            for floor, shift in zip(floors, shifts, strict=True)
            for shape in getattr(floor, key)
            if shape.intersects(cell)
        ]

    walkable = shapely.union_all(
        [affinity.translate(f.walkable, *s) for f, s in zip(floors, shifts, strict=True)]
    )
    names = world.floor_names
    items = {
        key: tuple(
            _moved(item, floors[names.index(item.floor)].walkable, cell, shifts[names.index(item.floor)])
            for item in getattr(world, key)
        )
        for key in PLACED
    }
    geometry = Geometry(walkable=walkable, obstacles=joined("obstacles"), furniture=joined("furniture"))
    events = tuple(e for e in world.events if world.kinds_named(e.exit)[0] in ("exit", "door"))
    flat = world.model_copy(
        update={"geometry": geometry, "floors": (), "stairs": (), "lifts": (), "events": events} | items
    )
    return Sheet(flat, names, flights, shafts, list_ends(world, flights, shafts), shifts, cell.bounds)


def _moved(item: Any, walkable: BaseGeometry, cell: BaseGeometry, shift: Floats) -> Any:
    """The item on the sheet. Nothing of it may reach into another floor's cell."""
    what = f'{type(item).__name__.lower()} "{item.exit if isinstance(item, Sign) else item.name}"'

    def far_off(where: str) -> WorldError:
        return WorldError(f'{what}, at {where}, is far off floor "{item.floor}"; move it, or name its floor')

    if isinstance(item, Sign) or (isinstance(item, Crowd) and item.positions is not None):
        points = np.array([item.position] if isinstance(item, Sign) else item.positions)
        for point in points[~shapely.contains_xy(cell, points[:, 0], points[:, 1])][:1]:
            raise far_off(place(*point[:2]))
        points[:, :2] += shift
        update: Any = {"position": tuple(points[0])} if isinstance(item, Sign) else {"positions": points}
    else:
        key = "area" if isinstance(item, Crowd) else "shape"
        shape = getattr(item, key) or walkable
        kept = (
            shape
            if cell.covers(shape)
            else shapely.union_all(parts(shape.intersection(cell), "Polygon" if shape.area else "LineString"))
        )
        if kept.is_empty:
            raise far_off(place_of(shape))
        update = {key: affinity.translate(kept, *shift)}
    return item.model_copy(update=update | {"floor": GROUND})

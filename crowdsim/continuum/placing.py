"""Putting a world's crowds into cells: at the start, as they arrive, and as their delay ends."""

from collections.abc import Sequence

import numpy as np

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.base.wording import place
from crowdsim.continuum.crowds import region_of, size_of
from crowdsim.continuum.locating import CellLocator
from crowdsim.world.geometry.layout import Layout

_NEARLY_ALL = 1 - 1e-7  # of a crowd, since the tail of a delay may have no end
_MAX_SPREADS = 1000  # how often people who do not fit are blurred further before they are refused
_ROUNDING = 1e-12


class CrowdDensities:
    """Everyone, as densities in persons/m²: those who walk, those who stand, and those yet to appear."""

    def __init__(
        self, layout: Layout, locator: CellLocator, layer_of: Sequence[int], max_density: float
    ) -> None:
        self._crowds, self._locator, self._layer_of = layout.world.crowds, locator, layer_of
        self._area, self._max_density = locator.cells.area, max_density
        self.people = sum(size_of(layout, index) for index in range(len(self._crowds)))
        self.walking = np.zeros((max(layer_of) + 1, len(self._area)))
        self.standing = np.zeros_like(self.walking)
        self._delayed: dict[int, Floats] = {}  # for each crowd, the density of all who started on the floor
        self._shares: dict[int, Floats] = {}  # for each crowd with a rate, where its people appear
        self._entries: dict[int, tuple[Floats, Ints]] = {}  # later enter times in order, and their cells
        self._queues: dict[int, Floats] = {}  # persons whose time has come, but who have found no room
        self._time = 0.0
        # Areas go first, since people given by position can make room for them.
        for index in sorted(range(len(self._crowds)), key=lambda k: layout.starts[k].points is not None):
            self._place(layout, index)
        self._start_walking(-1.0, 0.0)

    @property
    def total(self) -> Floats:
        """The density in each cell."""
        return self.walking.sum(axis=0) + self.standing.sum(axis=0)

    @property
    def outside(self) -> float:
        """Persons who have waited to come in and found no room."""
        return float(sum(queue.sum() for queue in self._queues.values()))

    @property
    def last_start(self) -> float:
        """The time by which everyone is due to be walking."""
        ends = [
            crowd.window[1] if crowd.window else crowd.delay.quantile(_NEARLY_ALL) for crowd in self._crowds
        ]
        return max([*ends, *(float(times[-1]) for times, _ in self._entries.values())])

    def _place(self, layout: Layout, index: int) -> None:
        crowd, points = self._crowds[index], layout.starts[index].points
        if points is not None and crowd.positions is not None:
            enter, cells = crowd.positions[:, 2], self._locator.cells_at(points)
            if enter.any():
                if crowd.delay.high > 0:
                    raise WorldError(
                        f'crowd "{crowd.name}" has both enter times and a delay, which a density cannot '
                        "honour; add the delay to the times"
                    )
                order = np.argsort(enter)[(enter == 0).sum() :]
                self._entries[index] = enter[order], cells[order]
            persons = self._spread_excess(self._blurred_persons(cells[enter == 0]))
        else:
            areas, size = self._locator.areas_in(region_of(layout, index)), size_of(layout, index)
            if size and not areas.sum():
                raise WorldError(f'the area of crowd "{crowd.name}" holds no cell of this model; enlarge it')
            persons = areas * (size / areas.sum()) if size else 0 * areas
            if crowd.rate:
                self._shares[index] = persons / size
                return
            if self._locator.may_overfill_cells and size <= self._max_density * areas.sum():
                persons = self._spread_excess(persons)
        density = persons / self._area
        together = self.total + density
        if together.max() > self._max_density * (1 + _ROUNDING):
            raise WorldError(
                f'crowd "{crowd.name}" does not fit: it starts at {together.max():.2f} persons/m² near '
                f"{place(*self._locator.cells.centres[together.argmax()])}, and the limit is "
                f"{self._max_density:g}; enlarge its area, use fewer people or raise model.max_density"
            )
        if crowd.delay.high > 0:
            self._delayed[index] = density
        (self.standing if crowd.delay.high > 0 else self.walking)[self._layer_of[index]] += density

    def _blurred_persons(self, cells: Ints) -> Floats:
        return self._locator.blur(np.bincount(cells, minlength=len(self._area)).astype(float))

    def _spare_capacity(self) -> Floats:
        return np.maximum(self._max_density - self.total, 0) * self._area

    def _spread_excess(self, persons: Floats) -> Floats:
        """Measured heads can stand closer than the model allows, so the excess moves to the nearest room."""
        spare = self._spare_capacity()
        for _ in range(_MAX_SPREADS if persons.sum() < spare.sum() else 0):
            if not (over := persons > spare).any():
                break
            # Filling to just under the brim lets the spilling end.
            excess = np.where(over, persons - 0.99 * spare, 0)
            persons = persons - excess + self._locator.blur(excess)
        return persons

    def advance_to(self, time: float) -> None:
        """Starts those whose delay has ended, and lets in those who are due as far as there is room."""
        before, self._time = self._time, time
        self._start_walking(before, time)
        for index, shares in self._shares.items():
            crowd = self._crowds[index]
            assert crowd.rate and crowd.window
            if (span := min(time, crowd.window[1]) - max(before, crowd.window[0])) > 0:
                self._queues[index] = self._queues.get(index, 0) + crowd.rate * span * shares
        for index, (times, cells) in self._entries.items():
            if len(due := cells[slice(*np.searchsorted(times, [before, time], side="right"))]):
                self._queues[index] = self._queues.get(index, 0) + self._blurred_persons(due)
        for index, queue in list(self._queues.items()):
            entering = np.minimum(queue, self._spare_capacity())
            self.walking[self._layer_of[index]] += entering / self._area
            queue -= entering
            if not queue.any():
                del self._queues[index]

    def _start_walking(self, before: float, time: float) -> None:
        if not self._delayed:
            return
        self.standing[:] = 0
        for index, density in list(self._delayed.items()):
            earlier, now = (self._crowds[index].delay.share_below(when) for when in (before, time))
            self.walking[self._layer_of[index]] += (now - earlier) * density
            self.standing[self._layer_of[index]] += (1 - now) * density
            if now == 1:
                del self._delayed[index]

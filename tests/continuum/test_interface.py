"""What all density models share, shown with one whose solution is known: everyone leaves at a fixed rate."""

import math

import numpy as np
import pytest
import shapely
from scipy import stats

import crowdsim
from crowdsim.continuum.features import Feature
from crowdsim.continuum.locating import CellLocator
from crowdsim.continuum.simulation import Breakdown, DensitySimulation
from crowdsim.results.cells import Cells


class Decay(DensitySimulation):
    """dρ/dt = −ρ while the exit is open, on a 10 × 4 m grid whose links stop at x = 5."""

    name = "decay"
    honours = frozenset({Feature.EVENTS, Feature.ARRIVALS, Feature.DELAYS, Feature.SPEED_LAW})

    def __init__(self, world):
        super().__init__(world)
        number = np.arange(160).reshape(8, 20)
        across = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
        links = np.vstack([across[across[:, 0] % 20 != 9], np.column_stack([range(140), range(20, 160)])])
        south_west = np.column_stack([number.ravel() % 20, number.ravel() // 20])
        points = 0.5 * (south_west[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]).reshape(-1, 2)
        cells = Cells(points, np.arange(640).reshape(-1, 4), number.ravel(), np.full(160, 0.25))
        self._begin(CellLocator(cells, links, world.model.smoothing), time_step=0.05)

    def _advance(self):
        leaving = self.density * -math.expm1(-self.time_step) * self.exit_is_open[0]
        self.density[:] -= leaving
        self.left[0] += (leaving * self.cells.area).sum()


def room(crowd, **keys):
    exits = keys.pop("exits", [{"name": "door", "shape": [[10, 1], [10, 3]]}])
    geometry = {"walkable": shapely.box(0, 0, 10, 4)}
    return crowdsim.World(geometry=geometry, exits=exits, crowds=[{"speed": 1} | crowd], **keys)


def finish(simulation):
    while not simulation.finished:
        simulation.step()
    return simulation.result()


def test_the_floor_is_empty_when_under_half_a_person_remains():
    result = finish(Decay(room({"density": 0.51})))
    assert (result.people, result.warnings) == (pytest.approx(20.4), [])
    assert result.evacuation_time == pytest.approx(math.log(20.4 / 0.5), abs=1e-3)
    assert result.time_to_clear(0.5) == pytest.approx(math.log(2), abs=1e-3)
    assert result.evacuated + result.remaining == pytest.approx(20.4)
    assert result.person_seconds == pytest.approx(result.evacuated, rel=1e-3)
    expected = -np.log(1 - (np.arange(20) + 0.5) / 20.4)
    assert result.exit_times["door"] == pytest.approx(expected, abs=1e-3)
    assert result.egress == pytest.approx(expected, abs=1e-3)


def test_people_given_by_position_spread_within_the_limit_and_not_through_a_wall():
    simulation = Decay(room({"positions": [[4.9, 2]] * 30}))
    density, cells = simulation.frame().density[0], simulation.cells
    assert (density * cells.area).sum() == pytest.approx(30, abs=1e-10)
    assert density.max() <= 5.4
    assert not density[cells.centres[:, 0] > 5].any()


@pytest.mark.parametrize(
    ("crowd", "later"),
    [
        ({"count": 10, "delay": 7}, 7),
        ({"positions": [[2, 2, 7]] * 2 + [[7, 2, 7]] * 2}, 7),
        ({"rate": 10, "window": [0, 90]}, 90),
    ],
)
def test_those_who_start_or_appear_later_leave_later(crowd, later):
    simulation = Decay(room(crowd))
    still_inside = 10 if "rate" in crowd else simulation.people
    assert finish(simulation).evacuation_time == pytest.approx(later + math.log(2 * still_inside), abs=0.06)


@pytest.mark.parametrize(
    ("delay", "law"),
    [
        ({"uniform": [2, 12]}, stats.uniform(2, 10)),
        ({"normal": [10, 2]}, stats.norm(10, 2)),
        (
            {"lognormal": [math.exp(2.125), math.exp(2.125) * math.expm1(0.25) ** 0.5]},
            stats.lognorm(0.5, 0, math.e**2),
        ),
    ],
)
def test_delays_end_as_their_distribution_says(delay, law):
    delay = crowdsim.Crowd(count=1, delay=delay).delay
    low, middle, high = law.cdf([delay.low, 9, delay.high])
    assert delay.share_below(9) == pytest.approx((middle - low) / (high - low))


def test_a_shut_exit_ends_the_run_as_stuck():
    result = finish(Decay(room({"count": 20}, events=[{"time": 1, "close": "door", "announce": True}])))
    assert (result.evacuation_time, result.remaining) == (None, pytest.approx(20 / math.e))
    assert 'these are shut: "door"' in result.stuck


def test_a_breakdown_ends_the_run_with_its_message():
    class Broken(Decay):
        def _advance(self):
            raise Breakdown("the density reached 1")

    result = finish(Broken(room({"count": 20})))
    assert (result.stuck, result.evacuation_time) == ("the density reached 1", None)


def test_features_that_change_the_scenario_are_refused_by_name():
    exits = [{"name": "door", "shape": [[10, 1], [10, 3]], "max_flow": 1}]
    zones = [{"name": "mud", "shape": shapely.box(0, 0, 2, 2), "speed_factor": 0.5}]
    with pytest.raises(
        crowdsim.WorldError, match=r'max_flow of exit "door"; nor the speed_factor of zone "mud"'
    ):
        Decay(room({"count": 5}, exits=exits, zones=zones))


def test_features_of_individuals_are_named_in_warnings():
    keys = {"vision": {"range": 3}, "lines": [{"shape": [[5, 0], [5, 4]]}], "model": {"time_gap": 1}}
    warnings = " ".join(Decay(room({"count": 5, "speed": {"uniform": [1, 2]}}, **keys)).warnings)
    assert all(word in warnings for word in ("spread of speeds", "[vision]", '"line 1"', "model.time_gap"))


def test_a_crowd_denser_than_the_jam_is_refused():
    with pytest.raises(crowdsim.WorldError, match=r"starts at 6\.00 persons/m²"):
        Decay(room({"density": 6}))

"""The tests of RiMEA 4.1.1 and IMO MSC.1/Circ.1533, after published summaries; the guidelines were not at hand."""

from dataclasses import replace
from typing import Any

import shapely
from shapely import box

from crowdsim.errors import CrowdsimError
from crowdsim.verification import crowds, walkers
from crowdsim.verification.cases import Case, Trial
from crowdsim.wording import suggest

_STATED = "The guideline's own bound."
_STEADY = crowds.SETTLING + crowds.MEASURING
_START_AREA = 6.0  # m long, in RiMEA 15
_FROM_ABOVE: dict[str, Any] = {"crowds.0.floor": "upper", "crowds.0.exits": ["below"]}


def _corridor(label: str, density: float, width: float, per_metre: bool = False) -> Trial:
    """The middle must outlast both the end of the crowd and the wave that comes back from the exit."""
    thin = density < (1.2 if per_metre else 2.5)
    west, east = (-110, 30) if thin else (-50, 90) if density < 4 else (-20, 110)
    settings = {
        "geometry.walkable": box(west, 0, east, width),
        "exits.0.shape": [[east, 0], [east, width]],
        "crowds.0.density": density / width if per_metre else density,
    }
    return Trial(label, "long-corridor", settings, density, until=_STEADY)


def _bottleneck(label: str, value: float, *, width: float = 1, length: float = 5, goal: float = 10) -> Trial:
    passage, end = box(10, 5 - width / 2, 10 + length, 5 + width / 2), 10 + length
    settings = {
        "geometry.walkable": shapely.union_all([box(0, 0, 10, 10), passage, box(end, 0, end + 10, 10)]),
        "exits.0.shape": [[end + goal, 0], [end + goal, 10]] if goal else box(end, 0, end + 10, 10),
    }
    return Trial(label, "bottleneck", settings, value)


def _straight(length: float) -> Trial:
    end = _START_AREA + length
    settings = {"geometry.walkable": box(0, 0, end, 20), "exits.0.shape": [[end, 0], [end, 20]]}
    return Trial(f"straight, {length:g} m", "wide-corner", settings)


def _storeys(speed: float, spread: float) -> Trial:
    settings = {
        f"crowds.{n}.speed": {"uniform": [speed * (1 - spread), speed * (1 + spread)]} for n in range(3)
    }
    return Trial(f"{speed:g} m/s{f' ± {spread:.0%}' if spread else ''}", "three-storeys", settings, speed)


def _stair(name: str, way: str, speed: float) -> Case:
    settings = {f"crowds.0.speed_{way}": speed}
    start = _FROM_ABOVE | {"crowds.0.positions": [[10, 1]]} if way == "down" else {}
    return Case(
        name,
        f"Speed {way} a stair",
        f"One person at {speed:g} m/s {way} a stair 2 m wide and 10 m along the slope.",
        "The time fits the set speed.",
        "Within 5%.",
        [Trial("stair", "stair", settings | start, interval=0.25)],
        walkers.climbs_in(10 / speed),
    )


_RIMEA = [
    Case(
        "RiMEA 1",
        "Speed in a corridor",
        "One person at 1.33 m/s in a corridor of 2 × 40 m.",
        "26 to 34 s.",
        _STATED,
        [Trial("corridor", "corridor")],
        walkers.takes(26, 34),
    ),
    _stair("RiMEA 2", "up", 0.6),
    _stair("RiMEA 3", "down", 0.7),
    Case(
        "RiMEA 4",
        "The fundamental diagram",
        "A corridor 10 m wide, filled to each density. Speed is taken over 60 s in 10 m that neither end disturbs.",
        "A fundamental diagram.",
        "Speed falls with density, and is within 0.3 m/s of Weidmann's curve.",
        [_corridor(f"{density:g}/m²", density, 10) for density in (0.5, 1, 2, 3, 4, 5, 6)],
        crowds.follow_a_diagram,
        quick=False,
    ),
    Case(
        "RiMEA 5",
        "Delay before starting",
        "Ten people in a room of 8 × 5 m with a 1 m exit, with delays of 10 to 100 s.",
        "Each starts at their own time.",
        "Never early, and at most 0.2 s late.",
        [Trial("room", "delays", interval=0.05)],
        walkers.start_on_time,
    ),
    Case(
        "RiMEA 6",
        "Round a corner",
        "Twenty people round a left turn in a 2 m corridor with 10 m arms.",
        "Nobody passes through a wall.",
        "Every step lies on the floor.",
        [Trial("corner", "corner", interval=0.05)],
        walkers.keep_off_walls,
    ),
    Case(
        "RiMEA 7",
        "Speeds by age",
        "Fifty adults of 20 to 70 years, walking 3 m apart.",
        "About 1.62, 1.54, 1.48, 1.41, 1.27 and 1.07 m/s at 20, 30, 40, 50, 60 and 70.",
        "Measured speeds lie in that range, and pass a Kolmogorov-Smirnov test at 1%, for evenly spread ages.",
        [Trial("adults", "free-walk")],
        walkers.walk_at((1.07, 1.27, 1.41, 1.48, 1.54, 1.62)),
    ),
    Case(
        "RiMEA 8",
        "Varying a parameter",
        "Three storeys of 14 rooms, with four people in each, and one 2 m stair.",
        "The total time is shown against the speed, once equal for all and once spread.",
        "The time falls with the speed, and a spread does not shorten it by over 2%.",
        [_storeys(speed, spread) for spread in (0, 0.3) for speed in (0.75, 1, 1.25, 1.5)],
        crowds.faster_people_leave_sooner,
        quick=False,
    ),
    Case(
        "RiMEA 9",
        "Leaving a large room",
        "1,000 people in 30 × 20 m with four 1 m doors; then with one wall's doors shut.",
        "The time about doubles.",
        "A ratio of 1.8 to 2.2.",
        [
            Trial("four doors", "four-doors"),
            Trial(
                "two doors",
                "four-doors",
                {
                    "events": [
                        {"time": 0, "close": f"north {end}", "announce": True} for end in ("west", "east")
                    ]
                },
            ),
        ],
        crowds.time_doubles,
        quick=False,
    ),
    Case(
        "RiMEA 10",
        "Assigned exits",
        "23 people in twelve cabins on a 0.9 m corridor. Cabins 1 to 4 and 7 to 10 use the main exit.",
        "Each uses their exit.",
        "Everyone's last position is at their own exit.",
        [Trial("cabins", "cabins", interval=0.25)],
        walkers.use_their_exits,
    ),
    Case(
        "RiMEA 11",
        "Choosing an exit",
        "1,000 people at the left of 30 × 20 m. Two 1 m exits are 21 and 26 m from the left.",
        "Most take the nearer, and some the other.",
        "Over 50% and under 95% take the nearer.",
        [Trial("hall", "two-exits")],
        crowds.most_take_the_nearer,
        quick=False,
    ),
    Case(
        "RiMEA 12a",
        "The goal behind a bottleneck",
        "150 people pass a bottleneck 1 m wide and 5 m long between rooms of 10 × 10 m.",
        "Fastest with the goal directly behind it, then level.",
        "No other goal is over 1% faster, and the time to empty the first room varies by under 5% among the others.",
        [_bottleneck(f"{goal} m", goal, goal=goal) for goal in (0, 2, 5, 10)],
        crowds.goal_distance_levels_off,
        quick=False,
    ),
    Case(
        "RiMEA 12b",
        "The length of a bottleneck",
        "The same, with a bottleneck 0.2 m or 5 m long.",
        "The long one takes longer.",
        "The mean time is greater.",
        [_bottleneck(f"{length:g} m", length, length=length) for length in (0.2, 5)],
        crowds.times_rise,
        quick=False,
    ),
    Case(
        "RiMEA 12c",
        "Two bottlenecks in a row",
        "Rooms 10, 10 and 5 m long, joined by two such bottlenecks.",
        "The counts in the rooms and both flows are reported.",
        "The flows are within 10% of each other.",
        [Trial("rooms", "two-bottlenecks")],
        crowds.second_room_does_not_fill,
        quick=False,
    ),
    Case(
        "RiMEA 12d",
        "The width of a bottleneck",
        "A bottleneck 5 m long, and 0.8, 1.0 or 1.2 m wide.",
        "Flow rises with width.",
        "Each mean flow exceeds the last.",
        [_bottleneck(f"{width:g} m", width, width=width) for width in (0.8, 1, 1.2)],
        crowds.flow_rises_with_width,
    ),
    Case(
        "RiMEA 13",
        "A crowd on a stair",
        "100 people from a room of 10 × 10 m over a stair 2 m wide and 5 m long.",
        "Down is faster. Speeds are about 0.32 to 0.58 m/s up, and 0.42 to 0.81 m/s down.",
        "Those bounds hold for the mean horizontal speed.",
        [
            Trial("up", "crowded-stair", interval=0.25),
            Trial("down", "crowded-stair", _FROM_ABOVE, interval=0.25),
        ],
        crowds.down_is_faster,
    ),
    Case(
        "RiMEA 14",
        "Choosing a route",
        "Thirty people have a short route over two stairs, and a long one on the level.",
        "The route that they take is reported.",
        "On average they leave no more than 5% later than with no stairs.",
        [Trial("both routes", "two-routes"), Trial("no stairs", "two-routes", {"stairs": []})],
        crowds.take_the_quicker_route,
    ),
    Case(
        "RiMEA 15",
        "A large crowd round a corner",
        "500 people start in 6 m of a corridor 20 m wide. It goes on straight for 44 or 75.4 m, or round a corner "
        "whose inner wall is 34 and then 10 m long. The straight ones match its innermost and outermost way.",
        "The corner's time lies between the others.",
        "The mean times are in that order.",
        [_straight(44), Trial("corner", "wide-corner"), _straight(75.4)],
        crowds.times_rise,
        quick=False,
    ),
    Case(
        "RiMEA 16",
        "Single file",
        "A corridor 0.5 m wide, filled to each density, and measured as in test 4.",
        "Speeds lie in the band of the experiments.",
        "Every mean is between the 10th and the 90th percentile.",
        [
            _corridor(f"{density:g}/m", density, 0.5, per_metre=True)
            for density in crowds.SINGLE_FILE[:, 0].tolist()
        ],
        crowds.keep_to_the_band,
        quick=False,  # in one run, the slowest walker sets the pace of the whole file
    ),
]


def _as_in_rimea(number: int) -> Case:
    return replace(next(case for case in _RIMEA if case.name == f"RiMEA {number}"), name=f"IMO {number}")


_IMO = [
    Case(
        "IMO 1",
        "Speed in a corridor",
        "One person at 1 m/s in a corridor of 2 × 40 m.",
        "40 s.",
        "Within 2%.",
        [Trial("corridor", "corridor", {"crowds.0.speed": 1})],
        walkers.takes(39.2, 40.8),
    ),
    _stair("IMO 2", "up", 1),
    _stair("IMO 3", "down", 1),
    Case(
        "IMO 4",
        "Flow through an exit",
        "100 men of 30 to 50 in a room of 8 × 5 m with a 1 m exit, in the preset design.",
        "At most 1.33 persons/s over the whole period.",
        _STATED,
        [Trial("room", "small-room")],
        crowds.under_the_design_flow,
    ),
    _as_in_rimea(5),
    _as_in_rimea(6),
    Case(
        "IMO 7",
        "Assigned speeds",
        "Fifty men of 30 to 50, walking 3 m apart.",
        "Speeds are uniform from 0.97 to 1.62 m/s.",
        "Measured speeds lie in that range, and pass a Kolmogorov-Smirnov test at 1%.",
        [Trial("men", "free-walk", {"crowds.0.speed": {"uniform": [0.97, 1.62]}})],
        walkers.walk_at((0.97, 1.62)),
    ),
    Case(
        "IMO 8",
        "Counterflow",
        "Two rooms of 10 × 10 m joined by a corridor of 10 × 2 m. 100 people go against 0, 10, 50 and 100.",
        "The time rises with the counterflow.",
        "Each mean time exceeds the last.",
        [
            Trial(f"against {count}", "counterflow", {"crowds.1.count": count}, count, interval=0.25)
            for count in (0, 10, 50, 100)
        ],
        crowds.time_rises_with_counterflow,
    ),
    _as_in_rimea(9),
    _as_in_rimea(10),
    Case(
        "IMO 11",
        "Queues before a stair",
        "150 men from a room of 8 × 5 m, through a corridor of 2 × 12 m and up a stair.",
        "Queues form at the room's exit and at the stair's foot.",
        "Each place holds over 2.5 persons/m² for at least 10 s.",
        [Trial("building", "corridor-and-stair")],
        crowds.queues_at({"the room's exit": (3, 3, 5, 5), "the stair's foot": (3, 15, 5, 17)}),
    ),
    Case(
        "IMO 12",
        "Flow against density",
        "A corridor 2 m wide, filled to each density, and measured as in RiMEA 4.",
        "Flow is lower at very high density than at moderate.",
        "At the highest density it is under 80% of its peak.",
        [_corridor(f"{density:g}/m²", density, 2) for density in (1, 2, 3, 5)],
        crowds.flow_falls_in_a_crush,
        quick=False,
    ),
]

CASES = _RIMEA + _IMO


def select(names: list[str], *, quick: bool) -> list[Case]:
    """A name such as "rimea 12" or "imo-4" takes that test with its parts, and "imo" a whole guideline."""
    chosen = set() if names else set(CASES)
    for name in names:
        wanted = "".join(filter(str.isalnum, name)).casefold()
        found = [
            case
            for case in CASES
            if wanted
            in (
                short := case.name.replace(" ", "").casefold(),
                short.rstrip("abcd"),
                case.name.split()[0].casefold(),
            )
        ]
        if not found:
            raise CrowdsimError(f'there is no test "{name}"; {suggest(name, [case.name for case in CASES])}')
        chosen.update(found)
    return [case for case in CASES if case in chosen and (case.quick or not quick or bool(names))]

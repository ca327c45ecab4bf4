"""Each condition of each check fails on a simulation that is broken on purpose.

A break is a set of world keys, or a function that gives them for a trial. The run has those keys, and the check
does not know of them. Large scenes are cut down, and a test shows that cutting them down breaks nothing.
"""

from dataclasses import replace

import pytest
from shapely import box

from crowdsim.verification.cases import Verdict
from crowdsim.verification.known_failures import KNOWN_FAILURES
from crowdsim.verification.running import judge, run_trial
from crowdsim.verification.suite import CASES

BY_NAME = {case.name: case for case in CASES}
NO_CROWDING = {"model.bodies": False, "model.min_speed_fraction": 1}
NO_WALLS_AT_THE_CORNER = {"geometry.walkable": box(0, 0, 12, 12)}
NO_ASSIGNMENT = {f"crowds.{number}.exits": ["main", "end"] for number in range(12)}


def speed(value):
    return {"crowds.0.speed": value}


def speed_on_all_storeys(value):
    return {f"crowds.{number}.speed": value for number in range(3)}


def as_first_trial(name, *keys):
    """What the test varies has no effect."""
    first = BY_NAME[name].trials[0].settings
    return {key: first.get(key, []) for key in keys}


def with_keys(trial, keys):
    return replace(trial, settings=trial.settings | keys)


def briefly(*densities):
    return lambda trial: replace(trial, until=16) if trial.value in densities else None


def fewer(count):
    return lambda trial: with_keys(trial, {"crowds.0.count": count} | speed(1.3))


def thinly_occupied(trial):
    return with_keys(
        trial, {key: starts[::24] for key, starts in trial.settings.items() if "positions" in key}
    )


CUT_DOWN = {
    "RiMEA 4": briefly(0.5, 3),
    "RiMEA 8": thinly_occupied,
    "RiMEA 12a": fewer(30),
    "RiMEA 15": fewer(30),
    "RiMEA 16": briefly(0.5, 2.1),
    "IMO 12": briefly(2, 5),
}


def finding_of(name, change=None, *, check_knows=False):
    trials = filter(None, map(CUT_DOWN.get(name, lambda trial: trial), BY_NAME[name].trials))
    runs = {}
    for trial in trials:
        changed = with_keys(trial, change(trial) if callable(change) else change or {})
        runs[changed if check_knows else trial] = [run_trial(changed, 0)]
    return judge(BY_NAME[name], runs)


def faster_is_slower(trial):
    """Speeds run the other way, and a spread only ever makes people faster."""
    if trial.group == "equal":
        return speed_on_all_storeys(1.5 - trial.value)
    return speed_on_all_storeys({"uniform": [0.75 + trial.value, 0.75 + 2 * trial.value]})


def at_the_corner(keys):
    return lambda trial: keys if trial.label == "corner" else {}


WRONG_STAIR_TIME = ["the time does not fit the set speed"]
WRONG_EXIT = ["someone takes an exit that is not theirs"]
SPEED_TRENDS = ["the time does not fall as the speed rises", "the time does not rise with the spread"]
NOT_FASTEST = "the goal directly behind the bottleneck is not the fastest"

# The test, what is broken, the keys that break it, and the faults that the check must name.
BREAKS = [
    ("RiMEA 1", "too slow", speed(1.15), ["the walk is too slow"]),
    ("RiMEA 1", "too fast", speed(1.6), ["the walk is too fast"]),
    ("RiMEA 2", "speed for the other way", {"crowds.0.speed_up": 0.7}, WRONG_STAIR_TIME),
    ("RiMEA 3", "speed for the other way", {"crowds.0.speed_down": 0.6}, WRONG_STAIR_TIME),
    (
        "RiMEA 4",
        "no crowding",
        NO_CROWDING,
        [
            "speed does not fall with density",
            "speed is far from Weidmann's curve",
            "speed in single file does not fall with density",
        ],
    ),
    ("RiMEA 5", "delays ignored", {"crowds.0.delay": 0}, ["someone starts early"]),
    (
        "RiMEA 5",
        "half a second late",
        {"crowds.0.delay": {"uniform": [10.5, 100.5]}},
        ["someone starts late"],
    ),
    ("RiMEA 6", "no walls", NO_WALLS_AT_THE_CORNER, ["someone passes through a wall"]),
    ("RiMEA 6", "thin bodies", {"model.radius": 0.05}, ["a body overlaps a wall"]),
    ("RiMEA 7", "one speed", speed(1.41), ["speeds vary too little"]),
    ("RiMEA 7", "too slow", speed({"normal": [1.1, 0.31]}), ["the mean speed is wrong"]),
    ("RiMEA 7", "too spread", speed({"uniform": [0.5, 2.3]}), ["speeds vary too much"]),
    ("RiMEA 8", "speed ignored", speed_on_all_storeys(1.5), SPEED_TRENDS),
    ("RiMEA 8", "trends reversed", faster_is_slower, SPEED_TRENDS),
    ("RiMEA 9", "locks ignored", {"events": []}, ["the time does not double"]),
    ("RiMEA 10", "assignment ignored", NO_ASSIGNMENT, WRONG_EXIT),
    (
        "RiMEA 11",
        "all to the nearer",
        NO_CROWDING | {"crowds.0.exits": ["nearer"]},
        ["too few take the farther exit"],
    ),
    (
        "RiMEA 11",
        "most are lost, and the rest go to the farther",
        {"crowds.0.exits": ["farther"], "crowds.0.count": 50},
        ["too few take the nearer exit", "there is no lasting congestion at the nearer exit"],
    ),
    (
        "RiMEA 12a",
        "trend reversed",
        lambda trial: speed(1 + 0.05 * trial.value),
        [NOT_FASTEST, "the time does not level off"],
    ),
    (
        "RiMEA 12b",
        "length ignored",
        as_first_trial("RiMEA 12b", "geometry.walkable", "exits.0.shape"),
        ["the long bottleneck does not take longer"],
    ),
    (
        "RiMEA 12c",
        "second bottleneck slower",
        {"zones": [{"shape": box(19, 3, 21.5, 7), "speed_factor": 0.5}]},
        ["the two flows differ"],
    ),
    (
        "RiMEA 12d",
        "width ignored",
        as_first_trial("RiMEA 12d", "geometry.walkable"),
        ["flow does not rise with width"],
    ),
    (
        "RiMEA 13",
        "up faster than down",
        {"crowds.0.speed_up": 0.85, "crowds.0.speed_down": 0.75},
        ["down is not faster than up"],
    ),
    (
        "RiMEA 13",
        "stairs do not slow",
        {"crowds.0.speed_up": 1.3, "crowds.0.speed_down": 1.5},
        ["speeds up are outside the band", "speeds down are outside the band"],
    ),
    (
        "RiMEA 15",
        "fast corner",
        at_the_corner(speed(1.9)),
        ["the corner is no slower than the short route"],
    ),
    ("RiMEA 15", "slow corner", at_the_corner(speed(0.7)), ["the corner is no faster than the long route"]),
    (
        "RiMEA 16",
        "no bodies and no set speed",
        NO_CROWDING | speed({"uniform": [1, 1.5]}),
        ["a speed is outside the band", "the set speed has no effect", "someone overtakes"],
    ),
    ("IMO 1", "too fast", speed(1.03), ["the walk is too fast"]),
    ("IMO 2", "too slow", {"crowds.0.speed_up": 0.9}, WRONG_STAIR_TIME),
    ("IMO 3", "too fast", {"crowds.0.speed_down": 1.1}, WRONG_STAIR_TIME),
    ("IMO 4", "preset ignored", {"model.preset": "lab"}, ["the flow is over the limit"]),
    ("IMO 5", "delays ignored", {"crowds.0.delay": 0}, ["someone starts early"]),
    ("IMO 6", "no walls", NO_WALLS_AT_THE_CORNER, ["someone passes through a wall"]),
    ("IMO 7", "default speeds", speed({"normal": [1.34, 0.26]}), ["a speed is outside the range"]),
    ("IMO 7", "upper half only", speed({"uniform": [1.3, 1.62]}), ["the speeds are not uniform"]),
    ("IMO 8", "no crowding", NO_CROWDING, ["the time does not rise with the counterflow"]),
    ("IMO 9", "shut doors used", as_first_trial("IMO 9", "events", "crowds"), ["the time does not double"]),
    ("IMO 10", "assignment ignored", NO_ASSIGNMENT, WRONG_EXIT),
    (
        "IMO 11",
        "stair does not slow",
        {"stairs.0.kind": "escalator", "stairs.0.direction": "up", "stairs.0.speed": 1},
        ["there is no lasting congestion at the stair's foot"],
    ),
    ("IMO 11", "wide bodies", {"model.radius": 0.27}, ["there is no lasting congestion at the room's exit"]),
    ("IMO 12", "no crowding", NO_CROWDING, ["flow does not fall at the highest density"]),
    ("NIST 2.7", "doors take no time", {"lifts.0.door_time": 0}, ["the time does not fit the lift's"]),
    ("NIST 2.7", "no ride", {"crowds.0.floor": "ground"}, ["the lift is not used"]),
    ("NIST 4.1", "closure ignored", {"events": []}, ["a shut exit is used"]),
    (
        "NIST 5.1",
        "stair does not slow",
        {"stairs.0.kind": "escalator", "stairs.0.direction": "down", "stairs.0.speed": 1},
        ["there is no lasting congestion at the stair's head"],
    ),
]

# Keys that give the model what it lacks, to show that a check which fails today can be met.
MENDS = {
    "RiMEA 11": {
        "crowds": [
            {"area": box(2, 2, 13.6, 7), "count": 200, "exits": ["farther"]},
            {"area": box(2, 7, 13.6, 18), "count": 400, "exits": ["nearer"]},
        ]
    },
    "RiMEA 12a": lambda trial: speed(1.1 if trial.value else 1.3),
    "IMO 11": {"model.hanging_back": 0},
}


@pytest.mark.parametrize(
    ("name", "change", "faults"),
    [pytest.param(name, change, faults, id=f"{name}, {what}") for name, what, change, faults in BREAKS],
)
def test_a_check_names_what_is_wrong_with_a_broken_model(name, change, faults):
    finding = finding_of(name, change)
    assert set(faults) <= set(finding.faults), finding.text
    assert BY_NAME[name].verdict(finding) is Verdict.FAILS


def test_every_check_has_a_broken_model():
    assert {name for name, *_ in BREAKS} == {case.name for case in CASES if case.check}


@pytest.mark.parametrize("name", sorted(CUT_DOWN.keys() - KNOWN_FAILURES.keys()))
def test_cutting_a_scene_down_does_not_make_it_fail(name):
    finding = finding_of(name)
    assert not finding.faults, finding.text


@pytest.mark.parametrize("name", KNOWN_FAILURES)
def test_a_check_that_is_known_to_fail_can_be_met(name):
    finding = finding_of(name, MENDS[name])
    assert not finding.faults, finding.text


@pytest.mark.parametrize(
    ("bounds", "fault"), [([1, 9], "a delay is outside the range"), ([10, 30], "the delays are not uniform")]
)
def test_delays_that_are_drawn_wrongly_fail_although_people_keep_to_them(bounds, fault):
    faults = finding_of("RiMEA 5", {"crowds.0.delay": {"uniform": bounds}}, check_knows=True).faults
    assert fault in faults and "someone starts early" not in faults


@pytest.mark.parametrize("name", ["RiMEA 6", "RiMEA 14"])
def test_a_run_that_does_not_empty_fails_whatever_its_check(name):
    finding = finding_of(
        name, {"events": [{"time": 1, "close": "exit"}], "model.stall_time": 10, "crowds.0.count": 5}
    )
    assert finding.faults == ["not everyone leaves"]
    assert BY_NAME[name].verdict(finding) is Verdict.FAILS


@pytest.mark.parametrize(("length", "answer"), [(4.5, "short"), (40, "long")])
def test_rimea_14_reports_the_route_and_passes_with_neither(length, answer):
    finding = finding_of(
        "RiMEA 14", {"stairs.0.length": length, "stairs.1.length": length, "crowds.0.count": 3}
    )
    assert finding.text.startswith(f'"{answer}"')
    assert BY_NAME["RiMEA 14"].verdict(finding) is Verdict.REPORTED

"""The constants of behaviour that a world cannot set. Those that it can set are in `model`.

Each is annotated with its unit, meaning and origin, from which the manual's table is made.
"""

import sys
from typing import Annotated, Any, NamedTuple, get_type_hints

CHOSEN = "Chosen by this project, and not fitted to data"
FITTED = "Fitted to laboratory runs"
WEIDMANN = "Weidmann (1993). Second-hand: not checked against the source"
HANDBOOK = "SFPE Handbook, hydraulic method. Second-hand: not checked against the source"
FRUIN = "Fruin (1971). Second-hand: not checked against the source"
KLOTE = "Klote's formula for lift evacuation. Second-hand: not checked against the source"


class About(NamedTuple):
    """The unit is empty for a pure number."""

    stage: str
    unit: str
    meaning: str
    origin: str = CHOSEN


def described() -> dict[str, tuple[Any, About]]:
    """Each constant's value and description, by name."""
    hints = get_type_hints(sys.modules[__name__], include_extras=True)
    return {name: (globals()[name], hint.__metadata__[0]) for name, hint in hints.items()}


PATCH_SIDE: Annotated[
    float, About("Perception", "m", "The side of the patches of floor in which people remember a jam")
] = 2.0
JAM_EXCESS: Annotated[
    float,
    About(
        "Perception", "", "A patch is remembered while a metre there costs this much more than a hidden metre"
    ),
] = 0.3
REMEMBERED_JAMS: Annotated[
    int, About("Perception", "patches", "How many jammed patches one person can remember")
] = 64
REMEMBERED_QUEUES: Annotated[
    int, About("Perception", "queues", "How many queues one person can remember")
] = 8
HELD_UP: Annotated[
    float,
    About("Perception", "", "People are held up while they have less than this share of their free speed"),
] = 0.35
GLANCE_INTERVAL: Annotated[
    float,
    About(
        "Perception",
        "s",
        "Those who are held up, or expect to wait at a gap or a stair, turn their head this often",
    ),
] = 1.0
GLANCE_TIME: Annotated[float, About("Perception", "s", "Their head stays turned for this long")] = 0.3
HEAD_TURNS: Annotated[
    tuple[float, ...], About("Perception", "degrees", "The angles by which they turn it, one after another")
] = (90.0, 180.0, -90.0)
FACING: Annotated[
    float,
    About(
        "Perception",
        "cosine",
        "People take in a whole queue when they look at least this squarely at its front",
    ),
] = 0.7
ABREAST: Annotated[
    float,
    About("Perception", "m", "Someone counts as wholly ahead in a queue once they are this much nearer"),
] = 0.3
UNSEEN_GOAL_SHARE: Annotated[
    float,
    About(
        "Perception",
        "",
        "Someone who walks towards a bottleneck that is out of sight counts as this much of its queue",
    ),
] = 0.6
QUEUE_TAIL: Annotated[
    int,
    About(
        "Perception",
        "persons",
        "Someone who sees this many stand in a queue, but not its front, takes it to be as long as their own",
    ),
] = 5
WALKING_EFFORT: Annotated[
    float,
    About(
        "Perception",
        "",
        "The share of the distance to a queue that is added to its wait. Of two equal waits, the nearer wins",
    ),
] = 0.5
MIXED_SHARE: Annotated[
    float,
    About(
        "Perception",
        "",
        "Where people head against each other, this share of them counts as oncoming to anyone",
        FITTED,
    ),
] = 0.4
ONCOMING: Annotated[
    tuple[float, ...],
    About(
        "Perception",
        "persons/m²",
        "`counterflow_cost` sets in at the first oncoming density, and is whole from the second",
        FITTED,
    ),
] = (0.1, 0.6)
RIGHT_HAND_BIAS: Annotated[
    tuple[float, ...],
    About(
        "Perception",
        "",
        "Oncoming people count this share less on one's right, and more on one's left, from this many metres aside",
    ),
] = (0.3, 0.2)
EXPECTED_DOOR_FLOW: Annotated[
    float,
    About(
        "Perception",
        "persons/m/s",
        "What people expect a door or a gap to pass, unless its flow is limited",
        "The flow through a door in `lab`",
    ),
] = 1.9
DOOR_SIGHT: Annotated[
    float, About("Perception", "m", "Even people who are blind to the crowd see a shut door from this far")
] = 5.0
DOOR_NOTICE: Annotated[
    float, About("Perception", "m", "People notice a door this near, whichever way they face")
] = 1.5
SIGN_DEPTH: Annotated[
    float,
    About("Perception", "m", "A sign may hang on a wall, so the point this far before it must be in view"),
] = 0.15
SHUT_DOOR_COST: Annotated[
    float,
    About(
        "Perception", "m", "What each side of an inner door adds to a way, for someone who believes it shut"
    ),
] = 5000.0

ROOM_RANGE: Annotated[
    float,
    About(
        "Perception",
        "m",
        "`hanging_back` counts in the cost of a metre beside a person, and fades out by this distance",
        FITTED,
    ),
] = 4.0

WALL_REACH: Annotated[
    float, About("Planning", "m", "The cost of walking rises within this distance of a wall")
] = 0.35
TIE_BREAK: Annotated[
    float, About("Planning", "m", "The most that a person's tie-breaker adds to an exit's potential")
] = 1e-3
LEAST_CONVICTION_GAP: Annotated[
    float, About("Planning", "", "The share of `conviction_gap` that counts even in an exact tie")
] = 0.02
LEAST_MARGIN_SHARE: Annotated[
    float,
    About(
        "Planning",
        "",
        "Each person's switch margin is from this share of `switch_margin` to this share plus one",
    ),
] = 0.5
DELAY_MARGINS: Annotated[
    tuple[float, ...],
    About(
        "Planning",
        "",
        "The share of the delay on their way that adds to that margin, after giving up no queue, one, and more",
    ),
] = (0.2, 0.45, 0.55)
SHARP_TURN: Annotated[
    float,
    About(
        "Planning", "cosine", "People hold their course rather than turn further than this for a small gain"
    ),
] = 0.5
QUEUE_REACH: Annotated[
    float,
    About(
        "Planning",
        "m",
        "People queue for the narrowest bottleneck within this much of their way, measured along the grid's axes",
    ),
] = 24.0
WAYPOINT_GAP: Annotated[float, About("Planning", "m", "The least distance between the points of a path")] = (
    0.2
)
AIM_DISTANCE: Annotated[
    float, About("Planning", "m", "People aim at the first point of their path that is this far off", FITTED)
] = 1.45
FINAL_APPROACH: Annotated[
    float, About("Planning", "m", "People walk straight at an exit or a stair that is this near")
] = 0.75

NEIGHBOUR_RANGE: Annotated[
    float, About("Motion", "m", "People make room for others within this distance")
] = 1.2
DISAGREEMENT_RANGE: Annotated[
    float, About("Motion", "m", "The `disagreement` penalty counts other streams within this distance")
] = 1.0
SIDESTEP: Annotated[
    float, About("Motion", "", "How strongly people step round those in their way", FITTED)
] = 3.3
SIDESTEP_RANGE: Annotated[
    float, About("Motion", "m", "The distance ahead at which sidestepping would have faded to nothing")
] = 1.5
MOST_URGENCY: Annotated[
    int, About("Motion", "", "The cap on how much one neighbour adds to sidestepping")
] = 2
WIDEST_SWERVE: Annotated[float, About("Motion", "tangent", "The greatest angle of a sidestep")] = 1.5
PASSING_GAP: Annotated[
    float, About("Motion", "m", "The gap that people like to keep between bodies when they pass")
] = 0.1
KEEP_RIGHT: Annotated[
    float,
    About("Motion", "m", "People who meet head-on judge the other to be this much further to their left"),
] = 0.1
HEAD_ON: Annotated[
    float, About("Motion", "cosine", "Two people are face to face if their wishes are at least this opposed")
] = -0.7
CROSSING: Annotated[
    float,
    About(
        "Motion",
        "cosine",
        "Two people who make for different exits cross if their wishes are less alike than this",
    ),
] = 0.7
PATIENCE: Annotated[
    float,
    About(
        "Motion",
        "s",
        "People get priority once someone who crosses or stands waiting has been in their way this long",
    ),
] = 0.5
WALKING_ROUND: Annotated[
    float,
    About(
        "Motion",
        "s",
        "People try this long to walk round someone who stands waiting, unless bodies or walls stop them",
    ),
] = 2.5
FEW_NEIGHBOURS: Annotated[
    int, About("Motion", "persons", "They try that only while they have at most this many neighbours")
] = 3
SIDE_ON: Annotated[
    float,
    About("Motion", "body widths", "The room that people take up when they turn side-on to pass each other"),
] = 0.55
MAKING_WAY_SPEED: Annotated[
    float, About("Motion", "m/s", "Someone who waits out a delay steps aside at this speed")
] = 0.5
FRONT_OF_QUEUE: Annotated[
    tuple[float, ...],
    About(
        "Motion",
        "m",
        "People press on within the first distance of their bottleneck, and hang back from the second",
        FITTED,
    ),
] = (2.4, 3.0)
PRESSING_TIME: Annotated[
    float, About("Motion", "s", "After a bottleneck, they take this long to hang back fully again", FITTED)
] = 4.0
MOST_HANGING_BACK: Annotated[
    float, About("Motion", "", "Those who hang back feel at most this many times the true density", FITTED)
] = 1.7
SQUEEZING_SPEED: Annotated[
    float,
    About("Motion", "", "The share of their free speed that people keep while they squeeze past each other"),
] = 0.6
RIGHT_OF_WAY_SPEED: Annotated[
    float, About("Motion", "m/s", "Someone with the right of way presses on at this speed")
] = 0.7
IN_LINE: Annotated[
    tuple[float, ...],
    About(
        "Motion",
        "body widths",
        "A follower is in line with a leader up to the first offset, and not at all from the second",
    ),
] = (0.4, 0.55)
DROPPING_BACK: Annotated[
    float, About("Motion", "", "A follower who is too near slows to this share of the leader's speed")
] = 0.7
WALL_BRUSH: Annotated[
    float, About("Motion", "m", "People turn along a wall once their body is this near it")
] = 0.1
LEAST_WALL_PROGRESS: Annotated[
    float, About("Motion", "", "At least this share of a stride along a wall goes the person's own way")
] = 0.3
BODY_GIVE: Annotated[
    float, About("Motion", "body widths", "Bodies overlap by this much before they push")
] = 0.1
DEEP_OVERLAP: Annotated[
    float,
    About(
        "Motion",
        "body widths",
        "People whose centres are nearer than this both move apart, unless they are squeezing past",
    ),
] = 0.7
SEPARATION_SPEED: Annotated[
    float,
    About("Motion", "m/s", "Overlaps are undone no faster than this, on top of undoing one's own stride"),
] = 0.5

GAP_CLEARANCE: Annotated[
    float, About("Doors", "m", "A gap must be this much wider than a body for it to pass")
] = 0.02
LEAST_GAP: Annotated[
    float,
    About(
        "Doors",
        "m",
        "Nobody passes a narrower gap. The finest automatic grid keeps this one open at any angle",
    ),
] = 0.38
WIDEST_BOTTLENECK: Annotated[
    float,
    About(
        "Doors",
        "m",
        "`max_specific_flow` holds at every exit, and at every gap between walls up to this width",
    ),
] = 8.0
DOOR_DEPTH: Annotated[
    float, About("Doors", "m", "The thickness that is assumed for a wall with an exit in it")
] = 0.3
APRON: Annotated[float, About("Doors", "m", "The open ground that is assumed beyond each exit")] = 3.0
DEPARTURE: Annotated[
    float,
    About(
        "Doors",
        "m",
        "People keep walking this far past an exit, hidden, so they still slow those behind them",
    ),
] = APRON - 1.0
DEPARTURE_TIME: Annotated[float, About("Doors", "s", "They do so for this long at most")] = 10.0
EXIT_TOUCH: Annotated[
    float, About("Doors", "m", "Someone this near an exit's line has reached it, even without crossing it")
] = 0.02

STAIR_SHARES: Annotated[
    tuple[float, ...],
    About("Stairs", "", "The mean speeds up and down a stair, as shares of that on the level", WEIDMANN),
] = (0.610 / 1.34, 0.694 / 1.34)
STAIR_FLOWS: Annotated[
    tuple[float, ...],
    About(
        "Stairs",
        "persons/m/s",
        "The most that a stair with the usual steps passes, up and down, for each metre of its clear width",
        "The greatest flows of Weidmann's law for stairs",
    ),
] = (0.85, 0.98)
LONG_STAIR_SHARE: Annotated[
    float,
    About(
        "Stairs",
        "",
        "The share of that flow that people keep on a long way up or down",
        "Fitted to a drill in an office building (Hostikka et al. 2007)",
    ),
] = 0.72
LONG_STAIR_HEIGHTS: Annotated[
    tuple[float, ...],
    About("Stairs", "m", "A way on stairs is short up to the first height, and long from the second"),
] = (4.0, 7.0)
STAIR_GAMMA: Annotated[
    float,
    About("Stairs", "persons/m²", "γ in the speed law f = 1 − exp(−γ(1/ρ − 1/ρ_max)) in a lane of a flight"),
] = 7.0
STAIR_MAX_DENSITY: Annotated[float, About("Stairs", "persons/m²", "ρ_max in that law", HANDBOOK)] = 3.76
STEP_ON_DENSITY: Annotated[
    float,
    About(
        "Stairs", "persons/m²", "Nobody steps into a denser lane", "Just past the greatest flow of that law"
    ),
] = 2.5
LANE_WIDTH: Annotated[
    float, About("Stairs", "m", "A flight has a lane for each whole multiple of this in its width, or one")
] = 0.55
OVERTAKING_GAIN: Annotated[
    float, About("Stairs", "", "People change lanes to go at least this many times as fast")
] = 1.2
STAIR_PASSING_SPEED: Annotated[
    float,
    About("Stairs", "", "The share of their speed that people keep while they squeeze past in one lane"),
] = 0.4
ONCOMING_RANGES: Annotated[
    tuple[float, ...],
    About(
        "Stairs",
        "m",
        "Within these distances of someone oncoming, people squeeze past, share the lane and move right",
    ),
] = (0.5, 1.5, 5.0)
STAIR_DRIFT: Annotated[float, About("Stairs", "m/s", "How fast people move across a flight")] = 0.5
STEP_ON_REACH: Annotated[
    float, About("Stairs", "m", "People can step onto a flight once their body is this near it")
] = 0.15
STEP_OFF_DEPTH: Annotated[
    float, About("Stairs", "m", "Someone who steps off is put this far onto the floor")
] = 0.02
STEP_OFF_SHIFTS: Annotated[
    tuple[float, ...], About("Stairs", "m", "The sideways shifts at which they look for room to step off")
] = (0.0, 0.15, -0.15)
LANDING_PRIORITY: Annotated[
    float,
    About(
        "Stairs",
        "s",
        "They then have the right of way for this long, or the floor's queue would block the stair",
        "Fitted to the shares of merging streams (Galea et al. 2008, Boyce et al. 2012)",
    ),
] = 0.9
LANDING_PATIENCE: Annotated[
    tuple[float, ...],
    About(
        "Stairs",
        "s",
        "What they have waited to step off beyond the first time is added to that, up to the second",
    ),
] = (1.9, 3.0)
HALF_LANDING_AREA: Annotated[
    float,
    About(
        "Stairs",
        "squares of the stair's width",
        "A room up to this size that only joins two flights is a half landing",
    ),
] = 8.0
LANDING_AREA: Annotated[
    float,
    About("Stairs", "m²", "In results, a space up to this size between doors and flights is inside the core"),
] = 40.0
RAMP_GRADES: Annotated[
    tuple[float, ...], About("Stairs", "", "The grades at which a ramp's speed is given", FRUIN)
] = (0.05, 0.1, 0.2)
RAMP_SHARES: Annotated[
    tuple[float, ...],
    About("Stairs", "", "The speed and the flow at each, as a share of that on the level", FRUIN),
] = (1.0, 0.885, 0.75)
STEEPEST_RAMP: Annotated[
    float, About("Stairs", "", "The grade at which a ramp is as slow as a stair. A steeper one is refused")
] = 0.6
ESCALATOR_SPEED: Annotated[
    float, About("Stairs", "m/s", "The speed of an escalator that gives none", "The lowest speed in EN 115")
] = 0.5
ESCALATOR_WIDTHS: Annotated[
    tuple[float, ...], About("Stairs", "m", "The widths at which an escalator's load is given", FRUIN)
] = (0.6, 1.0)
ESCALATOR_LOADS: Annotated[
    tuple[float, ...],
    About("Stairs", "persons/m", "The people on each metre of a full escalator of each width", FRUIN),
] = (45 / 60 / 0.61, 90 / 60 / 0.61)

LIFT_DWELL: Annotated[
    float, About("Lifts", "s", "The time that the first two people take to enter or leave a car", KLOTE)
] = 4.0
LIFT_TRANSFERS: Annotated[
    tuple[float, ...], About("Lifts", "s", "The time that each further person takes, in and out", KLOTE)
] = (1.0, 0.6)
LIFT_ALLOWANCE: Annotated[
    float,
    About("Lifts", "", "The factor for lost time: once on every trip, and once more on every stop", KLOTE),
] = 1.1
LIFT_CALL_REACH: Annotated[
    float, About("Lifts", "m", "Someone who makes for a lift calls it from this near its door")
] = 1.5
LIFT_LOBBY: Annotated[
    float,
    About(
        "Lifts",
        "m",
        "People hear a car arrive within this distance. Lifts whose doors are as near share their calls",
    ),
] = 10.0
LIFT_HOLD: Annotated[
    float,
    About("Lifts", "s", "A car with room waits this long for the next person, if anyone is in its lobby"),
] = 10.0
LONGEST_LIFT_WAIT: Annotated[
    float,
    About("Lifts", "s", "People expect to wait as long again as they have waited for a lift, up to this"),
] = 1200.0
LIFT_AREA: Annotated[float, About("Lifts", "m²", "The floor of a car for each person, as it is drawn")] = 0.2

HANDBOOK_SPEED: Annotated[float, About("Handbook", "m/s", "The free speed on the level", HANDBOOK)] = 1.19
HANDBOOK_FREE_SHARE: Annotated[
    float, About("Handbook", "", "The free speed over k in the law S = k(1 − 0.266 D)", HANDBOOK)
] = 0.85
HANDBOOK_FLOW: Annotated[
    float, About("Handbook", "persons/m/s", "The greatest flow on the level, and on a ramp", HANDBOOK)
] = 1.3
HANDBOOK_RISERS: Annotated[
    tuple[float, ...],
    About("Handbook", "m", "The risers of four stairs. The second is the usual one", HANDBOOK),
] = (0.191, 0.178, 0.165, 0.165)
HANDBOOK_TREADS: Annotated[tuple[float, ...], About("Handbook", "m", "Their treads", HANDBOOK)] = (
    0.254,
    0.279,
    0.305,
    0.330,
)
HANDBOOK_STAIR_SPEEDS: Annotated[
    tuple[float, ...], About("Handbook", "m/s", "The free speed along the slope of each", HANDBOOK)
] = (0.85, 0.95, 1.0, 1.05)
HANDBOOK_STAIR_FLOWS: Annotated[
    tuple[float, ...],
    About("Handbook", "persons/m/s", "The greatest flow on each, by effective width", HANDBOOK),
] = (0.94, 1.01, 1.09, 1.16)
DOOR_LAYER: Annotated[
    float, About("Handbook", "m", "The boundary layer on each side of a door or a stair", HANDBOOK)
] = 0.15
CORRIDOR_LAYER: Annotated[
    float, About("Handbook", "m", "The boundary layer on each side of a corridor or a ramp", HANDBOOK)
] = 0.2
CORRIDOR_LENGTH: Annotated[
    float, About("Handbook", "m", "An opening is a corridor if both its walls run on for this far")
] = 1.0
CATCHING_UP: Annotated[
    float,
    About("Handbook", "s", "With `boundary_layers`, a busy opening makes up for a pause up to this long"),
] = 0.6
LEAST_EFFECTIVE_WIDTH: Annotated[
    float, About("Handbook", "m", "Boundary layers leave at least this much of an opening")
] = 0.2

SPEED_CUT: Annotated[
    float,
    About(
        "Runs",
        "deviations",
        "A normal distribution of speed ends this far from its mean, unless it has `min` or `max`",
    ),
] = 3.0
LEAST_PROGRESS: Annotated[
    float,
    About(
        "Runs",
        "m",
        "Someone must come this much nearer to their exit than ever before for it to count as progress",
    ),
] = 0.1

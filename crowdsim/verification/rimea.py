"""The tests of RiMEA 4.1.1, after the JuPedSim web community's summaries; not checked against the guideline."""

from crowdsim.verification import trials
from crowdsim.verification.cases import Case, Trial
from crowdsim.verification.checks import bottlenecks, diagrams, routes, stairs, trends, walkers

_NEARLY_EQUAL = {"uniform": [1.2, 1.4]}  # m/s
_AGES = 'The adults are the population "adults by age", whose ages are spread evenly from 20 to 70.'
_STANDARD = (
    'The population "adults by age" stands in for the guideline\'s standard one, whose ages are normal about 50 '
    "and run from 10 to 85."
)
_TWO_ROOMS = "150 people start in the left 5 m of the first of two rooms of 10 × 10 m."


def stair_case(name: str, source: str, way: str, speed: float, *, speed_is_given: bool) -> Case:
    return Case(
        name=name,
        title=f"Speed {way} a stair",
        source=source,
        set_up=f"One person walks {way} a stair 2 m wide and 10 m along the slope, at "
        + (f"{speed:g} m/s." if speed_is_given else "a set speed."),
        expectation="The time fits the set speed.",
        choices=("" if speed_is_given else f"The speed is {speed:g} m/s. ") + "The stair rises by 6 m.",
        check="The time on the stair is within 5% of its length over the speed.",
        trials=[trials.lone_climber(way, speed)],
        judge=walkers.climbs_in(10 / speed),
    )


CASES = [
    Case(
        name="RiMEA 1",
        title="Speed in a corridor",
        source="page 29",
        set_up="One person walks at 1.33 m/s along a corridor of 2 × 40 m.",
        expectation="The walk takes 26 to 34 s.",
        choices="The corridor goes on for 1 m behind the start.",
        check="The time is from 26 to 34 s.",
        guideline_sets_bound=True,
        trials=[Trial("corridor", "corridor")],
        judge=walkers.takes(26, 34),
    ),
    stair_case("RiMEA 2", "page 29", "up", 0.6, speed_is_given=False),
    stair_case("RiMEA 3", "page 29", "down", 0.7, speed_is_given=False),
    Case(
        name="RiMEA 4",
        title="The fundamental diagram",
        source="pages 29 and 30",
        set_up="A corridor of 1,000 × 10 m is filled to 0.5, 1, 2, 3, 4, 5 and 6 persons/m², with free speeds of "
        "1.2 to 1.4 m/s. After 10 s, speed is taken for 60 s in a main area and two control areas of 2 × 2 m, "
        "50 m apart. This is repeated in single file.",
        expectation="The diagrams of speed and flow against density are drawn. No values are given.",
        choices="To save time the corridor is only 130 or 140 m long, and the areas are 5 m apart. The single file "
        "is 0.5 m wide, is measured over 10 m, and stops at 5 persons/m², since more bodies do not fit.",
        check="In each area and in single file, speed never rises by 0.02 m/s from one density to the next, and "
        "ends below half of its first value. In each area it is within 0.3 m/s of Weidmann's curve.",
        trials=[
            *(trials.corridor(d, 10, _NEARLY_EQUAL, diagrams.WIDE) for d in (0.5, 1, 2, 3, 4, 5, 6)),
            *(
                trials.corridor(d, diagrams.FILE_WIDTH, _NEARLY_EQUAL, diagrams.SINGLE_FILE)
                for d in (0.5, 1, 2, 3, 4, 5)
            ),
        ],
        judge=diagrams.follow_a_diagram,
        quick=False,
    ),
    Case(
        name="RiMEA 5",
        title="Delay before starting",
        source="page 30",
        set_up="Ten people are in a room of 8 × 5 m, with a 1 m exit in the middle of a short wall. Their delays "
        "are drawn uniformly from 10 to 100 s.",
        expectation="Each starts at their own time.",
        choices="People stand at random in the whole room, and have the default speeds.",
        check="Each has moved 1 cm no sooner than their delay and at most 0.2 s after it. The delays lie in the "
        "range, and pass a Kolmogorov-Smirnov test at 1%.",
        trials=[Trial("room", "delays", interval=0.05)],
        judge=walkers.start_on_time(10, 100),
    ),
    Case(
        name="RiMEA 6",
        title="Round a corner",
        source="pages 30 and 31",
        set_up="Twenty people start in the first 6 m of a corridor 2 m wide, which turns left between arms of 10 m.",
        expectation="All go round the corner, and nobody passes through a wall.",
        choices="People have the default speeds.",
        check="Every step lies on the floor, and no body overlaps a wall by more than 1 mm, as in the JuPedSim "
        "web community's check.",
        trials=[Trial("corner", "corner", interval=0.05)],
        judge=walkers.keep_off_walls,
    ),
    Case(
        name="RiMEA 7",
        title="Speeds by age",
        source="page 31, and figure 3 on page 13",
        set_up="Fifty adults get their speeds from a figure of the mean and the deviation by age.",
        expectation="The speeds are distributed as in the figure. Its means are about 1.62, 1.54, 1.48, 1.41, 1.27 "
        "and 1.07 m/s at 20, 30, 40, 50, 60 and 70 years, and its spread is about 0.3 m/s at 20.",
        choices=f"{_AGES} They walk 3 m apart, and are timed for 6 s. The summary gives the spread at one age only. "
        "It is read as a deviation, and taken as Weidmann's 19% of the mean at every age.",
        check="The mean and the deviation of the measured speeds are each within three standard errors of the "
        "expected ones.",
        trials=[Trial("adults", "free-walk")],
        judge=walkers.walk_as_adults,
    ),
    Case(
        name="RiMEA 8",
        title="Varying a parameter",
        source="pages 31 and 32",
        set_up="A building of three storeys has four rows of rooms on each, and four people in each room. A "
        "parameter is varied twice: equal for all, such as speeds of 0.5, 0.75 and 1 m/s, and spread uniformly "
        "about a fixed mean, such as 0.5 to 1 m/s.",
        expectation="The total time is drawn against the parameter. No values are given.",
        choices="The plan follows JuPedSim's scenario of this test: 448 people in 112 rooms of 2 × 3 m, corridors "
        "and doors 1 m wide, and a stair and an exit 2 m wide. The stair is 8.8 m long for each storey. Only speed "
        "is varied, and speeds on the stair follow it. The wider spread is added.",
        check="The time falls by over 2% with each rise in speed, and rises by over 2% with each wider spread.",
        trials=[
            *(trials.storeys(speed, 0, trends.EQUAL) for speed in (0.5, 0.75, 1)),
            *(trials.storeys(0.75, spread, trends.SPREAD) for spread in (0.25, 0.5)),
        ],
        judge=trends.time_follows_speed,
        quick=False,
    ),
    Case(
        name="RiMEA 9",
        title="Leaving a large room",
        source="page 34",
        set_up="1,000 adults are spread over a room of 30 × 20 m. Each long wall has two 1 m doors, 4 m from the "
        "corners. Then the doors of one wall are locked.",
        expectation="The time about doubles. The guideline does not exclude a model for missing this.",
        choices=f"{_AGES} Everyone knows which doors are locked.",
        check="The ratio of the mean times is from 1.8 to 2.2.",
        trials=[trials.hall(doors, assigned=False) for doors in (4, 2)],
        judge=trends.time_doubles,
        quick=False,
    ),
    Case(
        name="RiMEA 10",
        title="Assigned exits",
        source="page 35",
        set_up="23 adults are in twelve rooms on a corridor: one in room 3, and two in each other. Rooms 1 to 4 "
        "and 7 to 10 are assigned the main exit, and the rest the exit at the corridor's end.",
        expectation="Each uses their own exit.",
        choices=f"The plan is that of IMO 10. {_AGES}",
        check="Everyone's last position is nearest to their own exit.",
        trials=[trials.cabins(trials.ADULTS)],
        judge=routes.use_their_exits,
    ),
    Case(
        name="RiMEA 11",
        title="Choosing an exit",
        source="page 36",
        set_up="1,000 adults fill a room of 30 × 20 m from the left at the greatest density, 2 m clear of the left "
        "and bottom walls. The top wall has two 1 m exits, 21 m from the left and 5 m further on.",
        expectation="Most take the nearer exit, where congestion forms, and some take the other.",
        choices=f"The crowd also stands 2 m clear of the top wall, at 5.4 persons/m². {_AGES}",
        check="At least 55% take the nearer exit, as in the JuPedSim web community's check, and at least 5% the "
        "other. The 2 × 2 m before the nearer are congested by IMO's rule: over 4 persons/m² for over a tenth of "
        "the time.",
        trials=[Trial("hall", "two-exits")],
        judge=routes.most_take_the_nearer,
        quick=False,
    ),
    Case(
        name="RiMEA 12a",
        title="The goal behind a bottleneck",
        source="page 37",
        set_up="150 people pass a bottleneck between two rooms, to a goal 0 to 10 m behind it. The time to clear "
        "the first room is taken.",
        expectation="The time is shortest with the goal directly behind the bottleneck. It grows with the "
        "distance, and then levels off.",
        choices="The rooms and the bottleneck, 1 m wide and 0.2 m long, are those of test 12b. The goal is 0, 1, "
        f"2, 4, 7 or 10 m behind it. {_STANDARD}",
        check="Every other goal takes over 2% longer than the one at 0 m, and the times from 4 m on differ by at "
        "most 5%.",
        trials=[trials.bottleneck(goal, goal=goal) for goal in (0, 1, 2, 4, 7, 10)],
        judge=bottlenecks.nearest_goal_is_fastest,
        quick=False,
    ),
    Case(
        name="RiMEA 12b",
        title="The length of a bottleneck",
        source="pages 38 and 39",
        set_up=f"{_TWO_ROOMS} The bottleneck between the rooms is 1 m wide, and 0.2 or 5 m long. The goal is the "
        "far wall.",
        expectation="The first room takes longer to clear with the long bottleneck.",
        choices=f"The room is clear when the last person enters the bottleneck. {_STANDARD}",
        check="The mean time is over 2% longer.",
        trials=[trials.bottleneck(length, length=length) for length in (0.2, 5)],
        judge=bottlenecks.longer_takes_longer,
        quick=False,
    ),
    Case(
        name="RiMEA 12c",
        title="Two bottlenecks in a row",
        source="page 40",
        set_up="Three rooms 10 m wide and 10, 10 and 5 m long are joined by two bottlenecks 1 m wide and 0.2 m "
        "long. 150 people start in the left 5 m of the first, and the goal is the far wall of the last.",
        expectation="The numbers in the first two rooms and the flows through both bottlenecks are reported. No "
        "values are given.",
        choices=f"Flow is taken over the middle 80% of the people. {_STANDARD}",
        check="The second flow is within 10% of the first, since the bottlenecks are alike.",
        trials=[Trial("rooms", "two-bottlenecks")],
        judge=bottlenecks.both_pass_the_same_flow,
        quick=False,
    ),
    Case(
        name="RiMEA 12d",
        title="The width of a bottleneck",
        source="page 41",
        set_up=f"{_TWO_ROOMS} The bottleneck between the rooms is 5 m long, and 0.8, 1 or 1.2 m wide.",
        expectation="Flow rises with width.",
        choices=f"Flow is taken at the entrance, over the middle 80% of the people. {_STANDARD}",
        check="Each mean flow is over 2% greater than the last.",
        trials=[trials.bottleneck(width, width=width, length=5) for width in (0.8, 1, 1.2)],
        judge=bottlenecks.flow_rises_with_width,
    ),
    Case(
        name="RiMEA 13",
        title="A crowd on a stair",
        source="pages 42 and 43",
        set_up="100 people leave a room of 10 × 10 m by a corridor 2 m wide, which has a stair 5 m long between "
        "two level stretches of 2 m. The stair leads up, and then down. Speed and density are taken on the plan.",
        expectation="Speed against density lies within the spread of field data, and is higher down than up.",
        choices="The stair is 5 m long on the plan and 3 m high. The band is the JuPedSim web community's version "
        "of the field data, which they have not checked against the guideline's figure. It covers 0.6 to "
        f"1.5 persons/m², and speeds at other densities are drawn but not judged. {_STANDARD}",
        check="Each way, at least half of the speeds are in the band. Down is over 2% faster at 70% or more of the "
        "band's densities, in steps of 0.1 persons/m².",
        trials=[trials.crowded_stair(way) for way in ("up", "down")],
        judge=stairs.keep_to_the_field_data,
    ),
    Case(
        name="RiMEA 14",
        title="Choosing a route",
        source="page 44",
        set_up="The start and the goal are on an upper floor. A short route leads over two stairs and the floor "
        "below, and a long one stays on the level.",
        expectation='The route is reported as "short", "long", "mixed" or "configurable". None is expected.',
        choices="The plan and the 100 people follow Vadere's scenario of this test: corridors 2 m wide, stairs 4 m "
        "long on the plan, and a level route that is 12 m longer. The floors are 2 m apart, and people have the "
        "default speeds.",
        check=None,
        trials=[Trial("both routes", "two-routes")],
        judge=routes.route_taken,
    ),
    Case(
        name="RiMEA 15",
        title="A large crowd round a corner",
        source="pages 45 and 46",
        set_up="500 people start in 6 m of a corridor 20 m wide. It goes on straight for 44 m, straight for "
        "75.4 m, or round a corner with legs of 34 and 30 m.",
        expectation="The corner's time lies between the other two.",
        choices="The corner is square, and its inner wall is 34 and then 10 m long. People have the default speeds.",
        check="The mean times are in that order, each over 2% greater than the last.",
        trials=[trials.straight(44), Trial("corner", "wide-corner"), trials.straight(75.4)],
        judge=trends.corner_lies_between,
        quick=False,
    ),
    Case(
        name="RiMEA 16",
        title="Single file",
        source="pages 47 to 49",
        set_up="A ring, or a corridor of about 200 m, is too narrow for overtaking. The mean speed in a stretch of "
        "it is taken at several densities, for two or three set speeds such as 1 m/s.",
        expectation="The curves show the effect of the set speed. The reference is the band from the 10th to the "
        "90th percentile of experiments.",
        choices="The corridor is 200 × 0.5 m, and 10 m of it are measured for 60 s after 10 s. The set speeds are "
        "1, 1.2 and 1.5 m/s. There are six densities from 0.5 to 2.5 persons/m, near which bodies touch.",
        check="At 1 and 1.2 m/s every mean is in the band; 1.5 m/s is above it even for a lone walker. At the "
        "lowest density each set speed gives over 2% more than the last. Nobody overtakes.",
        trials=[
            trials.single_file(per_metre, speed)
            for speed in (1, 1.2, 1.5)
            for per_metre in diagrams.FILE_BAND[:, 0].tolist()
        ],
        judge=diagrams.keep_to_the_band,
        quick=False,
    ),
]

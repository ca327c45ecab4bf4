"""Three tests of NIST Technical Note 1822, after public summaries; not checked against the note."""

from crowdsim.verification.cases import Case, Trial
from crowdsim.verification.checks import congestion, lifts, routes
from crowdsim.verification.checks.measuring import Area

CASES = [
    Case(
        name="NIST 2.7",
        title="A lift",
        source="test 2.7",
        set_up="Two rooms are 3.5 m apart in height. One person starts in the upper, at 1 m/s, and the car below.",
        expectation="They ride down and leave.",
        choices="The rooms are 4 × 3 m. The car runs at 1 m/s and 1 m/s², and its doors take 5 s at a stop.",
        check="The lift carries them, and the time is within 10% of the walk plus Klote's round trip.",
        trials=[Trial("rooms", "lift", interval=0.25)],
        judge=lifts.ride_down,
    ),
    Case(
        name="NIST 4.1",
        title="An exit that shuts",
        source="test 4.1",
        set_up="A room of 10 × 15 m has a 1 m exit 12 m along each long wall. One person starts at 1 m/s, midway "
        "and 1 m from the near wall. Exit 1 shuts at 1 s.",
        expectation="Exit 1 is not used.",
        choices="The closure is not announced. The exits are equally far, so the test is repeated with exit 2 shut.",
        check="In both trials, the person leaves by the exit that is open.",
        trials=[
            Trial(name, "lost-exit", {"events.0.close": name}, interval=0.25) for name in ("exit 1", "exit 2")
        ],
        judge=routes.avoid_the_shut_exit,
    ),
    Case(
        name="NIST 5.1",
        title="Queues before a stair down",
        source="test 5.1",
        set_up="100 people fill a room of 8 × 5 m, and leave by a corridor of 2 × 12 m and a stair down.",
        expectation="Queues form at the room's exit and at the stair.",
        choices="The corridor starts in the middle of a long wall. The stair is 2 m wide and 3 m high. People have "
        "the default speeds. The note gives no density for a queue, so it is taken as Fruin's level of service F.",
        check="The 2 × 2 m before the corridor, and those before the stair, each hold over 2.17 persons/m² for over "
        "a tenth of the whole time.",
        trials=[Trial("building", "corridor-and-stair-down")],
        judge=congestion.queues_at(
            {"the room's exit": Area(3, 3, 5, 5), "the stair's head": Area(3, 15, 5, 17)}, congestion.LEVEL_F
        ),
    ),
]

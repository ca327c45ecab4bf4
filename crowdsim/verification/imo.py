"""The tests of IMO MSC.1/Circ.1533, after the JuPedSim web community's summaries; not checked against the circular."""

from dataclasses import replace
from typing import Any

from shapely import box

from crowdsim.verification import rimea, trials
from crowdsim.verification.cases import Case, Trial
from crowdsim.verification.checks import bottlenecks, congestion, diagrams, trends, walkers
from crowdsim.verification.checks.measuring import Area
from crowdsim.world.schema.model import ADULT_SPEED

_MEN = "Of the circular's table of speeds, the row for men of 30 to 50 is used."


def _page(pages: str) -> str:
    return f"annex 3, {pages}"


def _like_rimea(number: int, pages: str, **differences: Any) -> Case:
    model = next(case for case in rimea.CASES if case.name == f"RiMEA {number}")
    return replace(model, name=f"IMO {number}", source=_page(pages), **differences)


CASES = [
    Case(
        name="IMO 1",
        title="Speed in a corridor",
        source=_page("page 9"),
        set_up="One person walks at 1 m/s along a corridor of 2 × 40 m.",
        expectation="The walk takes 40 s.",
        choices="The corridor goes on for 1 m behind the start.",
        check="The time is within 2% of 40 s.",
        trials=[Trial("corridor", "corridor", {"crowds.0.speed": 1})],
        judge=walkers.takes(39.2, 40.8),
    ),
    rimea.stair_case("IMO 2", _page("page 9"), "up", 1, speed_is_given=True),
    rimea.stair_case("IMO 3", _page("page 9"), "down", 1, speed_is_given=True),
    Case(
        name="IMO 4",
        title="Flow through an exit",
        source=_page("page 9"),
        set_up="100 people are in a room of 8 × 5 m, with a 1 m exit in the middle of a short wall.",
        expectation="The flow over the whole period is at most 1.33 persons/s.",
        choices="The verdict is about the preset design, which was made to meet this limit; lab is run for "
        f"comparison. The period is from the first person's leaving to the last's. {_MEN}",
        check="The flow is at most 1.33 persons/s in every run.",
        guideline_sets_bound=True,
        trials=[Trial(preset, "small-room", preset=preset) for preset in ("design", "lab")],
        judge=bottlenecks.under_the_design_flow,
    ),
    _like_rimea(5, "page 9"),
    _like_rimea(
        6,
        "page 10",
        set_up="Twenty people start in the first 4 m of a corridor 2 m wide, which turns left between arms of 10 m.",
        trials=[Trial("corner", "corner", {"crowds.0.area": box(0, 0, 4, 2)}, interval=0.05)],
    ),
    Case(
        name="IMO 7",
        title="Assigned speeds",
        source=_page("page 10"),
        set_up="Fifty men of 30 to 50 get their speeds from the circular's table.",
        expectation="The speeds are uniform from 0.97 to 1.62 m/s.",
        choices="They walk 3 m apart, and are timed for 6 s.",
        check="The measured speeds are within 0.01 m/s of that range, and pass a Kolmogorov-Smirnov test at 1%.",
        trials=[Trial("men", "free-walk", {"crowds.0.speed": trials.MEN})],
        judge=walkers.walk_at_uniform_speeds(*trials.MEN["uniform"]),
    ),
    Case(
        name="IMO 8",
        title="Counterflow",
        source=_page("page 11"),
        set_up="Two rooms of 10 × 10 m are joined by a corridor of 10 × 2 m. 100 men of 30 to 50 start at the far "
        "wall of one, at the greatest density, and cross against 0, 10, 50 and 100 others.",
        expectation="The time at which the last enters the other room rises with the counterflow.",
        choices="Each crowd starts within 3 m of its wall, which is 3.3 persons/m² for 100 people.",
        check="Each mean time is over 2% greater than the last.",
        trials=[
            Trial(f"against {count}", "counterflow", {"crowds.1.count": count}, count, interval=0.25)
            for count in (0, 10, 50, 100)
        ],
        judge=trends.time_rises_with_counterflow,
    ),
    _like_rimea(
        9,
        "pages 11 and 12",
        set_up="1,000 people are spread over a room of 30 × 20 m, 2 m clear of the walls, and leave by the nearest "
        "door. Each long wall has two 1 m doors, 4 m from the corners. Then the doors of one wall are shut.",
        expectation="The time about doubles.",
        choices=f"Each quarter of the room holds 250 people, who know only their nearest open door. {_MEN}",
        trials=[trials.hall(doors, assigned=True) for doors in (4, 2)],
    ),
    _like_rimea(
        10,
        "pages 12 and 13",
        set_up="23 people are in two rows of six cabins of 3 × 5 m, on a corridor 0.9 m wide: one in cabin 3, and "
        "two in each other. Cabins 1 to 4 and 7 to 10 are assigned a main exit 1.2 m wide beside cabin 3, and the "
        "rest the exit at the corridor's end.",
        choices="As in JuPedSim's scenario of this test, the passage to the main exit lies between cabins 2 and 3 "
        f"and leaves cabin 3 only 1.8 m wide, doors are 0.9 m wide, and walls have no thickness. {_MEN}",
        trials=[trials.cabins(trials.MEN)],
    ),
    Case(
        name="IMO 11",
        title="Queues before a stair",
        source=_page("page 13"),
        set_up="150 people fill a room of 8 × 6 m, and leave by a corridor of 2 × 12 m and a stair up.",
        expectation="Congestion forms at the room's exit and at the stair's foot. The circular calls over "
        "4 persons/m² congestion, and significant if it lasts for over a tenth of the whole time.",
        choices="The corridor starts in the middle of a long wall. The stair is 2 m wide, 3 m high and 5 m along "
        f"the slope. {_MEN}",
        check="The 2 × 2 m before the corridor, and those before the stair, each have significant congestion.",
        trials=[Trial("building", "corridor-and-stair")],
        judge=congestion.queues_at(
            {"the room's exit": Area(3, 4, 5, 6), "the stair's foot": Area(3, 16, 5, 18)}
        ),
    ),
    Case(
        name="IMO 12",
        title="Flow against density",
        source=_page("page 14"),
        set_up="People walk along a corridor without obstacles, at several densities.",
        expectation="Flow is lower at very high density than at moderate density.",
        choices="The corridor is 2 m wide and 130 or 140 m long, at 1, 2, 3 and 5 persons/m². 10 m of it are "
        "measured for 60 s after 10 s. People have the default speeds.",
        check="The flow at the highest density is under 80% of the greatest.",
        trials=[trials.corridor(density, 2, ADULT_SPEED) for density in (1, 2, 3, 5)],
        judge=diagrams.flow_falls_at_high_density,
        quick=False,
    ),
]

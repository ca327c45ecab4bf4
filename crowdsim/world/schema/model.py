"""The constants of the walking model, and the presets that choose them."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from crowdsim.world.schema.declaration import Key
from crowdsim.world.schema.section import Number, Section, Switch

WEIDMANN_GAMMA = 1.913  # persons/m² (Weidmann 1993)
ADULT_SPEED = {"normal": [1.34, 0.26]}  # m/s (Weidmann 1993); every preset's default

# What each preset changes in `lab`. docs/validation.md says how the values were calibrated.
_PRESETS: dict[str, dict[str, Any]] = {
    "design": {"gamma": WEIDMANN_GAMMA, "gamma_factor": 1.0, "hanging_back": 0.0, "max_specific_flow": 1.3},
    "sfpe": {
        "speed_law": "sfpe",
        "max_density": 3.76,
        "gamma_factor": 1.0,
        "smoothing": 0.35,
        "look_ahead": 0.2,
        "following_gap": 0.0,
        "hanging_back": 0.0,
        "max_specific_flow": 1.3,
        "boundary_layers": True,
    },
    "particles": {
        "gamma": WEIDMANN_GAMMA,
        "gamma_factor": 1.0,
        "bodies": False,
        "look_ahead": 0.0,
        "turning_time": 0.0,
        "memory": 0.0,
        "near_range": 1.0,
        "switch_margin": 0.0,
        "queue_cost": 0.0,
        "counterflow_cost": 0.0,
        "hanging_back": 0.0,
    },
}

_Constant = partial(Key, density="warn")  # most describe individuals, whom a density does not have


class Model(Section):
    """A preset of the walking model, and any constants that a world changes. It is the table `[model]`.

    A constant that is not given takes the preset's value, so `Model(preset="design").gamma` is 1.913.
    Lengths are in metres, times in seconds and densities in persons/m². Changing a constant voids the
    preset's fit to experiments, and a new version may calibrate a preset anew.

    Raises:
        WorldError: If the preset or a key is unknown, or a value is out of range.
    """

    preset: Annotated[
        Literal["lab", "design", "sfpe", "particles"],
        _Constant(
            "The set of constants to start from. `lab` is fitted to experiments, `design` is held to the "
            "flows of building codes, `sfpe` follows the SFPE Handbook's hand method, and `particles` has no "
            "bodies, memory or queues."
        ),
    ] = "lab"

    time_step: Annotated[
        Number, Field(ge=0.001, le=0.1), _Constant("The time by which one step advances the run.", "s")
    ] = 0.05
    replan_interval: Annotated[
        Number, Field(gt=0, le=2), _Constant("The time between one person's plans.", "s")
    ] = 1.0
    grid_spacing: Annotated[
        Number | None,
        Field(ge=0.05, le=0.5),
        _Constant(
            "The distance between grid points.",
            "m",
            unset="half the narrowest passage or door, from 0.25 to 0.5",
        ),
    ] = None
    stall_time: Annotated[
        Number,
        Field(ge=10, le=3600),
        _Constant("How long a run may go without progress before it ends as stuck.", "s", density="read"),
    ] = 60.0

    smoothing: Annotated[
        Number,
        Field(ge=0.3, le=2),
        _Constant(
            "The deviation σ of the Gaussian that spreads each person into a density.", "m", density="read"
        ),
    ] = 0.5
    speed_law: Annotated[
        Literal["weidmann", "linear", "sfpe"],
        _Constant(
            "How the share f of free speed falls with density. `weidmann` is 1 − exp(−γ(1/ρ − 1/ρ_max)), "
            "and `linear` is 1 − ρ/ρ_max. `sfpe` is the linear law over 0.85, up to 1. With it, people also have "
            "the handbook's speeds, unless their crowd gives others."
        ),
    ] = "weidmann"
    gamma: Annotated[
        Number,
        Field(ge=0.1, le=20),
        _Constant(
            "The γ of Weidmann's law, whose own value is 1.913. A smaller one slows people more.",
            "persons/m²",
            part_of="model.speed_law",
        ),
    ] = 3.5
    gamma_factor: Annotated[
        Number,
        Field(ge=0.1, le=10),
        _Constant(
            "The factor on γ for individuals, whom gaps and hanging back slow too. Density models take γ as it is."
        ),
    ] = 1.42
    max_density: Annotated[
        Number,
        Field(ge=1, le=12),
        _Constant(
            "The density ρ_max at which the speed law reaches zero. The default is Weidmann's.",
            "persons/m²",
            density="read",
        ),
    ] = 5.4
    min_speed_fraction: Annotated[
        Number,
        Field(ge=0, le=1),
        _Constant("The least share of their free speed that density leaves people."),
    ] = 0.05
    look_ahead: Annotated[
        Number,
        Field(ge=0, le=1),
        _Constant("How far ahead of themselves people read the density that slows them.", "m"),
    ] = 0.4

    max_cost: Annotated[
        Number, Field(ge=1, le=100), _Constant("The cap on the cost 1/f of a metre through a crowd.")
    ] = 10.0
    wall_cost: Annotated[
        Number, Field(ge=0, le=2), _Constant("The extra share of cost for walking right beside a wall.")
    ] = 0.5
    queue_cost: Annotated[
        Number,
        Field(ge=0, le=10),
        _Constant(
            "What a second of waiting at a door, gap or stair costs, in seconds of walking. With 0, people "
            "judge a queue by its density alone."
        ),
    ] = 1.3
    counterflow_cost: Annotated[
        Number,
        Field(ge=0, le=20),
        _Constant(
            "What a metre through an oncoming stream costs on top of its density, in metres. It makes lanes form."
        ),
    ] = 5.0
    conviction_gap: Annotated[
        Number,
        Field(gt=0, le=100),
        _Constant(
            "The gap G between the costs of someone's two best exits at which they are fully convinced.", "m"
        ),
    ] = 3.0
    consensus_range: Annotated[
        Number,
        Field(ge=0, le=3),
        _Constant("The distance R within which people of one crowd average their wishes.", "m"),
    ] = 1.0
    hesitation: Annotated[
        Number,
        Field(gt=0, le=1),
        _Constant("The length ℓ of the averaged wish below which people slow down."),
    ] = 0.05
    hesitation_steepness: Annotated[
        Number,
        Field(gt=0, le=1000),
        _Constant("The steepness κ with which speed rises as that wish grows from zero."),
    ] = 25.0

    bodies: Annotated[Switch, _Constant("Whether people take up room.")] = True
    radius: Annotated[
        Number,
        Field(ge=0.05, le=0.4),
        _Constant("The radius of a body, which is also the distance that people keep from walls.", "m"),
    ] = 0.18
    time_gap: Annotated[
        Number, Field(ge=0, le=5), _Constant("The time that people keep to anyone in their way.", "s")
    ] = 0.32
    following_gap: Annotated[
        Number,
        Field(ge=0, le=5),
        _Constant("The time that people keep to someone directly in line ahead.", "s"),
    ] = 0.9
    hanging_back: Annotated[
        Number,
        Field(ge=0, le=1),
        _Constant(
            "The floor that each person keeps free around them until they near the front of their queue. It "
            "sets the spacing in a queue, and hardly the flow through its door.",
            "m²",
        ),
    ] = 0.18
    max_specific_flow: Annotated[
        Number | None,
        Field(ge=0.1, le=10),
        _Constant(
            "The most people who pass any exit, doorway or gap between walls, for each metre of its "
            "clear width. It also holds stairs to the SFPE Handbook's flow, in proportion to 1.3.",
            "persons/m/s",
            unset="no limit",
        ),
    ] = None
    boundary_layers: Annotated[
        Switch,
        _Constant(
            "Whether `max_specific_flow` holds for the effective width of an opening, which is 0.15 m less on "
            "each side at a door and 0.2 m less in a corridor."
        ),
    ] = False
    disagreement: Annotated[
        Number,
        Field(ge=0, le=10),
        _Constant(
            "Cartee and Vladimirsky's β, by which people slow among others who head elsewhere. With 0 they "
            "do not."
        ),
    ] = 0.0
    disagreement_form: Annotated[
        Literal["quadratic", "linear"],
        _Constant("Whether that penalty grows with the square of the others' density or with the density."),
    ] = "quadratic"
    turning_time: Annotated[
        Number, Field(ge=0, le=2), _Constant("The time constant with which people turn.", "s")
    ] = 0.35
    memory: Annotated[
        Number,
        Field(ge=0, le=3600),
        _Constant(
            "The time constant with which remembered jams and queues fade. With 0, people keep nothing in "
            "mind that they do not see, and never turn their head.",
            "s",
        ),
    ] = 60.0
    near_range: Annotated[
        Number, Field(ge=0, le=10), _Constant("The distance within which people see all round.", "m")
    ] = 2.0
    switch_margin: Annotated[
        Number,
        Field(ge=0, le=1000),
        _Constant(
            "How much better another exit must be before people switch to it. Each person takes from 0.5 "
            "to 1.5 times this.",
            "m",
        ),
    ] = 5.0

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("preset"), str):
            preset = _PRESETS.get(given["preset"], {})
            # A file cannot say None, so it stands for a key that is not given.
            return preset | {
                key: value for key, value in given.items() if value is not None or key not in preset
            }
        return given

    def own_constants(self) -> dict[str, Any]:
        """The constants that differ from the preset's, by name."""
        usual = Model(preset=self.preset)
        return {key: value for key, value in self if value != getattr(usual, key)}

"""The constants of the walking model, and the presets that choose them."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from crowdsim.world.schema.section import Number, Section, Switch

WEIDMANN_GAMMA = 1.913  # persons/m² (Weidmann 1993)
ADULT_SPEED = {"normal": [1.34, 0.26]}  # m/s (Weidmann 1993); every preset's default

# What each preset changes in `lab`. docs/validation.md says how the values were calibrated.
_PRESETS: dict[str, dict[str, Any]] = {
    "design": {"gamma": 1.0, "time_gap": 0.6},
    "particles": {
        "gamma": WEIDMANN_GAMMA,
        "bodies": False,
        "look_ahead": 0.0,
        "turning_time": 0.0,
        "memory": 0.0,
        "near_range": 0.0,
        "switch_margin": 0.0,
    },
}


class Model(Section):
    """A preset, and any of its constants that a world changes. docs/model.md explains each."""

    preset: Literal["lab", "design", "particles"] = "lab"

    time_step: Annotated[Number, Field(ge=0.001, le=0.1)] = 0.05  # s
    replan_interval: Annotated[Number, Field(gt=0, le=2)] = 1.0  # s
    grid_spacing: Annotated[Number, Field(ge=0.05, le=0.5)] | None = None  # m; by the narrowest passage
    stall_time: Annotated[Number, Field(ge=10, le=3600)] = 60.0  # s

    smoothing: Annotated[Number, Field(ge=0.3, le=2)] = 0.5  # m, the Gaussian's σ
    speed_law: Literal["weidmann", "linear"] = "weidmann"
    gamma: Annotated[Number, Field(ge=0.1, le=20)] = 3.5  # persons/m²
    max_density: Annotated[Number, Field(ge=1, le=12)] = 5.4  # persons/m² (Weidmann 1993)
    min_speed_fraction: Annotated[Number, Field(ge=0, le=1)] = 0.05
    look_ahead: Annotated[Number, Field(ge=0, le=1)] = 0.4  # m

    max_cost: Annotated[Number, Field(ge=1, le=100)] = 10.0
    wall_cost: Annotated[Number, Field(ge=0, le=2)] = 0.5
    conviction_gap: Annotated[Number, Field(gt=0, le=100)] = 3.0  # m
    consensus_range: Annotated[Number, Field(ge=0, le=3)] = 1.0  # m
    hesitation: Annotated[Number, Field(gt=0, le=1)] = 0.05  # the projection's ℓ
    hesitation_steepness: Annotated[Number, Field(gt=0, le=1000)] = 25.0  # the projection's κ

    bodies: Switch = True
    radius: Annotated[Number, Field(ge=0.05, le=0.4)] = 0.18  # m
    time_gap: Annotated[Number, Field(ge=0, le=5)] = 0.25  # s
    following_gap: Annotated[Number, Field(ge=0, le=5)] = 0.9  # s
    disagreement: Annotated[Number, Field(ge=0, le=10)] = 0.0  # Cartee and Vladimirsky's β
    disagreement_form: Literal["quadratic", "linear"] = "quadratic"
    turning_time: Annotated[Number, Field(ge=0, le=2)] = 0.35  # s
    memory: Annotated[Number, Field(ge=0, le=3600)] = 60.0  # s
    near_range: Annotated[Number, Field(ge=0, le=10)] = 2.0  # m
    switch_margin: Annotated[Number, Field(ge=0, le=1000)] = 5.0  # m

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("preset"), str):
            return _PRESETS.get(given["preset"], {}) | given
        return given

    def own_constants(self) -> dict[str, Any]:
        """Those that differ from the preset's."""
        usual = Model(preset=self.preset)
        return {key: value for key, value in self if value != getattr(usual, key)}

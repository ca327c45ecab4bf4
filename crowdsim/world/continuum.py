"""The table `[continuum]`: what only the density models read."""

from typing import Annotated, Literal

from pydantic import Field

from crowdsim.world.section import Number, Section
from crowdsim.world.values import Area, Name


class MeasuredZone(Section):
    """An area whose mean density is reported over time."""

    name: Name
    shape: Area


class Viscous(Section):
    """docs/viscous.md explains each key."""

    viscosity: Annotated[Number, Field(ge=0.05, le=10)] = 0.35  # m²/s; lets cells be 0.25 m at 1.4 m/s
    spacing: Annotated[Number, Field(ge=0.02, le=10)] | None = None  # m


class TwoCrowds(Section):
    """docs/two-crowds.md explains each key."""

    alpha: Annotated[Number, Field(ge=0, le=1)] = 0.075  # m⁴; as in Cartee and Vladimirsky
    beta: Annotated[Number, Field(ge=0, le=10)] = 0.078  # their fit to Navin and Wheeler's counterflow
    penalty: Literal["quadratic", "linear"] = "quadratic"
    directions: Literal["optimal", "gradient"] = "optimal"
    flux: Literal["godunov", "lax-friedrichs"] = "godunov"
    spacing: Annotated[Number, Field(ge=0.02, le=10)] | None = None  # m


class Continuum(Section):
    """docs/continuum.md explains each key."""

    zones: tuple[MeasuredZone, ...] = ()
    viscous: Viscous = Viscous()
    two_crowds: TwoCrowds = TwoCrowds()

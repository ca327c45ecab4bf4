"""The table `[continuum]`: what only the density models read."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from crowdsim.base.errors import WorldError
from crowdsim.world.formats.meshes import checked_triangles, read_mesh_file
from crowdsim.world.schema.section import Number, Section
from crowdsim.world.schema.values import NO_FILES, Area, Name, check_distinct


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


class GivenMesh(Section):
    """Triangles to use in place of crowdsim's own. Walls and exits still come from the world."""

    points: tuple[tuple[Number, Number], ...]
    triangles: tuple[tuple[int, int, int], ...]

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        try:
            checked_triangles(self.points, self.triangles)
        except WorldError as error:
            raise ValueError(str(error)) from None
        return self


class Continuum(Section):
    """docs/continuum.md explains each key."""

    spacing: Annotated[Number, Field(ge=0.005, le=100)] | None = None  # m, on meshes and networks
    time_step: Annotated[Number, Field(ge=1e-4, le=1)] | None = None  # s; the longest that is stable
    zones: tuple[MeasuredZone, ...] = ()
    viscous: Viscous = Viscous()
    two_crowds: TwoCrowds = TwoCrowds()

    mesh: GivenMesh | None = None
    mesh_flux: Literal["weighted", "discontinuous"] = "weighted"
    eikonal: Literal["fme", "fmt", "fmtc"] = "fmtc"
    cost: Literal["linear", "time"] = "linear"
    cost_slope: Annotated[Number, Field(ge=0, le=1000)] = 2.0  # hughes2d's default
    deviation: Annotated[Number, Field(ge=0, le=10)] = 0.4  # ε
    deviation_range: Annotated[Number, Field(ge=0.05, le=100)] = 1.0  # m, r

    network_flux: Literal["engquist-osher", "godunov", "lax-friedrichs"] = "engquist-osher"
    network_exits: Literal["absorbing", "no-flux"] = "absorbing"
    diffusion: Annotated[Number, Field(ge=0, le=100)] = 0.0  # m²/s

    @field_validator("mesh", mode="before")
    @classmethod
    def _may_name_a_file(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | Path):
            return value
        if info.context is NO_FILES:
            raise ValueError("names a file, which a stored world may not")
        try:
            found = read_mesh_file((info.context or Path()) / value)
        except WorldError as error:
            raise ValueError(str(error)) from None
        return {"points": found.points.tolist(), "triangles": found.triangles.tolist()}

    @field_validator("zones")
    @classmethod
    def _name_each_once(cls, zones: tuple[MeasuredZone, ...]) -> tuple[MeasuredZone, ...]:
        check_distinct([zone.name for zone in zones])
        return zones

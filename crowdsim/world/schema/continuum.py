"""The table `[continuum]`: what only the density models read."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from crowdsim.base.errors import WorldError
from crowdsim.world.formats.meshes import checked_triangles, read_mesh_file
from crowdsim.world.schema.declaration import Key
from crowdsim.world.schema.section import Number, Section
from crowdsim.world.schema.values import NO_FILES, Area, Name, check_distinct

_Setting = partial(Key, density="setting")
_FITTED_CELLS = "the widest that divides a metre and resolves the plan"


class MeasuredZone(Section):
    """An area whose mean density is reported over time."""

    name: Annotated[
        Name,
        Key("What results call it. It must differ from the names of the world's own zones.", density="read"),
    ]
    shape: Annotated[Area, Key("The area over which the mean is taken.", "m", density="read")]


class Viscous(Section):
    """The settings of the viscous Hughes model."""

    viscosity: Annotated[
        Number,
        Field(ge=0.05, le=10),
        _Setting(
            "The coefficient ε with which the density diffuses. The default allows cells of 0.25 m at 1.4 "
            "m/s.",
            "m²/s",
        ),
    ] = 0.35
    spacing: Annotated[
        Number | None,
        Field(ge=0.02, le=10),
        _Setting(
            "The side of a cell, which may be at most the viscosity divided by the speed.",
            "m",
            unset=_FITTED_CELLS,
        ),
    ] = None


class TwoCrowds(Section):
    """The settings of Cartee and Vladimirsky's model of two crowds that slow each other."""

    alpha: Annotated[
        Number,
        Field(ge=0, le=1),
        _Setting(
            "The α in the factor exp(−αρ²) by which both crowds' density slows people. The default is "
            "Cartee and Vladimirsky's.",
            "m⁴",
        ),
    ] = 0.075
    beta: Annotated[
        Number,
        Field(ge=0, le=10),
        _Setting(
            "The β by which the other crowd slows people when it heads elsewhere. The default is Cartee "
            "and Vladimirsky's fit to Navin and Wheeler's counterflow."
        ),
    ] = 0.078
    penalty: Annotated[
        Literal["quadratic", "linear"],
        _Setting(
            "Whether that penalty grows with the square of the other crowd's density or with the density."
        ),
    ] = "quadratic"
    directions: Annotated[
        Literal["optimal", "gradient"],
        _Setting("Whether people take the quickest direction, or for comparison go down the gradient."),
    ] = "optimal"
    flux: Annotated[
        Literal["godunov", "lax-friedrichs"],
        _Setting("The numerical flux. `lax-friedrichs` is the source's, and smears far more."),
    ] = "godunov"
    spacing: Annotated[
        Number | None, Field(ge=0.02, le=10), _Setting("The side of a cell.", "m", unset=_FITTED_CELLS)
    ] = None


class GivenMesh(Section):
    """Triangles to use in place of crowdsim's own. Walls and exits still come from the world."""

    points: Annotated[
        tuple[tuple[Number, Number], ...], _Setting("The corners of the triangles, each as `[x, y]`.", "m")
    ]
    triangles: Annotated[
        tuple[tuple[int, int, int], ...],
        _Setting("Each triangle as three positions in `points`, counted from 0."),
    ]

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        try:
            checked_triangles(self.points, self.triangles)
        except WorldError as error:
            raise ValueError(str(error)) from None
        return self


class Continuum(Section):
    """The settings of the density models. Each model warns of the changed ones that it does not use."""

    spacing: Annotated[
        Number | None,
        Field(ge=0.005, le=100),
        _Setting(
            "A triangle's side on a mesh, or a link's length on a network.",
            "m",
            unset="0.5, or more to keep a mesh near 30,000 triangles",
        ),
    ] = None
    time_step: Annotated[
        Number | None,
        Field(ge=1e-4, le=1),
        _Setting(
            "The time by which one step advances a run on a mesh or a network.",
            "s",
            unset="chosen to be stable",
        ),
    ] = None
    zones: Annotated[
        tuple[MeasuredZone, ...],
        _Setting("Areas whose mean density every density model reports over time.", density="read"),
    ] = ()
    viscous: Annotated[Viscous, _Setting("The settings of the model `viscous`.")] = Viscous()
    two_crowds: Annotated[TwoCrowds, _Setting("The settings of the model `two-crowds`.")] = TwoCrowds()

    mesh: Annotated[
        GivenMesh | None,
        _Setting(
            "The triangles on which `lwr`, `hughes` and `nonlocal` run, or the name of a mesh file. They "
            "must fit the world's floor, walls and exits.",
            unset="crowdsim's own mesh",
        ),
    ] = None
    mesh_flux: Annotated[
        Literal["weighted", "discontinuous"],
        _Setting(
            "What passes an edge of a mesh. `weighted` follows the two triangles' directions, averaged by "
            "density, and `discontinuous` passes only what both allow."
        ),
    ] = "weighted"
    eikonal: Annotated[
        Literal["fme", "fmt", "fmtc"],
        _Setting(
            "Whether fast marching on a mesh goes along edges (`fme`), across triangles (`fmt`), or across "
            "them and never from outside (`fmtc`)."
        ),
    ] = "fmtc"
    cost: Annotated[
        Literal["linear", "time"],
        _Setting(
            "The cost of a metre under `hughes`. `linear` is 1 + `cost_slope`·ρ, and `time` is 1/v, up to "
            "100. Both ρ and v are shares of their greatest values."
        ),
    ] = "linear"
    cost_slope: Annotated[
        Number,
        Field(ge=0, le=1000),
        _Setting(
            "How steeply the linear cost of `hughes` rises with density. The default is that of hughes2d."
        ),
    ] = 2.0
    deviation: Annotated[
        Number,
        Field(ge=0, le=10),
        _Setting("The strength ε with which people bend away from the crowd under `nonlocal`."),
    ] = 0.4
    deviation_range: Annotated[
        Number,
        Field(ge=0.05, le=100),
        _Setting("The distance r within which people sense the crowd under `nonlocal`.", "m"),
    ] = 1.0

    network_flux: Annotated[
        Literal["engquist-osher", "godunov", "lax-friedrichs"],
        _Setting("The numerical flux along a link of a network."),
    ] = "engquist-osher"
    network_exits: Annotated[
        Literal["absorbing", "no-flux"],
        _Setting(
            "Whether a network's exits are kept empty (`absorbing`), or fill up so that nobody leaves "
            "(`no-flux`)."
        ),
    ] = "absorbing"
    diffusion: Annotated[
        Number,
        Field(ge=0, le=100),
        _Setting("The coefficient with which density diffuses along a network.", "m²/s"),
    ] = 0.0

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

"""The kinds of value that a world's keys take, and how each is read."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo
from shapely.geometry.base import BaseGeometry

from crowdsim.base.errors import WorldError
from crowdsim.world import limits
from crowdsim.world.formats.positions import parse_positions
from crowdsim.world.formats.wkt import names_a_file, parse_shape
from crowdsim.world.schema.constants import SPEED_CUT
from crowdsim.world.schema.declaration import Kind
from crowdsim.world.schema.distribution import Distribution, parse_distribution, parse_speed
from crowdsim.world.schema.named_speeds import POPULATIONS
from crowdsim.world.schema.section import Number

NO_FILES = Path("nowhere")  # the folder of a world that came inside another file
MIN_SPEED = 0.1  # m/s


def _read_with(parse: Callable[[Any, Path], Any]) -> BeforeValidator:
    """A validator for a value that may name a file, which is looked for beside the world file."""

    def validate(value: Any, info: ValidationInfo) -> Any:
        if (
            info.context is NO_FILES
            and isinstance(value, str)
            and (parse is parse_positions or names_a_file(value))
        ):
            raise ValueError("names a file, which a stored world may not")
        try:
            return parse(value, info.context or Path())
        except WorldError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(validate)


def check_distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'{count} are named "{name}"; give each its own name')


def _as_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Area = Annotated[BaseGeometry, _read_with(partial(parse_shape, areas=True, lines=False)), Kind("area")]
Polyline = Annotated[BaseGeometry, _read_with(partial(parse_shape, areas=False, lines=True)), Kind("line")]
Shape = Annotated[BaseGeometry, _read_with(partial(parse_shape, areas=True, lines=True)), Kind("shape")]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_as_name), Kind("name")]
Time = Annotated[Number, Field(ge=0, le=limits.MAX_TIME)]
Positions = Annotated[np.ndarray[Any, Any], _read_with(parse_positions), Kind("positions")]
speed_of = partial(parse_speed, least=MIN_SPEED, most=limits.MAX_SPEED)
delay_of = partial(parse_distribution, least=0.0, most=limits.MAX_TIME, unit="s")
Speed = Annotated[
    Distribution,
    BeforeValidator(lambda value: speed_of(value)),
    Kind("distribution", MIN_SPEED, limits.MAX_SPEED, tuple(POPULATIONS)),
]
StairSpeed = Annotated[
    Distribution,
    BeforeValidator(
        lambda value: parse_distribution(
            value, least=MIN_SPEED, most=limits.MAX_SPEED, unit="m/s", cut=SPEED_CUT
        )
    ),
    Kind("distribution", MIN_SPEED, limits.MAX_SPEED),
]
Delay = Annotated[
    Distribution, BeforeValidator(lambda value: delay_of(value)), Kind("distribution", 0.0, limits.MAX_TIME)
]

"""What a world asks for that a density model may lack. Nothing is dropped without being named.

A feature that decides who must get out, where or when makes the model refuse the world. One that only
describes individuals, whom a density does not have, gives a warning.
"""

from collections.abc import Collection, Iterator, Set
from enum import Enum, auto

from crowdsim.base.errors import WorldError
from crowdsim.world.schema import Vision, World
from crowdsim.world.schema.continuum import Continuum

# The keys of [model] that every density model reads or that have a feature of their own.
_SHARED_CONSTANTS = {"max_density", "smoothing", "stall_time", "speed_law", "gamma"}


class Feature(Enum):
    """What a model may declare that it honours."""

    EVENTS = auto()  # it obeys `exit_is_open`
    DOORS = auto()  # it obeys `door_is_open`
    MAX_FLOW = auto()
    ARRIVALS = auto()  # crowds with a rate, and positions that enter later; the base class adds them
    DELAYS = auto()  # it counts `standing` as in the way; the base class starts them walking
    KNOWN_EXITS = auto()  # it obeys `layout.known`
    SPEEDS = auto()  # crowds with different mean speeds
    SLOW_ZONES = auto()
    LINES = auto()  # it adds to `crossed`
    SPEED_LAW = auto()  # it follows any model.speed_law, and model.gamma
    LINEAR_LAW = auto()  # its speed is 1 − ρ/ρ_max, at least where the world asks for that


def review(world: World, model: str, honours: Set[Feature]) -> list[str]:
    """The warnings for running a world under a model. Raises `WorldError` if the model does not apply."""
    lacking = list(dict.fromkeys(what for feature, what in _essentials(world) if feature not in honours))
    if lacking:
        raise WorldError(
            f'{world.source}: the model "{model}" cannot honour {"; nor ".join(lacking)}; '
            f"remove {'that' if len(lacking) == 1 else 'those'}, or use another model"
        )
    return [f'the model "{model}" {what}' for feature, what in _refinements(world) if feature not in honours]


def unused_settings(world: World, used: Collection[str]) -> list[str]:
    """The keys of `[continuum]` that differ from their defaults, and `[network]`, less those that are `used`."""
    usual, read = Continuum(), {"zones", *used}
    unused = [
        f"continuum.{key}"
        for key, value in world.continuum
        if key not in read and value != getattr(usual, key)
    ]
    return unused + ["[network]"] * (world.network is not None and "network" not in read)


def _quoted(names: list[str | None]) -> str:
    return ", ".join(f'"{name}"' for name in names[:5]) + (" and others" if len(names) > 5 else "")


def _essentials(world: World) -> Iterator[tuple[Feature | None, str]]:
    if world.floors or world.stairs:
        yield None, f"the floors {_quoted([*world.floor_names])} and their stairs"
    crowds, exits = world.crowds, world.exit_names
    late = [c.name for c in crowds if c.positions is not None and c.positions[:, 2].any()]
    partial = [crowd.name for crowd in crowds if not all(map(crowd.knows, exits))]
    found: list[tuple[Feature, str, list[str | None]]] = [
        (Feature.EVENTS, "the events at exit", [n for n in exits if any(e.exit == n for e in world.events)]),
        (
            Feature.DOORS,
            "the events at door",
            [name for name in world.door_names if any(event.exit == name for event in world.events)],
        ),
        (Feature.MAX_FLOW, "the max_flow of exit", [item.name for item in world.exits if item.max_flow]),
        (Feature.ARRIVALS, "the rate of crowd", [crowd.name for crowd in crowds if crowd.rate]),
        (Feature.ARRIVALS, "the enter times of crowd", late),
        (Feature.DELAYS, "the delay of crowd", [crowd.name for crowd in crowds if crowd.delay.high > 0]),
        (Feature.KNOWN_EXITS, "the exits known to crowd", partial),
        (Feature.SLOW_ZONES, "the speed_factor of zone", [z.name for z in world.zones if z.speed_factor < 1]),
    ]
    yield from ((feature, f"{what} {_quoted(names)}") for feature, what, names in found if names)


def _refinements(world: World) -> Iterator[tuple[Feature | None, str]]:
    crowds, model = world.crowds, world.model
    if len({crowd.speed.mean for crowd in crowds}) > 1:
        yield Feature.SPEEDS, "has one speed, the mean over all crowds"
    if spread := [crowd.name for crowd in crowds if crowd.speed.low < crowd.speed.high]:
        yield None, f"has no spread of speeds, and uses the mean for crowd {_quoted(spread)}"
    law = Feature.LINEAR_LAW if model.speed_law == "linear" else Feature.SPEED_LAW
    yield law, f'has its own speed law in place of model.speed_law = "{model.speed_law}"'
    if world.vision != Vision():
        yield None, "has no sight, so [vision] has no effect"
    if hazy := [zone.name for zone in world.zones if zone.sight is not None]:
        yield None, f"has no sight, so that of zone {_quoted(hazy)} has no effect"
    if finders := [crowd.name for crowd in crowds if crowd.finds]:
        yield None, f"has no sight, so signs have no effect and crowd {_quoted(finders)} finds no exit"
    if any(not event.announce for event in world.events):
        yield None, "treats every event as announced"
    if world.lines:
        yield Feature.LINES, f"counts nobody at line {_quoted([line.name for line in world.lines])}"
    if model.preset != "lab":
        yield None, f'has no bodies, so the preset "{model.preset}" sets no more than its speed law'
    if unused := sorted(set(model.own_constants()) - _SHARED_CONSTANTS):
        yield None, f"does not use {', '.join(f'model.{key}' for key in unused)}"

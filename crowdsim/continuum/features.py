"""What a world asks for that a density model may lack. Nothing is dropped without being named.

Each key's declaration in the schema says whether a model that lacks it refuses the world or warns. A model lists
the paths of the keys that it obeys in its `honours`. So a new key is named by every model until that lists it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence, Set
from enum import StrEnum

from crowdsim.base.errors import WorldError
from crowdsim.world.schema import Vision, World
from crowdsim.world.schema.declaration import Treatment
from crowdsim.world.schema.keys import given_keys, keys_by_path


class Feature(StrEnum):
    """Paths of keys that a model may honour, with what that asks of it. `=` adds one case of a key's value."""

    EVENTS = "events"  # it obeys `exit_is_open`
    DOORS = "doors"  # it obeys `door_is_open`
    MAX_FLOW = "exits.max_flow"
    ARRIVALS = "crowds.rate"  # and positions that enter later; the base class adds them
    DELAYS = "crowds.delay"  # it counts `standing` as in the way; the base class starts them walking
    KNOWN_EXITS = "crowds.exits"  # it obeys `layout.known`
    SPEEDS = "crowds.speed"  # crowds with different mean speeds
    SLOW_ZONES = "zones.speed_factor"
    LINES = "lines"  # it adds to `crossed`
    SPEED_LAW = "model.speed_law"  # it follows Weidmann's law, and model.gamma
    LINEAR_LAW = "model.speed_law=linear"  # its speed is 1 − ρ/ρ_max, at least where the world asks for that


def treatment(path: str, honours: Set[str]) -> Treatment:
    """What a model does with a key, or with one case of it. It is `read` if the model honours it."""
    key = keys_by_path()[path.partition("=")[0]]
    if path in honours:
        return "read"
    return treatment(key.part_of, honours) if key.part_of else key.density


def review(world: World, model: str, honours: Set[str]) -> list[str]:
    """The warnings for running a world under a model. Raises `WorldError` if the model does not apply."""
    cases = list(_special_cases(world))
    found = [(treatment(path, honours), what) for path, what in cases if what]
    named = {path for path, what in cases if what and treatment(path, honours) != "read"}
    found += _other_keys(world, honours, {path for path, _ in cases}, named)
    if lacking := [what for verdict, what in found if verdict == "refuse"]:
        raise WorldError(
            f'{world.source}: the model "{model}" cannot honour {"; nor ".join(lacking)}; '
            f"remove {'that' if len(lacking) == 1 else 'those'}, or use another model"
        )
    return [f'the model "{model}" {what}' for verdict, what in found if verdict == "warn"]


def unused_settings(world: World, used: Collection[str]) -> list[str]:
    """The keys of `[continuum]` that differ from their defaults, and `[network]`, less those that are `used`."""
    return [
        key.path if key.parent else f"[{key.path}]"
        for key, _, _ in given_keys(world)
        if key.density == "setting" and key.parent in ("", "continuum") and key.name not in used
    ]


def _other_keys(
    world: World, honours: Set[str], worded: Set[str], named: Set[str]
) -> Iterator[tuple[Treatment, str]]:
    """Names each key that is set and not honoured, unless it is `worded` elsewhere or its table is `named`."""
    lacking: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    covered = set(named)
    for key, _, item in given_keys(world):
        if key.parent in covered or key.parent in lacking or key.part_of in covered:
            covered.add(key.path)
        elif not (key.part_of or key.path in worded) and treatment(key.path, honours) in ("refuse", "warn"):
            lacking[key.path].append(item)
    unused = []
    for path, items in lacking.items():
        what, verdict = path, treatment(path, honours)
        if items[0]:
            what = _naming(f"the {keys_by_path()[path].name} of {items[0][0]}", [name for _, name in items])
        if verdict == "refuse":
            yield verdict, what
        else:
            unused.append(what)
    if unused:
        yield "warn", f"does not use {', '.join(sorted(unused))}"


def _naming(what: str, names: Sequence[str | None], rest: str = "") -> str:
    """A phrase about some items, which is empty if there are none."""
    quoted = ", ".join(f'"{name}"' for name in names[:5]) + (" and others" if len(names) > 5 else "")
    return f"{what} {quoted}{rest}" if names else ""


def _special_cases(world: World) -> Iterator[tuple[str, str]]:
    """The keys for which being set is not the test, or that have words of their own.

    Each path comes with what a model that lacks it says, which is empty if this world does not need it.
    """
    crowds, model, exits = world.crowds, world.model, world.exit_names
    floors = world.floor_names if world.floors or world.stairs else []
    changed = {event.exit for event in world.events}
    late = [c.name for c in crowds if c.positions is not None and c.positions[:, 2].any()]
    partial = [crowd.name for crowd in crowds if not all(map(crowd.knows, exits))]
    yield "floors", _naming("the floors", floors, " and their stairs")
    yield Feature.EVENTS, _naming("the events at exit", [name for name in exits if name in changed])
    yield Feature.DOORS, _naming("the events at door", [name for name in world.door_names if name in changed])
    yield Feature.ARRIVALS, _naming("the rate of crowd", [crowd.name for crowd in crowds if crowd.rate])
    yield Feature.ARRIVALS, _naming("the enter times of crowd", late)
    yield Feature.KNOWN_EXITS, _naming("the exits known to crowd", partial)

    means = {crowd.speed.mean for crowd in crowds}
    spread = [crowd.name for crowd in crowds if crowd.speed.low < crowd.speed.high]
    own_law = f'has its own speed law in place of model.speed_law = "{model.speed_law}"'
    hazy = [zone.name for zone in world.zones if zone.sight is not None]
    finders = [crowd.name for crowd in crowds if crowd.finds]
    unannounced = any(not event.announce for event in world.events)
    preset = f'has no bodies, so the preset "{model.preset}" sets no more than its speed law'
    yield Feature.SPEEDS, "has one speed, the mean over all crowds" * (len(means) > 1)
    yield "crowds.speed=spread", _naming("has no spread of speeds, and uses the mean for crowd", spread)
    yield Feature.SPEED_LAW, own_law * (model.speed_law != "linear")
    yield Feature.LINEAR_LAW, own_law * (model.speed_law == "linear")
    yield "vision", "has no sight, so [vision] has no effect" * (world.vision != Vision())
    yield "zones.sight", _naming("has no sight, so that of zone", hazy, " has no effect")
    yield (
        "crowds.finds",
        _naming("has no sight, so signs have no effect and crowd", finders, " finds no exit"),
    )
    yield "events.announce", "treats every event as announced" * unannounced
    yield Feature.LINES, _naming("counts nobody at line", [line.name for line in world.lines])
    yield "model.preset", preset * (model.preset != "lab")

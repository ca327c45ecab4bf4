"""Edits that draw nothing: what is shut when, how far people see, and how fast they walk."""

from crowdsim.base.errors import WorldError
from crowdsim.world.limits import MAX_SPEED
from crowdsim.world.schema import Event, World
from crowdsim.world.schema.named_speeds import POPULATIONS
from crowdsim.world.schema.values import MIN_SPEED


def toggle_shut(world: World, name: str, time: float, shown: float) -> World:
    """Shuts what an event can name, or opens it if it is shut, from now on, in place of any later event for it.

    Its state is taken at the time that is `shown`, which after the end of a run is not `time`.
    """
    time = round(time, 9)
    if name not in world.timeline():
        return world

    def is_open(scene: World, at: float) -> bool:
        timeline = scene.timeline().at(at)
        return bool(timeline.is_open[timeline.rows(name)].all())

    wanted = not is_open(world, shown)
    earlier = world.changed(
        events=[event for event in world.events if event.exit != name or event.time < time]
    )
    if is_open(earlier, time) == wanted and (time == 0 or is_open(world, time - 1e-6) == wanted):
        return earlier
    event = Event(time=time, open=name) if wanted else Event(time=time, close=name)
    return earlier.changed(events=(*earlier.events, event))


def set_vision(world: World, key: str, value: float) -> World:
    return world.changed(vision=dict(world.vision) | {key: value})


def set_speed(world: World, mean: float) -> World:
    """Scales every crowd's speeds so that the first crowd has this mean. A population becomes a normal spread."""
    if not world.crowds:
        raise WorldError("there is nobody whose speed could change; paint some people first")
    given = [world.speed_of(crowd) for crowd in world.crowds]
    factor = mean / given[0].mean
    speeds = [
        {
            "normal" if speed.kind in POPULATIONS else speed.kind: [
                round(factor * speed.first, 3),
                round(factor * speed.second, 3),
            ],
            **{key: min(max(round(factor * bound, 3), MIN_SPEED), MAX_SPEED) for key, bound in speed.bounds},
        }
        for speed in given
    ]
    return world.changed(
        crowds=[dict(crowd) | {"speed": speed} for crowd, speed in zip(world.crowds, speeds, strict=True)]
    )

"""One timeline says what is open when."""

from hypothesis import given
from hypothesis import strategies as st

from crowdsim import Event
from crowdsim.world.schema.timeline import Timeline

NAMES = ["north", "south", "gate"]
events = st.builds(
    lambda time, name, action: Event(time=time, **{action: name}),
    st.integers(0, 5),
    st.sampled_from(NAMES),
    st.sampled_from(["open", "close"]),
)


def is_open(name, listed, time):
    own = sorted((event for event in listed if event.exit == name), key=lambda event: event.time)
    past = [event for event in own if event.time <= time]
    return bool(past[-1].open) if past else not (own and own[0].open)


@given(listed=st.lists(events, max_size=8), start=st.integers(0, 5))
def test_each_thing_is_as_its_last_event_left_it_and_what_is_first_opened_starts_shut(listed, start):
    timeline, applied = Timeline(listed, NAMES[:2], NAMES[2:], start), []
    assert timeline.is_open.tolist() == [is_open(name, listed, start - 0.5) for name in NAMES]
    for time in range(start, 6):
        applied += timeline.advance_to(time)
        assert [*timeline.exit_is_open, *timeline.door_is_open] == [
            is_open(name, listed, time) for name in NAMES
        ]
    assert len(applied) == sum(event.time >= start for event in listed)

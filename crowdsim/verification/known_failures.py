"""The tests that the model fails today. They still count as failures; the project's tests hold this list exact."""

from typing import NamedTuple


class KnownFailure(NamedTuple):
    fault: str  # the one condition of the check that is not met
    reason: str


KNOWN_FAILURES = {
    "RiMEA 11": KnownFailure(
        "too few take the nearer exit",
        "People leave a long queue for a shorter one in sight, so two like exits 5 m apart pass about as many.",
    ),
    "RiMEA 12a": KnownFailure(
        "the goal directly behind the bottleneck is not the fastest",
        "The flow through a bottleneck does not depend on how far behind it people leave.",
    ),
    "IMO 11": KnownFailure(
        "there is no lasting congestion at the room's exit",
        "People hang back in the queue, so it stays under 4 persons/m² until the corridor backs up into the room.",
    ),
}

"""The tests that the model fails today. They still count as failures; the project's tests hold this list exact."""

from typing import NamedTuple


class KnownFailure(NamedTuple):
    fault: str  # the one condition of the check that is not met
    reason: str


KNOWN_FAILURES = {
    "RiMEA 7": KnownFailure(
        "speeds vary too little",
        'The population "adults by age" gives everyone the mean speed of their age, with no spread about it.',
    ),
    "RiMEA 11": KnownFailure(
        "too few take the nearer exit",
        "People share out between two exits in sight almost evenly, and do not favour the nearer.",
    ),
    "RiMEA 12a": KnownFailure(
        "the goal directly behind the bottleneck is not the fastest",
        "The flow through a bottleneck does not depend on how far behind it people leave.",
    ),
    "RiMEA 16": KnownFailure(
        "a speed is outside the band",
        "In single file at 0.9 persons/m, people keep nearly all of their free speed, and real ones slow down.",
    ),
}

"""How sure people are of their way, and how that slows them. The agents and the corridor's density share this."""

import math

from crowdsim.kernels.compiling import inlined
from crowdsim.world.schema.constants import LEAST_CONVICTION_GAP


@inlined
def conviction(gap: float, agreement: float, full_gap: float) -> float:
    """1 − (1 − gap/full_gap)(1 − cos θ)/2 up to the full gap, with θ between the ways to the two best exits."""
    return 1 - (1 - min(max(gap / full_gap, LEAST_CONVICTION_GAP), 1.0)) * (1 - agreement) / 2


@inlined
def projection(size: float, hesitation: float, steepness: float) -> float:
    """|P[z]| for |z| = size: 1 above ℓ = `hesitation`, and sin(π·arctan(κ|z|)/(2·arctan(κℓ))) below."""
    if size > hesitation:
        return 1.0
    return math.sin(math.pi * math.atan(steepness * size) / (2 * math.atan(steepness * hesitation)))

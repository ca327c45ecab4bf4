"""Sixteen float32 values that kernels treat as one number: one value for each person of a group.

A table of lanes is a C-contiguous float32 array of shape (rows, LANES). In a flat array, a row starts anywhere.
`plain_lanes` says what each operation does. It serves when NUMBA_DISABLE_JIT=1 runs kernels as Python.
"""

from typing import Any

import numba
import numpy as np

from crowdsim.base.arrays import Floats
from crowdsim.kernels import plain_lanes, vector_lanes

LANES = plain_lanes.LANES
Lanes = Any  # what annotations call a value of this kind

_operations: Any = plain_lanes if numba.config.DISABLE_JIT else vector_lanes
any_less = _operations.any_less
greater = _operations.greater
if_less = _operations.if_less
least = _operations.least
lesser = _operations.lesser
load = _operations.load
look_up = _operations.look_up
magnitude = _operations.magnitude
root = _operations.root
spread = _operations.spread
store = _operations.store
total = _operations.total


def lane_table(rows: int) -> Floats:
    """An unfilled table whose rows each lie within one cache line."""
    block = np.empty((rows + 1) * LANES, np.float32)
    skip = -block.ctypes.data % (4 * LANES) // 4
    return block[skip : skip + rows * LANES].reshape(rows, LANES)

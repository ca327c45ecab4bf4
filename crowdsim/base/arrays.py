"""Names for the array types in annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Scalars whose width a kernel chooses for speed, such as float32 and uint32.
Single = Any
Index = Any


def unsigned(indices: Ints) -> Ints:
    """Kernels index faster by numbers that cannot count from the end."""
    return indices.astype(np.int32, copy=False).view(np.uint32)

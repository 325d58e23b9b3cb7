"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indexes = NDArray[np.uint64]  # unsigned, so compiled code need not check for negative ones
Flags = NDArray[np.bool_]

"""Names for the array types used throughout, and a division that 0 doesn't upset."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indexes = NDArray[np.uint64]  # unsigned, so compiled code need not check for negative ones
Flags = NDArray[np.bool_]


def ratio(part: ArrayLike, whole: ArrayLike, otherwise: float = 0.0) -> Floats:
    """part ÷ whole, and `otherwise` where the whole is not above 0."""
    part, whole = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    return np.divide(part, whole, out=np.full(part.shape, otherwise), where=whole > 0)


def ratio_or_nan(part: ArrayLike, whole: ArrayLike) -> Floats:
    return ratio(part, whole, np.nan)

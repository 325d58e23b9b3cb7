"""Shares and returns that stay finite when there is nothing to divide by."""

import numpy as np

from sim_models.arrays import Floats


def ratio(part: Floats, whole: Floats) -> Floats:
    """part ÷ whole, and 0 where the whole is 0."""
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0)

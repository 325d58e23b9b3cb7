"""A matrix as it is handed to HiGHS."""

import math

import highspy
import numpy as np
from scipy.sparse import csr_array

from lp_models.arrays import Flags, Floats
from lp_models.model.inequalities import Cuts
from lp_models.model.matrix import Matrix
from lp_models.solver.running import check, configure, load

LARGE_NONZEROS, DEVEX = 200_000, 1  # in a larger LP, steepest edges cost more than they save


class ScaledMatrix:
    """A matrix in units that suit HiGHS's absolute tolerances. Powers of two lose no digits."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.units = matrix, matrix.units
        entries = csr_array(matrix.coefficients * self.units)
        continuous, whole = (
            _row_maxima(entries, which) for which in (~matrix.integer, matrix.integer)
        )
        self.row_units = _power_of_two(np.where(continuous > 0, continuous, whole))
        self.entries = csr_array(entries / self.row_units[:, np.newaxis])
        costs = np.abs(matrix.cost * self.units)
        costs = costs[costs > 1e-16 * costs.max(initial=0)]
        middle = math.sqrt(costs.min() * costs.max()) if costs.size else 1.0
        self.money = float(_power_of_two(np.array(middle)))

    def load(self, lower: Floats, upper: Floats, integer: bool) -> highspy.Highs:
        matrix, entries = self.matrix, self.entries
        highs = load(
            matrix.cost * self.units / self.money,
            matrix.offset / self.money,
            (lower / self.units, upper / self.units),
            entries,
            (matrix.row_lower / self.row_units, matrix.row_upper / self.row_units),
            matrix.integer & integer,
        )
        if entries.nnz > LARGE_NONZEROS:
            configure(highs, simplex_dual_edge_weight_strategy=DEVEX)
        configure(highs, **matrix.settings.options)
        return highs

    def add(self, highs: highspy.Highs, cuts: Cuts) -> None:
        entries = csr_array(cuts.coefficients * self.units)
        units = _power_of_two(_row_maxima(entries, ~self.matrix.integer))
        status = highs.addRows(
            len(cuts),
            cuts.lower / units,
            np.full(len(cuts), np.inf),
            entries.nnz,
            entries.indptr.astype(np.int32),
            entries.indices.astype(np.int32),
            entries.data / units.repeat(np.diff(entries.indptr)),
        )
        check(status, "an inequality")


def _row_maxima(entries: csr_array, columns: Flags) -> Floats:
    maxima = np.zeros(entries.shape[0])
    rows = np.repeat(np.arange(entries.shape[0]), np.diff(entries.indptr))
    np.maximum.at(maxima, rows, np.abs(entries.data) * columns[entries.indices])
    return maxima


def _power_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))

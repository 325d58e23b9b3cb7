"""The neuro-response surface (Subramaniam and Gosavi), refitted around its optimum."""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import qmc
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from hybrid.search.evaluation.evaluator import Evaluator
from sim_models.arrays import Floats

_LEVELS = 5
_USUAL_FITS = 8
_MOST_POINTS = 700  # in one design
_SHRINK = 0.6
_STRIDES = np.array([[0.0], [1.0], [0.5], [0.25]])  # from the last answer to the surface's optimum


@dataclass(frozen=True)
class ResponseSurface:
    """A search that simulates a design in a box, fits a network, and moves the box to its
    optimum."""

    iterations: int | None = None  # fits
    replications: int | None = None  # for each point of a design
    hidden: int = 10  # sigmoid nodes

    def __call__(self, evaluator: Evaluator) -> str | None:
        space = evaluator.space
        centre, fit = space.start, 0
        reach = 1.0 if self._affords_factorial(evaluator) else 0.25
        while fit != self.iterations:
            half = np.maximum(reach, space.grain)
            low, high = np.maximum(centre - half, 0.0), np.minimum(centre + half, 1.0)
            design = self._design(evaluator)
            evaluations = self._fits(evaluator) * (len(design) + len(_STRIDES))
            replications = self.replications or evaluator.replications_for(evaluations)
            evaluator.redraw()
            seen = evaluator.evaluate(low + design * (high - low), replications)
            scores = evaluator.score(seen)
            optimum = low + self._optimum(evaluator, design, scores) * (high - low)
            # The surface only proposes: the simulation has to agree.
            tried = evaluator.evaluate(centre + _STRIDES * (optimum - centre), replications)
            tried.append(seen[int(np.argmin(scores))])
            best = tried[int(np.argmin(evaluator.score(tried)))].position
            if not (np.abs(best - centre) > 0.9 * half).any() or space.size > _LEVELS:
                reach = min(reach, 0.5) * _SHRINK ** (
                    _USUAL_FITS / max(self._fits(evaluator), _USUAL_FITS)
                )
            centre, fit = best, fit + 1
            evaluator.recommend([centre, optimum])
        return "iterations"

    def _fits(self, evaluator: Evaluator) -> int:
        return self.iterations or min(max(evaluator.usable // 30, 1), _USUAL_FITS)

    def _affordable_points(self, evaluator: Evaluator) -> int:
        each_fit = evaluator.usable // self._fits(evaluator) // (self.replications or 1)
        return min(max(each_fit - len(_STRIDES), 3), _MOST_POINTS)

    def _affords_factorial(self, evaluator: Evaluator) -> bool:
        return _LEVELS**evaluator.space.size <= self._affordable_points(evaluator)

    def _design(self, evaluator: Evaluator) -> Floats:
        """Points in the unit cube: the five-level factorial, or else a Latin hypercube."""
        size = evaluator.space.size
        if self._affords_factorial(evaluator):
            levels = _LEVELS if size > 1 else _LEVELS**2
            levels = min(levels, self._affordable_points(evaluator))
            return np.array(list(product(np.linspace(0, 1, levels), repeat=size)))
        count = min(self._affordable_points(evaluator), 25 * size)
        return qmc.LatinHypercube(size, seed=evaluator.random).random(count)

    def _optimum(self, evaluator: Evaluator, design: Floats, scores: Floats) -> Floats:
        """The lowest point in the unit cube of a network fitted to the scores."""
        # The logarithm spends the fit on the valley, and not on the walls around it.
        rise = scores - scores.min()
        heights = np.log1p(rise / (np.median(rise) or 1.0))
        network = MLPRegressor(
            hidden_layer_sizes=(self.hidden,),
            activation="logistic",
            solver="lbfgs",
            alpha=1e-3 * evaluator.space.size,
            max_iter=300,
            random_state=int(evaluator.random.integers(2**31)),
        )
        # Threads only slow matrices this small, and change their last digits.
        with warnings.catch_warnings(), threadpool_limits(1):
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.fit(4 * design - 2, (heights - heights.mean()) / (heights.std() or 1.0))
        inner, bias, outer = network.coefs_[0], network.intercepts_[0], network.coefs_[1][:, 0]

        def surface(point: Floats) -> tuple[float, Floats]:
            nodes = expit((4 * point - 2) @ inner + bias)
            return float(nodes @ outer), 4 * inner @ (outer * nodes * (1 - nodes))

        bounds = [(0.0, 1.0)] * design.shape[1]
        starts = design[np.argsort(scores, kind="stable")[:3]]
        found = (minimize(surface, start, jac=True, bounds=bounds) for start in starts)
        return min(found, key=lambda each: each.fun).x

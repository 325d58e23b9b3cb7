"""What the drivers do to demand: a log-linear model around each series' local level."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid.forecasting.drivers import Driver, DriverKind
from hybrid.forecasting.history import History
from hybrid.forecasting.regression import Regression
from hybrid.forecasting.terms import Term, TermRole, terms_of
from sim_models.arrays import Floats, Ints

STEPS = 6  # of Fisher scoring
LARGEST_EFFECT = 5.0  # in logarithms
TERMS_AT_ONCE = 24
FOLDS, FOLD_WEEKS = 5, 4  # for cross-validation, the history is dealt out in runs of four weeks
FEAST_SAVING = 9.0  # the squared errors, in units of noise, that a feast must save out of fold


@dataclass(frozen=True, eq=False)
class Effects:
    """The fitted coefficients of the drivers' terms."""

    coefficients: Floats  # [term, series]
    unseen: Floats  # [term, series, fold]: fitted without the periods of that fold
    fold: Ints  # of each period that they were fitted to

    def by_driver(self, terms: Sequence[Term]) -> dict[Driver, Floats]:
        """Each driver's effect [series, period], in logarithms; for those that have one."""
        return _sum_by_driver(terms, self.coefficients[:, :, None])

    def unseen_by_driver(self, terms: Sequence[Term], periods: int) -> dict[Driver, Floats]:
        """The same, as it could have been foreseen without each period's own fold."""
        by_fold = np.concatenate([self.unseen, self.coefficients[:, :, None]], axis=2)
        fold = np.append(self.fold, np.full(periods - len(self.fold), FOLDS))
        return _sum_by_driver(terms, (each[:, fold] for each in by_fold))


def _sum_by_driver(terms: Sequence[Term], coefficients: Iterable[Floats]) -> dict[Driver, Floats]:
    effects: dict[Driver, Floats] = {}
    for term, coefficient in zip(terms, coefficients, strict=True):
        if coefficient.any():
            effects[term.driver] = effects.get(term.driver, 0) + coefficient * term.values
    return effects


def factor(effect: Floats | float) -> Floats:
    return np.exp(np.clip(effect, -LARGEST_EFFECT, LARGEST_EFFECT))


def fit_effects(history: History, demand: Floats, season: Floats) -> Effects:
    count, length = demand.shape
    terms = terms_of(history, length)
    coefficients, effect = np.zeros((len(terms), count)), np.zeros(demand.shape)

    def regression(block: list[int]) -> Regression:
        chosen, index = [terms[number] for number in block], season * factor(effect)
        return Regression.of(history, demand, index, chosen, coefficients[block].T)

    blocks = _blocks(terms)
    for _ in range(STEPS):
        for block in blocks:
            change = regression(block).solve().T - coefficients[block]
            shift = sum(c[:, None] * terms[n].values for n, c in zip(block, change, strict=True))
            # A full step would overshoot a large effect.
            damping = 1 / np.maximum(np.abs(shift).max(axis=1), 1)
            coefficients[block] += damping * change
            effect += damping[:, None] * shift
        blocks = [block for block in blocks if coefficients[block].any()]

    fold, unseen = _folds(terms, length, history.year), np.zeros((*coefficients.shape, FOLDS))
    for block in blocks:
        kind = terms[block[0]].driver.kind
        if kind.is_holiday:
            chosen = [terms[number] for number in block]
            own = sum(coefficients[n][:, None] * terms[n].values for n in block)
            saving = _saving(history, demand, season * factor(effect - own), chosen, fold)
            if saving < (FEAST_SAVING if kind is DriverKind.FEAST else 0.0):
                coefficients[block], effect = 0, effect - own
                continue
        final = regression(block)
        unseen[block] = np.array([final.solve(fold != number) for number in range(FOLDS)]).T
    return Effects(coefficients, unseen, fold)


def _saving(
    history: History, demand: Floats, index: Floats, terms: Sequence[Term], fold: Ints
) -> float:
    """The squared errors that these terms save out of fold, where `index` has all other effects.

    It is one linear step from no effect. Near a fitted effect, a year that sold nothing extra
    would hardly count against it.
    """
    unbounded = [replace(term, prior_sd=np.exp(LARGEST_EFFECT)) for term in terms]
    step = Regression.of(history, demand, index, unbounded, np.zeros((len(demand), len(terms))))
    by_fold = np.array([step.solve(fold != number) for number in range(FOLDS)])
    return step.saving(by_fold[fold].swapaxes(0, 1))


def _folds(terms: Sequence[Term], length: int, year: float) -> Ints:
    """Each period's fold. The runs in which a rare driver acts are dealt out one after another,
    or else a campaign that comes at even intervals might fall in one fold every time."""
    run = np.arange(length) // max(min(round(FOLD_WEEKS * year / 52), length // (2 * FOLDS)), 1)
    direct = (term for term in terms if term.role is TermRole.DURING)
    acts = [np.bincount(run, term.values.any(axis=0)) > 0 for term in direct]
    order = np.lexsort([np.arange(run[-1] + 1), *sorted(acts, key=np.sum, reverse=True)])
    return np.argsort(order)[run] % FOLDS


def _blocks(terms: Sequence[Term]) -> list[list[int]]:
    """The terms that are fitted together. Holidays often share periods, so each goes alone."""
    named: list[int] = []
    holidays: dict[Driver, list[int]] = {}
    for number, term in enumerate(terms):
        if term.values.any():
            is_holiday = term.driver.kind.is_holiday
            (holidays.setdefault(term.driver, []) if is_holiday else named).append(number)
    named.sort(key=lambda number: terms[number].needs_evidence)
    starts = range(0, len(named), TERMS_AT_ONCE)
    return [*(named[start : start + TERMS_AT_ONCE] for start in starts), *holidays.values()]

"""What the drivers do to demand: a log-linear regression around each series' local level.

Coefficients are found from the top down: for all series, then for each group, each product and
each series. A pool departs from the one above it as far as its own sales show that it differs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by, window_sums
from hybrid.forecasting.drivers import Driver, DriverKind
from hybrid.forecasting.history import History
from hybrid.forecasting.terms import Term, terms_of, P
from sim_models.arrays import Flags, Floats, Ints

STEPS = int(P("STEPS", 6))  # of Fisher scoring
LEVEL_YEARS = P("LY", 0.25)  # on either side of a period, over which the level is taken
VARIANCE_POWER = P("VP", 1.5)  # Taylor's law
EVIDENCE = P("EV", 2.5)  # standard errors; more where there are many pools
LIKENESS = P("LK", 0.2)  # a pool's effect may always differ by about this share of the wider pool's
LARGEST_EFFECT = 5.0  # in logarithms
TERMS_AT_ONCE = 24
FOLDS = 5


@dataclass(frozen=True, eq=False)
class Effects:
    coefficients: Floats  # [term, series]
    unseen: Floats  # [fold, term, series]: fitted without the periods of that fold
    fold: Ints  # of each period that they were fitted to

    def by_driver(self, terms: Sequence[Term]) -> dict[Driver, Floats]:
        """Each driver's effect [series, period], in logarithms; for those that have one."""
        return _summed(terms, [each[:, None] for each in self.coefficients])

    def unseen_by_driver(self, terms: Sequence[Term]) -> dict[Driver, Floats]:
        """The same, as it could have been foreseen without the period's own fold."""
        later = np.full(terms[0].values.shape[1] - len(self.fold) if terms else 0, FOLDS)
        by_fold = np.concatenate([self.unseen, self.coefficients[None]]).transpose(1, 2, 0)
        return _summed(terms, [each[:, np.append(self.fold, later)] for each in by_fold])


def _summed(terms, coefficients):
    effects: dict[Driver, Floats] = {}
    for term, coefficient in zip(terms, coefficients, strict=True):
        if coefficient.any():
            effects[term.driver] = effects.get(term.driver, 0) + coefficient * term.values
    return effects


def factor(effects) -> Floats:
    return np.exp(np.clip(sum(effects), -LARGEST_EFFECT, LARGEST_EFFECT))


def fit_effects(history: History, demand: Floats, season: Floats) -> Effects:
    count, length = demand.shape
    terms = terms_of(history, length)
    coefficients = np.zeros((len(terms), count))
    unseen = np.zeros((FOLDS, *coefficients.shape))
    fold = np.arange(length) // max(min(round(history.year / 13), length // (2 * FOLDS)), 1) % FOLDS
    effect = np.zeros(demand.shape)
    blocks = _blocks(terms)
    for step in range(STEPS + 1):
        for block in blocks:
            chosen = [terms[number] for number in block]
            values = np.stack([np.broadcast_to(t.values, demand.shape) for t in chosen], axis=2)
            regression = _Regression.of(history, demand, season * factor([effect]), values, coefficients[block].T)
            if step == STEPS:
                for number in range(FOLDS):
                    unseen[number, block] = regression.solved(chosen, fold != number).T
                if chosen[0].driver.kind.is_holiday:
                    least = EVIDENCE**2 if chosen[0].driver.kind is DriverKind.FEAST else 0
                    if regression.saving(unseen[:, block][fold].transpose(2, 0, 1)) < least:
                        coefficients[block] = unseen[:, block] = 0
                continue
            change = regression.solved(chosen, fold >= 0) - coefficients[block].T
            shift = (values @ change[:, :, None])[:, :, 0]
            # A full step would overshoot a large effect.
            damping = 1 / np.maximum(np.abs(shift).max(axis=1, keepdims=True), 1)
            coefficients[block] += (damping * change).T
            effect += damping * shift
        blocks = [block for block in blocks if coefficients[block].any()]
    return Effects(coefficients, unseen, fold)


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


@dataclass(frozen=True, eq=False)
class _Regression:
    """One step's weighted least squares. Each row is scaled to a noise of 1."""

    terms: Floats  # [series, period, term]
    active: Flags  # [series, period, term]
    response: Floats  # [series, period]
    pools: list[Ints]
    overlaps: list[Floats]  # [pool]: by how much shared noise overstates what its periods tell

    @classmethod
    def of(cls, history, demand, index, values, coefficients) -> "_Regression":
        reach = max(round(LEVEL_YEARS * history.year), 3)

        def local_mean(figures: Floats, weights: Floats) -> Floats:
            return ratio(window_sums(figures * weights, reach, reach), window_sums(weights, reach, reach))

        known = ~np.isnan(demand) & (index > 0)
        sales = np.where(known, demand, 0)
        weights = known * index ** (2 - VARIANCE_POWER)
        level = local_mean(ratio(sales, index), weights)
        residuals = ratio(sales, level * index, 1.0) * known - known
        precision = weights * level ** (2 - VARIANCE_POWER) * (level > 0)
        periods = (precision > 0).sum(axis=1)
        variance = ratio((precision * residuals**2 + precision * 1e-4).sum(axis=1), periods - 1, np.inf)
        age = np.arange(demand.shape[1])[::-1] / history.year
        scale = np.sqrt(ratio(precision, variance[:, None]) * P("REC", 1) ** age)
        centred = np.stack([each - local_mean(each, weights) for each in values.transpose(2, 0, 1)], axis=2)
        terms = centred * scale[:, :, None]
        noise = scale * residuals
        response = noise + (terms @ coefficients[:, :, None])[:, :, 0]
        pools = history.pools
        near = max(round(history.year / 104), 1)
        overlaps = [
            ratio(
                (window_sums(totals_by(pool, scale * noise), near, near) ** 2).sum(axis=1) / (2 * near + 1),
                totals_by(pool, ((scale * noise) ** 2).sum(axis=1)),
            ).clip(min=1)
            for pool in pools
        ]
        return cls(terms, (values != 0) & known[:, :, None], response, pools, overlaps)

    def saving(self, coefficients: Floats) -> float:
        """The squared errors that coefficients [series, period, term] save."""
        errors = self.response - (self.terms * coefficients).sum(axis=2)
        acting = self.active.any(axis=2)
        return float((self.response**2 - errors**2)[acting].sum())

    def solved(self, terms: Sequence[Term], periods: Flags) -> Floats:
        """The coefficients [series, term] that these periods give."""
        # Through the level, a term would show even in periods in which it never acts.
        design = self.terms[:, periods] * self.active[:, periods].any(axis=1, keepdims=True)
        transposed = design.swapaxes(1, 2)
        information = transposed @ design
        score = (transposed @ self.response[:, periods, None])[:, :, 0]
        widest = np.array([term.prior_sd for term in terms]) ** 2
        given = np.array([not term.needs_evidence for term in terms])
        coefficients = np.zeros(score.shape)
        for pool, overlap in zip(self.pools, self.overlaps, strict=True):
            left = score - (information @ coefficients[:, :, None])[:, :, 0]
            own_information = totals_by(pool, information) / overlap[:, None, None]
            own_score = totals_by(pool, left) / overlap[:, None]
            prior = _shown_variance(own_information, own_score, widest)
            if len(overlap) == 1:
                prior = np.where(given, widest, prior)
            else:
                above = totals_by(pool, coefficients) / np.bincount(pool)[:, None]
                prior = np.maximum(prior, (LIKENESS * above) ** 2)
            coefficients += _posterior(own_information, own_score, prior)[0][pool]
        return coefficients


def _posterior(information: Floats, score: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Means and variances [pool, term], from normal priors of these variances around 0."""
    sd = np.sqrt(np.broadcast_to(prior, score.shape))
    scales = sd[:, :, None] * sd[:, None, :]
    covariance = np.linalg.inv(information * scales + np.eye(score.shape[1])) * scales
    return (covariance @ score[:, :, None])[:, :, 0], covariance.diagonal(axis1=1, axis2=2)


def _shown_variance(information: Floats, score: Floats, widest: Floats) -> Floats:
    """[pool, term]: the variance of departures from the wider pool, as far as the sales show any.

    It is that among all these pools, by the method of moments; or more, where one stands out.
    """
    means, variances = _posterior(information, score, widest)
    shown = 1 - variances / widest  # the share of a mean that is owed to the sales
    noise = variances * shown
    alone = means**2 - (EVIDENCE**2 + 2 * np.log(len(score))) * noise
    weight = ((shown / variances) ** 2).sum(axis=0)
    together = ratio(((means**2 - noise) / variances**2).sum(axis=0), weight)
    doubt = ratio(P("DB", 1) * np.sqrt(2), np.sqrt(weight)) + ratio(P("DB2", 5), weight**0.5 * len(score))
    return np.maximum(alone, together - doubt).clip(0, widest) * (shown > 1e-6)

"""One step of the fit to the drivers: weighted least squares, pooled over series.

Coefficients are found from the top down: for all series, then for each group, each product and
each series. A pool departs from the one above it as far as its own sales show that it differs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by, window_sums
from hybrid.forecasting.history import History
from hybrid.forecasting.terms import Term
from sim_models.arrays import Flags, Floats, Ints

LEVEL_YEARS = 0.25  # on either side of a period, over which its level is taken
LEAST_NOISE = 0.01  # so that sales without any don't count infinitely
EVIDENCE = 2.5  # standard errors, by which one pool must stand out; more where there are many
IDLE, LUMPY = 0.25, 0.4  # a series is lumpy if it is under that share of its level so often
LUMPY_SERIES = 20  # so many together say as much as one that sells steadily
LIKENESS = 0.2  # a pool's effect may always differ by about this share of the wider pool's


@dataclass(frozen=True, eq=False)
class Regression:
    """One least-squares problem.

    Terms and response are taken around their local means, and scaled to a noise of 1.
    """

    terms: Sequence[Term]
    design: Floats  # [series, period, term]
    acting: Flags  # [series, period, term]: where a term is not 0
    response: Floats  # [series, period]
    credit: Floats  # [series, term]: how far a series' own sales are evidence of a rise
    pools: list[Ints]
    design_effects: list[Floats]  # for each of the pools

    @classmethod
    def of(
        cls,
        history: History,
        demand: Floats,
        index: Floats,
        terms: Sequence[Term],
        coefficients: Floats,
    ) -> "Regression":
        """Set it up. `index` is the season times all effects so far, among them the
        `coefficients`'.
        """
        known = ~np.isnan(demand) & (index > 0)
        weights = known * index  # as in a Poisson regression, whose fit adds up to the sales
        reach = max(round(LEVEL_YEARS * history.year), 3)
        total = window_sums(weights, reach, reach)

        def local_mean(values: Floats) -> Floats:
            return ratio(window_sums(values * weights, reach, reach), total)

        adjusted = ratio(np.nan_to_num(demand), index)
        level = local_mean(adjusted).clip(min=0)
        residuals, precision = ratio(adjusted, level, 1.0) - 1, weights * np.sqrt(level)
        squares = (precision * (residuals**2 + LEAST_NOISE**2)).sum(axis=1)
        freedom = (precision > 0).sum(axis=1) - 1 - (coefficients != 0).sum(axis=1) / 2
        scale = np.sqrt(precision * ratio(freedom.clip(min=0), squares)[:, None])
        design = np.stack([scale * (t.values - local_mean(t.values)) for t in terms], axis=2)
        acting = np.stack([known & (term.values != 0) for term in terms], axis=2)
        response = scale * residuals + _times(design, coefficients)
        pools = history.pools
        effects = [_design_effect(scale**2 * residuals, pool, history.year) for pool in pools]
        credit = _credit(np.where(level > 0, residuals + 1, np.nan), demand, known, acting)
        return cls(terms, design, acting, response, credit, pools, effects)

    def solve(self, periods: Flags | slice = slice(None)) -> Floats:
        """The coefficients [series, term] that these periods give."""
        # Through the local means, a term would show even in periods in which it never acts.
        design = self.design[:, periods] * self.acting[:, periods].any(axis=1, keepdims=True)
        information = design.swapaxes(1, 2) @ design
        score = _times(design.swapaxes(1, 2), self.response[:, periods])
        widest = np.array([term.prior_sd for term in self.terms]) ** 2
        coefficients = np.zeros(score.shape)
        for pool, inflation in zip(self.pools, self.design_effects, strict=True):
            own_information = totals_by(pool, information) / inflation[:, None, None]
            unexplained = score - _times(information, coefficients)
            own_score = totals_by(pool, unexplained) / inflation[:, None]
            prior = _shown_variance(own_information, own_score, widest)
            above = totals_by(pool, coefficients) / np.bincount(pool)[:, None]
            prior = np.maximum(prior, (LIKENESS * above) ** 2)
            prior *= (totals_by(pool, self.credit) > 1 - 1e-9) | (own_score < 0)
            if not pool.any():
                prior = np.where([term.needs_evidence for term in self.terms], prior, widest)
            coefficients += _posterior(own_information, own_score, prior)[0][pool]
        return coefficients

    def saving(self, coefficients: Floats) -> float:
        """The squared errors that coefficients [series, period, term] save where the terms act.

        A shock that many series share counts once.
        """
        errors = self.response - (self.design * coefficients).sum(axis=2)
        saved = (self.response**2 - errors**2)[self.acting.any(axis=2)].sum()
        return float(saved / max(each.mean() for each in self.design_effects))


def _credit(relative: Floats, demand: Floats, known: Flags, acting: Flags) -> Floats:
    """[series, term]: how far a series' sales count as evidence of a rise.

    Among many lumpy series, some have a large order on any date by chance. So such a series counts
    for little, unless most of a term's periods outsold all its ordinary ones.
    """
    alive = known & ~np.isnan(relative)
    lumpy = (alive & (relative < IDLE)).sum(axis=1) > LUMPY * alive.sum(axis=1)
    record = np.where(known & ~acting.any(axis=2), demand, 0).max(axis=1, keepdims=True)
    periods, records = acting.sum(axis=1), (acting & (demand > record)[:, :, None]).sum(axis=1)
    stands_out = (records >= 2) & (2 * records > periods)
    return (periods > 0) * np.where(lumpy[:, None] & ~stands_out, 1 / LUMPY_SERIES, 1.0)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _design_effect(scores: Floats, pool: Ints, year: float) -> Floats:
    """[pool]: the factor by which shocks that series or neighbouring periods share add variance."""
    near = max(round(year / 104), 1)
    together = (window_sums(totals_by(pool, scores), near, near) ** 2).sum(axis=1) / (2 * near + 1)
    return ratio(together, totals_by(pool, (scores**2).sum(axis=1))).clip(min=1)


def _posterior(information: Floats, score: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Means and variances [pool, term], from normal priors of these variances around 0."""
    sd = np.sqrt(np.broadcast_to(prior, score.shape))
    scales = sd[:, :, None] * sd[:, None, :]
    covariance = np.linalg.inv(information * scales + np.eye(score.shape[1])) * scales
    return _times(covariance, score), covariance.diagonal(axis1=1, axis2=2)


def _shown_variance(information: Floats, score: Floats, widest: Floats) -> Floats:
    """[pool, term]: the variance of departures from the wider pool, as far as the sales show any.

    It is that among all these pools, by the method of moments and less its standard error; or
    more, for a pool that stands out.
    """
    means, variances = _posterior(information, score, widest)
    shown = 1 - variances / widest  # the share of a mean that is owed to the sales
    noise, count = variances * shown, len(score)
    alone = means**2 - (EVIDENCE**2 + 2 * np.log(count)) * noise
    weight = ((shown / variances) ** 2).sum(axis=0)
    together = ratio(((means**2 - noise) / variances**2).sum(axis=0), weight)
    error = (1 + 3 / count) * np.sqrt(ratio(2, weight))  # among few pools, its tail is long
    return np.maximum(alone, together - error).clip(0, widest) * (shown > 1e-6)

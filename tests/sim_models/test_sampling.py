import numpy as np
import pytest
from scipy import stats

from sim_models.distributions import Distribution
from sim_models.sampling import Sampler, sample, split, uniforms

EVEN_RANKS = (np.arange(2**18) << 14) + 2**13


def quantile_grid(distribution):
    return Sampler.of([distribution]).at(np.zeros(1, int), EVEN_RANKS)


def test_the_hash_is_splitmix64():
    # The first outputs of Vigna's reference generator from the state 0.
    bits = split(np.zeros(1, np.uint64), np.array([1, 2]))
    assert bits.tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize(
    ("distribution", "theory"),
    [
        (Distribution.of("normal", 100, 10), stats.norm(100, 10)),
        (Distribution.of("gamma", 6, 3), stats.gamma(4, scale=1.5)),
        (Distribution.of("gamma", 1, 2), stats.gamma(0.25, scale=4)),
        (
            Distribution.of("lognormal", 10, 5),
            stats.lognorm(np.log(1.25) ** 0.5, 0, 10 / 1.25**0.5),
        ),
        (Distribution.of("uniform", 10, 3**0.5), stats.uniform(7, 6)),
        (Distribution.of("poisson", 0.3), stats.poisson(0.3)),
        (Distribution.of("poisson", 400), stats.poisson(400)),
        (Distribution.of("poisson", 1e9), stats.norm(1e9, 1e9**0.5)),
        (Distribution.of("negative_binomial", 8, 4), stats.nbinom(8, 0.5)),
    ],
)
def test_quantiles_agree_with_theory(distribution, theory):
    drawn = quantile_grid(distribution)
    levels = np.array([0.01, 0.1, 0.37, 0.51, 0.8, 0.99])
    assert np.all(np.diff(drawn) >= 0)
    assert drawn.mean() == pytest.approx(theory.mean(), rel=1e-4)
    assert drawn.std() == pytest.approx(theory.std(), rel=2e-3)
    assert np.quantile(drawn, levels) == pytest.approx(theory.ppf(levels), abs=0.01 * theory.std())


@pytest.mark.parametrize("family", ["normal", "uniform"])
def test_negative_draws_become_zero_and_lift_the_mean(family):
    distribution = Distribution.of(family, 1, 2)
    drawn = quantile_grid(distribution)
    assert drawn.min() == 0
    assert drawn.mean() == pytest.approx(distribution.expected, rel=1e-3)


def test_an_empirical_distribution_follows_its_weights():
    drawn = quantile_grid(Distribution.empirical([7, 2, 9], [1, 3, 0]))
    assert [(drawn == value).mean() for value in (2, 7, 9)] == [0.75, 0.25, 0]


def test_a_draw_does_not_depend_on_what_else_is_drawn():
    gamma = Distribution.of("gamma", 5, 2)
    whole = sample(gamma, 1, ("demand", "A"), range(10), 8)
    assert np.array_equal(sample(gamma, 1, ("demand", "A"), range(4, 6), 3), whole[4:6, :3])


def test_draws_are_uniform_and_unrelated():
    base = uniforms(1, ("a",), range(200), 200)
    assert stats.kstest(base.ravel(), "uniform").pvalue > 0.001
    others = [uniforms(2, ("a",), range(200), 200), uniforms(1, ("b",), range(200), 200)]
    for other in (*others, np.roll(base, 1, axis=0), np.roll(base, 1, axis=1)):
        assert abs(np.corrcoef(base.ravel(), other.ravel())[0, 1]) < 4 / 200

import numpy as np
import pytest
from scipy import stats

import sparesim
from sparesim.policies.distributions.empirical import Empirical
from sparesim.policies.distributions.goodness import goodness_of_fit
from sparesim.policies.distributions.registry import FAMILIES


def polya_aeppli(mean, variance):
    """By summing over the number of requests."""
    requests, theta, counts = (
        2 * mean**2 / (variance + mean),
        (variance - mean) / (variance + mean),
        np.arange(400),
    )
    pmf = sum(
        stats.poisson.pmf(n, requests) * stats.nbinom.pmf(counts - n, n, 1 - theta)
        for n in range(1, 80)
    )
    pmf[0] = np.exp(-requests)
    return stats.rv_discrete(values=(counts, pmf / pmf.sum()))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("poisson", stats.poisson(6)),
        ("negative_binomial", stats.nbinom(2, 0.25)),
        ("polya_aeppli", polya_aeppli(6, 24)),
        ("normal", stats.norm(6, 24**0.5)),
        ("gamma", stats.gamma(1.5, scale=4)),
    ],
)
def test_each_family_against_an_independent_calculation(name, expected):
    demand, levels, chances = (
        sparesim.lead_time_demand(2, 8, 3, distribution=name),
        np.array([-2, 0, 3, 7.5, 20]),
        [0.5, 0.9, 0.9999],
    )
    assert demand.cdf(levels) == pytest.approx(expected.cdf(levels), abs=1e-10)
    assert demand.quantile(chances) == pytest.approx(expected.ppf(chances))
    short = [expected.expect(lambda x, level=level: np.maximum(x - level, 0)) for level in levels]
    assert demand.shortage(levels) == pytest.approx(short, abs=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("lumpiness", [1, 1 + 1e-8, 3, 200])
def test_stable_from_a_millionth_to_a_million(name, lumpiness):
    means = np.array([0, 1e-6, 1e-2, 1, 1e3, 1e6])
    demand = FAMILIES[name](means, means * lumpiness)
    level = demand.quantile(0.99)
    assert (demand.cdf(level) >= 0.99 - 1e-9).all()
    assert ((demand.cdf(level - 1) < 0.99) | (level == 0)).all()
    assert level[-1] == pytest.approx(1e6 + 2.326 * demand.variance[-1] ** 0.5, rel=5e-4)
    if name != "normal":
        assert demand.shortage(0) == pytest.approx(means, rel=1e-6)


def test_a_random_lead_time_adds_to_the_variance():
    demand = sparesim.lead_time_demand(2, periods=10, periods_sd=5)
    # Poisson demand over a gamma lead time is exactly negative binomial.
    assert demand.cdf(np.arange(60)) == pytest.approx(stats.nbinom.cdf(np.arange(60), 4, 1 / 6))


def test_the_empirical_distribution():
    demand = Empirical([[0, 0, 1, 5], [2, 4, np.nan, np.nan]])
    assert demand.quantile([[0.5], [0.76]]).tolist() == [[0, 2], [5, 4]]
    assert demand.shortage(1).tolist() == [1, 2]
    assert demand.cdf(2).tolist() == [0.75, 0.5]


def test_goodness_of_fit_rejects_the_true_family_1_time_in_20_and_a_wrong_one_nearly_always():
    samples = np.random.default_rng(1).negative_binomial(3, 0.4, size=(300, 200)).astype(float)
    right, wrong = (
        np.mean([goodness_of_fit(FAMILIES[n], s).p_value < 0.05 for s in samples])
        for n in ("negative_binomial", "poisson")
    )
    assert 0.02 < right < 0.1
    assert wrong > 0.99

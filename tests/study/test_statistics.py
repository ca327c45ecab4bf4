import numpy as np
import pytest
from scipy import stats

from crowdsim.study import statistics
from crowdsim.study.statistics import Estimate

TRIALS = 2000


def coverage(estimator, distribution, size, truth):
    estimates = map(estimator, distribution.rvs((TRIALS, size), random_state=1))
    return np.mean([e.low <= truth <= (np.inf if e.high is None else e.high) for e in estimates])


@pytest.mark.parametrize("size", [3, 10, 100])
def test_the_intervals_of_mean_and_deviation_hold_the_truth_19_times_in_20(size):
    assert coverage(statistics.mean, stats.norm(60, 5), size, 60) == pytest.approx(0.95, abs=0.015)
    assert coverage(statistics.deviation, stats.norm(60, 5), size, 5) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    "distribution", [stats.norm(60, 5), stats.lognorm(1), stats.uniform(), stats.gumbel_r()]
)
@pytest.mark.parametrize("size", [20, 72, 400])
def test_the_percentiles_interval_holds_the_truth_for_any_distribution(distribution, size):
    assert 0.94 < coverage(statistics.percentile, distribution, size, distribution.ppf(0.95)) < 0.997


def test_the_estimates_agree_with_scipy():
    sample = stats.lognorm(0.3).rvs(150, random_state=2)
    assert tuple(vars(statistics.mean(sample)).values()) == pytest.approx(
        (sample.mean(), *stats.ttest_1samp(sample, 0).confidence_interval())
    )
    bounds = stats.quantile_test(sample, p=0.95).confidence_interval()
    assert statistics.percentile(sample) == Estimate(
        np.quantile(sample, 0.95, method="inverted_cdf"), *bounds
    )


def test_what_a_sample_is_too_small_for_is_left_out():
    assert (statistics.mean([]), statistics.mean([3]), statistics.deviation([3])) == (
        Estimate(),
        Estimate(3),
        Estimate(),
    )
    assert statistics.percentile(range(19)) == Estimate()
    assert (statistics.percentile(range(71)).high, statistics.percentile(range(72)).high) == (None, 71)


def test_runs_that_never_end_rank_as_the_slowest():
    assert statistics.percentile([*range(95), *[np.inf] * 5]).value == 94
    assert statistics.percentile([*range(94), *[np.inf] * 6]).value is None

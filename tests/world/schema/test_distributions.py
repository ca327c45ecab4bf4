"""Distributions are drawn whole, or between the bounds that a world gives."""

import numpy as np
import pytest
from scipy import stats
from shapely import box

import crowdsim
from crowdsim.world.geometry.layout import lay_out
from crowdsim.world.population import populate
from tests.scenes import line, world

SIGMA = np.sqrt(np.log1p((100 / 120) ** 2))
LOGNORMAL = stats.lognorm(SIGMA, scale=120 * np.exp(-(SIGMA**2) / 2))


def room(**crowd):
    return world(box(0, 0, 8, 6), line((8, 2), (8, 4)), {"count": 12} | crowd)


@pytest.mark.parametrize(
    ("key", "given", "whole", "low", "high"),
    [
        ("delay", {"lognormal": [120, 100]}, LOGNORMAL, 0, 86_400),
        ("delay", {"lognormal": [120, 100], "min": 60, "max": 300}, LOGNORMAL, 60, 300),
        ("delay", {"normal": [60, 10]}, stats.norm(60, 10), 0, 86_400),
        ("delay", {"normal": [10, 30], "max": 20}, stats.norm(10, 30), 0, 20),
        ("delay", {"uniform": [0, 100], "min": 40}, stats.uniform(0, 100), 40, 100),
        ("speed", {"normal": [1.3, 0.2]}, stats.norm(1.3, 0.2), 0.7, 1.9),
        ("speed", {"normal": [1.3, 0.2], "min": 0.3, "max": 1.4}, stats.norm(1.3, 0.2), 0.3, 1.4),
        ("speed_down", {"normal": [0.7, 0.1], "min": 0.65}, stats.norm(0.7, 0.1), 0.65, 1.0),
    ],
)
def test_draws_follow_the_distribution_within_its_range(key, given, whole, low, high):
    quantity = getattr(crowdsim.Crowd(count=1, **{key: given}), key)
    drawn, kept = quantity.draw(200_000, np.random.default_rng(0)), whole.cdf(high) - whole.cdf(low)
    assert (quantity.low, quantity.high) == pytest.approx((low, high))
    assert stats.kstest(drawn, lambda x: (whole.cdf(x) - whole.cdf(low)) / kept).pvalue > 0.01
    tail = whole.ppf(whole.cdf(low) + 0.9995 * kept)
    assert (drawn > tail).sum() == pytest.approx(100, abs=35)
    assert (quantity.quantile(0.9995), quantity.share_below(tail)) == pytest.approx((tail, 0.9995))
    assert quantity.mean == pytest.approx(drawn.mean(), rel=0.005)


def test_a_crowd_keeps_the_tail_of_its_delay():
    hall = world(
        box(0, 0, 40, 30), line((40, 10), (40, 20)), {"count": 1000, "delay": {"lognormal": [120, 100]}}
    )
    starts = np.array([populate(lay_out(hall), seed).start for seed in range(40)])
    assert (starts > 450).sum(axis=1).mean() == pytest.approx(1000 * LOGNORMAL.sf(450), abs=2)
    assert np.median(starts.max(axis=1)) == pytest.approx(LOGNORMAL.ppf(0.5 ** (1 / 1000)), rel=0.12)


def test_a_density_waits_for_the_tail_too():
    result = crowdsim.run(room(delay={"lognormal": [10, 15]}, count=100), model="network")
    sigma = np.sqrt(np.log1p(1.5**2))
    last = stats.lognorm(sigma, scale=10 * np.exp(-(sigma**2) / 2)).ppf(1 - 0.5 / 100)
    assert last < result.evacuation_time < last + 10


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"normal": [60, 10], "min": 70, "max": 65}, "check that min is below max"),
        ({"normal": [60, 10], "max": 5}, "keeps under 1% of its normal distribution with max = 5"),
        ({"normal": [60, 0], "min": 70}, "keeps under 1%"),
        ({"uniform": [0, 10], "min": 20}, "keeps under 1%"),
        ({"normal": [60, 10], "maxi": 90}, 'did you mean "max"'),
        ({"normal": [60, 10], "max": "long"}, "give a number from 0 to 86400 s"),
        ({"max": 60}, "give a number, or one table"),
    ],
)
def test_bounds_that_cannot_be_meant_are_refused(given, message):
    with pytest.raises(crowdsim.WorldError, match=message):
        room(delay=given)


def test_bounds_can_be_set_and_survive_saving(tmp_path):
    crowdsim.save_world(room(delay={"lognormal": [120, 100], "min": 5}), tmp_path / "a.toml")
    loaded = crowdsim.load_world(tmp_path / "a.toml", overrides={"crowds.0.delay.max": 300})
    crowdsim.save_world(loaded.changed(name="b"), tmp_path / "b.toml", like=tmp_path / "a.toml")
    delay = crowdsim.load_world(tmp_path / "b.toml").crowds[0].delay
    assert (delay.kind, delay.low, delay.high) == ("lognormal", 5, 300)


def test_check_and_the_report_state_the_range(tmp_path):
    scene = room(delay={"lognormal": [3, 2], "max": 8})
    words = "lognormal, mean 3, deviation 2, drawn from 0 to 8"
    assert crowdsim.check(scene).delays == {"crowd 1": words}
    crowdsim.batch(scene, tmp_path, runs=1, workers=1)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in report
    assert "normal, mean 1.34, deviation 0.26, drawn from 0.56 to 2.12" in report

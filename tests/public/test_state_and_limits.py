"""No result depends on earlier calls or on other threads, and each stated limit is enforced."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
import pytest
from scipy import stats

import reinslib as rl
from reinslib.engine.convert import as_count
from reinslib.engine.counts.part_year import PartYear

AMOUNTS = np.random.default_rng(1).lognormal(2, 1, 300)


def recovery():
    paid = rl.StopLoss(retention=20).distribution(stats.poisson(6), rl.empirical(AMOUNTS))
    return paid, [("sf", 90), ("cdf", 3), ("ppf", 0.9), ("tvar", 0.99), ("sf", 85), ("cdf", 90)]


def aggregate():
    total = rl.Aggregate(stats.poisson(6), rl.empirical(AMOUNTS))
    return total, [("sf", 90), ("cdf", 30), ("ppf", 0.9), ("stop_loss", 200), ("sf", 85)]


def clusters():
    return rl.neyman(2000, 2), [("sf", 8000), ("ppf", 1 - 1e-15), ("tvar", 0.9), ("sf", 4100)]


def payback():
    cover = rl.Payback(stats.gamma(2), stats.expon(), 3)
    return cover, [("mean", 9), ("var", 1), ("mean", 8), ("var", 0.9)]


@pytest.mark.parametrize("make", [recovery, aggregate, clusters, payback])
def test_an_object_in_use_gives_the_very_results_of_a_fresh_one(make):
    shared, calls = make()
    fresh = [getattr(make()[0], method)(x) for method, x in calls]
    assert [getattr(shared, method)(x) for method, x in calls] == fresh
    assert [getattr(shared, method)(x) for method, x in calls[::-1]] == fresh[::-1]
    shared = make()[0]
    with ThreadPoolExecutor(6) as pool:
        assert (
            list(pool.map(lambda call: getattr(shared, call[0])(call[1]), calls * 3)) == fresh * 3
        )


def test_no_two_threads_can_wait_for_each_other(monkeypatch):
    """Python 3.11 locks a cached property for all instances, so they must nest in one order."""
    order, computing, get = TopologicalSorter(), [], cached_property.__get__

    def noting(self, instance, owner=None):
        name = self.func.__qualname__
        if name not in computing:
            order.add(name, *computing)
        computing.append(name)
        try:
            return get(self, instance, owner)
        finally:
            computing.pop()

    monkeypatch.setattr(cached_property, "__get__", noting)
    for make in (recovery, aggregate, clusters, payback):
        shared, calls = make()
        for method, x in calls:
            getattr(shared, method)(x)
    # Pro rata temporis, the chance of no claim is read from a table that itself begins with one.
    assert PartYear(as_count(rl.neyman(3, 1))).log_none < 0
    assert "Clustered.table" in list(order.static_order())  # a cycle raises CycleError


def test_the_lowest_total_of_a_count_that_is_never_zero():
    count = rl.truncated(stats.poisson(3), low=0)
    total = rl.Aggregate(count, rl.empirical([35, 40] + [1000] * 1000))
    assert total.sf(35) == pytest.approx(1 - count.pmf(1) / 1002, rel=1e-6)
    total = rl.Aggregate(stats.binom(4, 1), rl.empirical([19, 21, 23, 38], [1, 1, 100, 100]))
    assert total.cdf(76) == pytest.approx(202.0**-4, rel=1e-6, abs=0)
    paid = rl.StopLoss(retention=0).distribution(
        stats.geom(0.7), rl.empirical([4, 30], [1, 10_000])
    )
    assert [paid.sf(4), paid.cdf(4)] == pytest.approx([1 - 0.7 / 10_001, 0.7 / 10_001], rel=1e-6)


def test_too_many_different_values_are_refused():
    values = np.arange(2.0**22 + 1)
    with pytest.raises(ValueError, match=r"values has 4,194,305 different .* limit is 4,194,304"):
        rl.empirical(values)
    low, high = rl.empirical(values[:-9]), rl.empirical(values[9:])
    for parts in ([low, high], [low, stats.expon(), high]):
        with pytest.raises(ValueError, match=r"these parts has 4,194,305 different"):
            rl.mixture(parts, np.ones(len(parts))).mean()
    assert rl.mixture([low, low], [1, 1]).mean() == pytest.approx(values[:-9].mean())


# Each takes a distribution one level deeper, and changes next to nothing.
DEEPER = {
    "size": lambda inner, i: rl.capped(inner, 200 - i),
    "dist": lambda inner, i: rl.truncated(inner, high=200 - i),
    "parts": lambda inner, i: rl.mixture([inner, 1], [1, 1e-12]),
}


@pytest.mark.parametrize("names", [["size"], ["dist"], ["parts"], ["size", "dist", "parts"]])
def test_nesting_works_up_to_its_limit_and_is_refused_beyond(names):
    size = stats.expon()
    for i in range(100):
        size = DEEPER[names[i % len(names)]](size, i)
    size = pickle.loads(pickle.dumps(size))
    truth = rl.Aggregate(stats.poisson(2), stats.expon()).sf(3)
    assert rl.Aggregate(stats.poisson(2), size).sf(3) == pytest.approx(truth, rel=2e-6)
    assert size.rvs(1000, random_state=1).mean() == pytest.approx(1, abs=0.15)
    with pytest.raises(ValueError, match=f"{names[0]} is nested too deeply: .* 100 levels"):
        DEEPER[names[0]](size, 100)


def test_clusters_of_clusters_have_the_same_limit():
    count = stats.poisson(1)
    for _ in range(100):
        count = rl.cluster_poisson(1, count)
    assert pickle.loads(pickle.dumps(count)).var() == pytest.approx(101)
    with pytest.raises(ValueError, match="cluster is nested too deeply"):
        rl.cluster_poisson(1, count)

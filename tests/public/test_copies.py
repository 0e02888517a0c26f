"""A copy computes what its original does, whether from a pickle, a process pool or `copy`."""

import copy
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reinslib as rl

NEWER = {
    "normal": lambda: stats.Normal(mu=100, sigma=3),
    "shifted": lambda: 2 * stats.Normal(mu=40, sigma=3) + 20,
    "truncated": lambda: stats.truncate(stats.Normal(mu=100, sigma=30), lb=0),
    "mixed": lambda: stats.Mixture([stats.Normal(mu=100, sigma=3), stats.Uniform(a=1, b=9)]),
    "exponentiated": lambda: stats.exp(stats.Normal(mu=4, sigma=0.5)),
    "made": lambda: stats.make_distribution(stats.gamma)(a=100),
}


def local_family():
    class Local(stats.rv_continuous):
        def _ppf(self, q):
            return -100 * np.log1p(-q)

        def _sf(self, x):
            return np.exp(-x / 100)

    return Local(a=0)()


SIZES = {"frozen": lambda: stats.gamma(100), "local": local_family}
SIZES |= NEWER if hasattr(stats, "make_distribution") else {}
COPIES = [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1) as executor:
        yield executor


@pytest.mark.parametrize("name", SIZES)
def test_a_pool_draws_the_same_years(name, pool):
    treaty = rl.OrderedClaims([1, 1], transform=lambda x: x / 2)
    for size in (SIZES[name](), rl.capped(rl.mixture([SIZES[name](), 5], [9, 1]), 120)):
        here, there = (
            rl.simulate(treaty, stats.poisson(3), size, years=50, seed=1, executor=executor)
            for executor in (None, pool)
        )
        assert here == there and here.expected_loss > 10


@pytest.mark.parametrize("name", SIZES)
def test_everything_that_holds_a_size(name):
    size, count = SIZES[name](), stats.poisson(3)
    for thing in (
        rl.Aggregate(count, size),
        rl.truncated(size, low=1),
        rl.Payback(2, size),
        rl.StopLoss(retention=0).distribution(count, size),
    ):
        assert [duplicate(thing).mean() for duplicate in COPIES] == [thing.mean()] * 3


def test_counts_and_models():
    count = rl.cluster_poisson(2, stats.poisson(1, loc=1))
    claims = pd.DataFrame({"year": 2020, "amount": stats.pareto(2).rvs(99, random_state=1)})
    model, layer = rl.Experience(claims).fit(), rl.ExcessOfLoss(limit=3, retention=2)
    for duplicate in COPIES:
        assert duplicate(count).sf(9) == count.sf(9)
        assert duplicate(rl.neyman(2, 3, 1)).sf(9) == rl.neyman(2, 3, 1).sf(9)
        assert duplicate(model).price(layer) == model.price(layer)


def test_what_cannot_be_copied_is_refused_by_name_but_serves_threads(pool):
    size, model = local_family(), (rl.StopLoss(retention=0), stats.poisson(3))
    size.lock = threading.Lock()
    with pytest.raises(TypeError, match=r"^size cannot be pickled"):
        rl.simulate(*model, size, years=50, executor=pool)
    with pytest.raises(TypeError, match=r"^parts\[1\] cannot be pickled"):
        pickle.dumps(rl.mixture([1, size], [1, 1]))
    with ThreadPoolExecutor() as threads:
        assert rl.simulate(*model, size, years=50, executor=threads).expected_loss > 100


def test_a_copy_whose_arrays_are_read_only_draws_the_same():
    """Pools that share memory, such as Ray's, hand over arrays in this way."""
    size, buffers = rl.mixture([rl.empirical([1, 2, 3]), 7], [3, 1]), []
    written = pickle.dumps(size, protocol=5, buffer_callback=buffers.append)
    copy = pickle.loads(written, buffers=[bytes(buffer) for buffer in buffers])
    assert np.array_equal(copy.rvs(50, random_state=1), size.rvs(50, random_state=1))

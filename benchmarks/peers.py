"""Five jobs, beside gemact and prospicio in one process.

reinslib gets its default call. Each peer gets the fastest grid that we found, knowing the answer,
among those that are still within the tolerance when made longer. (On a shorter one, wrap-around
can cancel the error of a coarse step by luck.) Everyone builds the distributions on the clock.
"""

import contextlib
import io
import platform
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import reinslib as rl
from benchmarks import exact
from benchmarks.timing import timed


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


with quietly():
    import gemact  # it logs every step, to the stream that it finds when imported
    from prospicio import aggregate, distributions, reinsurance

Grid = distributions.Grid
LAYERS = [(limit, retention) for limit in range(50, 300, 10) for retention in range(100, 500, 10)]
LIMITS, RETENTIONS = np.transpose(LAYERS)
POINTS = 2**14
PMF = np.diff(stats.lognorm(1, scale=200).cdf(np.arange(POINTS) - 0.5), append=1)


class Job(NamedTuple):
    name: str
    tolerance: float
    truth: Callable[[], Any]
    ours: Callable[[], Any]
    gemact: Callable[[], Any]
    prospicio: Callable[[], Any]


def gemact_model(
    rate: float,
    size: tuple[str, dict[str, float]],
    step: float,
    points: int,
    size_points: int,
    **more: Any,
) -> Any:
    return gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": rate}),
        severity=gemact.Severity(dist=size[0], par=size[1]),
        sev_discr_step=step,
        n_aggr_dist_nodes=points,
        n_sev_discr_nodes=size_points,
        **{"aggr_loss_dist_method": "fft", "sev_discr_method": "massdispersal", **more},
    )


def premium_job(
    name: str,
    tolerance: float,
    rate: float,
    t: float,
    for_gemact: tuple[float, int, int],
    for_prospicio: tuple[float, int, int],
) -> Job:
    def by_gemact() -> Any:
        total = gemact_model(rate, ("gamma", {"a": 2, "scale": 1000}), *for_gemact).dist[0]
        return np.maximum(total.nodes - t, 0) @ total.pmf

    def by_prospicio() -> Any:
        step, points, size_points = for_prospicio
        size = Grid.rounding(distributions.Gamma(2, 1000), step, size_points)[0]
        return aggregate.fft(distributions.Poisson(rate), size, points)[0].stop_loss(t)

    def ours() -> Any:
        return rl.Aggregate(stats.poisson(rate), stats.gamma(2, scale=1000)).stop_loss(t)

    return Job(name, tolerance, lambda: exact.gamma_premium(rate, t), ours, by_gemact, by_prospicio)


def prospicio_quantile() -> Any:
    size = Grid.local_moment(distributions.Lognormal(0, 2), 0.1, 59_000)[0]
    return aggregate.fft(distributions.Poisson(100), size, 60_000)[0].quantile(0.999)


def our_layers() -> Any:
    layers = rl.ExcessOfLoss(
        limit=LIMITS, retention=RETENTIONS, reinstatements=1, reinstatement_rate=1.0
    )
    return layers.price(stats.poisson(0.5), stats.pareto(1.2, scale=100)).premium


def gemact_layers() -> Any:
    layers = [
        gemact.Layer(cover=c, deductible=d, n_reinst=1, reinst_percentage=1) for c, d in LAYERS
    ]
    size = "genpareto", {"c": 1 / 1.2, "scale": 100 / 1.2, "loc": 100}
    model = gemact_model(
        0.5, size, 1, 4096, 512, policystructure=gemact.PolicyStructure(layers=layers)
    )
    return model.pure_premium_dist


def prospicio_layers() -> Any:
    layers = [
        reinsurance.Layer(f"{c} xs {d}", c, d, premium=1.0, reinstatement_rates=[1.0])
        for c, d in LAYERS
    ]
    size = Grid.local_moment(distributions.Pareto(100, 1.2), 5, 159)[0]
    grids = reinsurance.Tower(layers).on_grid(distributions.Poisson(0.5), size, 128)
    return np.array([ceded.mean() for ceded in grids.ceded]) / np.add(
        1, grids.expected_reinstatement_premium
    )


def gemact_panjer() -> Any:
    count = gemact.Frequency(dist="poisson", par={"mu": 20})
    return gemact.calculators.LossModelCalculator.panjer_recursion(count, {"fj": PMF}, POINTS, 1)[
        "cdf"
    ][:-1]


JOBS = [
    premium_job(
        "A: a stop loss, 100 claims", 1e-6, 100, 2.4e5, (5, 80_000, 8000), (5, 80_000, 6000)
    ),
    premium_job(
        "B: a stop loss, 10,000 claims",
        2e-5,
        10_000,
        2.04e7,
        (25, 852_000, 2400),
        (20, 1_065_000, 1300),
    ),
    Job(
        "C: a heavy-tail quantile",
        1e-5,
        exact.lognormal_quantile,
        lambda: rl.Aggregate(stats.poisson(100), stats.lognorm(2)).ppf(0.999),
        lambda: gemact_model(
            100, ("lognormal", {"shape": 2, "scale": 1}), 1 / 16, 2**17, 2**17, tilt=True
        ).ppf(0.999),
        prospicio_quantile,
    ),
    Job(
        "D: 1000 layers",
        2e-6,
        lambda: [exact.layer_premium(*layer) for layer in LAYERS],
        our_layers,
        gemact_layers,
        prospicio_layers,
    ),
    Job(
        "E: Panjer, 16,384 points",
        1e-9,
        lambda: exact.panjer(20, PMF).cumsum()[:-1],
        lambda: rl.panjer(stats.poisson(20), PMF, POINTS).cumsum()[:-1],
        gemact_panjer,
        lambda: np.cumsum(
            aggregate.panjer(distributions.Poisson(20), Grid(1, PMF), POINTS)[0].probs
        )[:-1],
    ),
]


def main() -> None:
    print(f"\nMilliseconds (relative error), with Python {platform.python_version()}.\n")
    print(
        "| Job and tolerance | reinslib | gemact | prospicio | Times faster |\n|:--|" + "--:|" * 4
    )
    for job in JOBS:
        with quietly():
            times, results = timed(job.ours, job.gemact, job.prospicio)
        truth, cells = job.truth(), []
        for time, result in zip(times, results, strict=True):
            error = np.abs(np.divide(result, truth) - 1).max()
            missed = "" if error <= job.tolerance else ", missed"
            cells.append(f"{time:,.{1 if time < 100 else 0}f} ({error:.0e}{missed})")
        print(
            f"| {job.name}, to {job.tolerance:.0e} | {' | '.join(cells)} "
            f"| {min(times[1:]) / times[0]:.1f} |",
            flush=True,
        )

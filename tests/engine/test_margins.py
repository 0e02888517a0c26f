"""Each safety margin of the engine, with a case that is right with it and goes wrong without."""

import math
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sweeps import SWEEPS
from sweeps.trials import Trial, near

import reinslib as rl


def seeded(sweep, seed):
    return lambda: SWEEPS[sweep](seed)


def second_largest_uniform():
    treaty, rate = rl.OrderedClaims([0, 1]), 1419
    yield Trial(
        "", lambda: treaty.price(stats.poisson(rate), stats.uniform()).std, near(2**0.5 / rate)
    )


def waits_without_a_lattice():
    """A third claim comes within 3 only if all three waits are 1, which has the chance 1/8."""
    cover = rl.Payback(rl.empirical([1, math.sqrt(2)]), stats.expon(), 3)
    yield Trial("", lambda: cover.var(0), near(2 + 1 / 8 + 1 / 8 * 7 / 8))


def distant_peak():
    class Peak(stats.rv_continuous):
        def _pdf(self, x):
            return (1 - 1e-9) * np.exp(-x) + 1e-9 * stats.norm.pdf(x, 1.37e6, 1e3)

    yield Trial("", lambda: rl.Aggregate(rl.empirical([1]), Peak(a=0)).mean(), near(1.00137))


def two_losses_that_fill_a_layer():
    """They are 1 / pi and the rest of 1. Two of the smaller leave a gap, and nothing else does."""
    size, layer = (
        rl.empirical([1 / math.pi, 1 - 1 / math.pi]),
        rl.ExcessOfLoss(limit=1, retention=0, reinstatements=0),
    )
    truth = 1 - (1 - 2 / math.pi) / 4
    yield Trial("", lambda: layer.price(rl.empirical([2]), size).expected_loss, near(truth))


# For each name: the module, its constants without the margin, and the trials that miss it.
MARGINS = {
    "ties on a lattice": ("totals.plan", {"_SHORT_LATTICE": 0}, seeded("ties", 14)),
    "grids compared nearby": (
        "totals.transform",
        {"_AROUND": np.zeros(1)},
        seeded("estimates at kinks", 125),
    ),
    "twice the difference": (
        "totals.transform",
        {"_ERROR_OVER_DIFFERENCE": 1},
        seeded("estimates at poles under a cap", 0),
    ),
    "on a jump": ("totals.transform", {"_MORE_AT_A_JUMP": 0}, seeded("estimates at poles", 23)),
    "steps that a grid sees": ("atoms.hidden_steps", {"_SEEN_FROM": 2}, seeded("estimates", 147)),
    "peaks of the real part": ("atoms.peaks", {"_LEAST_HEIGHT": 1}, seeded("totals", 0)),
    "corrections small by luck": (
        "layers.extrapolation",
        {"_LAST": 1, "_MIDDLE": 0, "_FIRST": 0},
        seeded("many layers", 25),
    ),
    "a year's total on a kink": (
        "layers.ends",
        {"_ERROR_OVER_MOVED": 0},
        two_losses_that_fill_a_layer,
    ),
    "knots where the ranks fill": ("ordered.ranks", {"_SPACING": 1e3}, seeded("ordered", 101)),
    "knots for few ranks": ("ordered.ranks", {"_WIDEST_SPACING": 1e3}, second_largest_uniform),
    "two jumps in one cell": ("renewal", {"_JUMP_SHARE": 2}, waits_without_a_lattice),
    "error of a drifting tail": ("sizes.tail", {"_DRIFT_EFFECT": 1}, seeded("drifting tails", 329)),
    "noise of 1 - cdf": ("sizes.knots", {"_NOISE_IN_COEFFICIENTS": 0}, seeded("heavy tails", 210)),
    "error of 1 - sf": ("sizes.smooth", {"_SF_ROUNDING": 0}, seeded("renewal", 17)),
    "a rare, distant peak": ("sizes.scipy_continuous", {"_MISSING_ON_LADDER": 1e-8}, distant_peak),
}
FROM_GOOD_TO_BAD = ["right", "warned", "refused", "silent"]


def outcomes(trials):
    return np.array([FROM_GOOD_TO_BAD.index(trial.outcome()) for trial in trials()])


@pytest.mark.parametrize("name", MARGINS)
def test_a_result_gets_worse_without_the_margin(name, monkeypatch):
    module, without, trials = MARGINS[name]
    before = outcomes(trials)
    for constant, value in without.items():
        monkeypatch.setattr(import_module(f"reinslib.engine.{module}"), constant, value)
    assert before.max() <= FROM_GOOD_TO_BAD.index("warned")
    assert (outcomes(trials) > before).any()


def test_every_margin_in_the_engine_is_tried_here():
    files = (Path(rl.__file__).parent / "engine").rglob("*.py")
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    assert sorted(re.findall(r'# Margin \("(.+?)"\)', source)) == sorted(MARGINS)

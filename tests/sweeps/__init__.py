"""Seeded sweeps of the library against independent routes.

A sweep turns a seed into a few trials. The test suite runs the first seeds of each, and
`make sweeps` runs many more. No result may ever be wrong without a warning.
"""

from sweeps import families, listed, ordered, renewal, totals, treaties

SWEEPS = {
    "totals": totals.closed_forms,
    "lower tails": totals.lower_tails,
    "far tails": totals.far_tails,
    "subclasses": totals.subclasses,
    "lattices": listed.lattices,
    "irregular amounts": listed.irregular,
    "stop losses": treaties.stop_losses,
    "listed layers": treaties.listed_layers,
    "smooth layers": treaties.smooth_layers,
    "ordered": ordered.exponential_spacings,
    "ordered Pareto": ordered.pareto,
    "renewal": renewal.gamma_waits,
    "pay-back": renewal.stages,
    "heavy tails": families.heavy_tails,
    "scipy families": families.scipy_examples,
}

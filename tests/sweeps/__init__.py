"""Seeded sweeps of the library against independent routes.

A sweep turns a seed into a few trials. The test suite runs the first seeds of each, and
`make sweeps` runs many more. No result may ever be wrong without a warning.
"""

from functools import partial

from sweeps import (
    composed,
    estimates,
    families,
    heaped,
    listed,
    ordered,
    poles,
    renewal,
    staircases,
    terms,
    totals,
    treaties,
)

SWEEPS = {
    "totals": totals.closed_forms,
    "lower tails": totals.lower_tails,
    "far tails": totals.far_tails,
    "subclasses": totals.subclasses,
    "lattices": listed.lattices,
    "irregular amounts": listed.irregular,
    "ties": listed.ties,
    "stop losses": treaties.stop_losses,
    "listed layers": treaties.listed_layers,
    "smooth layers": treaties.smooth_layers,
    "busy listed layers": partial(treaties.listed_layers, claims=(6, 80)),
    "busy smooth layers": partial(treaties.smooth_layers, claims=(6, 80)),
    "many irregular amounts": listed.many_irregular,
    "round and odd amounts": listed.round_and_odd,
    "heaped amounts": heaped.only_atoms,
    "heaped and smooth": heaped.beside_smooth,
    "estimates on a jump": heaped.on_a_jump,
    "long years": staircases.long_years,
    "nearly all whole": staircases.nearly_all_whole,
    "steps in the lower tail": staircases.lower_tail,
    "steps under large claims": staircases.under_large_claims,
    "peaks under large claims": staircases.narrow_under_large_claims,
    "nestings": composed.nestings,
    "two nested claims": composed.two_claims,
    "body and tail": composed.body_and_tail,
    "composed counts": composed.counts,
    "nestings simulated": composed.simulated,
    "recoveries": terms.recoveries,
    "ordered": ordered.exponential_spacings,
    "ordered Pareto": ordered.pareto,
    "renewal": renewal.gamma_waits,
    "pay-back": renewal.stages,
    "estimates": estimates.smooth_sums,
    "estimates at kinks": estimates.uniform_sums,
    "estimates for listed amounts": estimates.listed_sums,
    "estimates at poles": estimates.shifted_sums,
    "estimates at poles under a cap": estimates.poles_under_a_cap,
    "shifted poles": poles.shifted,
    "capped poles": poles.capped,
    "many layers": estimates.many_layers,
    "rough layers": estimates.rough_layers,
    "heavy tails": families.heavy_tails,
    "drifting tails": families.drifting_tails,
    "scipy families": families.scipy_examples,
}

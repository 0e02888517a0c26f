"""How six digits are reached. All of it is private, and may change.

The page "How the numbers are computed" gives the mathematics. This is the map of the code.

One call, there and back
------------------------
``rl.Aggregate(stats.poisson(100), stats.gamma(2)).stop_loss(240)``:

1. **Read the input.** `convert` makes a `Count`, which is a generating function, and a `Size`,
   which is a survival function with its knots, atoms and tail. For this size,
   `sizes.scipy_continuous` picks the function to trust, and `sizes.from_survival` and `sizes.knots`
   find the knots.
2. **Ask for a partial moment.** A stop-loss premium is the upper one of power 1, so `Aggregate`
   calls `totals.tails.Tails.estimate`. `totals.total` answers at once if no transform is needed.
3. **Cap and tilt.** `totals.plan` chooses the cap on the claims, the tilt and the period, from the
   bounds in `chernoff`.
4. **Discretise.** `totals.transform` picks a step, and `totals.discretise` shares each claim among
   eight grid points. The shares come from the integrals in `totals.cells`.
5. **Transform.** `totals.grid` takes the FFT of one claim, puts it into the count's generating
   function, and takes the FFT back. It does so for two steps.
6. **Read the value.** `totals.transform` interpolates on the finer grid. It adds the years with one
   claim from `totals.exact_years`, and what the cap took off.
7. **Estimate the error**, from the difference of the two grids, from `totals.hidden_steps`, and
   from Chernoff's bounds. While it is too large, `Tails` halves the step or plans anew.
8. **Keep the promise.** The value comes back with its error, as an `Estimate`. Nothing in here
   warns: the public method passes both to `accuracy.report`.

Listed amounts
--------------
Their total has countless small jumps, which halving the step resolves only slowly. In `totals`:

- `remedies` decides what to try when grids fail: the size's own lattice, that of its
  `round_amounts`, or a longer list of years.
- `what_to_list` decides how long that list is, `kinds` takes the size apart for it, `listing` makes
  it, and `exact_years` reads it.
- `hidden_steps` bounds the jumps that are left to the grid, from the search in `peaks` and
  `spectrum`, or from the exact `heights`. `sight` says how strong they are in the years near one
  retention. If the bound shows that no grid will do, `Tails` stops early.

Poles of the density
--------------------
A capped or shifted gamma of small shape gives a total whose density is infinite at many amounts,
and halving the step gains little there. `totals.floors` then splits the years by the amount above
which they crowd. `totals.few_claims` measures each part from there, by a `Tails` of its own.

The other ways in
-----------------
`totals.quantiles`, `totals.tail_value`, `totals.slices` (stop losses) and `renewal` call
`Tails.estimate` too, and `totals.bracket` calls it on a lattice. `layers` prices many layers on
small grids, and falls back on slices. `ordered` needs no transform, only thinning and quadrature.
`recursion` is Panjer's. `newer` presents scipy's newer distributions as frozen ones.

Where something new goes
------------------------
- **A count** in closed form is a subclass of `counts.count.Count`; `counts.families.Poisson` is
  the shortest. It sets its moments, and `lowest` and `highest` if it has bounds. Its `log_pgf` must
  take complex u, and u = -1. If the part of a year has no closed form, take it from a table, as
  `counts.shifted` does. List a family of scipy's in `convert._CLOSED_FORMS`.
- **A size** is a `sizes.atoms.Atoms`, or a `sizes.smooth.Smooth` made from its survival function,
  knots and atoms. If it goes on beyond its last knot, give it the tail from `sizes.tail.read_tail`.
  `sizes.mixture.mix` joins sizes, and their `between` and `layer` truncate and cap them.
  Users reach a new count or size through a `convert.OwnDistribution` in `reinslib.models`.
- **A treaty** is a subclass of `Treaty`: copy ``treaties/stop_loss.py``. Its `_pay` yields each
  layer's payments, year by year. Its `_moments` returns `layers.terms.Moments`, by way of
  `totals.slices.slice_moments`, `layers.pricing.price_layers` or `ordered.moments.ordered_moments`.
  Then `price`, `settle`, `simulate` and `burning_cost` all work.

The constants
-------------
Each has a comment that says what kind it is.

- *Derived*: it follows from the reason given.
- *Speed*: any other value gives the same digits, only more slowly.
- *Limit*: it bounds memory, time or what is looked at.
- *Margin*: an error estimate is not safe without it. The name in its brackets is that of a case in
  ``tests/engine/test_margins.py``, which goes wrong when the margin is taken out.

Special cases have their inputs in ``tests/engine/test_special_cases.py`` or among the first seeds
of the sweeps. After any change here, run the long ones: ``make sweeps``.
"""

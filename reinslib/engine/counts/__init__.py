"""Any claim count, as a generating function that can be thinned. `count` has the interface."""

"""Any claim size, as smooth pieces, atoms and a tail. `size` has the interface."""

"""Many excess-of-loss layers at once. It begins in `pricing`."""

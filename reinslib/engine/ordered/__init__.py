"""Weighted sums of the largest claims. It begins in `moments`."""

"""Partial moments, quantiles and slices of total claims. All of them go through `tails`."""

"""Models for the number of claims, and their fitting."""

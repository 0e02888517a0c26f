"""Reinsurance treaties: priced by analysis, settled claim by claim, and simulated."""

"""From a claims file to a price from experience."""

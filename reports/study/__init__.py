"""Studies: many runs, planned, scored against the oracle, stored one by one, and reported."""

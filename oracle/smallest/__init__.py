"""The smallest set of arbitrageurs whose structural loss is within a given limit."""

"""The `waves` mechanism: a scheduler calls arbitrageurs, who bid supply curves."""

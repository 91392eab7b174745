"""Shippers, carriers and arbitrageurs, and the formulas that both engines call."""
